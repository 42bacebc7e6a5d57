"""In random plans, no workstation idles while ready work waits. The check shares no code with the engine."""

import os
import random
from collections import Counter
from datetime import timedelta
from typing import NamedTuple

import pytest

from enumeration import MONDAY
from shops import MON, plan_of, station

SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "10")))
OPENS, SHUTS, DAY, LEAST_IDLE = 8 * 60, 16 * 60, 24 * 60, 15


class Work(NamedTuple):
    """A planned operation. Its times are working minutes, since the whole shop has one calendar."""

    order: str
    step: int
    place: str
    start: int
    end: int


def worked(moment):
    day, minute = divmod(int((moment.replace(tzinfo=None) - MONDAY).total_seconds()) // 60, DAY)
    return day * (SHUTS - OPENS) + min(max(minute, OPENS), SHUTS) - OPENS


def random_case(seed):
    rng = random.Random(seed)
    stations = [station(name, calendar="daily", cost_per_hour=rng.choice([60, 60, 60, 90])) for name in "abcd"]
    plant = {
        "id": "shop",
        "calendars": [{"id": "daily", "weekly": {"mon-sun": "08:00-16:00"}}],
        "workstations": stations,
        "tools": [{"id": "vice"}],
        "control": {"confidence": 0},
    }
    if seed % 3 == 2:
        plant["operators"] = [{"id": "ann", "skills": "turning"}]
        plant["workstations"] = [one | {"skill": "turning"} for one in stations[:2]] + stations[2:]

    def step(number):
        minutes = rng.randrange(20, 300, 5)
        places = rng.sample("abcd", rng.choice([1, 2, 2, 3]))
        options = [{"workstation": place, "setup_min": minutes + rng.choice([0, 0, 0, 30])} for place in places]
        return {"id": str(number), "options": options, "tools": ["vice"] * (seed % 3 == 1 and rng.random() < 0.3)}

    def enquiry(number):
        arrives = MONDAY + timedelta(minutes=OPENS + rng.choice([0, 0, rng.randrange(480), DAY]))
        due = arrives + timedelta(days=rng.choice([1, 2, 3, 30]))
        steps = [step(n) for n in range(rng.randint(1, 3))]
        return {
            "id": f"E{number}",
            "quantity": 1,
            "price": 5000,
            "due": due,
            "material_arrives": arrives,
            "steps": steps,
        }

    return plant, [enquiry(number) for number in range(rng.randint(5, 12))]


class Check:
    """Looks for work that could have used idle time, by moving it there and timing the plan again."""

    def __init__(self, plant, enquiries, works):
        self.stations, self.orders = {s["id"]: s for s in plant["workstations"]}, {e["id"]: e for e in enquiries}
        self.works = sorted(works, key=lambda work: work.start)

    def minutes(self, work):
        options = self.orders[work.order]["steps"][work.step]["options"]
        return {option["workstation"]: option["setup_min"] for option in options}

    def needs(self, work):
        """There is one of each: the workstation, its operator, the tool, and the order's lot."""
        tools = self.orders[work.order]["steps"][work.step]["tools"]
        return {work.place, self.stations[work.place].get("skill"), *tools, work.order} - {None}

    def keeps_all_promises(self, works):
        free = Counter({name: worked(order["material_arrives"]) for name, order in self.orders.items()})
        for work in works:
            end = max(free[name] for name in self.needs(work)) + self.minutes(work)[work.place]
            for name in self.needs(work):
                free[name] = end
        return all(free[work.order] <= worked(self.orders[work.order]["due"]) for work in works)

    def missed(self):
        for work in self.works:
            others, minutes = [one for one in self.works if one is not work], self.minutes(work)
            earlier = (one.end for one in others if one.order == work.order and one.step < work.step)
            ready = max([worked(self.orders[work.order]["material_arrives"]), *earlier])
            cost = {place: time * self.stations[place]["cost_per_hour"] for place, time in minutes.items()}
            for place in (place for place in minutes if cost[place] <= cost[work.place]):
                for start in sorted({ready, *(one.end for one in others if one.end > ready)}):
                    moved = work._replace(place=place, start=start, end=start + minutes[place])
                    rivals = (one for one in others if self.needs(one) & self.needs(moved) and one.end > start)
                    idle = min([work.start, *(one.start for one in rivals)]) - start
                    turns = sorted([moved, *others], key=lambda one: one.start)
                    if idle >= LEAST_IDLE and moved.end <= work.end and self.keeps_all_promises(turns):
                        yield f"{place} idles for {idle} min from {start}, while {work} waits"


@pytest.mark.parametrize("seed", SEEDS)
def test_no_workstation_idles_while_work_that_costs_no_more_there_waits(seed):
    plant, enquiries = random_case(seed)
    rows = plan_of(plant, enquiries, f"{MON} 08:00").operations
    works = [
        Work(order=row.order, step=int(row.operation), place=row.place, start=worked(row.start), end=worked(row.end))
        for row in rows
    ]
    assert len(works) >= 4
    assert list(Check(plant, enquiries, works).missed()) == []


@pytest.mark.parametrize(("due", "found"), [(10, 0), (11, 1)])
def test_the_check_sees_idle_time_unless_it_keeps_a_promise(due, found):
    def order(name, minutes, arrives, due):
        steps = [{"options": [{"workstation": "a", "setup_min": minutes}], "tools": []}]
        at = {"material_arrives": MONDAY + timedelta(hours=arrives), "due": MONDAY + timedelta(hours=due)}
        return {"id": name, "steps": steps, **at}

    works = [
        Work(order="A", step=0, place="a", start=60, end=120),
        Work(order="B", step=0, place="a", start=120, end=240),
    ]
    check = Check({"workstations": [station("a")]}, [order("A", 60, 9, due), order("B", 120, 8, 16)], works)
    assert len(list(check.missed())) == found
