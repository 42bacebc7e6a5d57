"""Trial insertions: what an order that is not in the plan could expect, if it made no other order late."""

from collections import Counter
from typing import NamedTuple

from earnshop_models.engine.changeovers import CausedMinutes, changeovers_caused
from earnshop_models.engine.kernels.tables import NONE
from earnshop_models.engine.parameters import CHEAP, FAST, FAST_IN_GAPS, InsertionWeights
from earnshop_models.engine.problem import Mode, Step
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.slots import loads_of


class LoadShare(NamedTuple):
    """A step's share of a load with other lots, that share of the load's minutes, and the money that it saves."""

    share: float
    minutes: float
    saving: float


class PlacedStep(NamedTuple):
    """One step of a trial insertion, with its mode and its times."""

    step: Step
    mode: Mode
    ready: int
    """When its own order lets it start. Until `start` it queues."""
    start: int
    end: int
    changeover: int
    """The minutes of changeover that it adds to the plan."""
    load: LoadShare | None = None


class Insertion(NamedTuple):
    """The result of inserting an order on trial: when it would finish, what it would cost, and where it would go."""

    finish: int
    cost: float
    """Its work, the prices of its hours, and what it costs other orders."""
    placed: list[PlacedStep]
    missed_pins: list[str]
    harm: int
    """Minutes by which it pushes other orders past their limits, where no choice of weights could avoid that."""


def trial_insertion(schedule: Schedule, order: int, choices: tuple[InsertionWeights, ...]) -> Insertion:
    """Inserts an order on trial, with the first of these weights that harms no other order, or else that harms least.

    The plan is left as it was.
    """
    excess, found = schedule.score.excess, list[Insertion]()
    others = schedule.money - float(schedule.arrays.orders["value"][order])
    for weights in choices:
        with schedule.inserted(order, weights):
            whole = as_planned(schedule, order, changeovers_caused(schedule, [order])[order])
            work = float(schedule.arrays.nodes["cost"][_steps_of(schedule, order)].sum())
        # The difference of two large sums is exact only to a rounding.
        cost = added if (added := whole.cost - others) > work + 1e-9 * (1 + abs(others)) else work
        found.append(whole._replace(cost=cost, harm=max(0, whole.harm - excess)))
        if not (found[-1].harm or whole.missed_pins):
            break
    return min(found, key=lambda one: (one.harm, len(one.missed_pins), one.finish, one.cost))


def _steps_of(schedule: Schedule, order: int) -> list[int]:
    """The numbers of an order's planned steps."""
    row, modes = schedule.arrays.orders[order], schedule.arrays.nodes["mode"]
    return [i for i in range(row["steps_from"], row["steps_to"]) if modes[i] != NONE]


def as_planned(schedule: Schedule, order: int, caused: CausedMinutes | None = None) -> Insertion:
    """An order that is in the plan, as an insertion. Its cost is the whole plan's, and its harm all others' excess.

    Its steps are charged the changeovers that they have `caused`, by default their own.
    """
    steps, nodes, own = schedule.layout.steps, schedule.arrays.nodes, _steps_of(schedule, order)
    missed = nodes["excess"][own].tolist()
    caused = {steps[i].key: int(nodes["change"][i]) for i in own} if caused is None else caused
    return Insertion(
        finish=schedule.finish(order),
        cost=schedule.money,
        placed=[_placed(schedule, i, caused) for i in own],
        missed_pins=[f"{steps[i].lot}/{steps[i].operation}" for i, by in zip(own, missed, strict=True) if by],
        harm=schedule.score.excess - int(schedule.order_nodes["excess"][order]) - sum(missed),
    )


def reinsertion(schedule: Schedule, order: int, date: int) -> Insertion:
    """Fits a firm order's waiting work in anew, where that harms less, comes nearer to a date or costs less."""
    found = [(as_planned(schedule, order), kept := schedule.snapshot())]
    for weights in (CHEAP, FAST, FAST_IN_GAPS):
        schedule.restore(kept)
        schedule.take_out_waiting(order)
        schedule.fit_in(order, weights)
        schedule.settle()
        found.append((as_planned(schedule, order), schedule.snapshot()))
    best, snapshot = min(found, key=lambda f: (f[0].harm, len(f[0].missed_pins), max(date, f[0].finish), f[0].cost))
    schedule.restore(snapshot)
    return best


def _placed(schedule: Schedule, i: int, caused: CausedMinutes) -> PlacedStep:
    now, times = schedule.problem.now, schedule.arrays.times[i]
    return PlacedStep(
        step=schedule.layout.steps[i],
        mode=schedule.layout.modes[schedule.arrays.nodes["mode"][i]],
        ready=int(schedule.causes["arrival"][i]) + now,
        start=int(times["start"]) + now,
        end=int(times["end"]) + now,
        changeover=caused.get(schedule.layout.steps[i].key, 0),
        load=_load_share(schedule, i) if schedule.has_loads else None,
    )


def _load_share(schedule: Schedule, i: int) -> LoadShare | None:
    if (load := next((load for load in loads_of(schedule.arrays) if i in load), None)) is None:
        return None
    numbers, pieces = schedule.arrays.nodes["mode"], schedule.arrays.modes["pieces"]
    share, modes = (
        float(pieces[numbers[i]] / pieces[numbers[load]].sum()),
        [schedule.layout.modes[m] for m in numbers[load]],
    )
    saving = schedule.layout.modes[numbers[i]].cost - share * max(mode.cost for mode in modes)
    return LoadShare(share=share, minutes=share * max(mode.setup + mode.run for mode in modes), saving=saving)


def insert_harmlessly(schedule: Schedule, order: int, choices: tuple[InsertionWeights, ...]) -> None:
    """Takes an order into the plan, with the first of these weights that harms no other order, or else the last."""
    without, excess = schedule.snapshot(), schedule.score.excess
    for weights in choices:
        schedule.restore(without)
        schedule.fit_in(order, weights)
        schedule.settle()
        if schedule.score.excess <= excess:
            return


def queues(schedule: Schedule, insertion: Insertion) -> list[tuple[str, int]]:
    """The working minutes that an inserted order queues at each workstation, longest first."""
    waits = Counter[str]()
    for placed in insertion.placed:
        hours = schedule.problem.hours(placed.mode.place, None)
        waits[placed.mode.place] += hours.minutes_between(placed.ready, placed.start) * placed.mode.holds
    return (+waits).most_common()
