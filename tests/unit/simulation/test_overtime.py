"""The virtual shop in extra shifts that come while it runs. The day is 08:00-16:00, and overtime costs 90 for 60."""

from pytest import approx

from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.domain.validation import validate
from earnshop_models.protocol import messages as m
from earnshop_simulation.links.in_process import InProcessLink
from earnshop_simulation.shop.running import Run
from earnshop_simulation.shop.truth import Truth
from shops import FRI, MON, clock, enquiry, op, plant, station, weekdays


def workshop(**simulation):
    days = weekdays("days", "08:00-16:00", overtime={"mon-fri": "16:00-22:00"})
    stations = [station(name, calendar="days", overtime_cost_per_hour=90) for name in "ab"]
    document = plant(*stations, calendars=[days], control={"confidence": 0}, simulation=simulation)
    return plant_of(document, time_limit_s=0.002)


class Entering(InProcessLink):
    """A link on which someone else enters events, each at its time of Monday, as the console would."""

    def __init__(self, shop, entries=()):
        super().__init__(shop)
        self._shop, self._entries, self.answers = shop, dict(entries), []

    def exchange(self, reports, time):
        entered, events = [], list(reports)
        if entry := self._entries.pop(f"{time:%H:%M}", None):
            events.append(validate(m.INBOUND[entry[0]], entry[1]).in_zone(self._shop.zone))
            entered.append(m.ConsoleEntered(path=entry[0], data=entry[1], role="planner", time=time))
        self.answers += (answers := super().exchange(events, time))
        return [*entered, *answers]


def test_running_work_follows_a_shift_that_is_entered_and_then_cancelled():
    shop = workshop()
    shift = {"id": "s", "start": f"{MON} 16:00", "end": f"{MON} 20:00", "workstations": ["a"]}
    link = Entering(shop, {"12:00": ("shift/added", shift), "17:00": ("shift/cancelled", {"id": "s"})})
    asked = [enquiry("A", op("x", ("a", 660)), price=1000, due=FRI, received=f"{MON} 08:00")]
    asked += [enquiry(time, op("x", ("b", 1)), price=None, received=f"{MON} {time}") for time in ("12:00", "17:00")]
    asked = enquiries_of(asked, shop)
    result = Run(shop, Truth(shop.simulation, 0, exact=True), asked, asked[0].received, link).finish()
    # 8 h and 1 h of overtime on Monday, and 2 h on Tuesday.
    assert (clock(result.operations[0].end), result.totals.margin) == ("Tue 10:00", approx(1000 - 600 - 90))
    assert [one.cost for one in link.answers if isinstance(one, m.OrderFinished)] == [690]


def test_a_foreman_who_applies_overtime_keeps_more_promises_and_both_books_agree_on_its_cost():
    def run(share):
        shop = workshop(overtime_share=share, hours_between_failures=12, repair_hours=2, change_share=0, cancel_share=0)
        days = [f"2027-01-{day:02}" for day in (4, 6, 8, 12, 14, 18, 20, 22)]
        asked = enquiries_of(
            [enquiry(day, op("x", ("a", 470)), due=day, received=f"{day} 08:00") for day in days], shop
        )
        link = Entering(shop)
        run = Run(shop, Truth(shop.simulation.but(bias=0, noise=0), 1, exact=False), asked, asked[0].received, link)
        result = run.finish()
        for told in (one for one in link.answers if isinstance(one, m.OrderFinished)):
            assert told.cost == approx(run.accounts.spent[told.order], abs=3)
        return result.totals.late, max(run.accounts.spent.values())

    (late, dearest), (late_with_overtime, dearest_with_overtime) = run(0), run(1)
    assert late_with_overtime < late
    assert dearest_with_overtime > dearest + 10
