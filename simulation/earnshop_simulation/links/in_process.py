"""The interface between the virtual shop and whoever controls it, and a link to a controller in the same process."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count
from typing import Protocol

from earnshop_models.control.book.book import Book
from earnshop_models.control.controller import Controller
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.learning import Learning
from earnshop_models.protocol.messages import ClockTicked, Event


class Backdated(Record):
    """A report that is sent later than it happened, with its own time."""

    data: Record
    time: datetime


def with_time(report: Record, now: datetime) -> tuple[Record, datetime]:
    """A report's data, and the time that it is to carry."""
    return (report.data, report.time) if isinstance(report, Backdated) else (report, now)


class Link(Protocol):
    """The virtual shop's connection to whoever controls it."""

    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        """Sends the reports, of which some may be `Backdated`, and a tick.

        Returns all the answers, the last of which is `clock/settled`.
        """


class InProcessLink:
    """A link to a controller in the same process.

    Its search is counted in work, so a seed repeats a run on any machine.
    """

    def __init__(self, plant: Plant, past: Sequence[FinishedWork] = ()) -> None:
        seeds = count()
        self.book = Book()
        # The virtual shop reads no quote, and remedies only if it works overtime. Neither changes a plan by itself.
        advises = plant.simulation.overtime_share > 0
        self._controller = Controller(
            plant, self.book, lambda: Budget(plant.control.time_limit_s, seed=next(seeds)), advises=advises
        )
        self._learning = Learning(plant, past if plant.control.learning else ())

    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        """Has the controller handle the reports and a tick, learns from finished work, and returns the answers."""
        self._controller.use_models(self._learning.models)
        dated = (with_time(report, time) for report in (*reports, ClockTicked()))
        output = self._controller.handle([Event(data=data, time=then) for data, then in dated])
        for work in output.withdrawn:
            self._learning.withdraw(work)
        for work in output.finished:
            self.learn(work)
        return [message.data for message in output.messages]

    def learn(self, work: FinishedWork) -> None:
        """Adds a finished operation to the history, if the plant learns."""
        if self._controller.plant.control.learning:
            self._learning.add(work)
