"""What has been learned about each workstation, as plain arrays and JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np
from pydantic import Field

from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Workstation
from earnshop_models.domain.results import PastOperation
from earnshop_models.domain.techniques import Settings
from earnshop_models.estimation import parameters
from earnshop_models.estimation.arrays import Array, Stored
from earnshop_models.estimation.cases import Cases
from earnshop_models.estimation.distances import KnownRange
from earnshop_models.estimation.intervals import Interval, from_errors
from earnshop_models.estimation.neighbours import predict_nearby, worth_searching
from earnshop_models.estimation.network import Network
from earnshop_models.estimation.parameters import BELIEFS, Target
from earnshop_models.estimation.pooled import PooledModel
from earnshop_models.estimation.repeats import Key, Repeat, keys_of
from earnshop_models.estimation.samples import Sample

FORMAT = 1
LEARNED = ("pooled", "knn", "neural")


class Regression(Record):
    """Every technique for one target, fitted to the same rows, and how each has done on rows that it had not seen."""

    technique: str
    """The one in use."""
    latest: str
    """Tells the last row from all others, so that the rows after it are known to be new."""
    end: datetime
    pooled: PooledModel
    states: Stored
    values: Stored
    selected: Stored | None = None
    """The weight of each variable in k-NN."""
    network: Network | None = None
    errors: dict[str, Stored] = Field(default_factory=dict)
    """By technique, oldest first: the logarithm of actual over predicted."""
    level: float
    products: dict[str, float]
    """These two are what other workstations borrow."""
    covered: tuple[Settings, ...] = ()
    """The combinations of settings that the rows vouch for."""
    tried: tuple[tuple[Settings, int], ...] = ()
    """The combinations that were used, each with its count of rows."""
    offsets: tuple[tuple[Settings, float], ...] = ()
    """What to add at the combinations where the technique clearly misses the rows, as where a tool begins to break."""
    repeats: tuple[Repeat, ...] = ()
    repeat_columns: tuple[str, ...] = ()
    """What the key of a repeat is made of."""
    correlation: float = 0.0
    """For cost: how the errors of the cost a minute go with those of the minutes."""
    rows: list[tuple[str, str | None, int, float, int]] = Field(default_factory=list)
    """Order, product, quantity, minutes and end in seconds since 1970, for each state."""

    @property
    def techniques(self) -> list[str]:
        """The learned techniques that have been fitted."""
        return ["pooled", *["knn"] * (self.selected is not None), *["neural"] * (self.network is not None)]

    @cached_property
    def _neighbours(self) -> tuple[Array, Array]:
        assert self.selected is not None
        rows = worth_searching(states := (self.states * self.selected)[:, self.selected > 0])
        return np.asfortranarray(states[rows]), self.values[rows]

    @cached_property
    def _search(self) -> tuple[Array, Array, dict[str | None, Array]]:
        """The states, the part of each one's distance that is the same for every point, and each product's rows."""
        by_product: dict[str | None, list[int]] = {}
        for i, row in enumerate(self.rows):
            by_product.setdefault(row[1], []).append(i)
        # Among equals, the latest is nearest.
        own = (self.states**2).sum(1) - 1e-9 * np.arange(len(self.states))
        return -2 * self.states, own, {name: np.array(rows) for name, rows in by_product.items()}

    def predict(self, technique: str, sample: Sample, states: Array) -> Array:
        """Predicts the logarithm of the target.

        A technique that has no answer gives way to the plant file, or to the pooled model.
        """
        if technique not in LEARNED and sample.described:
            return sample.described.get(technique, next(iter(sample.described.values())))
        states, beyond = self.known_range.split(states)
        if technique == "knn" and self.selected is not None:
            over = predict_nearby((states * self.selected)[:, self.selected > 0], *self._neighbours)
        elif technique == "neural" and self.network is not None:
            over = self.network.predict(states)
        else:
            over = self.pooled.predict(states)
        return np.asarray(sample.base(self.pooled.setup_weight) + over + beyond)

    def nearest(self, state: Array, product: str | None) -> list[tuple[str, str | None, int, float, int]]:
        """Finds the past rows that are most like a state, and favours those of the same product."""
        doubled, own, by_product = self._search
        distances = doubled @ state + own
        if product in by_product:
            distances[by_product[product]] -= 2
        found = []
        for _ in range(min(parameters.NEAREST_SHOWN, len(self.rows))):
            found.append(self.rows[i := int(distances.argmin())])
            distances[i] = np.inf
        return found

    def rows_of(self, product: str | None) -> int:
        """Counts the rows of a product that were learned from."""
        return len(self._search[2].get(product, ()))

    @cached_property
    def known_range(self) -> KnownRange:
        """The range of the numbers that it has seen."""
        return KnownRange(self.pooled, self.states, self.values)

    def offsets_at(self, cases: Cases) -> Array:
        """The offset of each case's settings."""
        if not self.offsets:
            return np.zeros(cases.size)
        known: dict[Key, float] = {tuple(value for _, value in settings): offset for settings, offset in self.offsets}
        return np.array([known.get(key, 0.0) for key in keys_of(cases, [name for name, _ in self.offsets[0][0]])])

    @cached_property
    def _repeats(self) -> dict[Key, Repeat]:
        return {repeat.key: repeat for repeat in self.repeats}

    def repeats_of(self, cases: Cases) -> dict[int, Repeat]:
        """The cases that are known by their own median, by their number."""
        keys = keys_of(cases, self.repeat_columns) if self.repeats else ()
        return {i: self._repeats[key] for i, key in enumerate(keys) if key in self._repeats}

    @cached_property
    def _quantiles(self) -> tuple[int, float, float]:
        errors = self.errors.get(self.technique, np.zeros(0))
        if not len(errors):
            return 0, 0.0, 0.0
        low, high = np.quantile(errors, (0.1, 0.9), method="median_unbiased")
        return len(errors), float(low), float(high)

    def interval(self, target: Target) -> Interval:
        """The 80 % interval around a prediction for familiar work."""
        return from_errors(*self._quantiles, BELIEFS[target].error)


class StationModel(Record):
    """One published version of what has been learned about a workstation: a regression for each target."""

    format: int = FORMAT
    version: int
    fingerprint: int
    """Of the workstation as the plant file described it. Under another description the model is not used."""
    regressions: dict[Target, Regression]
    revisions: int = Field(default=0, alias="shifts")
    """How often its estimates have moved so much that open work should be estimated again."""
    moved: float = 0
    """How far they have moved since, as a logarithm."""


@dataclass(frozen=True)
class Models:
    """The learned models of a plant, by workstation."""

    stations: Mapping[str, StationModel] = field(default_factory=dict)

    @property
    def version(self) -> int:
        """The sum of the workstations' versions. It rises whenever a model is published."""
        return sum(model.version for model in self.stations.values())

    def with_station(self, name: str, model: StationModel | None) -> "Models":
        """Returns a copy with that workstation's model replaced. None changes nothing."""
        return self if model is None else Models({**self.stations, name: model})

    def of(self, station: Workstation) -> Mapping[Target, Regression]:
        """Returns a workstation's regressions, or none if its description has changed since they were fitted."""
        model = self.stations.get(station.id)
        return model.regressions if model and model.fingerprint == station.fingerprint else {}

    def revisions(self, names: Iterable[str]) -> dict[str, int]:
        """The count of revisions for each of these workstations that has had any."""
        return {name: model.revisions for name in names if (model := self.stations.get(name)) and model.revisions}

    def _peers(self, name: str, target: Target) -> list[Regression]:
        return [m.regressions[target] for n, m in self.stations.items() if n != name and target in m.regressions]

    def elsewhere(self, name: str, target: Target, products: list[str]) -> Array:
        """How much longer than other work each product takes on the other workstations."""
        peers, paces = self._peers(name, target), {}
        for product in set(products):
            seen = [peer.products[product] for peer in peers if product in peer.products]
            paces[product] = sum(seen) / (len(seen) + 1)
        return np.array([paces[product] for product in products])

    def level_elsewhere(self, name: str) -> float | None:
        """What work with no stated time takes on the other workstations, over its base."""
        levels = [peer.level for peer in self._peers(name, "unaided")]
        return float(np.median(levels)) if levels else None


def past_operation(row: tuple[str, str | None, int, float, int], like: datetime) -> PastOperation:
    """Turns a row of a regression into a record, with its end in the time zone of `like`."""
    order, product, quantity, minutes, end = row
    moment = datetime.fromtimestamp(end, like.tzinfo)
    return PastOperation(order=order, product=product, quantity=quantity, minutes=minutes, end=moment)
