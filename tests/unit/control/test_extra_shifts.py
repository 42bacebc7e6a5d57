"""Extra shifts by file and by message. The day is 08:00-16:00, a minute costs 1, and one of overtime 1.5."""

import pytest

import earnshop
from earnshop._api.inputs import plant_of
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.costing import expected_costing
from earnshop_models.domain.times import minute_after
from floor_cases import Floor
from shops import FRI, MON, TUE, WED, Shop, enquiry, op, plant, station, weekdays

SAT = "2027-01-09"
EVENING = {"id": "s", "start": f"{MON} 16:00", "end": f"{MON} 19:00", "workstations": "a"}
TEN_HOURS = enquiry("A", op("x", ("a", 0, 60)), quantity=10, price=1000, due=FRI)


def workshop(days=None, a=None, **more):
    stations = [station("a", **{"calendar": "days", "overtime_cost_per_hour": 90, **(a or {})})]
    stations.append(station("b", calendar="days"))
    calendars = [weekdays("days", "08:00-16:00", **days or {}), weekdays("crew", "08:00-16:00")]
    return plant(*stations, calendars=calendars, control={"confidence": 0}, **more)


def staffed(**a):
    return workshop(a={"skill": "s", **a}, operators=[{"id": "ann", "skills": "s", "calendar": "crew"}])


def expected_cost(floor):
    book = floor.book
    state = FloorState(floor.plant, book, minute_after(book.head.clock))
    return expected_costing(state, book.orders["A"], book.plan["A"]).cost


@pytest.mark.parametrize("run", [earnshop.plan, earnshop.simulate])
def test_a_dated_shift_opens_a_saturday_and_a_closed_day(run):
    extra = [{"date": FRI, "shifts": "08:00-14:00"}, {"date": SAT, "shifts": ["08:00-10:00", "11:00-15:00"]}]
    document, order = workshop({"closed": FRI, "extra": extra}), TEN_HOURS | {"due": SAT, "received": f"{FRI} 07:00"}
    more = {"now": f"{FRI} 07:00"} if run is earnshop.plan else {"exact": True}
    result = run(document, [order], **more)
    # 6 h on Friday and 2 + 2 on Saturday, all at 90.
    assert (f"{result.operations[0].end:%a %H:%M}", result.totals.margin) == ("Sat 13:00", pytest.approx(100))


def test_a_message_opens_only_what_it_names_and_cancelling_closes_it_again():
    floor = Floor(TEN_HOURS, enquiry("B", op("x", ("b", 600)), due=FRI), document=workshop())
    floor.send("shift/added", **EVENING)
    assert floor.queue("a") + floor.queue("b") == ["A/x Mon 08:00 - Mon 18:00", "B/x Mon 08:00 - Tue 10:00"]
    assert expected_cost(floor) == 480 + 180
    floor.restart(floor.stored)
    floor.send("shift/added", id="t", start=f"{MON} 16:00", end=f"{MON} 17:00", calendar="days")
    assert floor.queue("a") + floor.queue("b") == ["A/x Mon 08:00 - Mon 18:00", "B/x Mon 08:00 - Tue 09:00"]
    floor.send("shift/cancelled", id="s")
    assert (floor.queue("a"), expected_cost(floor)) == (["A/x Mon 08:00 - Tue 09:00"], 540 + 90)


def test_hours_repeat_on_their_days_but_not_on_a_closed_one():
    floor = Floor(enquiry("A", op("x", ("a", 27 * 60)), due=FRI), document=workshop({"closed": TUE}))
    floor.send("shift/added", id="s", start=MON, hours="16:00-18:00", days=["mon", "tue", "thu"], workstations="a")
    # 10 h on Monday, 8 on Wednesday, and 9 on Thursday.
    assert floor.queue("a") == ["A/x Mon 08:00 - Thu 17:00"]


def test_work_in_an_extra_shift_is_costed_at_its_rate_and_learned_as_it_is():
    floor = Floor(TEN_HOURS, document=workshop()).send("shift/added", **EVENING).start("x")
    assert expected_cost(floor.at("17:00").count("x", good=9)) == 480 + 180
    [finished] = floor.at("18:30").finish("x").said("order/finished")
    assert (finished.cost, floor.learned()) == (480 + 225, [("a", 10, 630)])


def test_a_reported_cost_is_learned_without_the_premium():
    floor = Floor(TEN_HOURS, document=workshop()).send("shift/added", **EVENING).start("x")
    [finished] = floor.at("18:00").finish("x", cost=700).said("order/finished")
    assert (finished.cost, floor.histories[0].cost) == (700, 640)


@pytest.mark.parametrize(
    "event", [("shift/cancelled", {"id": "s"}), ("shift/added", EVENING | {"start": f"{WED} 16:00", "end": WED})]
)
def test_taking_a_shift_back_leaves_the_work_that_was_done_in_it(event):
    floor = Floor(TEN_HOURS, document=workshop()).send("shift/added", **EVENING).start("x")
    floor.send_all(event, at=f"{MON} 17:00")
    assert floor.queue("a") == ["A/x Mon 08:00 - Tue 09:00"]
    floor.restart(floor.stored)
    [finished] = floor.at("09:00", TUE).finish("x").said("order/finished")
    assert (finished.cost, floor.learned()) == (540 + 90, [("a", 10, 600)])


def test_a_shift_that_is_told_afterwards_is_costed_and_learned_too():
    floor = Floor(TEN_HOURS, document=workshop()).start("x").at("08:45", TUE).finish("x")
    [recosted] = floor.send("shift/added", **EVENING | {"end": f"{MON} 17:00"}).said("order/recosted")
    assert (recosted.cost, floor.learned()) == (525 + 90, [("a", 10, 585)])
    assert "only hours to come" in floor.send("shift/cancelled", id="s").refusal()
    assert not floor.tick("2027-03-01 08:00").book.shifts


def test_an_operator_has_to_stay_too():
    floor = Floor(TEN_HOURS, document=staffed())
    assert (
        "a needs an operator, and none would be there; name one of ann"
        in floor.send("shift/added", **EVENING).refusal()
    )
    assert floor.send("shift/added", **EVENING, operators="ann").queue("a") == ["A/x Mon 08:00 - Mon 18:00"]


def test_only_the_setup_is_overtime_where_the_workstation_runs_on_by_itself():
    order = enquiry("A", op("x", ("a", 40, 100)), due=FRI, material_arrives=f"{MON} 16:00")
    floor = Floor(order, document=staffed(calendar=None, attended="setup"))
    floor.send("shift/added", **EVENING | {"workstations": [], "operators": "ann"})
    assert (floor.queue("a"), expected_cost(floor)) == (["A/x Mon 16:00 - Mon 18:20"], 60 + 100)
    assert floor.at("16:00").start("x").at("18:20").finish("x").said("order/finished")[0].cost == 160


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"workstations": "c"}, "data.workstations: unknown workstation 'c'"),
        ({"calendar": "dais"}, "did you mean 'days'"),
        ({"end": f"{MON} 15:00"}, "data.end: it ends before it starts"),
        ({"start": f"{MON} 09:00", "end": f"{MON} 10:00"}, "it adds no working time"),
        ({"start": "2026-01-04 16:00"}, "more than 30 days ago"),
    ],
)
def test_a_shift_that_could_do_nothing_is_refused(change, fault):
    floor = Floor(TEN_HOURS, document=workshop())
    assert fault in floor.send("shift/added", **EVENING | change).refusal()
    assert not floor.book.shifts


def test_a_surcharge_is_not_taken_for_the_overtime_rate():
    with pytest.raises(earnshop.InputError, match="give the whole cost of an hour"):
        plant_of(workshop(a={"overtime_cost_per_hour": 15}))


def test_tables_hold_extra_shifts_and_allowed_overtime(tmp_path):
    tables = {
        "plant": "setting,value\nid,shop\ntimezone,Europe/Berlin",
        "workstations": "id,asset,cost_per_hour,Overtime cost per hour,calendar\na,1,60,90,days",
        "calendars": "calendar,day,shifts\ndays,mon-fri,08:00-16:00",
        "extra_shifts": "calendar,date,shifts\ndays,09.01.2027,08:00-10:00; 11:00-15:00",
        "overtime": "calendar,day,shifts\ndays,Mon-Tue,16:00-18:00",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    read = plant_of(tmp_path)
    [calendar] = read.calendars
    assert [(str(one.date), one.shifts) for one in calendar.extra] == [(SAT, ("08:00-10:00", "11:00-15:00"))]
    assert (calendar.overtime, read.stations["a"].overtime_premium) == (
        dict.fromkeys(("mon", "tue"), ("16:00-18:00",)),
        30,
    )


def test_unbreakable_work_that_fits_only_an_extra_shift_is_refused_or_if_promised_planned_with_pauses():
    mornings = weekdays("mornings", "08:00-12:00", extra=[{"date": MON, "shifts": "12:00-14:00"}])
    shop = Shop(plant(station("a", calendar="mornings"), calendars=[mornings]))
    work = op("x", ("a", 300), unbreakable=True)
    [decision] = shop.ask(enquiry("asked", work)).said("enquiry/decided")
    assert decision.reason == "impossible"
    assert "fits no usual shift" in " ".join(decision.reasons)
    shop.send("order/confirmed", **enquiry("promised", work, due=f"{TUE} 12:00"))
    assert shop.tick(f"{MON} 10:00").queue("a") == ["promised/x Mon 10:00 - Tue 09:00"]
