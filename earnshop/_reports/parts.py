"""The parts that every report is built from, apart from whether it goes to the terminal, a spreadsheet or a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Result
from earnshop_models.files.writing import Table

WHOLE, CENTS, TENTHS, PERCENT, SCORE = ",.0f", ",.2f", ",.1f", ".1%", ".3f"
WORDED = "s"
"""The format of numbers that are already text. Like all numbers, they are set to the right."""
Tone = Literal["", "good", "warn", "bad"]


@dataclass(frozen=True)
class Column:
    """A column of a listing."""

    title: str
    form: str = ""
    """The format of its numbers. It is empty for text."""
    unit: str = ""
    """A page shows it under the title."""
    wide: bool = False
    """It holds sentences, so a page gives it much of the width."""


@dataclass(frozen=True)
class Label:
    """A cell of text that a page dresses up. The other writers give only `text`."""

    text: str
    strong: bool = False
    tone: Tone = ""
    """It makes the text a coloured badge."""
    caption: str = ""
    """Small, under the text."""
    highlights: Sequence[str] = ()
    """Paragraphs after the text, in the accent colour."""

    def __str__(self) -> str:
        return self.text


Cell = str | float | Label | None


@dataclass(frozen=True)
class Listing:
    """A table of a report. One without rows is left out."""

    title: str
    """Where it also names a sheet, it has at most 31 characters, and is never a user's text."""
    columns: Sequence[str | Column]
    """A column of text needs only its title."""
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    detail: bool = False
    """It is left off the terminal."""
    even: bool = False
    """A page gives its columns equal widths, so that several such listings line up."""

    @property
    def headers(self) -> list[Column]:
        """Every column as a `Column`."""
        return [Column(column) if isinstance(column, str) else column for column in self.columns]

    def formatted(self, most: int | None) -> list[list[str | Label]]:
        """Returns the first `most` rows, or all, with each number in its column's format."""
        forms = [column.form for column in self.headers]
        return [[_formatted(cell, form) for cell, form in zip(row, forms, strict=True)] for row in self.rows[:most]]


def _formatted(cell: Cell, form: str) -> str | Label:
    if cell is None:
        return "-"
    # `z` keeps rounding from showing -0.
    return cell if isinstance(cell, str | Label) else format(cell, form if form.endswith("d") else f"z{form}")


def numbers(*titles: str) -> list[Column]:
    """Makes columns for numbers that are already text."""
    return [Column(title, WORDED) for title in titles]


def numbered(word: str, count: int, form: str) -> list[Column]:
    """Makes columns such as Year 1, Year 2 and Year 3."""
    return [Column(f"{word} {number + 1}", form) for number in range(count)]


@dataclass(frozen=True)
class Text:
    """Lines of text between a report's listings."""

    text: str
    style: Literal["plain", "strong", "note"] = "plain"


@dataclass(frozen=True)
class Figure:
    """A headline number, which a page shows large."""

    title: str
    value: str
    caption: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Bars:
    """A bar chart, with a bar for each label in each series."""

    title: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[float | None]]
    form: str = WHOLE


@dataclass(frozen=True)
class Lines:
    """A line chart, with a line through the points of each series."""

    title: str
    axis: str
    series: Mapping[str, Sequence[tuple[float, float]]]
    mark: float | None = None
    """A value on the horizontal axis to point out."""
    whole_steps: bool = False
    """The horizontal axis is labelled only at whole numbers."""


@dataclass(frozen=True)
class Mean:
    """A mean, with the ends of its confidence interval where it has one."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Whiskers:
    """A bar chart of means, each with its confidence interval."""

    title: str
    series: Mapping[str, Mean | None]
    form: str
    coloured: bool
    """The bars take the colours of the same series in other charts, and not grey."""


Chart = Bars | Lines | Whiskers


@dataclass(frozen=True)
class Gantt:
    """A schedule, which a page draws with the console's Gantt chart."""

    plant: Plant
    result: Result
    enquiries: Mapping[str, Enquiry]


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a command or a study tells its reader. Figures and charts are shown only on a page."""

    title: str = ""
    subtitle: str = ""
    """A page shows it beside the title."""
    answer: str = ""
    """The result in a sentence. With the notes and warnings, it heads a file and ends the terminal's output."""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    gantt: Gantt | None = None
    charts: Sequence[Chart] = ()
    chart_note: str = ""
    body: Sequence[Listing | Text] = ()
    abridged: bool = True
    """Long listings are cut, and set tightly on the terminal. A report that bounds its own turns this off."""
    sheets: Mapping[str, Table] = field(default_factory=dict)
    """Tables of raw data, which a spreadsheet then has in place of the listings."""

    @property
    def listings(self) -> list[Listing]:
        """The listings that have rows."""
        return [part for part in self.body if isinstance(part, Listing) and part.rows]
