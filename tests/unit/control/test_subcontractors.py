"""Subcontractors' calendars, least charge and transport, and the wait after an order's last operation."""

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.domain.faults import InputError
from shops import FRI, MON, TUE, WED, Shop, clock, enquiry, job, op, plant, weekdays


def with_plater(now=f"{MON} 08:00", **terms):
    calendars = [weekdays("days", "08:00-16:00")]
    return Shop(plant(calendars=calendars, subcontractors=[{"id": "plater", **terms}], control={"confidence": 0}), now)


def plating(days, pieces=10, seller="plater"):
    return enquiry(
        "A", op("x", {"subcontractor": seller, "cost_per_piece": 2, "lead_time_min": days * 1440}), quantity=pieces
    )


@pytest.mark.parametrize(
    ("sent", "days", "back"),
    [
        (f"{FRI} 15:00", 2, "Tue 15:00"),
        (f"{MON} 17:00", 1, "Wed 08:00"),
        (f"{MON} 16:00", 1, "Tue 16:00"),
        ("2027-01-09 12:00", 1, "Tue 08:00"),
    ],
)
def test_lead_time_runs_on_open_days_and_work_comes_back_within_hours(sent, days, back):
    shop = with_plater(sent, calendar="days").ask(plating(days))
    assert clock(shop.said("enquiry/decided")[0].promised) == clock(shop.said("quote/issued")[0].earliest) == back


def test_work_that_is_away_keeps_its_date_over_the_weekend_and_gets_a_later_one_when_overdue():
    shop = with_plater(f"{FRI} 15:00", calendar="days").ask(plating(2)).report("started", "A", "x")
    shop.controller.request_replan()
    assert shop.tick("2027-01-11 20:00").queue("plater") == ["A/x Fri 15:00 - Tue 15:00"]
    # A tenth of the lead time more would end at night.
    assert shop.tick("2027-01-12 15:30").queue("plater") == ["A/x Fri 15:00 - Wed 08:00"]


@pytest.mark.parametrize(("pieces", "cost"), [(10, 50 + 15), (40, 80 + 15)])
def test_the_least_charge_and_the_transport_are_quoted_and_really_charged(pieces, cost):
    shop = with_plater(least_charge=50, transport_cost=15, transport_min=30).ask(plating(1, pieces))
    assert shop.said("quote/issued")[0].cost == cost
    assert shop.queue("plater") == ["A/x Mon 08:00 - Tue 09:00"]
    assert (
        shop.report("started", "A", "x").report("finished", "A", "x", f"{TUE} 09:00").said("order/finished")[0].cost
        == cost
    )


def test_a_subcontractor_spelt_another_way_is_refused():
    [refusal] = with_plater(calendar="days").ask(plating(1, seller="Plater")).said("message/refused")
    assert "did you mean 'plater'" in refusal.reason


def test_an_enquiry_that_is_too_soon_is_told_the_lead_time():
    [decision] = with_plater().ask(plating(3) | {"due": TUE}).said("enquiry/decided")
    assert decision.reasons[1] == "It has to wait 3.0 days for j/x at plater."


def test_a_subcontractors_calendar_must_exist():
    with pytest.raises(InputError, match="unknown calendar"):
        plant_of(plant(subcontractors=[{"id": "plater", "calendar": "days"}]))


def painting(due):
    return enquiry("A", op("x", ("a", 60), wait_after_min=2880), due=due)


def test_an_order_is_ready_only_when_its_paint_is_dry():
    [decision] = with_plater().ask(painting(TUE)).said("enquiry/decided")
    assert (decision.verdict, decision.reasons[1]) == ("reject", "It has to wait 2.0 days after j/x.")
    shop = with_plater().ask(painting(f"{WED} 10:00"))
    assert clock(shop.said("enquiry/decided")[0].planned_finish) == "Wed 09:00"
    [risk] = shop.report("started", "A", "x", f"{MON} 10:00").said("order/at-risk")
    assert clock(risk.planned_finish) == "Wed 11:00"
    [finished] = shop.report("finished", "A", "x", f"{MON} 11:00").said("order/finished")
    assert (clock(finished.finished), finished.late) == ("Wed 11:00", True)


def test_the_wait_after_a_finished_job_counts_while_another_is_still_open():
    painted, packed = job("panel", op("x", ("a", 60), wait_after_min=2880)), job("box", op("y", ("a", 60)))
    shop = with_plater().ask(enquiry("A", painted, packed, due=f"{WED} 10:00"))
    [risk] = shop.report("finished", "A", "x", f"{MON} 11:00", job="panel").said("order/at-risk")
    assert clock(risk.planned_finish) == "Wed 11:00"
