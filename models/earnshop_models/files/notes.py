"""Remarks on an input that is no fault, such as the columns that were not used."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from earnshop_models.domain.faults import clipped

_MOST_NAMED = 12
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


class InputWarning(UserWarning):
    """A part of an input was not used, or was read on an assumption."""


def note(text: str) -> None:
    """Tells the user something about an input: through whoever listens, or else as an `InputWarning`."""
    if listener := _listener.get():
        listener(text)
    else:
        warnings.warn(text, InputWarning, stacklevel=2)


@contextmanager
def listening(listener: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Gathers this thread's notes, each once, in the list that it yields. `listener` gets each as it comes."""
    notes: list[str] = []

    def hear(text: str) -> None:
        if text not in notes:
            notes.append(text)
            if listener:
                listener(text)

    token = _listener.set(hear)
    try:
        yield notes
    finally:
        _listener.reset(token)


def some(names: Iterable[object]) -> str:
    """Lists the first few of many names, and counts the rest."""
    texts = [clipped(str(name), 60) for name in dict.fromkeys(names)]
    more = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
