"""Operations as columns: past ones to learn from, or a coming one at each combination of settings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.fields import Features
from earnshop_models.domain.plant import Workstation
from earnshop_models.domain.routings import Option
from earnshop_models.domain.techniques import Settings, spelled
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.history import FinishedWork

Column = list[float | str | None]


class Question(NamedTuple):
    """An operation to be estimated."""

    option: Option
    quantity: int
    product: str | None = None
    job: str = ""
    operation: str = ""
    features: Features = {}  # noqa: RUF012
    """The enquiry's. The option's own come first."""


def question_of(work: FinishedWork) -> Question:
    """Describes a finished operation as one to be estimated."""
    option = Option.model_construct(
        workstation=work.workstation,
        setup_min=work.stated_setup_min,
        min_per_piece=work.stated_min_per_piece,
        features=work.features,
        modelled=not (work.stated_setup_min or work.stated_min_per_piece),
    )
    return Question(
        option=option, quantity=max(1, work.quantity), product=work.product, job=work.job, operation=work.operation
    )


class Cases:
    """A table of operations, with a column for the quantity and for each stated time, feature and setting."""

    def __init__(self, size: int, columns: dict[str, Column]) -> None:
        self.size, self.columns = size, columns
        self._numbers: dict[str, Array] = {}

    def number(self, name: str) -> Array:
        """Returns a column as numbers, with NaN where the value is missing or is text."""
        if name not in self._numbers:
            column = self.columns.get(name) or [None] * self.size
            self._numbers[name] = np.array([None if isinstance(v, str) else v for v in column], np.float64)
        return self._numbers[name]

    def text(self, name: str) -> list[str]:
        """Returns a column as text, which is empty where the value is missing."""
        return ["" if v is None else spelled(v) for v in self.columns.get(name) or [None] * self.size]

    def only(self, rows: Array) -> "Cases":
        """Returns the table with only these rows."""
        chosen = rows.tolist()
        return Cases(len(chosen), {name: [column[i] for i in chosen] for name, column in self.columns.items()})


def _fixed(row: FinishedWork | Question, setup: float, per_piece: float) -> dict[str, float | str | None]:
    return {
        "quantity": row.quantity,
        "stated_setup_min": setup,
        "stated_min_per_piece": per_piece,
        "product": row.product,
        "operation": row.operation,
        # The same operation of the same product. No feature can have this name.
        "\twork": f"{row.product or ''}\t{row.job}\t{row.operation}" if row.operation else None,
    }


def past_cases(station: Workstation, rows: Sequence[FinishedWork]) -> Cases:
    """Builds the table of a workstation's finished work.

    A row that names no setting is taken to have had the usual one.
    """
    defaults = {feature.id: feature.default for feature in station.features}
    defaults = defaults or dict.fromkeys(name for row in rows for name in row.features)
    columns: dict[str, Column] = {
        name: [row.features.get(name, default) for row in rows] for name, default in defaults.items()
    }
    columns |= {name: [row.settings.get(name, usual) for row in rows] for name, usual in station.grid[0]}
    fixed = [_fixed(row, row.stated_setup_min, row.stated_min_per_piece) for row in rows]
    columns |= {name: [one[name] for one in fixed] for name in (fixed[0] if rows else ())}
    return Cases(len(rows), columns)


def coming_cases(station: Workstation, question: Question, grid: Sequence[Settings]) -> Cases:
    """Builds the table of one coming operation, with a row for each combination of settings."""
    option = question.option
    values = {feature.id: feature.default for feature in station.features} | question.features | option.features
    values |= _fixed(question, option.setup_min, option.min_per_piece)
    columns: dict[str, Column] = {name: [value] * len(grid) for name, value in values.items()}
    for i, (name, _) in enumerate(grid[0]):
        columns[name] = [settings[i][1] for settings in grid]
    return Cases(len(grid), columns)
