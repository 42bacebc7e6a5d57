"""An open order's chance of being on time, and changes to it that are tried first."""

from statistics import NormalDist

import pytest

from earnshop import InputError
from earnshop._api.what_if import question_of
from earnshop_models.control.book.plant_state import Track
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.quoting.chances import chance_on_time
from earnshop_models.control.scenarios.what_if import what_if
from earnshop_models.domain.times import minute_after
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from shops import MON, TUE, WED, Shop, clock, enquiry, op, plant, station, weekdays


@pytest.fixture
def shop():
    """One workstation, 08:00-16:00 at 60 an hour. A fills Monday and B half of Tuesday, each due that day."""
    calendars = [weekdays("days", "08:00-16:00")]
    shop = Shop(plant(station("a", calendar="days"), calendars=calendars, control={"confidence": 0}))
    shop.ask(enquiry("A", op("x", ("a", 0, 60)), quantity=8, price=2000, due=MON, late_penalty_per_day=2400))
    return shop.ask(enquiry("B", op("x", ("a", 240)), price=1000, due=TUE))


def chance(shop, name):
    floor = FloorState(shop.plant, shop.book, minute_after(shop.time(shop.now)))
    return chance_on_time(floor, shop.book, shop.book.orders[name])


def try_out(shop, *events, **more):
    question = question_of({"events": [{"path": path, "data": data} for path, data in events], **more})
    answer = what_if(shop.plant, shop.book, question, Models(), shop.time(shop.now), lambda: Budget(0.01))
    assert list(shop.book.take_changes()) == []
    return answer


def finishes(answer):
    return {one.order: one.finish_after and clock(one.finish_after) for one in answer.orders}


def test_the_chance_follows_the_time_to_spare_and_the_track_record(shop):
    for name, order in shop.book.orders.items():
        shop.book.orders[name] = order.but(uncertainty=order.uncertainty._replace(sd_minutes=0, remake_minutes=0))
    shop.book.note(track=Track(operations=50, planned=1000, overrun=100, overrun_squared=15_000, pieces=1e12))
    # B's date is 960 working minutes away: a delay of 96 with a deviation of sqrt(15 x 960) = 120, and 240 to spare.
    assert chance(shop, "B") == pytest.approx(NormalDist().cdf((240 - 96) / 120))
    assert chance(shop, "A") == pytest.approx(NormalDist().cdf(-48 / (15 * 480) ** 0.5))


def test_the_chance_begins_as_the_decision_stated_it():
    shop = Shop(plant()).ask(enquiry("A", op("x", ("a", 600)), confidence=0.8))
    assert chance(shop, "A") == pytest.approx(shop.said("enquiry/decided")[0].confidence, abs=0.005)
    assert 0.79 < chance(shop, "A") < 0.82


def test_the_chance_is_unknown_without_an_end_and_none_once_the_date_has_passed(shop):
    assert chance(shop.send("order/held", order="B"), "B") is None
    assert chance(shop.send("workstation/down", workstation="a"), "A") is None
    assert chance(shop.tick(f"{TUE} 09:00"), "A") == 0


def test_more_pieces_make_another_order_late(shop):
    answer = try_out(shop, ("order/changed", {"order": "A", "quantity": 14, "price": 3500, "due": TUE}))
    assert (finishes(answer), answer.after.late) == ({"A": "Tue 14:00", "B": "Wed 10:00"}, ("B",))
    assert answer.after.margin - answer.before.margin == 1500 - 360
    assert answer.summary[:2] == (
        "A would finish Tue 05 Jan 14:00, on time.",
        "The margin of A goes from 1,520 EUR to 2,660 EUR.",
    )
    assert "1 order would become late: B by 10.0 h." in answer.summary


@pytest.mark.parametrize("more", [{}, {"down": [{"workstation": "a", "start": f"{WED} 08:00", "end": WED}]}])
@pytest.mark.parametrize(("path", "margin"), [("order/cancelled", -120), ("order/closed", 1880)])
def test_an_order_that_ends_keeps_what_it_has_cost_and_frees_its_hours(shop, path, margin, more):
    shop.report("started", "A", "x").report("progressed", "A", "x", at=f"{MON} 10:00", good=2)
    answer = try_out(shop, (path, {"order": "A"}), **more)
    assert (finishes(answer), answer.dropped) == ({"A": None, "B": "Mon 14:00"}, ())
    assert (answer.before.margin, answer.after.margin, answer.after.orders) == (1520 + 760, margin + 760, 1)
    assert "120 EUR" in answer.summary[0]


def test_a_hold_a_release_and_a_reopening_are_tried(shop):
    held = try_out(shop, ("order/held", {"order": "A", "until": f"{WED} 08:00"}))
    assert (finishes(held)["A"], held.after.late) == ("Wed 16:00", ("A",))
    assert "as long as it is held" in try_out(shop, ("order/held", {"order": "B"})).summary[0]
    reopened = try_out(shop.send("order/closed", order="A"), ("order/released", {"order": "A"}))
    assert (finishes(reopened), reopened.taken) == ({"A": "Mon 16:00", "B": "Tue 12:00"}, ())
    assert reopened.after.margin - reopened.before.margin == -480


@pytest.mark.parametrize(
    ("path", "data", "fault"),
    [
        ("order/changed", {"order": "A", "quantity": -1}, r"events\[0\].quantity: "),
        ("order/changed", {"order": "A", "price": 5, "colour": 1}, r"events\[0\].colour: "),
        ("order/cancelled", {"order": "Z"}, r"events\[0\].order: unknown order 'Z'"),
        ("order/released", {"order": "A"}, "not on hold"),
        ("clock/ticked", {}, r"events\[0\].path"),
    ],
)
def test_a_message_that_would_be_refused_is_refused_with_its_place(shop, path, data, fault):
    with pytest.raises(InputError, match=fault):
        try_out(shop, (path, data))
