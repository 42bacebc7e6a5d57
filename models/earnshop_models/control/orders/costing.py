"""Job costing: what an order was quoted at, what it is expected to cost, and what it really cost."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from earnshop_models.control.book.ledger import Stage
from earnshop_models.control.book.orders import Lot, OpenOrder, QuotedOperation
from earnshop_models.control.floor.premiums import premium_until, slot_premium
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.options import Assignment, find_operation
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.orders.real_work import real_work
from earnshop_models.control.splitting.portions import pieces_planned
from earnshop_models.domain.bills import material_cost_of
from earnshop_models.domain.costs import Costing, OperationCost
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import at_minute
from earnshop_models.economics.scoring import Estimate, material_of
from earnshop_models.engine.problem import Slot, finish_of

_KINDS = ("material", "time", "subcontracting", "scrap", "rework")
_Money = dict[str, float]
_Sheet = defaultdict[tuple[str, str], _Money]
"""Money by job and operation, and then by kind."""


def _new_sheet() -> _Sheet:
    return defaultdict(lambda: dict.fromkeys(_KINDS, 0.0))


def _summed(sheet: _Sheet, price: float | None, penalty: float) -> Costing:
    lines = [OperationCost(job=job, operation=name, cost=sum(k.values()), **k) for (job, name), k in sheet.items()]
    cost = sum(line.cost for line in lines) + penalty
    kinds = {kind: sum(money[kind] for money in sheet.values()) for kind in _KINDS}
    margin = None if price is None else price - cost
    return Costing(cost=cost, margin=margin, penalty=penalty, operations=tuple(lines), **kinds)


def _kind_at(plant: Plant, place: str) -> str:
    return "time" if place in plant.stations else "subcontracting"


def quoted_operations(
    plant: Plant, order: OpenOrder, slots: Sequence[Slot], premiums: Sequence[float]
) -> tuple[QuotedOperation, ...]:
    """The slots of an order that is being accepted, as its quote. Their costs include these overtime `premiums`."""
    return tuple(
        QuotedOperation(
            job=slot.lot,
            routing=slot.routing,
            operation=slot.operation,
            place=slot.place,
            settings=slot.settings,
            cost=slot.cost,
            changeover_cost=slot.changeover and slot.changeover / 60 * plant.stations[slot.place].cost_per_hour,
            premium=premium,
            fraction=pieces_planned(order, slot) / order.lot(slot.lot).quantity,
        )
        for slot, premium in zip(slots, premiums, strict=True)
    )


def quoted_as_estimated(plant: Plant, order: OpenOrder, scored: Estimate) -> OpenOrder:
    """The order with its estimate as its quote, where no plan gave it one."""
    lines = tuple(
        QuotedOperation(
            job=job.job,
            routing=job.routing,
            operation=one.operation,
            place=one.workstation or one.subcontractor or "",
            settings=tuple(one.settings.items()),
            cost=0.0,
        )
        for job in scored.jobs
        for one in job.operations
    )
    return requoted(plant, order.but(quoted=lines))


def requoted(plant: Plant, order: OpenOrder) -> OpenOrder:
    """The order with its quoted operations costed for its present quantity. Setups and changeovers do not grow."""
    lines, pieces = [], order.pieces
    for line in order.quoted:
        lot = Lot(id=line.job, job=line.job, quantity=pieces[line.job], routing=line.routing)
        assignment = Assignment(plant, order.but(overruns=()), lot, line.operation, line.place, line.settings)
        work = assignment.mode(round(lot.quantity * line.fraction))
        lines.append(line._replace(cost=work.cost + line.changeover_cost + line.premium))
    cost = sum(material_of(plant, order.enquiry).values()) + sum(line.cost for line in lines) + order.penalty
    return order.but(quoted=tuple(lines), margin=(order.enquiry.price or 0) - cost)


def quoted_costing(plant: Plant, order: OpenOrder) -> Costing:
    """The cost that the order was accepted at."""
    price = order.enquiry.price
    if not order.quoted:
        return Costing(cost=(price or 0) - order.margin, margin=order.known_margin, penalty=order.penalty)
    sheet, material = _new_sheet(), material_of(plant, order.enquiry)
    for line in order.quoted:
        sheet[line.job, line.operation][_kind_at(plant, line.place)] += line.cost
        sheet[line.job, line.operation]["material"] += material.pop(line.job, 0.0)
    return _summed(sheet, price, order.penalty)


def expected_costing(floor: FloorState, order: OpenOrder, slots: Sequence[Slot]) -> Costing:
    """What an open order has cost so far, and what its plan will add."""
    finish = at_minute(finish_of(tuple(slots)) or floor.now, floor.plant.zone)
    sheet = _new_sheet()
    for lot in order.lots:
        _add_lot(sheet, floor, order, lot, [slot for slot in slots if slot.lot == lot.id], is_over=False)
    return _summed(sheet, order.enquiry.price, order.enquiry.lateness_penalty(finish))


def real_costing(floor: FloorState, order: OpenOrder, finished: datetime | None) -> Costing:
    """What an order cost in the end. One that was cancelled has no finish, and earns neither price nor penalty."""
    sheet = _new_sheet()
    for lot in order.lots:
        _add_lot(sheet, floor, order, lot, (), is_over=True)
    if finished is None:
        return _summed(sheet, None if order.enquiry.price is None else 0.0, 0.0)
    return _summed(sheet, order.enquiry.price, order.enquiry.lateness_penalty(finished))


def _add_lot(
    sheet: _Sheet, floor: FloorState, order: OpenOrder, lot: Lot, slots: Sequence[Slot], is_over: bool
) -> None:
    """Books a lot's material and work. The share that went into pieces which were later scrapped counts as scrap."""
    job, routing = order.job(lot.job), lot.routing or next((slot.routing for slot in slots), None)
    stages = [stage for _, stage, _ in flow(lot, job.routing(routing))] if routing else []
    if is_over:
        # What is at a subcontractor is paid for. Other work that was not done never will be.
        away = [name for name, one in lot.progress.items() if one.is_open and one.parts[-1].worked.rate is None]
        stages = [stage if stage.operation in away else stage._replace(expected=stage.good) for stage in stages]
    for i, stage in enumerate(stages):
        money = _work(floor, order, lot.but(routing=routing), stage, slots)
        if i == 0 and not lot.first:
            taken = max(stage.pieces, _pieces_of_others(order, lot, stages))
            money["material"] = material_cost_of(order.enquiry.jobs, job) * taken
        line = sheet[job.id, stage.operation]
        line["rework"] += money.pop("rework", 0.0)
        pieces, kept = max(1, stage.pieces), 1.0
        for later in (later for later in stages[i:] if later.scrap):
            share = min(kept, later.scrap / pieces)
            sheet[job.id, later.operation]["scrap"] += share * sum(money.values())
            kept -= share
        for kind, amount in money.items():
            line[kind] += kept * amount
    # Work on a routing that the floor has since left was paid for all the same.
    for name in lot.progress.keys() - {stage.operation for stage in stages}:
        for work in real_work(floor.plant, order, lot, name, None):
            sheet[job.id, name][_kind_at(floor.plant, work.part.place)] += work.cost


def _pieces_of_others(order: OpenOrder, lot: Lot, stages: list[Stage]) -> int:
    """The pieces that later counts show to have gone in, unless they may have come from another lot."""
    if sum(other.job == lot.job and other.is_begun for other in order.lots) > 1:
        return 0
    return max(stage.pieces + sum(before.scrap for before in stages[:i]) for i, stage in enumerate(stages))


def _work(floor: FloorState, order: OpenOrder, lot: Lot, stage: Stage, slots: Sequence[Slot]) -> _Money:
    """The cost of one operation of a lot by kind: what is done, and what these slots will add."""
    plant, name, money = floor.plant, stage.operation, defaultdict[str, float](float)
    planned = [slot for slot in slots if slot.operation == name]
    reworking = False
    for work in real_work(plant, order, lot, name, stage) if name in lot.progress else ():
        part, cost = work.part, work.cost
        kind = "rework" if part.rework else "subcontracting" if part.worked.rate is None else "time"
        slot = next((slot for slot in planned if slot.place == part.place), None) if part.is_open else None
        if slot and part.worked.rate is None:
            planned.remove(slot)  # All its pieces are in its cost already.
        elif slot and part.worked.since is not None and slot.start <= floor.now and part.worked.rate:
            planned.remove(slot)
            cost = floor.worked(part, max(slot.end, floor.now)) / 60 * part.worked.rate * part.load_share
            cost += premium_until(floor, part, max(slot.end, floor.now))
        elif slot and part.worked.rate:
            cost = max(cost, part.worked.at_count / 60 * part.worked.rate)  # It waits for pieces.
        money[kind] += cost
        reworking |= part.rework and part.is_open
    if name not in lot.progress and stage.good:
        # Later work proves these pieces, and no report says what they took.
        _, operation = find_operation(order.job(lot.job), lot.routing, name)
        quoted = next((one.place for one in order.quoted if (one.job, one.operation) == (lot.job, name)), None)
        place = quoted if any(option.place == quoted for option in operation.options) else operation.options[0].place
        proven = max((one.last_counted for one in lot.progress.values()), default=lot.proven_at)
        then = floor.past.plant_at(proven, str(place)).but(control=plant.control) if proven else plant
        mode = Assignment(then, order, lot, name, str(place), ()).mode
        money[_kind_at(then, str(place))] += mode(stage.good).cost - (mode(0).cost if planned else 0)
    for slot in planned:
        money["rework" if reworking else _kind_at(plant, slot.place)] += slot.cost + slot_premium(floor, order, slot)
    return money
