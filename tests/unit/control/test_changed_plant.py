"""A plant changes under begun work. What was worked before is measured by the plant of that time."""

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.control.orders.plant_changes import adapt
from earnshop_models.domain.faults import InputError
from earnshop_models.estimation.models import Models
from shops import MON, TUE, Shop, enquiry, op, plant, station, weekdays


def with_shift(shift, *others, rate=60):
    return plant(station("a", calendar="day", cost_per_hour=rate), *others, calendars=[weekdays("day", shift)])


def changed(shop, document, at):
    new = Shop(document, at)
    new.restart(shop.tick(at).stored)
    adapt(new.plant, new.book, Models(), shop.plant)
    new.controller.request_replan(changed_plant=True)
    return new.tick()


@pytest.mark.parametrize(
    ("shift", "ends"), [("06:00-22:00", "16:00"), ("10:00-20:00", "16:00"), ("13:00-20:00", "19:00")]
)
def test_a_new_shift_holds_only_from_the_change(shift, ends):
    # Four hours on Monday and two on Tuesday leave six of the twelve.
    shop = Shop(with_shift("08:00-12:00")).ask(enquiry("E", op("x", ("a", 720)))).report("started", "E", "x")
    shop = changed(shop, with_shift(shift), f"{TUE} 10:00")
    assert f"{shop.rows('a')[0].end:%F %R}" == f"{TUE} {ends}"
    [finished] = shop.report("finished", "E", "x", f"{TUE} {ends}").said("order/finished")
    assert finished.cost == pytest.approx(720)


def test_begun_work_keeps_its_rate_and_the_rest_gets_the_new_one():
    shop = Shop(with_shift("08:00-18:00")).ask(enquiry("E", op("x", ("a", 60)), op("y", ("a", 60))))
    shop = changed(shop.report("started", "E", "x"), with_shift("08:00-18:00", rate=100), f"{MON} 08:30")
    shop.report("finished", "E", "x", f"{MON} 09:00").report("started", "E", "y")
    [finished] = shop.report("finished", "E", "y", f"{MON} 10:00").said("order/finished")
    assert (finished.quoted_cost, finished.cost) == pytest.approx((120, 60 + 100))


def test_a_refused_change_leaves_even_the_orders_that_could_move():
    shop = Shop(plant("a", "b")).ask(enquiry("free", op("x", ("a", 60), ("b", 90))), enquiry("only", op("x", ("a", 5))))
    with pytest.raises(InputError, match="order only needs workstation 'a'"):
        adapt(plant_of(plant("b")), shop.book, Models(), shop.plant)
    assert list(shop.book.take_changes()) == []


def test_an_undo_cannot_bring_work_back_to_a_workstation_that_is_gone():
    shop = Shop(plant("a", "b")).ask(enquiry("E", op("x", ("a", 60))))
    shop.report("started", "E", "x").report("finished", "E", "x", f"{MON} 09:00")
    shop = changed(shop, plant("b"), f"{MON} 10:00").report("undone", "E", "x")
    assert "needs workstation 'a'; the plant no longer has it" in shop.said("message/refused")[0].reason
    assert "E" in shop.book.closed
