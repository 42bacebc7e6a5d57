"""A saw and two mills on a day shift, and a part whose times and costs are round numbers.

A lot of 100 takes 15 + 100 = 115 minutes to cut and 25 + 200 = 225 to mill. A minute costs 1 on the saw and the first
mill, and 1.5 on the second. A blank costs 4. So the lot is quoted at 400 + 115 + 225 = 740.
"""

from earnshop_models.control.book.figures import figures
from shops import FRI, MON, Shop, enquiry, job, op, plant, station, weekdays

CUT, MILL = op("cut", ("saw", 15, 1)), op("mill", ("m1", 25, 2), ("m2", 25, 2))


def workshop(**control):
    stations = [station(name, calendar="days") for name in ("saw", "m1")]
    stations.append(station("m2", calendar="days", cost_per_hour=90))
    return plant(*stations, calendars=[weekdays("days", "08:00-16:00")], control={"confidence": 0, **control})


def part(name="A", *operations, **more):
    work = job("j", *(operations or (CUT, MILL)), material_cost_per_piece=4)
    return enquiry(name, work, **{"quantity": 100, "price": 2000, "due": FRI, "product": "block", **more})


class Floor(Shop):
    """Reports are written as `floor.at("10:00").finish("cut", good=10)`, for order A unless another is named."""

    def __init__(self, *enquiries, document=None):
        super().__init__(document or workshop())
        self.histories = []
        self.ask(*(enquiries or [part()]))

    def send_all(self, *events, at=None):
        super().send_all(*events, at=at)
        for work in self.output.withdrawn:
            self.histories.remove(work)
        self.histories += self.output.finished
        return self

    def at(self, time, day=MON):
        self.now = f"{day} {time}"
        return self

    def tell(self, what, operation, order="A", job="j", **data):
        return self.report(what, order, operation, job=job, **data)

    def start(self, operation, **data):
        return self.tell("started", operation, **data)

    def count(self, operation, **data):
        return self.tell("progressed", operation, **data)

    def finish(self, operation, **data):
        return self.tell("finished", operation, **data)

    def undo(self, operation, **data):
        return self.tell("undone", operation, **data)

    def late(self, time, what, operation, **data):
        """A report that arrives now, and states that earlier time of Monday."""
        return self.send_all(
            (f"operation/{what}", {"order": "A", "job": "j", "operation": operation, **data}, f"{MON} {time}")
        )

    def cut(self, **counts):
        """Saws the lot from 08:00 to 10:00."""
        return self.start("cut").at("10:00").finish("cut", **counts)

    def work(self, order="A"):
        """All of an order that is listed, as lot, operation and pieces."""
        rows = [row for listed in self.book.lists.values() for row in listed.operations if row.order == order]
        return sorted((row.job, row.operation, row.quantity) for row in rows)

    def refusal(self):
        [refused] = self.said("message/refused")
        return refused.reason

    def learned(self):
        return [(work.workstation, work.quantity, work.minutes) for work in self.histories if work.typical]

    def figures(self):
        return figures(self.plant, self.book)
