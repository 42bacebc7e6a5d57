"""The rules within each order: its routings, its dates, and the order of its steps."""

from collections.abc import Iterator

import numpy as np

from earnshop_models.engine.checker.plan_table import NOT_ONE_ROUTING, NOT_SET, PlanTable


def routing_faults(table: PlanTable) -> Iterator[str]:
    """Ensures that each lot has every step of one routing once, and no step of another."""
    if not len(steps := table.steps):
        return
    times, routings = np.bincount(table.step_number, minlength=len(steps)), steps["new_routing"].nonzero()[0]
    least, most = np.minimum.reduceat(times, routings), np.maximum.reduceat(times, routings)
    lots = steps["new_lot"][routings].nonzero()[0]
    wrong = (np.add.reduceat(most, lots) != 1) | (np.add.reduceat(least, lots) != 1)
    for order in dict.fromkeys(table.step_owner[routings[lots[wrong]]].tolist()):
        yield f"{table.orders[order].id}: {NOT_ONE_ROUTING}"


def order_faults(table: PlanTable) -> Iterator[str]:
    """Ensures that each step keeps to its own dates, and waits for the steps before it."""
    step, mode, start = table.step, table.mode, table.start
    too_soon = start < np.maximum(mode["release"], table.problem.now)
    for booking in table.each_booking(np.where(step["began"] == NOT_SET, too_soon, start != step["began"])):
        yield f"{booking}: starts before it may"
    for booking in table.each_booking((step["pinned"] != NOT_SET) & (step["pinned"] != start)):
        yield f"{booking}: does not start when it is pinned to"
    for booking in table.each_booking(step["is_last"] * step["wait"] > 0):
        if booking.slot.wait < booking.step.wait:
            yield f"{booking}: leaves out the wait after it"
    for booking in table.each_booking(mode["station"] < 0):
        if booking.end != table.problem.end_of(booking.mode, booking.start):
            yield f"{booking}: does not take its {booking.mode.setup + booking.mode.run} minutes"
    yield from _precedence_faults(table)


def _precedence_faults(table: PlanTable) -> Iterator[str]:
    slot_of = np.full(len(table.steps), -1)
    slot_of[table.step_number] = np.arange(len(table.slots))
    before, after = slot_of[table.links[:, 0]], slot_of[table.links[:, 1]]
    both = (before >= 0) & (after >= 0)
    before, after, pace = before[both], after[both], table.mode["per_piece"]
    head_start = table.step["early_pieces"][before] * np.minimum(pace[before], pace[after])
    ready = table.end[before] + table.step["wait"][before] - np.minimum(head_start, table.mode["run"][before])
    for link in (table.start[after] < ready).nonzero()[0].tolist():
        earlier = table.booking(before[link]).step
        yield f"{table.booking(after[link])}: starts before {earlier.lot}/{earlier.operation} lets it"
