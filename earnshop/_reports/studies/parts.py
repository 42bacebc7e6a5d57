"""A report's content, apart from whether it goes to the terminal, a workbook or a page."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from earnshop_models.studies.study import Status

Cell = str | float | None
WHOLE, CENTS, TENTHS, PERCENT, SCORE = ",.0f", ",.2f", ",.1f", ".1%", ".3f"


class Listing(NamedTuple):
    title: str
    """Also its sheet's name, so at most 31 characters, and never a user's text."""
    columns: Sequence[str | tuple[str, str]]
    """A column of numbers comes with its format."""
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    detail: bool = False
    """Left off the terminal."""

    @property
    def headers(self) -> list[str]:
        return [column if isinstance(column, str) else column[0] for column in self.columns]

    @property
    def formats(self) -> list[str]:
        return ["" if isinstance(column, str) else column[1] for column in self.columns]

    def texts(self, most: int) -> list[list[str]]:
        return [[_text(cell, form) for cell, form in zip(row, self.formats, strict=True)] for row in self.rows[:most]]


def _text(cell: Cell, form: str) -> str:
    if cell is None:
        return "-"
    # `z` keeps rounding from showing -0.
    return cell if isinstance(cell, str) else format(cell, form if form.endswith("d") else f"z{form}")


class Bars(NamedTuple):
    title: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[float | None]]
    form: str = WHOLE


class Lines(NamedTuple):
    title: str
    axis: str
    series: Mapping[str, Sequence[tuple[float, float]]]
    mark: float | None = None
    """A value on the horizontal axis to point out."""


class Report(NamedTuple):
    title: str
    answer: str
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    listings: Sequence[Listing] = ()
    charts: Sequence[Bars | Lines] = ()


def proof(status: Status, gap: float | None) -> str:
    if status == "optimal":
        return "It is proven to be the best."
    if gap is None:
        return "How near it is to the best is not known."
    return f"It is proven to be within {100 * gap:.2g} % of the best." if gap < 1 else "It may be far from the best."


def no_answer(status: Status) -> str:
    if status == "infeasible":
        return "Infeasible: nothing meets all the limits."
    return "Time ran out with no answer, and no proof that there is none. Raise --time-limit."


def numbered(word: str, count: int, form: str) -> list[tuple[str, str]]:
    return [(f"{word} {number + 1}", form) for number in range(count)]


def heading(name: str) -> str:
    return name.replace("_", " ").capitalize()


def joined(names: Iterable[str]) -> str:
    return ", ".join(names) or "-"
