"""What the floor is told about a piece of work: instructions, and a link to the drawing."""

from contextlib import suppress
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field

from earnshop_models.domain import limits
from earnshop_models.domain.faults import clipped
from earnshop_models.domain.fields import Record, unwritten

FIELDS = ("instructions", "drawing_url")


def is_for_the_floor(field: str) -> bool:
    """Whether a field or column holds one of these. Other systems have many of nearly that name, which are no slips."""
    return field.endswith(FIELDS)


def _trimmed(value: object) -> object:
    if isinstance(value, list | tuple) and all(isinstance(line, str) for line in value):
        value = "\n".join(value)
    return value.replace("\r\n", "\n").strip() or None if isinstance(value, str) else value


def _web_link(text: str) -> str:
    """A browser would run a `javascript:` link, and refuses to follow one to a file."""
    with suppress(ValueError):
        if text.lower().startswith(("http://", "https://")) and text.isprintable() and urlsplit(text).hostname:
            return text
    raise ValueError(f"{clipped(repr(text), 60)} is not a web link; give one that starts with https:// or http://")


_Text = Annotated[str, Field(max_length=limits.INSTRUCTIONS_LENGTH)]
_Link = Annotated[str, Field(max_length=limits.LINK_LENGTH), AfterValidator(_web_link)]


class WithInstructions(Record):
    """A record that may tell the floor how to do its work. Nothing is planned or costed by it."""

    instructions: Annotated[_Text | None, BeforeValidator(_trimmed)] = unwritten(None)
    """Plain text for the tablet and the traveller."""
    drawing_url: Annotated[_Link | None, BeforeValidator(_trimmed)] = unwritten(None)
    """An http or https link. The operator's browser opens it, and Earnshop never does."""

    @property
    def instructs(self) -> bool:
        """Whether it has either."""
        return bool(self.instructions or self.drawing_url)

    def instructed_by(self, outer: "WithInstructions") -> Self:
        """A copy that also has the instructions of what it is part of, and that one's drawing if it has none."""
        if not outer.instructs:
            return self
        text = "\n".join(filter(None, (outer.instructions, self.instructions)))[: limits.INSTRUCTIONS_LENGTH]
        return self.but(instructions=text or None, drawing_url=self.drawing_url or outer.drawing_url)
