"""What a handler is told about its event, and what it asks the controller to do next."""

from datetime import datetime
from enum import IntEnum
from typing import NamedTuple

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.domain.times import minute_after
from earnshop_models.economics.scoring import Estimate


class EventInfo(NamedTuple):
    """What is known of an event apart from its data."""

    id: str
    time: datetime
    """When it happened. It is never ahead of the plant's clock."""
    stated_time: datetime | None = None
    """The time that came with it, if any."""
    dated: bool = False
    """Whether its sender stated that time, as against the gateway on its arrival."""
    estimate: Estimate | None = None
    """For an enquiry that an estimator has scored already."""

    @property
    def minute(self) -> int:
        """When it happened, in plan minutes."""
        return minute_after(self.time)


class Replan(IntEnum):
    """How much of the plan has to be made again. A higher one includes the lower."""

    NOTHING = 0
    RETIME = 1
    """Every operation keeps its place and turn."""
    REPAIR = 2
    """Operations may move, after a short search."""


class FollowUp(NamedTuple):
    """The work that an event leaves for the controller, which does it once for a whole run of events."""

    replan: Replan = Replan.NOTHING
    disturbance: str = ""
    """What went wrong, in words that `order/at-risk` can give as a cause."""
    reported: frozenset[str] = frozenset()
    """Orders that a report has changed, whose slots are checked against the work that they have left."""
    drift: int = 0
    """The most minutes by which a start or a finish was off its planned time."""
    to_quote: tuple[WaitingEnquiry, ...] = ()
    new_enquiries: bool = False
    """They are answered before any other kind of event, or a later one, is handled."""
    review_waiting: bool = False
    """Room has come free, or the portfolio has changed, so deferred enquiries are looked at again."""
    to_promise: tuple[str, ...] = ()
    """Orders that came with no date. They get one once they are in the plan."""

    def plus(self, later: "FollowUp") -> "FollowUp":
        """The work of both."""
        if later is NOTHING or self is NOTHING:
            return later if self is NOTHING else self
        return FollowUp(
            replan=max(self.replan, later.replan),
            disturbance=later.disturbance or self.disturbance,
            reported=self.reported if later.reported <= self.reported else self.reported | later.reported,
            drift=max(self.drift, later.drift),
            to_quote=self.to_quote + later.to_quote,
            new_enquiries=self.new_enquiries or later.new_enquiries,
            review_waiting=self.review_waiting or later.review_waiting,
            to_promise=self.to_promise + later.to_promise,
        )


NOTHING = FollowUp()
