"""How the virtual shop reaches whoever controls it."""

from collections import defaultdict, deque
from collections.abc import Sequence
from datetime import datetime
from itertools import count
from typing import Protocol

from earnshop_models.control.book import Book
from earnshop_models.control.controller import Controller
from earnshop_models.earning.scoring import Estimate, estimate
from earnshop_models.operations.pace import RECENT, FinishedWork, Models
from earnshop_models.planning.budget import Budget
from earnshop_models.shop.enquiries import Enquiry
from earnshop_models.shop.fields import Record
from earnshop_models.shop.messages import ClockTicked, Event
from earnshop_models.shop.plant import Plant


class Link(Protocol):
    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        """Sends the reports and a tick. Returns all the answers, the last of which is `clock/settled`."""


class InProcess:
    """The controller itself. Its search is counted in work, so a seed repeats a run on any machine."""

    def __init__(self, plant: Plant) -> None:
        seeds = count()
        self._controller = Controller(plant, Book(), lambda: Budget(plant.control.time_limit_s, seed=next(seeds)))
        self._models = Models()
        self._history: dict[str, deque[FinishedWork]] = defaultdict(lambda: deque(maxlen=RECENT))

    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        output = self._controller.handle([Event(data, time) for data in (*reports, ClockTicked())], self._estimate)
        for work in output.finished:
            self._history[work.workstation].append(work)
            self._models = self._models.after(work.workstation, list(self._history[work.workstation]))
        return [message.data for message in output.messages]

    def _estimate(self, event: Event) -> Estimate:
        assert isinstance(event.data, Enquiry)
        return estimate(self._controller.plant, event.data, self._models)
