"""Scores the alternatives through the hierarchy."""

from collections.abc import Sequence

import numpy as np

from earnshop_models.studies.layout.inputs import GOAL, LayoutStudy
from earnshop_models.studies.layout.pairwise import Ratios, pooled, priorities, unlinked
from earnshop_models.studies.study import Floats


def opinions(study: LayoutStudy, name: str, items: Sequence[str]) -> dict[str, Ratios]:
    """Gathers each judge's comparisons among these items under a criterion."""
    found: dict[str, dict[tuple[str, str], float]] = {}
    for row in study.judgements:
        if row.under == name and row.prefer in items and row.over in items:
            found.setdefault(row.judge, {})[row.prefer, row.over] = row.by
    return dict(found)


def group_opinion(study: LayoutStudy, by_judge: dict[str, Ratios]) -> Ratios:
    """Pools the judges' comparisons, by the judges' weights."""
    weights = {judge.id: judge.weight for judge in study.judges}
    return pooled([(weights.get(judge, 1.0), ratios) for judge, ratios in by_judge.items()])


class Scores:
    """The criteria's weights and the alternatives' scores throughout the hierarchy.

    With `without`, as if that alternative had never been listed. With `judge`, by that judge where possible.
    """

    def __init__(self, study: LayoutStudy, *, without: str | None = None, judge: str | None = None) -> None:
        self._study, self._judge = study, judge
        self.alternatives = [one.id for one in study.alternatives if one.id != without]
        self.shares = {name: self._shares(name, below or self.alternatives) for name, below in study.children.items()}
        self.weights = {GOAL: 1.0}
        for name, below in study.children.items():
            self.weights |= {child: self.weights[name] * float(self.shares[name][n]) for n, child in enumerate(below)}

    def _shares(self, name: str, items: list[str]) -> Floats:
        study = self._study
        if len(items) == 1:
            return np.ones(1)
        if measured := [row for row in study.measurements if row.criterion == name]:
            values = np.array([sum(row.value for row in measured if row.alternative == item) for item in items])
            values = 1 / values if study.hierarchy[name].better == "lower" else values
        elif study.children[name] and study.hierarchy[items[0]].weight:
            values = np.array([study.hierarchy[item].weight for item in items])
        else:
            values = self._judged(name, items)
        return np.asarray(values / values.sum()) if values.any() else np.full(len(items), 1 / len(items))

    def _judged(self, name: str, items: list[str]) -> Floats:
        by_judge = opinions(self._study, name, items)
        for ratios in (by_judge.get(self._judge or "", {}), group_opinion(self._study, by_judge)):
            if not unlinked(items, ratios):
                return priorities(items, ratios).shares
        # The alternative that is gone was the link between the others.
        everyone = self._study.compared_under(name)
        return self._judged(name, everyone)[[everyone.index(item) for item in items]]

    def under(self, name: str = GOAL) -> Floats:
        """The alternatives' scores in the light of one criterion. They add up to one."""
        below = self._study.children[name]
        return self.shares[name] @ np.array([self.under(child) for child in below]) if below else self.shares[name]

    def by_alternative(self, name: str = GOAL) -> dict[str, float]:
        """The scores in the light of one criterion, by alternative."""
        return dict(zip(self.alternatives, self.under(name).tolist(), strict=True))

    def line(self, name: str) -> tuple[Floats, Floats]:
        """The total scores if a criterion's share among its siblings were 0, and if it were 1."""
        parent = self._study.hierarchy[name].under
        share, group = self.weights[name] / self.weights[parent], self.under(parent)
        siblings = (group - share * self.under(name)) / (1 - share)
        rest = self.under() - self.weights[parent] * group
        return rest + self.weights[parent] * siblings, rest + self.weights[parent] * self.under(name)
