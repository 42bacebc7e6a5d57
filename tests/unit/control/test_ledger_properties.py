"""Random reports, corrections and undos, against the three promises of the ledger."""

import os
import random

import pytest

from earnshop_models.control.floor import reports
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.costing import real_costing
from earnshop_models.domain.times import minute_after
from floor_cases import CUT, MILL, Floor, part
from random_shops import moment, random_enquiry, random_plant
from shops import Shop, op

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "6")))


def busy_shop(seed):
    dice = random.Random(seed)
    document = random_plant(dice, sharing=seed % 2 == 1)
    document["control"] |= {"time_limit_s": 0.001, "batching": {}}
    enquiries = [
        random_enquiry(dice, f"E{n}", document) | {"due": None, "deadline": None, "price": 10**5} for n in range(3)
    ]
    # A report names no routing, so where two have an operation of one name, it means the one that was planned then.
    for routing in (routing for one in enquiries for job in one["jobs"] for routing in job["routings"]):
        for operation in routing["operations"]:
            operation["id"] += routing["id"]
    return Shop(document, moment(0), seconds=0.001).ask(*enquiries)


def random_report(dice, shop, known):
    """On listed work or on work that was reported before. It names its place and operator, so no plan fills them in."""
    rows = [row for listed in shop.book.lists.values() for row in listed.operations]
    row = dice.choice(known if known and (not rows or dice.random() < 0.65) else rows)
    known.append(row)
    named = {"order": row.order, "job": row.job, "operation": row.operation}
    elsewhere = row.workstation and dice.random() < 0.15
    place = dice.choice(list(shop.plant.stations)) if elsewhere else row.workstation
    where = {"workstation": place, "operator": "o0"} if place else {"subcontractor": row.subcontractor}
    counts = {
        "good": dice.choice([row.quantity, dice.randint(0, row.quantity + 2)]),
        "scrap": dice.choice([0, 0, 0, 2]),
    }
    return dice.choice(
        [("operation/started", named | where)] * 4
        + [("operation/progressed", named | where | counts), ("operation/finished", named | where | counts)] * 3
        + [
            ("operation/started", named | where | {"quantity": 1}),
            ("operation/started", named | where | {"rework": True}),
            ("operation/finished", named | where),
            ("operation/paused", named),
            ("operation/undone", named),
        ]
    )


def state(shop):
    """All that follows from the reports, without the plan and without the numbers that entries got on arrival."""
    book = shop.book
    floor = FloorState(shop.plant, book, minute_after(book.head.clock))
    orders = {name: book.order(name) for name in (*book.orders, *book.closed)}
    return {
        "closed": {name: (one.time, round(one.costing.cost, 6)) for name, one in book.closed.items()},
        "cost": {name: round(real_costing(floor, order, None).cost, 6) for name, order in orders.items()},
        "pieces": {
            (name, lot.id): [(s.operation, s.good, s.scrap, s.expected, s.complete) for s in lot.stages] or lot.quantity
            for name, order in orders.items()
            for lot in order.lots
        },
        "parts": {
            (name, lot.id, operation): [(p.place, p.state, p.good, p.scrap, p.worked) for p in progress.parts]
            for name, order in orders.items()
            for lot in order.lots
            for operation, progress in lot.progress.items()
        },
        "rows": {
            name: sorted(row.work.model_dump_json(exclude={"part"}) for row in order.history)
            for name, order in orders.items()
        },
        "stations": {name: (book.station(name).down_since, book.station(name).family) for name in shop.plant.stations},
        "tally": (book.head.tally.finished, book.head.tally.late, round(book.head.tally.margin_earned, 4) + 0.0),
        "operations learned": book.head.track.operations,
    }


def assert_same(one, other):
    for name in one:
        assert one[name] == other[name], name


@pytest.mark.parametrize("seed", SEEDS)
def test_a_report_and_its_undo_leave_no_trace(seed):
    dice, shop, known, minute, undone = random.Random(seed), busy_shop(seed), [], 0, 0
    for _ in range(25):
        minute += dice.choice([2, 30, 200])
        shop.send_all(random_report(dice, shop, known), at=moment(minute))
        if dice.random() < 0.15:
            path = dice.choice(["workstation/down", "workstation/up"])
            shop.send(path, workstation=dice.choice(list(shop.plant.stations)))
        before, (path, data) = state(shop.tick(moment(minute := minute + 2))), random_report(dice, shop, known)
        stamped = shop.book.head.reports
        if path == "operation/undone":
            continue
        if shop.send(path, **data).book.head.reports > stamped and state(shop) != before:
            shop.send("operation/undone", **{key: data[key] for key in ("order", "job", "operation")})
            undone += 1
        assert_same(state(shop), before)
    assert undone > 5


def means_what_was_listed(shop, path, data):
    """Whether its meaning rests on a list that earlier reports have changed, which they cannot do before they arrive.

    That is so for a further lot, for a finish with no count, for a share of what has come through, and for scrap that
    enlarges a lot which has not begun.
    """
    order = shop.book.order(data["order"])
    if "~" in data["job"] or (path == "operation/finished" and "good" not in data):
        return True
    if "quantity" in data and not data["operation"].startswith("op0"):
        return True
    parts_waiting = any(not order.lot(job.id).is_begun for job in order.enquiry.jobs if job.id != data["job"])
    enlarges = data.get("scrap") or data.get("good", 0) > order.enquiry.quantity or data.get("rework")
    return bool(order.job(data["job"]).after and parts_waiting and enlarges)


@pytest.mark.parametrize("seed", SEEDS)
def test_dated_reports_give_the_same_state_in_any_order_of_arrival(seed):
    dice, shop, known, minute, taken = random.Random(seed), busy_shop(seed), [], 0, []
    for _ in range(30):
        minute += dice.choice([2, 30, 200])
        path, data = random_report(dice, shop, known)
        if dice.random() < 0.1:
            path, data = (
                dice.choice(["workstation/down", "workstation/up"]),
                {"workstation": dice.choice(list(shop.plant.stations))},
            )
        if "order" in data and means_what_was_listed(shop, path, data):
            continue
        if not shop.send(path, moment(minute), **data).said("message/refused"):
            taken.append((path, data, moment(minute)))
    other = busy_shop(seed).tick(moment(minute))
    dice.shuffle(taken)
    # A start or finish that comes after an undo of its like is taken for that report sent anew, so undos keep behind.
    undos = sorted((event for event in taken if event[0] == "operation/undone"), key=lambda event: event[2])
    taken = [event for event in taken if event not in undos] + undos
    # A sender whose report is refused, such as a pause that has overtaken its start, sends it again later.
    refused = [event for event in taken if other.send_all(event).said("message/refused")]
    for event in sorted(refused, key=lambda event: event[2]):
        assert not other.send_all(event).said("message/refused")
    assert_same(state(other), state(shop.tick(moment(minute))))


@pytest.mark.parametrize("seed", SEEDS)
def test_pieces_are_conserved_on_a_floor_that_follows_its_lists(seed):
    """The bins hold the true pieces after each step. The floor overproduces, scraps, stops short and miscounts."""
    dice, steps = random.Random(seed), ("cut", "mill", "deburr")
    floor, quantity = Floor(part("A", CUT, MILL, op("deburr", ("m2", 5, 1)), quantity=30, due=None)), 30
    bins, cut = dict.fromkeys(steps, 0), 0
    for minute in range(5, 2000, 5):
        rows = [row for listed in floor.book.lists.values() for row in listed.operations]
        to_cut = sum(row.quantity for row in rows if row.operation == "cut")
        assert to_cut == max(0, quantity - sum(bins.values())), "only a true shortfall is cut"
        if not rows:
            break
        floor.now = moment(120 + minute)
        if dice.random() < 0.15 and minute < 100:
            floor.send("order/changed", order="A", quantity=(quantity := dice.randint(10, 40)))
            continue
        row = dice.choice([row for row in rows if row.ready])
        before = steps[steps.index(row.operation) - 1] if row.operation != "cut" else None
        assert before is None or row.quantity <= bins[before], "no work is listed on pieces that are not there"
        used = dice.choice([row.quantity] * 3 + [dice.randint(1, row.quantity), row.quantity + 3 * (before is None)])
        scrap = dice.choice([0, 0, dice.randint(0, used)]) if minute < 100 else 0
        named = {"operation": row.operation, "job": row.job}
        if dice.random() < 0.3:
            floor.finish(**named, good=dice.randint(0, 50), scrap=dice.randint(0, 3)).now = moment(121 + minute)
            floor = floor.undo(**named) if dice.random() < 0.5 else floor
        assert not floor.finish(**named, good=used - scrap, scrap=scrap).said("message/refused")
        bins[row.operation], cut = bins[row.operation] + used - scrap, cut + used * (before is None)
        if before:
            bins[before] -= used
    closed = floor.book.closed["A"]
    assert bins["deburr"] >= quantity
    assert sum(lot.stages[-1].good for lot in closed.order.lots if lot.stages) == bins["deburr"]
    assert closed.costing.cost - sum(work for work in _work_costs(closed)) == pytest.approx(4 * cut)


def _work_costs(closed):
    """With no starts reported, each finish costs its estimate."""
    minutes = {"cut": (15, 1), "mill": (25, 2), "deburr": (5, 1)}
    for lot in closed.order.lots:
        for name, progress in lot.progress.items():
            setup, each = minutes[name]
            yield (setup + each * (progress.good + progress.scrap)) * (1.5 if progress.parts[0].place == "m2" else 1)
    yield closed.costing.penalty


def test_the_short_way_for_routine_counts_gives_what_the_long_way_does(monkeypatch):
    def play(seed):
        dice, shop, known, states = random.Random(seed), busy_shop(seed), [], []
        for minute in range(600, 1400, 40):
            rows = [row for listed in shop.book.lists.values() for row in listed.operations if row.ready]
            if not rows or dice.random() < 0.3:
                shop.send_all(random_report(dice, shop, known), at=moment(minute))
            for row in rows[:2]:
                named = {"order": row.order, "job": row.job, "operation": row.operation}
                progress = shop.book.order(row.order).lot(row.job).progress.get(row.operation)
                counts = [("operation/progressed", named | {"good": progress.good + n}) for n in (1, 2) if progress]
                shop.send_all(*(counts if row.running else [("operation/started", named)]), at=moment(minute + 1))
            states.append(state(shop) | {"plan": dict(shop.book.plan)})
        return states

    short, taken = reports.with_routine_count, []
    monkeypatch.setattr(reports, "with_routine_count", lambda *given: taken.append(short(*given)) or taken[-1])
    quickly = [one for seed in range(3) for one in play(seed)]
    monkeypatch.setattr(reports, "with_routine_count", lambda *_: None)
    for one, other in zip(quickly, [one for seed in range(3) for one in play(seed)], strict=True):
        assert_same(one, other)
    assert any(taken)


def halved():
    floor = Floor(part("A", op("mill", ("m1", 25, 2), ("m2", 25, 2), split_min_pieces=10), op("saw", ("saw", 5, 1))))
    return floor.tell(
        "split", "mill", parts=[{"workstation": "m1", "quantity": 60}, {"workstation": "m2", "quantity": 40}]
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_reports_on_the_parts_can_be_undone_and_can_arrive_in_any_order(seed):
    dice, floor, reports = random.Random(seed), halved(), []
    for place, pieces in (("m1", 60), ("m2", 40)):
        finish = dice.choice([{}, {"good": pieces}, {"good": pieces - 2, "scrap": 2}])
        own = [("started", {}), ("progressed", {"good": 9}), ("paused", {}), ("started", {}), ("finished", finish)]
        own = [one for one in own[: dice.randint(2, 5)] if one[0] != "paused"]
        minutes = sorted(dice.sample(range(125 + 5 * (place == "m1"), 500, 10), len(own)))
        named = {"order": "A", "job": "j", "operation": "mill", "workstation": place}
        reports += [
            (f"operation/{kind}", named | data, moment(t)) for (kind, data), t in zip(own, minutes, strict=True)
        ]
    for path, data, time in sorted(reports, key=lambda report: report[2]):
        before = state(floor.tick(time))
        assert_same(state(floor.send(path, **data).undo("mill")), before)
        assert not floor.send(path, **data).said("message/refused")
    other = halved().tick(moment(500))
    dice.shuffle(reports)
    for report in reports:
        assert not other.send_all(report).said("message/refused")
    assert_same(state(other), state(floor.tick(moment(500))))
