"""What is wrong with an input, where, and how to put it right."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

Path = tuple[str | int, ...]


class Fault(NamedTuple):
    path: Path
    text: str

    def under(self, *prefix: str | int) -> "Fault":
        return Fault((*prefix, *self.path), self.text)

    def __str__(self) -> str:
        return f"{spell(self.path)}: {self.text}" if self.path else self.text


class InputError(ValueError):
    """Bad input. `problems` has one line for each fault, with its place and remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def spell(path: Path) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def unknown(kind: str, word: str, known: Iterable[str]) -> str:
    names = list(known)
    if match := closest(word, names):
        return f"unknown {kind} {word!r}; did you mean {match!r}?"
    if not names:
        return f"unknown {kind} {word!r}; there is none yet"
    return f"unknown {kind} {word!r}; use one of {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"


def repeated(kind: str, ids: Iterable[str]) -> list[Fault]:
    seen: set[str] = set()
    faults = []
    for index, name in enumerate(ids):
        if name in seen:
            faults.append(Fault((index, "id"), f"{kind} {name!r} appears twice; give each its own id"))
        seen.add(name)
    return faults
