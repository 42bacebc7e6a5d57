"""Tiny shops that can be checked by hand, and a controller to talk to. Times are plant time; MON is a Monday."""

from datetime import datetime

from earnshop._api.inputs import enquiries_of, plant_of, time_of
from earnshop_models.control.book.book import Book
from earnshop_models.control.controller import Controller
from earnshop_models.control.scenarios.one_batch import plan_batch
from earnshop_models.domain.times import local
from earnshop_models.domain.validation import validate
from earnshop_models.engine.budget import Budget
from earnshop_models.protocol import messages

MON, TUE, WED, THU, FRI = (f"2027-01-0{day}" for day in range(4, 9))
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")


def weekdays(name, *shifts, **more):
    return {"id": name, "weekly": {day: list(shifts) for day in WEEKDAYS}, **more}


def station(name, **more):
    return {"id": name, "asset": 100_000, "cost_per_hour": 60, **more}


def plant(*stations, **more):
    stations = [station(one) if isinstance(one, str) else one for one in stations or ["a"]]
    return {"id": "shop", "timezone": "Europe/Berlin", "workstations": stations, **more}


def op(name, *options, **more):
    """An option is a dict, or (workstation, setup minutes) with minutes for each piece if there are any."""
    keys = ("workstation", "setup_min", "min_per_piece")
    return {
        "id": name,
        "options": [o if isinstance(o, dict) else dict(zip(keys, o, strict=False)) for o in options],
        **more,
    }


def job(name, *operations, **more):
    return {"id": name, "routings": [{"id": "r", "operations": list(operations)}], **more}


def enquiry(name, *work, **more):
    """The work is operations of one job, or whole jobs."""
    jobs = list(work) if "routings" in work[0] else [job("j", *work)]
    return {"id": name, "quantity": 1, "price": 10_000, "jobs": jobs, **more}


def clock(moment):
    return f"{moment:%a %H:%M}"


def plan_of(document, enquiries, now):
    """What `earnshop.plan` gives, with its search counted in work, so that a busy machine changes nothing."""
    shop = plant_of(document)
    return plan_batch(shop, enquiries_of(enquiries, shop), time_of(now, shop, "now"), lambda: Budget(0.02))


class Shop:
    """Sends events to a controller, each followed by a tick."""

    def __init__(self, document, now=f"{MON} 08:00", seconds=0.02):
        self.plant, self.now, self._seconds = plant_of(document), now, seconds
        self.restart()

    def restart(self, stored=None):
        self.stored = dict(stored or {})
        self.controller = Controller(self.plant, Book(self.stored), lambda: Budget(self._seconds))
        self.book, self.heard = self.controller.book, []

    def time(self, text):
        return local(datetime.fromisoformat(text), self.plant.zone)

    def send_all(self, *events, at=None):
        """Events are (path, data), or (path, data, time) for one that is dated otherwise than it arrives."""
        self.now = at or self.now
        run = [
            messages.Event(
                validate(messages.INBOUND[path], data).in_zone(self.plant.zone),
                self.time(dated[0] if dated else self.now),
                f"event-{number}",
            )
            for number, (path, data, *dated) in enumerate([*events, ("clock/ticked", {})])
        ]
        self.output = self.controller.handle(run)
        self.heard = [message.data for message in self.output.messages]
        for field, text in self.book.take_changes():
            self.stored.pop(field, None) if text is None else self.stored.update({field: text})
        return self

    def send(self, path, at=None, **data):
        return self.send_all((path, data), at=at)

    def tick(self, at=None):
        return self.send_all(at=at)

    def ask(self, *enquiries, at=None):
        return self.send_all(*(("enquiry/received", one) for one in enquiries), at=at)

    def report(self, what, order, operation, at=None, job="j", **data):
        return self.send(f"operation/{what}", at, order=order, job=job, operation=operation, **data)

    def said(self, path):
        return [data for data in self.heard if isinstance(data, messages.OUTBOUND[path])]

    def verdicts(self):
        return {decision.enquiry: decision.verdict for decision in self.said("enquiry/decided")}

    def rows(self, place):
        return list(self.book.lists[place].operations) if place in self.book.lists else []

    def queue(self, place):
        return [f"{row.order}/{row.operation} {clock(row.start)} - {clock(row.end)}" for row in self.rows(place)]

    def turns(self, place):
        return [row.order for row in self.rows(place)]
