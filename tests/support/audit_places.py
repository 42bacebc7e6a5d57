"""Audits what each workstation and subcontractor does, and the operators and tools that it takes."""

import math
from collections import Counter, defaultdict
from itertools import groupby, pairwise
from typing import NamedTuple

from pytest import approx

from audit_hours import in_shift, is_open, is_open_day, minute_of


class Lot(NamedTuple):
    """A row on a workstation, with what its enquiry says of it."""

    row: object
    operation: object
    setup: float
    minutes: float
    """With the setup."""
    family: str
    attributes: dict
    work: tuple
    """The same for like work."""


def lot_of(plant, enquiry, job, operation, option, row):
    loads = math.ceil(row.quantity / (plant.stations[row.place].load_capacity or row.quantity))
    named = {rule.attribute for station in plant.workstations for rule in station.changeovers}
    given = job.attributes | enquiry.features
    return Lot(
        row=row,
        operation=operation,
        setup=option.setup_min,
        minutes=loads * option.setup_min + option.min_per_piece * row.quantity,
        family=job.family or enquiry.product or job.id,
        attributes={name: _plain(value) for name, value in given.items() if name in named},
        work=(job.family or (enquiry.product or enquiry.id, job.id), operation.id),
    )


def audit_bought(plant, option, row):
    """Asserts that a subcontractor has its time, and returns what it charges."""
    terms = next((one for one in plant.subcontractors if one.id == row.place), None)
    needed, start, end = option.lead_time_min, minute_of(row.start), minute_of(row.end)
    cost, had = option.cost_per_piece * row.quantity, (row.end - row.start).total_seconds() / 60
    if terms:
        needed, cost = needed + 2 * terms.transport_min, max(cost, terms.least_charge) + terms.transport_cost
    for calendar in (one for one in plant.calendars if terms and needed and one.id == terms.calendar):
        had = sum(is_open_day(calendar, plant.timezone, minute) for minute in range(start, end))
        assert any(in_shift(calendar, plant.timezone, minute) for minute in (end - 1, end)), f"back at night: {row}"
    assert had >= needed, row
    return cost


def audit_queues(plant, queues):
    """Asserts that the workstations can do their lots with the operators and tools that there are. Returns the cost."""
    cost, attention, lent = 0.0, Counter(), Counter()
    for name, queue in queues.items():
        station, mounted = plant.stations[name], None
        in_turn = groupby(sorted(queue, key=_span), _span)
        loads = [list(lots) for _, lots in in_turn]
        assert all(_span(a[0])[1] <= _span(b[0])[0] for a, b in pairwise(loads)), f"{name} does two things at once"
        for load in loads:
            _audit_sharing(station, load)
            longest = max(load, key=lambda lot: (math.ceil(lot.minutes - 0.001), -lot.setup))
            change, mounted = _changeover(station, mounted, longest), longest
            cost += (change + max(lot.minutes for lot in load)) / 60 * station.cost_per_hour
            cost += _audit_minutes(plant, station, longest, change, attention)
            for lot in load:
                assert set(lot.row.tools) == set(lot.operation.tools), lot.row
                assert not lot.operation.unbreakable or _never_stops(plant, station, longest, change), lot.row
                lent.update((tool, minute) for tool in lot.operation.tools for minute in range(*_span(lot)))
    overworked = {operator for (operator, _), share in attention.items() if share > 1.006}
    assert not overworked, f"{overworked} mind too much at once"
    counts = {tool.id: tool.count for tool in plant.tools}
    assert not (lacking := {tool for (tool, _), n in lent.items() if n > counts[tool]}), f"too few of {lacking}"
    return cost


def _span(lot):
    return minute_of(lot.row.start), minute_of(lot.row.end)


def _plain(value):
    try:
        return float(value)
    except ValueError:
        return " ".join(value.lower().split())


def _audit_sharing(station, load):
    first, pieces = load[0], sum(lot.row.quantity for lot in load)
    assert len(load) == 1 or station.load_capacity, f"{station.id} does two things at once"
    assert len(load) == 1 or pieces <= station.load_capacity, f"too full a load: {first.row}"
    for lot in load:
        assert (lot.family, lot.attributes) == (first.family, first.attributes), f"unlike lots in a load: {lot.row}"
        assert lot.row.load_share == approx(lot.row.quantity / pieces), lot.row


def _looked_up(table, before, after):
    keys = [(before, after), (before, "*"), ("*", after), ("*", "*")]
    return 0 if before == after else next((table[key] for key in keys if key in table), 0)


def _changeover(station, before, after):
    """Below zero where like work saves its setup."""
    if before is None:
        return 0
    alike = (before.family, before.attributes, before.work) == (after.family, after.attributes, after.work)
    if alike and station.shares_setups and after.minutes > after.setup:
        return -after.setup
    families, attributes = {}, defaultdict(dict)
    for rule in station.changeovers:
        if rule.attribute:
            attributes[rule.attribute][_plain(rule.from_value), _plain(rule.to_value)] = rule.minutes
        else:
            families[rule.from_family, rule.to_family] = rule.minutes
    more = (_looked_up(table, before.attributes.get(n), after.attributes.get(n)) for n, table in attributes.items())
    return _looked_up(families, before.family, after.family) + sum(more)


def _each_minute(plant, station, lot, change):
    """Each minute of a lot, with the crew that it then needs, the one of them who has it, and whether it goes on."""
    row, worked = lot.row, 0
    attended = 0 if not station.skill else change + (lot.setup if station.attended == "setup" else lot.minutes)
    crew, operator = (row.operator, *row.relief), row.operator
    skilled = {one.id for one in plant.operators if station.skill in one.skills}
    assert not attended or skilled.issuperset(crew), row
    for minute in range(*_span(lot)):
        needed = (operator, *crew) if worked < attended - 0.001 else (None,)
        there = [name for name in needed if is_open(plant, station, name, minute)]
        operator = there[0] if there else needed[0]
        worked += bool(there)
        yield minute, needed, operator, bool(there)


def _never_stops(plant, station, lot, change):
    return all(works for *_, works in _each_minute(plant, station, lot, change))


def _audit_minutes(plant, station, lot, change, attention):
    """Asserts that a lot has its working minutes, and notes who minds it. Returns the premium for its overtime."""
    worked = overtime = 0
    for minute, crew, operator, works in _each_minute(plant, station, lot, change):
        worked += works
        overtime += works and not any(is_open(plant, station, name, minute, extra=False) for name in crew)
        if operator and is_open(plant, None, operator, minute):
            attention[operator, minute] += station.operator_share
    assert worked >= change + lot.minutes - 0.001, lot.row
    return overtime / 60 * ((station.overtime_cost_per_hour or station.cost_per_hour) - station.cost_per_hour)
