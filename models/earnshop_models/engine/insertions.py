"""What an order that is not in the plan could expect, if it made no other order late."""

from collections import Counter
from typing import NamedTuple

from earnshop_models.engine.kernels.tables import NONE
from earnshop_models.engine.problem import Mode, Step
from earnshop_models.engine.schedule import Schedule, Style

POLITE, THRIFTY, BRISK, PUSHY = Style(0.001, 3), Style(0.001, 0.3), Style(1, 0.3), Style(100, 0)
# Each ends with a style that only fills gaps, and so harms nobody.
FASTEST = (PUSHY, BRISK, Style(100, 1e6))
CHEAPEST = (THRIFTY, POLITE, Style(0.001, 1e9))


class PlacedStep(NamedTuple):
    step: Step
    mode: Mode
    ready: int
    start: int
    end: int


class Insertion(NamedTuple):
    finish: int
    cost: float
    """Its work, the prices of its hours, and what it costs other orders."""
    placed: list[PlacedStep]
    missed_pins: list[str]
    harm: int
    """Minutes by which it pushes other orders past their limits, where no style could avoid that."""


def _first_harmless(schedule: Schedule, order: int, styles: tuple[Style, ...]) -> tuple[Style, int] | None:
    """And the finish. A trial that is not kept takes a third of the time."""
    excess, limit = schedule.score.excess, int(schedule.shop.orders["limit"][order]) + schedule.problem.now
    for style in styles:
        score, finish = schedule.fit_in(order, style, keep=False)
        if score.excess - max(0, finish - limit) <= excess:
            return style, finish
    return None


def soonest(schedule: Schedule, order: int) -> int:
    found = _first_harmless(schedule, order, FASTEST)
    # Past its horizon the schedule knows no shifts.
    if found and found[1] < schedule.problem.now + schedule.horizon:
        return found[1]
    return trial_insertion(schedule, order, FASTEST).finish


def trial_insertion(schedule: Schedule, order: int, styles: tuple[Style, ...]) -> Insertion:
    """By the first style that harms nobody. The plan is left as it was."""
    kept, excess, found = schedule.snapshot(), schedule.score.excess, list[Insertion]()
    layout, nodes, row, now = schedule.layout, schedule.shop.nodes, schedule.shop.orders[order], schedule.problem.now
    own, others = range(row["steps_from"], row["steps_to"]), schedule.money - float(row["value"])
    harmless = _first_harmless(schedule, order, styles)
    for style in styles[styles.index(harmless[0]) if harmless else 0 :]:
        schedule.fit_in(order, style)
        schedule.settle()
        own_excess = int(schedule.order_nodes["excess"][order] + nodes["excess"][own.start : own.stop].sum())
        times = (schedule.causes["arrival"], schedule.shop.times["start"], schedule.shop.times["end"])
        placed = [
            PlacedStep(layout.steps[i], layout.modes[nodes["mode"][i]], *(int(column[i]) + now for column in times))
            for i in own
            if nodes["mode"][i] != NONE
        ]
        work = float(nodes["cost"][own.start : own.stop].sum())
        # The difference of two large sums is exact only to a rounding.
        cost = whole if (whole := schedule.money - others) > work + 1e-9 * (1 + abs(others)) else work
        missed = ["/".join(layout.steps[i][:3:2]) for i in own if nodes["excess"][i]]
        harm = max(0, schedule.score.excess - own_excess - excess)
        found.append(Insertion(schedule.finish(order), cost, placed, missed, harm))
        schedule.restore(kept)
        if not (harm or missed):
            break
    return min(found, key=lambda one: (one.harm, len(one.missed_pins), one.finish, one.cost))


def queues(schedule: Schedule, insertion: Insertion) -> list[tuple[str, int]]:
    """Working minutes in the queue at each workstation, longest first."""
    waits = Counter[str]()
    for _, mode, ready, start, _ in insertion.placed:
        waits[mode.place] += schedule.problem.hours(mode.place, None).minutes_between(ready, start) * mode.holds
    return (+waits).most_common()
