"""How well the operation models predict, and what they say about settings."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import chain

import numpy as np
from fastapi import APIRouter, HTTPException

from earnshop_models.domain.advice import Curve, SuggestedTrial
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.domain.results import Quote
from earnshop_models.domain.routings import each_option
from earnshop_models.economics.advice import full_quote
from earnshop_models.economics.setting_trials import trial_on
from earnshop_models.estimation.cases import Question, question_of
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.models import Models
from earnshop_services.console.bodies import JsonText, body_of, checked
from earnshop_services.console.service import Console

_LATELY, _MOST_POINTS = 100, 600
_LEAST_PERIOD, _MOST_PERIODS = 8, 24
_USUAL_LOT = 20


class Point(Record):
    """A finished operation, with its predicted, stated and actual minutes."""

    workstation: str
    order: str
    operation: str
    end: datetime
    predicted: float
    """The minutes that the plan allowed, before the work was done."""
    stated: float | None
    """By the routing, where it states a time and no setting bears on it."""
    actual: float


class Errors(Record):
    """How far the predicted and the stated times were off.

    Each is the sum of absolute errors over the sum of actual minutes.
    """

    error: float | None
    stated_error: float | None


class Period(Errors):
    """The errors of a run of consecutive operations, and when the last of them ended."""

    end: datetime


class ModelRow(Errors):
    """A workstation's learned model. The errors are of its last 100 operations."""

    workstation: str
    operations: int
    technique: str | None
    """Null until a model is trained."""
    version: int | None
    test_error: float | None
    """The median error of one operation, on history that the model had not seen."""


class ModelReport(Record):
    """How well the models have predicted operation times."""

    workstations: tuple[ModelRow, ...]
    points: tuple[Point, ...]
    """The latest operations that ran undisturbed. Loaded history was never planned, so it has none."""
    periods: tuple[Period, ...]
    """The same operations in equal runs, oldest first."""
    trials: tuple[SuggestedTrial, ...]
    """The next setting worth a trial on each workstation that has one, for work like its latest."""


class Curves(Record):
    """How an enquiry's earning power depends on each setting of its operations."""

    curves: tuple[Curve, ...]
    trials: tuple[SuggestedTrial, ...]


def _points(rows: Sequence[FinishedWork]) -> list[Point]:
    return [
        Point(
            **work.model_dump(include={"workstation", "order", "operation", "end"}),
            predicted=work.planned_minutes,
            stated=None if work.settings else work.stated_setup_min + work.stated_min_per_piece * work.quantity or None,
            actual=work.minutes,
        )
        for work in rows
        if work.typical and work.planned_minutes is not None
    ]


def _error(points: Sequence[Point], said: Callable[[Point], float | None]) -> float | None:
    pairs = [(minutes, point.actual) for point in points if (minutes := said(point)) is not None]
    total = sum(actual for _, actual in pairs)
    return sum(abs(minutes - actual) for minutes, actual in pairs) / total if total else None


def _errors(points: Sequence[Point]) -> dict[str, float | None]:
    return {"error": _error(points, lambda p: p.predicted), "stated_error": _error(points, lambda p: p.stated)}


def _periods(points: Sequence[Point]) -> tuple[Period, ...]:
    size = max(_LEAST_PERIOD, -(-len(points) // _MOST_PERIODS))
    ends = range(len(points) % size + size, len(points) + 1, size)
    return tuple(Period(**_errors(points[end - size : end]), end=points[end - 1].end) for end in ends)


def _row(station: Workstation, models: Models, count: int, points: Sequence[Point]) -> ModelRow:
    timing = [one for target, one in models.of(station).items() if target != "cost"]
    lead = max(timing, key=lambda one: len(one.values), default=None)
    tested = lead.errors.get(lead.technique, ()) if lead else ()
    return ModelRow(
        **_errors(points[-_LATELY:]),
        workstation=station.id,
        operations=count,
        technique=lead.technique if lead else None,
        version=models.stations[station.id].version if lead else None,
        test_error=float(np.median(np.abs(np.expm1(-np.asarray(tested))))) if len(tested) else None,
    )


def _trial(plant: Plant, models: Models, station: Workstation, rows: Sequence[FinishedWork]) -> SuggestedTrial | None:
    """Until a workstation has finished any work, that of the first product that uses it stands in."""
    latest = (question_of(work) for work in reversed(rows) if work.typical)
    stated = (
        Question(option=option, quantity=_USUAL_LOT, product=product.id, job=job.id, operation=operation.id)
        for product in plant.products
        for _, job, operation, option in each_option(product.jobs)
        if option.workstation == station.id
    )
    question = next(chain(latest, stated), None)
    return None if question is None else trial_on(plant, models, question)


def routes(console: Console) -> APIRouter:
    """Returns the routes that show the learned models."""
    router, store = APIRouter(tags=["models"]), console.store

    @router.get("/models")
    def models(workstation: str | None = None) -> ModelReport:
        """Returns each workstation's model and its errors. `points` and `periods` are of the one named, or of all."""
        plant = console.follow_plant()
        if workstation and workstation not in plant.stations:
            raise HTTPException(404, f"workstation: {unknown('workstation', workstation[:200], plant.stations)}")
        learned = store.models.latest()
        counts = {name: _MOST_POINTS if name == workstation else _LATELY for name in plant.stations}
        tails = store.histories.tails(counts)
        own = {name: _points(tail.rows) for name, tail in tails.items()}
        chosen = own[workstation] if workstation else [point for points in own.values() for point in points]
        chosen = sorted(chosen, key=lambda point: point.end)[-_MOST_POINTS:]
        trials = (_trial(plant, learned, one, tails[one.id].rows) for one in plant.workstations if one.settings)
        return ModelReport(
            workstations=tuple(_row(one, learned, tails[one.id].length, own[one.id]) for one in plant.workstations),
            points=tuple(chosen),
            periods=_periods(chosen),
            trials=tuple(filter(None, trials)),
        )

    @router.post("/curves", openapi_extra=body_of(Enquiry))
    def curves(data: JsonText) -> Curves:
        """Returns an enquiry's earning power against each setting of its operations. Nothing is entered."""
        plant = console.follow_plant()
        enquiry = checked(Enquiry, data).in_zone(plant.zone)
        if faults := enquiry.faults(plant):
            raise InputError(*map(str, faults))
        # The curves rest on no figure of the quote.
        unknowns = dict.fromkeys(("margin", "earning_power_pct_per_hour", "earliest", "promised"))
        blank = Quote(**unknowns, enquiry=enquiry.id, time=console.wall_time(), cost=0, lowest_price=0, jobs=())
        advice = full_quote(plant, enquiry, store.models.latest(), blank)
        return Curves(curves=advice.curves, trials=advice.trials)

    return router
