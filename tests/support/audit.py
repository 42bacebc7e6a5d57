"""Audits a result against the plant and the enquiries as they were given, minute by minute, with no planning code."""

import math
from collections import defaultdict
from datetime import timedelta

from pytest import approx

from audit_places import audit_bought, audit_queues, lot_of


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
    assert result.totals.margin == approx(margin - audit_queues(plant, queues))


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


def _has_loads(plant, row):
    return row.workstation and plant.stations[row.place].load_capacity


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
                    pace *= not any(_has_loads(plant, one) for one in (row, its_row))
                    lag = its_operation.wait_after_min - early * pace
                    assert row.start >= its_row.end + timedelta(minutes=lag - 0.001), row
                done.append((row, operation, option))
                if option.subcontractor:
                    margin -= audit_bought(plant, option, row)
                elif option.setup_min or option.min_per_piece:
                    queues[row.place].append(lot_of(plant, enquiry, job, operation, option, row))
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
