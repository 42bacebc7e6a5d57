"""The best margin of a tiny shop, found by trying everything hour by hour. It imports nothing of Earnshop.

It reads the plain data of a plant and its enquiries, as `tiny_cases` writes them: one job each, and whole hours
throughout. Hour 0 is Monday 00:00. The rules are these:

- Work holds its workstation and its tools from start to end, and pauses while the workstation is closed.
- An operator stays with work until it ends, their shift ends or the workstation closes. After that, anyone with the
  skill may carry it on. One operator's shares add up to at most 1.
- Lots that agree in family and attributes may share a load, which takes the longest time and is paid for once.
- An order is left out, or is ready by its due date, with the wait after its last operation.
"""

from collections import Counter
from datetime import date, datetime
from functools import cache
from itertools import combinations, product
from math import ceil, inf
from typing import NamedTuple

MONDAY = datetime(2027, 1, 4)
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
LAST_HOUR = 14 * 24


def hour_of(text):
    return int((datetime.fromisoformat(text) - MONDAY).total_seconds()) // 3600


def open_hours(plant, owner, *, extra=True):
    """Those of a workstation, an operator or a subcontractor."""
    calendar = next((one for one in plant.get("calendars", ()) if one["id"] == owner.get("calendar")), None)
    if calendar is None:
        return set(range(LAST_HOUR))
    days = [(day, calendar["weekly"].get(DAYS[day % 7], ())) for day in range(LAST_HOUR // 24)]
    for dated in calendar.get("extra", ()) if extra else ():
        days.append(((date.fromisoformat(dated["date"]) - MONDAY.date()).days, dated["shifts"]))
    return {24 * day + h for day, shifts in days for one in shifts for h in range(int(one[:2]), int(one[6:8]))}


class Task(NamedTuple):
    """An operation of an order, or one part of a divided one."""

    order: int
    step: int
    pieces: int
    options: tuple[int, ...]


class Work(NamedTuple):
    """What is on a workstation: one task, or those of a load."""

    place: str
    tasks: tuple[int, ...]
    setup: int
    run: int
    operator: str = ""
    """Who worked on it in the last hour."""


class Shop(NamedTuple):
    """The shop at the start of an hour."""

    begun: frozenset[int]
    ready: tuple[int, ...]
    """For each task, the hour from which what follows it may start. It is `LAST_HOUR` until the task has ended."""
    works: tuple[Work, ...]
    last: tuple[tuple[str, int], ...]
    """The last task of each workstation where that matters."""


def best_margin(plant, enquiries, now, *, limited=False):
    """The most that any set of the enquiries earns in a plan that keeps all their dates.

    If `limited`, it leaves out three kinds of plan that Earnshop does not promise to find:

    - Begun work stands while an operator who could carry it on does other work, and is taken up in mid-shift.
    - A lot that needs tools shares a load.
    - Two lots are divided, or one that would pay whole in an empty shop, or one that displaces whole lots.
    """
    ways = [
        [
            [Task(order=o, step=s, pieces=pieces, options=options) for pieces, options in parts]
            for parts in _divisions(step, enquiry["quantity"])
        ]
        for o, enquiry in enumerate(enquiries)
        for s, step in enumerate(enquiry["steps"])
    ]

    def best_of(way):
        return _Search(plant, enquiries, [task for parts in way for task in parts], limited).best_from(hour_of(now))

    whole, *divided = product(*ways)
    if not limited:
        return max(map(best_of, (whole, *divided)))
    margin, gains = best_of(whole), [0]
    for way in divided:
        first, *others = (parts[0].order for parts in way if len(parts) > 1)
        if not others and not best_of(_alone(whole, first)):
            gain = best_of(_alone(way, first))
            gains.append(gain if best_of(way) == margin + gain else 0)
    return margin + max(gains)


def _alone(way, order):
    return [parts for parts in way if parts[0].order == order]


def _divisions(step, quantity):
    yield [(quantity, tuple(range(len(step["options"]))))]
    if least := step.get("split_min_pieces"):
        for counts in product([0, *range(least, quantity)], repeat=len(step["options"])):
            if sum(counts) == quantity:
                yield [(pieces, (option,)) for option, pieces in enumerate(counts) if pieces]


class _Search:
    def __init__(self, plant, enquiries, tasks, limited):
        self.limited = limited
        self.plant, self.enquiries, self.tasks = plant, enquiries, tasks
        self.stations = {one["id"]: one for one in plant["workstations"]}
        self.operators = {one["id"]: one for one in plant.get("operators", ())}
        self.sellers = {one["id"]: one for one in plant.get("subcontractors", ())}
        owners = self.stations | self.operators | self.sellers
        self.open = {name: open_hours(plant, one) for name, one in owners.items()}
        self.usual = {name: open_hours(plant, one, extra=False) for name, one in owners.items()}
        self.attributes = {rule["attribute"] for one in self.stations.values() for rule in one.get("changeovers", ())}
        self.steps = [enquiries[task.order]["steps"][task.step] for task in tasks]
        self.of_order = [[i for i, task in enumerate(tasks) if task.order == o] for o in range(len(enquiries))]
        self.before = [[i for i in self.of_order[task.order] if tasks[i].step < task.step] for task in tasks]
        self.dues = [hour_of(one["due"]) for one in enquiries]
        self.best = cache(self._best)

    def best_from(self, hour):
        return self.best(hour, Shop(begun=frozenset(), ready=(LAST_HOUR,) * len(self.tasks), works=(), last=()))

    def _best(self, hour, shop):
        earned = 0
        for enquiry, due, own in zip(self.enquiries, self.dues, self.of_order, strict=True):
            if due == hour and not shop.begun.isdisjoint(own):
                if max(shop.ready[i] for i in own) > due:
                    return -inf
                earned += enquiry["price"]
        if hour == max(self.dues):
            return earned
        waiting = [
            i
            for i, task in enumerate(self.tasks)
            if i not in shop.begun
            and hour < self.dues[task.order]
            and all(shop.ready[k] <= hour for k in self.before[i])
        ]
        return earned + max(
            (
                self.best(hour + 1, later) - charge - cost
                for charge, started in self._starts(hour, shop, waiting)
                for cost, later in self._hours(hour, started, new=started.works[len(shop.works) :])
            ),
            default=-inf,
        )

    def _starts(self, hour, shop, waiting):
        """Each choice of what to start now, with what subcontractors charge for it."""
        if not waiting:
            yield 0, shop
            return
        i, *others = waiting
        yield from self._starts(hour, shop, others)
        for option in self._options(i):
            if "subcontractor" in option:
                charge, back = self._bought(hour, i, option)
                sent = shop._replace(begun=shop.begun | {i}, ready=self._ended(shop.ready, [i], back))
                yield from ((charge + more, later) for more, later in self._starts(hour, sent, others))
                continue
            place = option["workstation"]
            if hour not in self.open[place] or any(work.place == place for work in shop.works):
                continue
            for load in self._loads(place, i, others):
                if started := self._mounted(shop, place, load):
                    yield from self._starts(hour, started, [k for k in others if k not in load])

    def _options(self, i):
        return [self.steps[i]["options"][k] for k in self.tasks[i].options]

    def _kind(self, i):
        enquiry = self.enquiries[self.tasks[i].order]
        return enquiry["family"], {name: enquiry["features"][name] for name in self.attributes}

    def _loads(self, place, i, others):
        yield (i,)
        if capacity := self.stations[place].get("load_capacity"):
            here = [k for k in others if any(option.get("workstation") == place for option in self._options(k))]
            alike = [k for k in here if self._kind(k) == self._kind(i)]
            alike = [k for k in alike if not (self.limited and any(self.steps[j].get("tools") for j in (i, k)))]
            for more in (more for size in range(len(alike)) for more in combinations(alike, size + 1)):
                if sum(self.tasks[k].pieces for k in (i, *more)) <= capacity:
                    yield (i, *more)

    def _mounted(self, shop, place, load):
        """The shop with these tasks on a workstation, or None if it has too few tools for that."""
        held = [*load, *(i for work in shop.works for i in work.tasks)]
        needed = Counter(tool for i in held for tool in self.steps[i].get("tools", ()))
        if any(needed[tool["id"]] > tool["count"] for tool in self.plant.get("tools", ())):
            return None
        station, last = self.stations[place], dict(shop.last)
        setup, run = max((self._times(i, place) for i in load), key=sum)
        if place in last:
            alike = all(f(last[place]) == f(load[0]) for f in (self._kind, lambda i: self.steps[i]["id"]))
            setup = 0 if alike and station.get("shares_setups") else setup
            setup += self._changeover(station, self._kind(last[place])[1], self._kind(load[0])[1])
        if station.get("changeovers") or station.get("shares_setups"):
            last[place] = load[0]
        works = (*shop.works, Work(place=place, tasks=load, setup=setup, run=run))
        return shop._replace(begun=shop.begun | {*load}, works=works, last=tuple(sorted(last.items())))

    def _times(self, i, place):
        option, pieces = next(one for one in self._options(i) if one.get("workstation") == place), self.tasks[i].pieces
        setup, loads = option["setup_min"] // 60, ceil(pieces / self.stations[place].get("load_capacity", pieces))
        return setup, (loads - 1) * setup + pieces * option["min_per_piece"] // 60

    @staticmethod
    def _changeover(station, was, then):
        rules = {(r["attribute"], r["from_value"], r["to_value"]): r["minutes"] for r in station.get("changeovers", ())}
        differing = (name for name in was if was[name] != then[name])
        return sum(rules.get((n, was[n], then[n]), rules.get((n, "*", "*"), 0)) for n in differing) // 60

    def _bought(self, hour, i, option):
        """The charge, and the hour at which the work is back."""
        terms, hours = self.sellers[option["subcontractor"]], self.open[option["subcontractor"]]
        left, days = (option["lead_time_min"] + 2 * terms["transport_min"]) // 60, {h // 24 for h in hours}
        while left:
            left, hour = left - (hour // 24 in days), hour + 1
        while not {hour - 1, hour} & hours:
            hour += 1
        charge = max(option["cost_per_piece"] * self.tasks[i].pieces, terms["least_charge"])
        return charge + terms["transport_cost"], hour

    def _ended(self, ready, tasks, hour):
        wait = {i: self.steps[i].get("wait_after_min", 0) // 60 for i in tasks}
        return tuple(hour + wait[i] if i in wait else old for i, old in enumerate(ready))

    def _who(self, hour, work, is_new):
        """Who may do this hour of the work. It is "" where nobody is needed, and None where it stands still."""
        station = self.stations[work.place]
        if hour not in self.open[work.place]:
            return [None]
        if "skill" not in station or (station.get("attended") == "setup" and not work.setup):
            return [""]
        able = [n for n, one in self.operators.items() if station["skill"] in one["skills"] and hour in self.open[n]]
        if work.operator in able:
            return [work.operator]
        return able if is_new or (able and self.limited) else [*able, None]

    def _hours(self, hour, shop, new):
        """Each way to staff the hour, as its cost and the shop after it."""
        for staff in product(*(self._who(hour, work, work in new) for work in shop.works)):
            shares, cost, works, ready = Counter(), 0, [], shop.ready
            for work, who in zip(shop.works, staff, strict=True):
                if who is None:
                    works.append(work._replace(operator=""))
                    continue
                station = self.stations[work.place]
                shares[who] += station.get("operator_share", 1) if who else 0
                is_usual = all(hour in self.usual[name] for name in (work.place, who) if name)
                cost += station["cost_per_hour" if is_usual else "overtime_cost_per_hour"]
                if work.setup + work.run == 1:
                    ready = self._ended(ready, work.tasks, hour + 1)
                else:
                    works.append(
                        work._replace(setup=max(0, work.setup - 1), run=work.run - (not work.setup), operator=who)
                    )
            if all(share <= 1 for share in shares.values()):
                # It makes no difference how long ago something became ready, so such shops count as one.
                ready = tuple(0 if time <= hour + 1 else time for time in ready)
                yield cost, shop._replace(ready=ready, works=tuple(sorted(works)))
