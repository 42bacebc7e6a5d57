"""The plant file changes while orders are open."""

import pytest

from earnshop_models.control.orders.plant_changes import adapt
from earnshop_models.domain.faults import InputError
from earnshop_models.estimation.models import Models
from in_process import MORNING, Site, order
from shops import FRI, MON, Shop, enquiry, op, plant, station, weekdays

EITHER = op("x", ("a", 60), ("b", 90))
TWO_ROUTINGS = {
    "id": "j",
    "routings": [
        {"id": "fast", "operations": [op("x", ("a", 60)), op("y", ("b", 10))]},
        {"id": "slow", "operations": [op("z", ("b", 200))]},
    ],
}


def changed(shop, document):
    """As the planner starts on the new file."""
    new = Shop(document, shop.now)
    new.restart(shop.stored)
    adapt(new.plant, new.book, Models(), shop.plant)
    new.controller.request_replan()
    return new.tick()


def staffed(*operators, **more):
    calendars = [weekdays("early", "06:00-14:00"), weekdays("late", "14:00-22:00")]
    crew = [{"id": name, "skills": ["turning"], "calendar": calendar} for name, calendar in operators]
    return plant(station("a", skill="turning", calendar="early"), calendars=calendars, operators=crew, **more)


def test_the_services_take_up_a_new_workstation_and_new_shifts(shared_servers, site, tmp_path):
    site.start()
    mes = site.mes()
    mes.expect("enquiry/decided", mes.send("enquiry/received", order("E", due=f"{MON}T10:00"), time=MORNING))
    site.stop()
    document = plant(station("a", calendar="late"), "b", id=site.plant.id, calendars=[weekdays("late", "14:00-22:00")])
    with Site(shared_servers, tmp_path, document) as new:
        new.start()
        assert "a change of the plant file" in mes.expect("order/at-risk", order="E")["data"]["cause"]
        mes.expect("enquiry/decided", mes.send("enquiry/received", enquiry("F", op("x", ("b", 5)))), verdict="accept")
        mes.settle()
        assert mes.all("dispatch/a")[-1]["operations"][0]["start"] == f"{MON}T14:00:00+01:00"


@pytest.mark.parametrize("work", [EITHER, TWO_ROUTINGS], ids=["another option", "another routing"])
def test_work_leaves_a_workstation_that_is_gone(work):
    shop = Shop(plant("a", "b")).ask(enquiry("E", work, due=FRI))
    assert shop.turns("a") == ["E"]
    shop = changed(shop, plant("b"))
    assert (shop.turns("a"), shop.turns("b")) == ([], ["E"])


def test_a_waiting_enquiry_and_the_market_outlast_a_workstation():
    control = {"batching": {"at": ["15:00"]}}
    shop = Shop(plant("a", "b", control=control))
    shop.ask(*(enquiry(f"old{n}", op("x", ("a", 60)), price=100, reply_by=f"{MON} 08:00") for n in range(25)))
    shop.send_all(*(("order/cancelled", {"order": name}) for name in list(shop.book.orders)))
    shop.ask(enquiry("E", EITHER, reply_by=f"{FRI} 18:00"), at=f"{FRI} 08:00")
    shop = changed(shop, plant("b", control=control)).tick(f"{FRI} 15:00")
    assert (shop.verdicts(), shop.turns("b")) == ({"E": "accept"}, ["E"])


def test_finished_work_does_not_hold_a_workstation_that_has_a_stand_in():
    shop = Shop(plant("a", "b")).ask(enquiry("E", EITHER | {"wait_after_min": 30}, op("y", ("b", 60)), quantity=2))
    shop.report("started", "E", "x").report("finished", "E", "x", f"{MON} 09:00")
    shop = changed(shop, plant("b")).report("finished", "E", "y", f"{MON} 11:00", good=1, scrap=1)
    assert [row.operation for row in shop.rows("b")] == ["x", "y"]


def test_all_work_that_would_be_stranded_is_named():
    shop = Shop(plant("a", "b")).ask(
        enquiry("only", op("x", ("a", 60))),
        enquiry("running", EITHER),
        enquiry("pinned", EITHER),
        enquiry("begun", TWO_ROUTINGS),
        enquiry("free", EITHER),
    )
    shop.report("finished", "begun", "x", workstation="a").report("started", "running", "x", workstation="a")
    shop.send("operation/pinned", order="pinned", job="j", operation="x", workstation="a")
    with pytest.raises(InputError) as refusal:
        changed(shop, plant("b"))
    assert [problem.partition(";")[0] for problem in refusal.value.problems] == [
        "order begun needs workstation 'a' for j/x",
        "order only needs workstation 'a' for j/x",
        "order pinned needs workstation 'a' for j/x, which is pinned to it",
        "order running needs workstation 'a' for j/x, which is under way there",
    ]


def test_shifts_that_leave_work_without_an_operator_are_refused_by_name():
    shop = Shop(staffed(("ann", "early"))).ask(order("E"))
    with pytest.raises(InputError, match="order E cannot be made in this plant: j/x needs an operator on a"):
        changed(shop, staffed(("ann", "late")))


@pytest.mark.parametrize("crew", [[("bob", "early")], [("ann", "late"), ("bob", "early")]], ids=["gone", "moved"])
def test_work_under_way_goes_on_with_another_operator(crew):
    shop = Shop(staffed(("ann", "early"))).ask(order("E"), order("F")).report("started", "E", "x")
    shop = changed(shop, staffed(*crew))
    assert [(row.order, row.operator) for row in shop.rows("a")] == [("E", "bob"), ("F", "bob")]


def test_shifts_too_short_for_unbreakable_work_are_refused_by_name():
    def with_shift(shift):
        return plant(station("a", calendar="day"), calendars=[weekdays("day", shift)])

    shop = Shop(with_shift("08:00-18:00")).ask(enquiry("E", op("x", ("a", 400), unbreakable=True)))
    with pytest.raises(InputError, match="order E cannot be made in this plant: j/x is unbreakable"):
        changed(shop, with_shift("08:00-12:00"))
    # With no change to blame, a restart must go through.
    stored, shop = shop.stored, Shop(with_shift("08:00-12:00"))
    shop.restart(stored)
    assert changed(shop, with_shift("08:00-12:00")).turns("a") == ["E"]
