"""The rows that an order's finished work adds to the workstations' histories, from which the models learn."""

from collections.abc import Iterator

from earnshop_models.control.book.orders import HistoryRow, Lot, OpenOrder
from earnshop_models.control.orders.real_work import RealWork, real_work
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import at_minute
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.overruns import carried_over, overrun

# What a row says about the plan is settled when it is first written, and is no reason to write it again.
_OF_THE_PLAN = {"planned_minutes": None, "part": ""}


def with_history(plant: Plant, order: OpenOrder) -> OpenOrder:
    """The order with the rows that its ledgers give now. A row that has not changed stays the same object."""
    known, rows = list(order.history), list[HistoryRow]()
    for row in _rows(plant, order):
        facts = row.work.but(**_OF_THE_PLAN)
        same = (old for old in known if old.work.end == facts.end and old.work.but(**_OF_THE_PLAN) == facts)
        if old := next(same, None):
            known.remove(old)
        rows.append(old or row)
    if tuple(rows) == order.history:
        return order
    return order.but(history=tuple(rows), overruns=tuple(row.overrun for row in rows if row.overrun is not None))


def _rows(plant: Plant, order: OpenOrder) -> Iterator[HistoryRow]:
    for lot in order.lots:
        stages = {stage.operation: stage for stage in lot.stages}
        for name, progress in sorted(lot.progress.items()):
            if not any(part.teaches and not part.is_open for part in progress.parts):
                continue
            moved = any(part.state == "moved" and not part.rework for part in progress.parts)
            for number, work in enumerate(real_work(plant, order, lot, name, stages.get(name))):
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
