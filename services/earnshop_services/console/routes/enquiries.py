"""Enquiries: the ranking of those that wait, the latest answers, and all that is known of one."""

import math
from datetime import datetime
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.enquiries.batching import next_decision
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.results import Decision, DecisionRecord, Proposal, Quote
from earnshop_models.domain.times import NEVER, at_minute
from earnshop_services.console.recent import EnquiryTrace
from earnshop_services.console.service import Console

State = Literal["waiting", "deferred", "accepted", "rejected", "quoted"]
_STATES: dict[str, State] = {"accept": "accepted", "reject": "rejected", "defer": "deferred"}
_ANSWERED = 50


class EnquiryRow(Record):
    """An enquiry in brief: its terms, its state and what it would earn."""

    id: str
    state: State
    customer: str | None
    product: str | None
    quantity: int | None
    price: float | None
    due: datetime | None
    reply_by: datetime | None
    margin: float | None
    earning_power_pct_per_hour: float | None
    """While it waits, the most that it can reach, which the ranking goes by."""
    lowest_price: float | None
    decision: Decision | None


class Enquiries(Record):
    """The enquiries that wait for a decision, and the latest that were answered."""

    waiting: tuple[EnquiryRow, ...]
    """In order of rank."""
    next_decision: datetime | None
    proposal: Proposal | None
    """The latest."""
    answered: tuple[EnquiryRow, ...]
    """The last 50 that were decided or only quoted, the latest first."""


class EnquiryFile(EnquiryRow):
    """All that is known of one enquiry."""

    enquiry: Enquiry | None
    """Null where only an old quote is left of it."""
    quote: Quote | None
    record: DecisionRecord | None
    """Its last decision."""
    replaced_by: str | None
    open: bool
    """Whether it is an order that is still being made."""


def _enquiry(book: Book, trace: EnquiryTrace) -> Enquiry | None:
    """Returns the enquiry on its latest terms, and with jobs only if it was sent with its own."""
    waiting, sent = book.portfolio.get(trace.name), trace.as_sent
    latest = waiting.order.enquiry if waiting else trace.record.enquiry if trace.record else sent
    return latest.but(jobs=sent.jobs) if latest and sent else latest


def _state(book: Book, trace: EnquiryTrace) -> State:
    if waiting := book.portfolio.get(trace.name):
        decision = book.decisions.get(trace.name)
        return "deferred" if waiting.deferred and decision and decision.reason != "proposed" else "waiting"
    return _STATES[trace.record.decision.verdict] if trace.record else "quoted"


def _row(book: Book, trace: EnquiryTrace) -> EnquiryRow:
    enquiry, quote, waiting = _enquiry(book, trace), trace.quote, book.portfolio.get(trace.name)
    decision = trace.record.decision if trace.record else None
    margin, power = (decision.margin, decision.earning_power_pct_per_hour) if decision else (None, None)
    if waiting:
        margin = (waiting.order.enquiry.price or 0) - waiting.estimate.cost
        power = waiting.estimate.best_earning_power
    terms = ("customer", "product", "quantity", "price", "due", "reply_by")
    return EnquiryRow(
        **{name: getattr(enquiry, name, None) for name in terms},
        id=trace.name,
        state=_state(book, trace),
        margin=margin,
        earning_power_pct_per_hour=power,
        lowest_price=quote.lowest_price if quote else None,
        decision=decision,
    )


def _rank(waiting: WaitingEnquiry) -> tuple[float, int]:
    """Returns a sort key by earning power. Work that ties up no asset comes first, if it earns anything."""
    power, earns = waiting.estimate.best_earning_power, (waiting.order.enquiry.price or 0) > waiting.estimate.cost
    return -(power if power is not None else math.inf if earns else -math.inf), waiting.number


def routes(console: Console) -> APIRouter:
    """Returns the routes that read enquiries."""
    router = APIRouter(tags=["enquiries"])

    @router.get("/enquiries")
    def enquiries() -> Enquiries:
        """Lists the waiting enquiries by rank, the latest proposal, and the last 50 that were answered."""
        snapshot = console.snapshot()
        book, plant = snapshot.book, snapshot.floor.plant
        known = {trace.name: trace for trace in console.recent.latest()}
        ranked = [one.order.id for one in sorted(book.portfolio.values(), key=_rank)]
        answered = (one for one in known.values() if one.name not in book.portfolio and (one.asked or one.decided))
        minute = next_decision(plant, book)
        return Enquiries(
            waiting=tuple(_row(book, known.get(name) or EnquiryTrace(name)) for name in ranked),
            next_decision=at_minute(minute, plant.zone) if 0 < minute < NEVER else None,
            proposal=book.head.proposal,
            answered=tuple(_row(book, trace) for trace in islice(answered, _ANSWERED)),
        )

    @router.get("/enquiry")
    def enquiry(id: Annotated[str, Query(max_length=200)]) -> EnquiryFile:
        """Returns one enquiry with its quote and its last decision. Answers 404 for one that is unknown or too old."""
        book, trace = console.snapshot().book, console.recent.find(id)
        if not (trace.quoted or trace.decided or id in book.portfolio):
            raise HTTPException(404, f"id: no enquiry {id!r} is among the latest; search /decisions for it")
        later = (one.as_sent for one in console.recent.latest() if '"replaces"' in one.asked)
        return EnquiryFile(
            **dict(_row(book, trace)),
            enquiry=_enquiry(book, trace),
            quote=trace.quote,
            record=trace.record,
            open=id in book.orders,
            replaced_by=next((one.id for one in later if one and one.replaces == id), None),
        )

    return router
