"""Random events for a random shop."""

from random_shops import moment, random_enquiry
from shops import op


def disturbance(dice, shop, document, minute, number):
    station = dice.choice(document["workstations"])["id"]
    later = moment(minute + dice.randint(-60, 2000))
    shift = {"id": "s", "start": moment(minute - 200), "end": later, "workstations": station, "operators": "o0"}
    events = [
        ("enquiry/received", random_enquiry(dice, f"N{number}", document, minute)),
        ("workstation/down", {"workstation": station, "expected_up": dice.choice([None, later])}),
        ("workstation/up", {"workstation": station}),
        ("workstation/up", {"workstation": station}),
        ("downtime/planned", {"id": "d", "start": moment(minute), "end": later, "operator": "o0"}),
        dice.choice([("shift/added", shift), ("shift/added", shift), ("shift/cancelled", {"id": "s"})]),
    ]
    if "items" in document:
        figures = dice.choice([{"on_hand": dice.randint(0, 30)}, {"receipts": [{"arrives": later, "quantity": 9}]}])
        events.append(("item/changed", {"item": dice.choice(["bar", "bolt"]), **figures}))
    rows = [row for listed in shop.book.lists.values() for row in listed.operations]
    if not rows:
        return dice.choice(events)
    row = dice.choice([row for row in rows if row.running] or rows) if dice.random() < 0.4 else dice.choice(rows)
    named = {"order": row.order, "job": row.job, "operation": row.operation}
    where = {"workstation": dice.choice([row.place, row.place, row.place, station])}
    counts = {"good": dice.randint(0, row.quantity + 1), "scrap": dice.choice([0, 0, 2])}
    events += [("operation/started", named | where)] * 4 + [("operation/finished", named)] * 3
    events += [
        ("operation/started", named | {"operation": "op2"}),
        ("operation/progressed", named | where | counts),
        ("operation/finished", named | where | counts),
        ("operation/pinned", named | dice.choice([where, {"start": later}, where | {"start": later}])),
        ("operation/unpinned", named),
        ("operation/started", named | where | dice.choice([{"quantity": 2}, {"rework": True}])),
        ("operation/paused", named | {"until": dice.choice([None, later])}),
        ("operation/undone", named),
        ("operation/expected", named | {"ends": later}),
        ("operation/added", named | {"after": row.operation, "operation": op(f"extra{number}", (station, 20, 1))}),
        ("order/held", {"order": row.order, "until": dice.choice([None, later])}),
        ("order/released", {"order": dice.choice(list(shop.book.orders))}),
        ("material/expected", {"order": row.order, "arrives": later}),
        ("order/changed", {"order": row.order, **dice.choice([{"quantity": dice.randint(1, 20)}, {"due": later}])}),
    ]
    return dice.choice(
        events + [(dice.choice(["order/cancelled", "order/closed"]), {"order": row.order})] * (dice.random() < 0.3)
    )
