"""What the book keeps of enquiries that are not orders yet."""

from datetime import datetime
from typing import NamedTuple

from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.fields import Record, unwritten
from earnshop_models.domain.results import CounterOffer, Proposal
from earnshop_models.economics.prices import Demand
from earnshop_models.economics.scoring import Estimate
from earnshop_models.engine.problem import Slot


class WaitingEnquiry(Record):
    """An enquiry in the portfolio, which waits for its decision."""

    order: OpenOrder
    estimate: Estimate
    event: str
    number: int
    """Its place in the order of arrival."""
    deferred: bool = False
    takes_offer: bool = False
    """It meets the terms of a counter-offer that still holds."""
    offered_shifts: tuple[ExtraShift, ...] = unwritten(())
    """The overtime that the offer counted on."""


class StandingOffers(Record):
    """Counter-offers that have not been taken up."""

    time: datetime
    offers: tuple[tuple[CounterOffer, str], ...]
    """Each with a digest of the work that it is for."""


class PendingProposal(Record):
    """A proposal that waits for a manager."""

    proposal: Proposal
    plans: dict[str, dict[str, tuple[Slot, ...]]]
    """By group, what it would change in the plan. Kept for the latest proposal only."""


class PastEnquiry(NamedTuple):
    """A recent enquiry, as far as the price of hours depends on it."""

    minute: int
    number: int
    demand: Demand
