"""Audits a result against the plant and the enquiries as they were given, minute by minute, with no planning code."""

import math
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from pytest import approx

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@cache
def _wall_clock(minute, zone):
    return datetime.fromtimestamp(minute * 60, UTC).astimezone(ZoneInfo(zone))


def in_shift(calendar, zone, minute, extra=True):
    wall = _wall_clock(minute, zone)
    now = f"{wall:%H:%M}"
    for back in (0, 1):
        day = wall.date() - timedelta(days=back)
        usual = () if day in calendar.closed else calendar.weekly.get(DAYS[day.weekday()], ())
        for shift in [*usual, *(s for dated in calendar.extra if extra and dated.date == day for s in dated.shifts)]:
            opens, shuts = shift.split("-")
            overnight = shuts <= opens
            if (overnight and now < shuts) if back else (opens <= now and (overnight or now < shuts)):
                return True
    return False


def _minute(moment):
    return int(moment.timestamp() // 60)


def _is_open(plant, station, operator, minute, extra=True):
    names = {station.calendar} | {o.calendar for o in plant.operators if o.id == operator}
    for stop in plant.downtime:
        mine = stop.workstation == station.id or (stop.workstation is None and stop.operator in (None, operator))
        if mine and _minute(stop.start) <= minute < _minute(stop.end):
            return False
    return all(in_shift(one, plant.timezone, minute, extra) for one in plant.calendars if one.id in names)


def _changeover(station, before, after):
    table = {(c.from_family, c.to_family): c.minutes for c in station.changeovers}
    keys = [(before, after), (before, "*"), ("*", after), ("*", "*")]
    return 0 if before in (None, after) else next((table[key] for key in keys if key in table), 0)


def audit(plant, enquiries, result):
    """For a plan or an exact run: asserts that it can be carried out, keeps its promises and earns what it says."""
    for enquiry in (enquiry for enquiry in enquiries if enquiry.whole):
        assert len({d.verdict for d in result.decisions if d.line_of == enquiry.id}) <= 1, f"{enquiry.id} is split"
    enquiries = [line for enquiry in enquiries for line in enquiry.each_line()]
    decisions = {decision.enquiry: decision for decision in result.decisions}
    assert decisions.keys() == {enquiry.id for enquiry in enquiries if enquiry.price is not None}
    rows = {}
    for row in sorted(result.operations, key=lambda row: row.start):
        rows.setdefault((row.order, row.job, row.operation), []).append(row)
    queues, drawn, margin = defaultdict(list), defaultdict(list), 0.0
    for enquiry in enquiries:
        decision = decisions.get(enquiry.id)
        if decision and decision.verdict == "accept":
            if result.simulated and enquiry.reply_by:
                assert decision.time <= enquiry.reply_by
            margin += _audit_order(plant, enquiry, decision, rows, queues, drawn)
    assert not rows, "scheduled but not accepted"
    for item in plant.items:
        for start, _ in drawn[item.id]:
            there = item.on_hand + sum(receipt.quantity for receipt in item.receipts if receipt.arrives <= start)
            assert sum(amount for time, amount in drawn[item.id] if time <= start) <= there + 0.001, item.id
    return _audit_queues(plant, queues, margin, result)


def own_pieces(jobs, job, quantity):
    """A part's users add up. Those of any other job work on the same pieces."""
    needs = [own_pieces(jobs, user, quantity) for user in jobs if job.id in user.after] or [quantity]
    return sum(math.ceil(need * job.quantity_per - 1e-6) for need in needs) if job.quantity_per else max(needs)


def _audit_material(plant, source, amount, start, taken, drawn):
    """Notes what must have come from stock, since there was no time to order it. Returns the cost."""
    assert start >= taken + timedelta(minutes=source.material_lead_time_min), source.id
    assert start >= (source.material_arrives or start), source.id
    if source.item and start < taken + timedelta(minutes=plant.items_by_id[source.item].lead_time_min):
        drawn[source.item].append((start, amount * source.item_per_piece))
    return source.material_cost_per_piece * amount


def _audit_order(plant, enquiry, decision, rows, queues, drawn):
    every, margin, last = enquiry.jobs_in(plant), enquiry.price, {}
    jobs, taken = {job.id: job for job in every if job.routings}, max(decision.time, enquiry.received or decision.time)
    while len(last) < len(jobs):
        job = next(job for job in jobs.values() if job.id not in last and last.keys() >= jobs.keys() & job.after)
        routing = job.routing(next(own[0].routing for key, own in rows.items() if key[:2] == (enquiry.id, job.id)))
        before, pieces = (
            [one for name in job.after for one in last.get(name, ())],
            own_pieces(every, job, enquiry.quantity),
        )
        start = rows[enquiry.id, job.id, routing.operations[0].id][0].start
        margin -= _audit_material(plant, job, pieces, start, taken, drawn)
        for bought in (other for other in every if other.id in job.after and not other.routings):
            margin -= _audit_material(plant, bought, pieces * (bought.quantity_per or 1), start, taken, drawn)
        for operation in routing.operations:
            parts, done = rows.pop((enquiry.id, job.id, operation.id)), []
            assert sum(row.quantity for row in parts) == pieces
            assert len(parts) == 1 or min(row.quantity for row in parts) >= (operation.split_min_pieces or pieces)
            for row in parts:
                option = next(option for option in operation.options if option.place == row.place)
                assert row.routing == routing.id
                assert all(
                    row.start >= time for time in (decision.time, enquiry.received, job.material_arrives) if time
                )
                for its_row, its_operation, its_option in before:
                    early = max(0, its_row.quantity - (its_operation.transfer_batch or its_row.quantity))
                    early *= len(parts) == 1 and its_row.quantity == own_pieces(
                        every, jobs[its_row.job], enquiry.quantity
                    )
                    each = jobs[its_row.job].quantity_per if its_row.job != job.id else 1
                    pace = min(option.min_per_piece / (each or its_row.quantity / pieces), its_option.min_per_piece)
                    lag = its_operation.wait_after_min - early * pace
                    assert row.start >= its_row.end + timedelta(minutes=lag - 0.001), row
                done.append((row, operation, option))
                if option.subcontractor:
                    assert row.end - row.start >= timedelta(minutes=option.lead_time_min)
                    margin -= option.cost_per_piece * row.quantity
                elif run := option.setup_min + option.min_per_piece * row.quantity:
                    family = job.family or enquiry.product or job.id
                    queues[row.place].append((row, operation, option.setup_min, run - option.setup_min, family))
            before = done
        last[job.id] = before
    finish = max(
        row.end + timedelta(minutes=operation.wait_after_min * all(name not in job.after for job in every))
        for name, own in last.items()
        for row, operation, _ in own
    )
    assert finish <= decision.promised <= (enquiry.deadline or enquiry.due or decision.promised)
    late = max(0, (finish - (enquiry.due or finish)).total_seconds() / 86400)
    return margin - late * enquiry.late_penalty_per_day


def _audit_queues(plant, queues, margin, result):
    busy = defaultdict(list)
    for name, queue in queues.items():
        station, mounted = plant.stations[name], None
        for row, operation, setup, run, family in sorted(queue, key=lambda entry: entry[0].start):
            setup, mounted = setup + _changeover(station, mounted, family), family
            attended = 0 if not station.skill else setup if station.attended == "setup" else setup + run
            assert not attended or station.skill in next(o.skills for o in plant.operators if o.id == row.operator)
            worked, needed_until = 0, _minute(row.start)
            for minute in range(_minute(row.start), _minute(row.end)):
                helped = worked < attended - 0.001
                works = _is_open(plant, station, row.operator if helped else None, minute)
                if works and not _is_open(plant, station, row.operator if helped else None, minute, extra=False):
                    margin -= ((station.overtime_cost_per_hour or station.cost_per_hour) - station.cost_per_hour) / 60
                worked += works
                needed_until = minute + 1 if helped else needed_until
            assert worked >= setup + run - 0.001, row
            assert not operation.unbreakable or worked == _minute(row.end) - _minute(row.start), row
            busy[name].append((_minute(row.start), _minute(row.end)))
            if attended:
                busy["operator", row.operator].append((_minute(row.start), needed_until))
            margin -= (setup + run) / 60 * station.cost_per_hour
    for name, spans in busy.items():
        assert all(a[1] <= b[0] for a, b in pairwise(sorted(spans))), name
    assert result.totals.margin == approx(margin)
