from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit_hours import in_shift
from earnshop import InputError
from earnshop_models.domain.calendars import WEEKDAYS, Calendar
from earnshop_models.domain.times import minute_before, round_up
from earnshop_models.domain.working_time import WorkingTime, merged
from shops import FRI, MON, Shop, enquiry, op, plant, station, weekdays

LUNCH = weekdays("lunch", "08:00-12:00", "13:00-17:00")


def shop_on(calendar, now=f"{MON} 08:00"):
    return Shop(plant(station("a", calendar=calendar["id"]), calendars=[calendar]), now)


def test_work_pauses_outside_its_shifts():
    assert shop_on(LUNCH).ask(enquiry("E", op("x", ("a", 600)))).queue("a") == ["E/x Mon 08:00 - Tue 10:00"]


def test_unbreakable_work_that_fits_no_shift_is_refused_by_name():
    [decision] = shop_on(LUNCH).ask(enquiry("E", op("bake", ("a", 600), unbreakable=True))).said("enquiry/decided")
    assert decision.verdict == "reject"
    assert "j/bake is unbreakable and takes 10.0 h, which fits no shift on a" in decision.reasons[0]


def test_unbreakable_work_waits_for_a_shift_that_holds_it():
    shop = shop_on(LUNCH, f"{MON} 09:00").ask(enquiry("E", op("bake", ("a", 240), unbreakable=True)))
    assert shop.queue("a") == ["E/bake Mon 13:00 - Mon 17:00"]


def test_no_work_is_booked_after_a_short_friday_or_on_a_holiday():
    calendar = weekdays("c", "08:00-16:00", closed=["2027-01-11"])
    calendar["weekly"]["fri"] = ["08:00-12:00"]
    [row] = shop_on(calendar, f"{FRI} 08:00").ask(enquiry("E", op("x", ("a", 360)))).rows("a")
    assert row.end.isoformat() == "2027-01-12T10:00:00+01:00"


def test_no_minute_is_lost_at_midnight():
    shop = shop_on(weekdays("c", "00:00-24:00"), f"{MON} 20:00").ask(
        enquiry("E", op("x", ("a", 420), unbreakable=True))
    )
    assert shop.queue("a") == ["E/x Mon 20:00 - Tue 03:00"]


@pytest.mark.parametrize(
    ("saturday", "hours", "end"), [("2027-03-27", 7, "03-28T06:00:00+02:00"), ("2027-10-30", 9, "10-31T06:00:00+01:00")]
)
def test_a_night_shift_follows_the_wall_clock_when_it_changes(saturday, hours, end):
    shop = shop_on({"id": "c", "weekly": {"sat": ["22:00-06:00"]}}, f"{saturday} 12:00")
    first, second = shop.ask(enquiry("E", op("x", ("a", 60 * hours)), op("y", ("a", 1)))).rows("a")
    assert first.end.isoformat() == f"2027-{end}"
    assert (second.start - first.end).days == 6


@pytest.mark.parametrize("weekly", [{}, {"mon": []}])
def test_a_calendar_without_working_time_is_named(weekly):
    with pytest.raises(InputError, match="calendar 'never' has no working time"):
        shop_on({"id": "never", "weekly": weekly})


def test_work_that_moves_to_a_machine_with_a_lunch_break_and_back_is_still_six_hours():
    shop = Shop(plant("a", station("b", calendar="lunch", cost_per_hour=90), calendars=[LUNCH]))
    assert shop.ask(enquiry("E", op("x", ("a", 360), ("b", 360)))).queue("a") == ["E/x Mon 08:00 - Mon 14:00"]
    assert shop.send("workstation/down", workstation="a").queue("b") == ["E/x Mon 08:00 - Mon 15:00"]
    assert shop.send("workstation/up", workstation="a").queue("a") == ["E/x Mon 08:00 - Mon 14:00"]


def test_an_operation_of_zero_minutes_keeps_its_place_and_waits_for_nothing():
    shop = Shop(plant("a", "b")).ask(enquiry("long", op("x", ("a", 600)))).report("started", "long", "x")
    shop.ask(enquiry("E", op("first", ("b", 60)), op("stamp", ("a", 0)), op("last", ("b", 60))))
    assert shop.queue("a") == ["long/x Mon 08:00 - Mon 18:00", "E/stamp Mon 09:00 - Mon 09:00"]
    assert shop.queue("b") == ["E/first Mon 08:00 - Mon 09:00", "E/last Mon 09:00 - Mon 10:00"]
    shop.report("started", "E", "first").report("finished", "E", "first", at=f"{MON} 09:00")
    shop.report("started", "E", "stamp").report("finished", "E", "stamp")
    assert [(row.order, row.running) for row in shop.rows("a")] == [("long", True)]


def test_rounding_up_ignores_floating_point_dust():
    assert 0.1 * 3 * 100 > 30
    assert (round_up(0.1 * 3 * 100), round_up(30.01), round_up(31, 15)) == (30, 31, 45)


def test_durations_are_rounded_up_to_the_planning_step():
    shop = Shop(plant(control={"step_min": 15})).ask(enquiry("E", op("x", ("a", 31))))
    assert shop.queue("a") == ["E/x Mon 08:00 - Mon 08:45"]


def test_a_due_date_without_a_time_is_the_end_of_that_day():
    shop = Shop(plant()).ask(enquiry("E", op("x", ("a", 960)), due=MON))
    assert shop.said("enquiry/decided")[0].promised.isoformat() == "2027-01-05T00:00:00+01:00"
    assert Shop(plant()).ask(enquiry("E", op("x", ("a", 961)), due=MON)).verdicts() == {"E": "reject"}


def test_work_of_years_is_timed_on_its_calendar_to_the_end():
    [row] = shop_on({"id": "c", "weekly": {"mon": ["08:00-09:00"]}}).ask(enquiry("E", op("x", ("a", 6000)))).rows("a")
    assert row.end.isoformat() == "2028-11-27T09:00:00+01:00"


hours = st.sampled_from(["00:00", "04:00", "06:30", "12:00", "14:15", "22:00"])
weeks = st.dictionaries(
    st.sampled_from(WEEKDAYS), st.lists(st.tuples(hours, hours).map("-".join), min_size=1, max_size=2), min_size=1
)


@given(
    weeks,
    st.sampled_from(["UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata"]),
    st.sampled_from(["2027-03-12", "2027-03-26", "2027-10-29", "2027-12-30"]),
    st.integers(0, 3000),
)
def test_working_time_agrees_with_counting_minute_by_minute(weekly, zone, day, offset):
    calendar = Calendar(id="c", weekly=weekly, closed=["2027-03-27", "2027-12-31"])
    start = minute_before(datetime.fromisoformat(day).replace(tzinfo=UTC)) + offset
    counted = [minute for minute in range(start, start + 5000) if in_shift(calendar, zone, minute)]
    working = WorkingTime(ZoneInfo(zone), [calendar])
    assert working.minutes_between(start, start + 5000) == len(counted)
    for minutes in range(1, len(counted), 397):
        assert working.finish(start, minutes) == counted[minutes - 1] + 1


# Working time is laid out in blocks of four weeks, and this minute lies between two.
EDGE = 744 * 28 * 1440
near_the_edge = st.integers(-12, 12).map(lambda n: EDGE + 5 * n)


@given(st.lists(st.tuples(near_the_edge, near_the_edge), max_size=5), near_the_edge, near_the_edge)
def test_working_time_has_no_seam_between_its_blocks(gaps, start, end):
    working = WorkingTime(gaps=gaps)
    counted = [minute for minute in range(start, end) if not any(down <= minute < up for down, up in gaps)]
    assert working.spans(start, end) == merged((minute, minute + 1) for minute in counted)
    assert working.minutes_between(start, end) == len(counted)
    assert [working.finish(start, n + 1) - 1 for n in range(len(counted))] == counted
