"""Sets two plans side by side, in figures and in sentences."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.orders import ClosedOrder, OpenOrder
from earnshop_models.control.floor.list_rows import scheduled
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.costing import expected_costing
from earnshop_models.control.replanning.steps import StepBuilder
from earnshop_models.control.scenarios.capacity import Capacity
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, ScheduledOperation
from earnshop_models.domain.times import at_minute, say_duration, say_start, say_time
from earnshop_models.engine.problem import OperationKey, Plan, finish_of
from earnshop_models.protocol.what_if import Answer, Move, OrderChange, Outcome, Question

_CENT = 0.005
_MOST_NAMED = 5


class Scenario(NamedTuple):
    """The orders and the plan on one side of a what-if: with its changes, or without."""

    floor: FloorState
    orders: Mapping[str, OpenOrder]
    closed: Mapping[str, ClosedOrder]
    plan: Plan
    decisions: tuple[Decision, ...]
    """On the rush orders."""
    forced: tuple[str, ...]
    """The rush orders that were rejected, and booked anyway."""
    warnings: tuple[str, ...]


class _Account(NamedTuple):
    """One order's dates and money in a scenario."""

    promised: datetime
    finish: datetime | None
    """None once the order is closed."""
    price: float | None
    cost: float
    penalty: float

    @property
    def margin(self) -> float:
        """The price less the cost and the lateness penalty. An order with no price adds nothing."""
        return 0.0 if self.price is None else self.price - self.cost - self.penalty

    @property
    def late(self) -> bool:
        """Whether it finishes after its promise."""
        return self.finish is not None and self.finish > self.promised


def _accounts(scenario: Scenario, also: Iterable[str] = ()) -> dict[str, _Account]:
    """The open orders' accounts, and those of `also` that are closed."""
    found, plant = {}, scenario.floor.plant
    for name, order in scenario.orders.items():
        slots, terms = scenario.plan[name], order.enquiry
        assert order.promised
        finish = at_minute(finish_of(slots) or scenario.floor.now, plant.zone)
        costing = expected_costing(scenario.floor, order, slots)
        found[name] = _Account(
            promised=order.promised,
            finish=finish,
            price=terms.price,
            cost=costing.cost - costing.penalty,
            penalty=costing.penalty,
        )
    for closed in filter(None, map(scenario.closed.get, also)):
        costing = closed.costing
        found[closed.order.id] = _Account(
            promised=closed.order.promised or closed.time,
            finish=None,
            price=None if costing.margin is None else costing.margin + costing.cost,
            cost=costing.cost - costing.penalty,
            penalty=costing.penalty,
        )
    return found


def outcome(scenario: Scenario, also: Iterable[str] = ()) -> Outcome:
    """Sums up a scenario's orders, money and lateness. The money includes those of `also` that are closed."""
    accounts = _accounts(scenario, also)
    return Outcome(
        orders=len(scenario.orders),
        margin=sum(one.margin for one in accounts.values()),
        cost=sum(one.cost for one in accounts.values()),
        penalties=sum(one.penalty for one in accounts.values()),
        late=tuple(sorted(name for name, one in accounts.items() if one.late)),
        finish=max((one.finish for one in accounts.values() if one.finish), default=None),
    )


def _portions(floor: FloorState, order: OpenOrder) -> dict[OperationKey, int]:
    """The pieces in each step of an order's divided operations."""
    divided = {(one.lot, one.operation) for one in order.divisions}
    steps = StepBuilder(floor, order).build() if divided else ()
    return {step.key: step.quantity for step in steps if (step.lot, step.operation) in divided}


def _operations(scenario: Scenario) -> dict[tuple[str, ...], ScheduledOperation]:
    rows = {
        (name, slot.lot, slot.routing, slot.operation, slot.part): ScheduledOperation(
            **scheduled(scenario.floor, order, slot, pieces.get(slot.key, lot.quantity))
        )
        for name, order in scenario.orders.items()
        for pieces in [_portions(scenario.floor, order)]
        for lot in order.lots
        for slot in scenario.plan[name]
        if slot.lot == lot.id
    }
    return dict(sorted(rows.items(), key=lambda item: (item[1].start, item[0])))


def _changes(old: Mapping[str, _Account], new: Mapping[str, _Account]) -> Iterator[OrderChange]:
    for name, either in sorted({**old, **new}.items()):
        was, now = old.get(name), new.get(name)
        gain = (now.margin if now else 0) - (was.margin if was else 0)
        if not (was and now) or (was.promised, was.finish) != (now.promised, now.finish) or abs(gain) > _CENT:
            yield OrderChange(
                order=name,
                promised=either.promised,
                finish_before=was.finish if was else None,
                finish_after=now.finish if now else None,
                late_before=bool(was and was.late),
                late_after=bool(now and now.late),
                margin_change=gain,
            )


def answer(question: Question, before: Scenario, after: Scenario, more: Capacity, now: datetime) -> Answer:
    """Compares two scenarios: which orders and operations differ, and a summary in sentences."""
    both = [*before.orders, *after.orders]
    old, new, was, rows = _accounts(before, both), _accounts(after, both), _operations(before), _operations(after)
    rush = {enquiry.id for enquiry in question.enquiries}
    moved = [
        Move(before=was.get(key), after=rows.get(key))
        for key in {**rows, **was}
        if key[0] in before.orders and key[0] in after.orders and was.get(key) != rows.get(key)
    ]
    found = Answer(
        time=now,
        summary=(),
        before=outcome(before, both),
        after=outcome(after, both),
        decisions=after.decisions,
        forced=after.forced,
        taken=tuple(sorted(new.keys() - old.keys() - rush)),
        dropped=tuple(sorted(old.keys() - new.keys() - rush)),
        orders=tuple(_changes(old, new)),
        moved=tuple(moved),
        workstations=tuple(after.floor.plant.stations),
        operations=tuple(rows.values()),
        shifts=more.shifts,
        hours=_new_hours(after, more),
    )
    plant, named = after.floor.plant, dict.fromkeys(event.order for event in question.events)
    summary = [
        *(_on_changed_order(after, name, new[name]) for name in named if name in new),
        *(
            f"The margin of {name} goes from {plant.money(old[name].margin)} to {plant.money(new[name].margin)}."
            for name in named
            if name in old and name in new and abs(new[name].margin - old[name].margin) > _CENT
        ),
        *_on_rush_orders(plant, found, new),
        *_on_the_plan(plant, found, beside_an_order=bool(named)),
    ]
    for name, like in more.twins.items():
        there = (slot for slots in after.plan.values() for slot in slots if slot.place == name)
        minutes = sum(after.floor.hours(name).minutes_between(slot.start, slot.end) for slot in there)
        summary.append(f"{name}, like {like}, gets {f'{minutes / 60:.1f} h of' if minutes else 'no'} work.")
    if question.machines or question.shifts:
        summary.append(f"The margin covers the orders and enquiries at hand, {_on_capacity(more)}.")
    return found.but(summary=(*summary, *(text for text in after.warnings if text not in before.warnings)))


def _new_hours(after: Scenario, more: Capacity) -> dict[str, tuple[tuple[datetime, datetime], ...]]:
    """The shifts of the new machines, and of those with extra shifts. Their downtime is not taken out."""
    floor, zone = after.floor, after.floor.plant.zone
    hours = PlantHours(floor.plant.but(downtime=()), shifts=floor.hours.shifts)
    last = max((floor.now, *map(finish_of, after.plan.values()))) + parameters.SHOWN_AFTER
    return {
        name: tuple(
            (at_minute(start, zone), at_minute(end, zone))
            for start, end in hours(name).spans(floor.now - parameters.SHOWN_BEFORE, last)
        )
        for name in (*more.twins, *(name for shift in more.shifts for name in shift.workstations))
    }


def _on_capacity(more: Capacity) -> str:
    stations = [more.plant.stations[name] for shift in more.shifts for name in shift.workstations]
    if more.twins:
        return "and leaves out what a new machine costs"
    if all(one.overtime_cost_per_hour is not None for one in stations):
        return "with their work in the extra shifts at the overtime rate"
    return "and leaves out any premium for the shifts; the workstation's `overtime_cost_per_hour` would count it"


def _named(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def _between(first: datetime, second: datetime) -> str:
    return say_duration(abs((second - first).total_seconds()) / 60)


def _on_changed_order(after: Scenario, name: str, own: _Account) -> str:
    plant = after.floor.plant
    if own.finish is None:
        cost = plant.money(own.cost + own.penalty)
        if after.closed[name].ending == "cancelled":
            lost = f", and the {cost} that it has cost so far is lost" * (own.cost > _CENT)
            return f"{name} would be cancelled{lost}."
        return f"{name} would be finished as it stands, at a cost of {cost}."
    if (hold := after.orders[name].hold) and hold.open_ended:
        assumed = say_start(at_minute(hold.until, plant.zone))
        return f"{name} would be at risk for as long as it is held. The plan assumes a release on {assumed}."
    when = f"{_between(own.promised, own.finish)} late" if own.late else "on time"
    return f"{name} would finish {say_time(own.finish)}, {when}."


def _on_rush_orders(plant: Plant, found: Answer, accounts: Mapping[str, _Account]) -> Iterator[str]:
    for decision in found.decisions:
        name, own = decision.enquiry, accounts.get(decision.enquiry)
        if own and own.finish and name not in found.forced:
            yield f"{name} would be accepted. It earns {plant.money(own.margin)}, and finishes {say_time(own.finish)}."
            continue
        yield " ".join(
            (f"{name} would be rejected.", *decision.reasons[:1], *(o.text for o in decision.counter_offers))
        )
        if own and own.finish:
            when = f"still {_between(own.promised, own.finish)} late" if own.late else "on time"
            yield f"Forced in, {name} earns {plant.money(own.margin)} and finishes {say_time(own.finish)}, {when}."


def _on_the_plan(plant: Plant, found: Answer, *, beside_an_order: bool) -> Iterator[str]:
    before, after = found.before, found.after
    if not found.orders and not found.moved:
        yield "Nothing in the plan changes."
        return
    margin = "The margin of all orders" if beside_an_order else "The margin"
    if abs(gain := after.margin - before.margin) > _CENT:
        more = after.penalties - before.penalties
        penalties = f", with {plant.money(abs(more))} {'more' if more > 0 else 'less'} in penalties" * (
            abs(more) > _CENT
        )
        way = "rises" if gain > 0 else "falls"
        yield f"{margin} {way} by {plant.money(abs(gain))} to {plant.money(after.margin)}{penalties}."
    else:
        yield f"{margin} stays at {plant.money(after.margin)}."
    kept = [
        (one, one.finish_before, one.finish_after) for one in found.orders if one.finish_before and one.finish_after
    ]
    if late := [
        f"{o.order} by {_between(o.promised, end)}" for o, _, end in kept if o.late_after and not o.late_before
    ]:
        yield f"{_counted(len(late), 'order')} would become late: {_named(late)}."
        if after.penalties <= before.penalties + _CENT:
            yield "The margin does not show that, since it adds no penalty."
    else:
        other = "other " if beside_an_order or found.decisions else ""
        yield f"No {other}order would become late."
    if saved := [one.order for one, *_ in kept if one.late_before and not one.late_after]:
        yield f"{_named(saved)} would be on time again."
    if found.taken:
        yield f"{_named(found.taken)} would now be taken."
    if found.dropped:
        yield f"{_named(found.dropped)} would no longer be taken."
    if found.moved:
        elsewhere = sum(bool(m.after and (not m.before or m.before.place != m.after.place)) for m in found.moved)
        moves = sum(move.after is not None for move in found.moved)
        later, sooner = sum(end > was for _, was, end in kept), sum(end < was for _, was, end in kept)
        yield (
            f"{_counted(moves, 'operation')} would move, {elsewhere or 'none'} of them to another place; "
            f"{_counted(later, 'order') if later else 'no order'} would finish later, and {sooner or 'none'} sooner."
        )
