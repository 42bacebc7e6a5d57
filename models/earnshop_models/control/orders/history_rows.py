"""The rows that an order's finished work adds to the workstations' histories, from which the models learn."""

from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.control.book.ledger import Progress, Stage
from earnshop_models.control.book.orders import HistoryRow, Lot, OpenOrder
from earnshop_models.control.orders.real_work import RealWork, real_work
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import at_minute
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.overruns import carried_over, overrun

# What a row says about the plan is settled when it is first written, and is no reason to write it again.
_OF_THE_PLAN = {"planned_minutes": None, "part": ""}


class _Written(NamedTuple):
    """An operation's rows, and all that their facts were made from."""

    source: tuple[object, ...]
    rows: list[HistoryRow]


class History:
    """Works out the orders' rows. It remembers what gave them, so that a finish costs only its own."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._written: dict[str, dict[tuple[str, str], _Written]] = {}
        """By order, and then by lot and operation."""

    def with_rows(self, order: OpenOrder) -> OpenOrder:
        """The order with the rows that its ledgers give now. A row that has not changed stays the same object."""
        before, written = self._written.get(order.id, {}), dict[tuple[str, str], _Written]()
        known = {id(row): row for row in order.history}
        for lot in order.lots:
            stages = {stage.operation: stage for stage in lot.stages}
            terms = order.enquiry, lot.routing, lot.quantity, lot.counts_pieces
            for name, progress in sorted(lot.progress.items()):
                estimates = None if _is_measured(progress) else (order.timings, order.overruns)
                source, old = (progress, stages.get(name), terms, estimates), before.get((lot.id, name))
                if old and old.source == source and all(id(row) in known for row in old.rows):
                    written[lot.id, name] = old
                    for row in old.rows:
                        del known[id(row)]
                else:
                    rows = [_as_known(row, known) for row in _rows(self._plant, order, lot, name, stages.get(name))]
                    written[lot.id, name] = _Written(source=source, rows=rows)
        self._written[order.id] = written
        history = tuple(row for one in written.values() for row in one.rows)
        if history == order.history:
            return order
        return order.but(history=history, overruns=tuple(row.overrun for row in history if row.overrun is not None))

    def forget(self, name: str) -> None:
        """Drops an order that leaves the book."""
        self._written.pop(name, None)


def _is_measured(progress: Progress) -> bool:
    """Whether the reports alone give its minutes, so that no estimate stands in."""
    first = progress.parts[0]
    return (
        len(progress.parts) == 1 and first.spells[0].started and first.worked.minutes > 0 and not first.worked.doubtful
    )


def _as_known(row: HistoryRow, known: dict[int, HistoryRow]) -> HistoryRow:
    """The known row with the same facts, which is then used up, or else the row itself."""
    for key, old in known.items():
        if old.work.end == row.work.end and old.work.but(**_OF_THE_PLAN) == row.work.but(**_OF_THE_PLAN):
            return known.pop(key)
    return row


def _rows(plant: Plant, order: OpenOrder, lot: Lot, name: str, stage: Stage | None) -> Iterator[HistoryRow]:
    parts = lot.progress[name].parts
    if not any(part.teaches and not part.is_open for part in parts):
        return
    moved = any(part.state == "moved" and not part.rework for part in parts)
    for number, work in enumerate(real_work(plant, order, lot, name, stage)):
        part = work.part
        timed = work.measured or part.worked.minutes or part.worked.doubtful
        if part.teaches and not part.is_open and part.worked.rate is not None and timed:
            yield _row(plant, order, lot, work, f"{lot.id}/{number}", moved=moved)


def _row(plant: Plant, order: OpenOrder, lot: Lot, real: RealWork, key: str, *, moved: bool) -> HistoryRow:
    part, assignment, finish = real.part, real.assignment, real.part.finish
    ended = finish.stamp if finish else part.spells[-1].until
    assert ended and part.worked.rate is not None
    stated = finish is not None and finish.minutes is not None
    listed = assignment.option in assignment.operation.options and part.place in plant.stations
    work = FinishedWork(
        workstation=part.place,
        order=order.id,
        product=order.enquiry.product,
        job=lot.job,
        operation=assignment.operation.id,
        part=key,
        quantity=real.pieces if lot.counts_pieces else lot.quantity,
        scrap=part.scrap,
        minutes=max(0, real.minutes - part.worked.changeover),
        end=at_minute(ended.minute, plant.zone),
        typical=bool(finish and (real.pieces or not lot.counts_pieces))
        and listed
        and (stated or part.worked.typical)
        and not (moved or part.rework or part.load_share < 1),
    )
    if finish is None or part.rework or part.place not in plant.stations:
        return HistoryRow(work=work, remade=lot.id != lot.job)
    mode, changing = assignment.mode(work.quantity), part.worked.changeover / 60 * part.worked.rate
    work = work.but(
        stated_setup_min=assignment.option.setup_min,
        stated_min_per_piece=assignment.option.min_per_piece,
        cost=None if finish.cost is None else max(0.0, finish.cost - changing - real.premium),
        features={**order.enquiry.features, **assignment.option.features},
        settings=dict((*part.settings, *finish.settings)),
        planned_minutes=mode.setup + mode.run,
    )
    tells = assignment.timing and assignment.timing.unaided and work.typical and work.minutes and mode.setup + mode.run
    told = overrun(work.minutes, (mode.setup + mode.run) / carried_over(order.overruns)) if tells else None
    return HistoryRow(work=work, remade=lot.id != lot.job, overrun=told)
