"""The variables of a workstation's data set, scaled so that a distance between two operations means something."""

import math
from typing import NamedTuple

import numpy as np

from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Workstation
from earnshop_models.estimation.arrays import Array
from earnshop_models.estimation.cases import Cases

_MOST_UNDECLARED = 12
# It only keeps the squares of distances finite.
_LARGEST_REACH = 1e6
_NOT_FEATURES = ("quantity", "stated_setup_min", "stated_min_per_piece", "product", "operation", "\twork")


class Axis(Record):
    """A numeric variable, with its scale and the range in which it has been seen."""

    name: str
    is_setting: bool
    logarithmic: bool
    centre: float
    scale: float
    least: float
    most: float

    def place(self, values: Array) -> Array:
        """Scales values onto the axis. A missing value is average, and no setting is extrapolated."""
        reach = 0.0 if self.is_setting else _LARGEST_REACH * self.scale
        if len(values) == 1:
            # Most estimates are of one case, for which plain numbers are far quicker.
            if math.isnan(value := values.item()):
                return np.zeros(1)
            value = math.log(max(value, 1e-12)) if self.logarithmic else value
            return np.array([(min(max(value, self.least - reach), self.most + reach) - self.centre) / self.scale])
        if self.logarithmic:
            values = np.log(np.maximum(values, 1e-12))
        scaled = (np.minimum(np.maximum(values, self.least - reach), self.most + reach) - self.centre) / self.scale
        return np.where(np.isnan(scaled), 0.0, scaled)

    def is_beyond(self, value: float) -> bool:
        """Tells whether a value lies well outside the range that has been seen."""
        scaled = math.log(max(value, 1e-12)) if self.logarithmic else value
        return not self.least - self.scale / 2 <= scaled <= self.most + self.scale / 2


class Variables(NamedTuple):
    """The numbers that vary, the names of the categories, and the value of each feature that has only had one."""

    axes: tuple[Axis, ...]
    categories: list[str]
    constants: dict[str, float]


def variables(station: Workstation, cases: Cases) -> Variables:
    """Finds the variables of a data set. Undeclared features are of the kind that they seem."""
    settings = {setting.id: setting.is_number for setting in station.settings}
    kinds = {feature.id: feature.kind == "number" for feature in station.features}
    if not kinds:
        names = [name for name in cases.columns if name not in (*_NOT_FEATURES, *settings)][:_MOST_UNDECLARED]
        kinds = {name: not any(isinstance(value, str) for value in cases.columns[name]) for name in names}
    kinds = {"quantity": True, **kinds, **settings}
    axes, constants = [], {}
    for name in (name for name, is_number in kinds.items() if is_number):
        values = cases.number(name)
        values = values[np.abs(values) < 1e100]
        if len(values) and values.min() < values.max():
            logarithmic = bool(values.min() > 0)
            values = np.log(values) if logarithmic else values
            axes.append(
                Axis(
                    name=name,
                    is_setting=name in settings,
                    logarithmic=logarithmic,
                    centre=values.mean(),
                    scale=max(values.std(), 1e-9),
                    least=values.min(),
                    most=values.max(),
                )
            )
        elif len(values) and name not in settings:
            constants[name] = float(values[0])
    categories = ["product", "\twork", *(name for name, is_number in kinds.items() if not is_number)]
    return Variables(axes=tuple(axes), categories=categories, constants=constants)


def placed(axes: tuple[Axis, ...], cases: Cases) -> Array:
    """Scales the cases onto the axes, with a row for each case."""
    return np.array([axis.place(cases.number(axis.name)) for axis in axes]).reshape(len(axes), cases.size).T
