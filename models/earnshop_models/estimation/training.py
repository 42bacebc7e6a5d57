"""Trains the next version of a workstation's model, and tells how far its estimates have moved."""

from collections.abc import Sequence

import numpy as np

from earnshop_models.domain.plant import Plant
from earnshop_models.estimation import parameters
from earnshop_models.estimation.data_sets import DataSet, data_sets_of
from earnshop_models.estimation.history import HISTORY_LENGTH, FinishedWork
from earnshop_models.estimation.models import Models, Regression, StationModel
from earnshop_models.estimation.trainer import Trainer, estimates_of


def is_due(rows: int, arrived: int) -> bool:
    """Whether enough work has been finished since the last training: every operation at first, then every 25th."""
    return arrived >= min(parameters.MOST_ROWS_BETWEEN_TRAININGS, max(1, rows // parameters.ROWS_PER_DUE_ROW))


def retrained(
    plant: Plant,
    models: Models,
    name: str,
    history: Sequence[FinishedWork],
    *,
    afresh: bool = False,
    every: bool = False,
) -> StationModel | None:
    """Trains the next version of a workstation's model on its history, which comes oldest first.

    It returns None if that would be worse, or has nothing new to learn from. `afresh` disregards the published model.
    `every` also fits techniques that would not be used, for comparison.
    """
    station, published = plant.stations[name], models.stations.get(name)
    rows = [row for row in history[-HISTORY_LENGTH:] if row.typical and row.minutes > 0 and row.quantity > 0]
    old = models.of(station)
    new, moved, changed = {} if afresh else dict(old), 0.0, afresh and published is not None
    data_sets = list(data_sets_of(plant, models, station, rows))
    for data in data_sets:
        trainer = Trainer(station, data.target, models.level_elsewhere(name), every)
        if regression := trainer.challenge(data, None if afresh else old.get(data.target)):
            new[data.target], changed = regression, True
            moved = max(moved, _movement(data, old.get(data.target), regression))
    if not changed:
        return None
    if len(data_sets) > 1 and data_sets[-1].target == "cost":
        timed, costed = data_sets[-2:]
        new["cost"] = new["cost"].but(correlation=_correlation(timed, new[timed.target], costed, new["cost"]))
    moved += published.moved if published else 0
    if old.keys() - new.keys():
        moved += parameters.REVISION_MOVEMENT  # Corrections have left too few rows, so the plant file's times are back.
    much = moved >= parameters.REVISION_MOVEMENT or (
        published is not None and published.fingerprint != station.fingerprint
    )
    return StationModel(
        version=published.version + 1 if published else 1,
        fingerprint=station.fingerprint,
        regressions=new,
        revisions=(published.revisions if published else 0) + much,
        moved=0 if much else moved,
    )


def _movement(data: DataSet, old: Regression | None, new: Regression) -> float:
    """How far the estimates for recent work have moved, on average."""
    sample = data.part(max(0, len(data.rows) - parameters.RECENT_ROWS), len(data.rows)).sample
    if old is None and not sample.described:
        return parameters.REVISION_MOVEMENT
    before = estimates_of(old, sample) if old else next(iter(sample.described.values()))
    return float(np.abs(estimates_of(new, sample) - before).mean())


def _correlation(timed: DataSet, timing: Regression, costed: DataSet, costing: Regression) -> float:
    """How the errors of minutes and of cost a minute go together. Where a lot has a fixed cost, they cancel."""
    errors = []
    for data, regression in ((timed, timing), (costed, costing)):
        latest = data.part(max(0, len(data.rows) - parameters.ERRORS_KEPT), len(data.rows))
        own = np.clip(latest.observed - estimates_of(regression, latest.sample), -1, 1)
        errors.append(dict(zip(map(id, latest.rows), own.tolist(), strict=True)))
    pairs = np.array([(error, errors[1][row]) for row, error in errors[0].items() if row in errors[1]])
    if len(pairs) < 2 or pairs.std(0).min() < 1e-6:
        return 0.0
    return float(np.corrcoef(pairs.T)[0, 1]) * len(pairs) / (len(pairs) + 2)
