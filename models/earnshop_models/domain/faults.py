"""What is wrong with an input, where, and how to put it right."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

Path = tuple[str | int, ...]
_LONGEST_PROBLEM = 2000


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with an input: the path to the value, and a text with the remedy."""

    path: Path
    text: str

    def under(self, *prefix: str | int) -> "Fault":
        """Returns the fault with its path seen from further up in the input."""
        return Fault((*prefix, *self.path), self.text)

    def __str__(self) -> str:
        return f"{spell(self.path)}: {self.text}" if self.path else self.text


class InputError(ValueError):
    """Bad input. `problems` has one line for each fault, with its place and remedy."""

    def __init__(self, *problems: str) -> None:
        self.problems = tuple(clipped(problem, _LONGEST_PROBLEM) for problem in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


def clipped(text: str, length: int) -> str:
    """Shortens a text by cutting out its middle. A message begins with the place and ends with the remedy."""
    return text if len(text) <= length else f"{text[: length // 2]}...{text[-length // 2 :]}"


def spell(path: Path) -> str:
    """Writes a path as in `jobs[0].after`."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")


def folded(name: str) -> str:
    """What is left of a name without its case and the width of its letters."""
    return unicodedata.normalize("NFKC", name).casefold()


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Finds the known name that is most like a word, or None if none is near enough."""
    return _closest(word[:300], tuple(known), cutoff)


# One slip often stands in thousands of rows.
@lru_cache(maxsize=64)
def _closest(word: str, known: tuple[str, ...], cutoff: float) -> str | None:
    by_folded = {folded(name): name for name in known}
    matches = get_close_matches(folded(word), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def unknown(kind: str, word: str, known: Iterable[str]) -> str:
    """Words the fault of a name that does not exist, with the likely name or a list to choose from."""
    names, word = list(known), clipped(word, 300)
    if match := closest(word, names):
        return f"unknown {kind} {word!r}; did you mean {match!r}?"
    if not names:
        return f"unknown {kind} {word!r}; there is none yet"
    return f"unknown {kind} {word!r}; use one of {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"


def repeated(kind: str, ids: Iterable[str]) -> list[Fault]:
    """Lists a fault for each id that has appeared before."""
    seen: set[str] = set()
    faults = []
    for index, name in enumerate(ids):
        if name in seen:
            faults.append(Fault((index, "id"), f"{kind} {name!r} appears twice; give each its own id"))
        seen.add(name)
    return faults
