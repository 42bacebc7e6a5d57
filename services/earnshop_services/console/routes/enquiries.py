"""Enquiries: the ranking of those that wait, the latest answers, and all that is known of one."""

import math
from datetime import datetime
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.quotes import QuoteState, SalesQuote
from earnshop_models.control.enquiries.batching import next_decision
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.results import Decision, DecisionRecord, Proposal, Quote
from earnshop_models.domain.times import NEVER, at_minute
from earnshop_services.console.order_standing import OrderStanding, standing_of
from earnshop_services.console.printable_quotes import kept_quote
from earnshop_services.console.recent import EnquiryTrace
from earnshop_services.console.service import Console, Snapshot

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
    order: OrderStanding | None
    """What has become of it as an order. The fields above are as of its decision."""
    line_of: str | None
    quote_state: QuoteState | None
    """Where it came without a price: what has become of its quote."""
    selling_price: float | None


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
    can_be_overruled: bool
    lines: tuple[EnquiryRow, ...]
    """Where the id is that of an enquiry with lines. The other fields are then its first line's."""


def _record(book: Book, trace: EnquiryTrace) -> DecisionRecord | None:
    """Returns its last decision, unless that was on terms which have since been replaced under the same number."""
    record = trace.record
    outdated = trace.takes_own_place and trace.name not in book.decisions
    return None if record and record.decision.verdict != "accept" and outdated else record


def _enquiry(book: Book, trace: EnquiryTrace, sales: SalesQuote | None) -> Enquiry | None:
    """Returns the enquiry on its latest terms, and with jobs only if it was sent with its own."""
    waiting, sent, record = book.portfolio.get(trace.name), trace.as_sent, _record(book, trace)
    kept = next((line.enquiry for line in (sales.lines if sales else ()) if line.enquiry.id == trace.name), None)
    latest = waiting.order.enquiry if waiting else record.enquiry if record else sent or kept
    return latest.but(jobs=sent.jobs) if latest and sent else latest


def _state(book: Book, trace: EnquiryTrace) -> State:
    if waiting := book.portfolio.get(trace.name):
        decision = book.decisions.get(trace.name)
        return "deferred" if waiting.deferred and decision and decision.reason != "proposed" else "waiting"
    if trace.name in book.orders or trace.name in book.closed:
        return "accepted"
    return _STATES[record.decision.verdict] if (record := _record(book, trace)) else "quoted"


def _row(snapshot: Snapshot, trace: EnquiryTrace, sales: SalesQuote | None = None) -> EnquiryRow:
    book, quote = snapshot.book, trace.quote
    sales = sales or book.quotes.get((quote and quote.line_of) or trace.name)
    enquiry, waiting, record = _enquiry(book, trace, sales), book.portfolio.get(trace.name), _record(book, trace)
    decision, state = record.decision if record else None, _state(book, trace)
    margin, power = (decision.margin, decision.earning_power_pct_per_hour) if decision else (None, None)
    if waiting:
        margin = (waiting.order.enquiry.price or 0) - waiting.estimate.cost
        power = waiting.estimate.best_earning_power
    offer = next((line.offer() for line in (sales.lines if sales else ()) if line.enquiry.id == trace.name), None)
    terms = ("customer", "product", "quantity", "price", "due", "reply_by", "line_of")
    return EnquiryRow(
        **{name: getattr(enquiry, name, None) for name in terms},
        id=trace.name,
        state=state,
        margin=margin,
        earning_power_pct_per_hour=power,
        lowest_price=quote.lowest_price if quote else None,
        decision=decision,
        order=standing_of(snapshot, trace.name) if state == "accepted" else None,
        quote_state=sales.state(snapshot.now) if sales else None,
        selling_price=offer.price if offer else None,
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
            waiting=tuple(_row(snapshot, known.get(name) or EnquiryTrace(name)) for name in ranked),
            next_decision=at_minute(minute, plant.zone) if 0 < minute < NEVER else None,
            proposal=book.head.proposal,
            answered=tuple(_row(snapshot, trace) for trace in islice(answered, _ANSWERED)),
        )

    @router.get("/enquiry")
    def enquiry(id: Annotated[str, Query(max_length=200)]) -> EnquiryFile:
        """Returns one enquiry with its quote and its last decision. Answers 404 for one that is unknown or too old."""
        snapshot = console.snapshot()
        book, sales, lines = snapshot.book, kept_quote(snapshot.book, id), console.recent.lines_of(id)
        if sales and sales.id == id:
            known, names = {trace.name: trace for trace in lines}, [line.enquiry.id for line in sales.lines]
            lines = list(({name: EnquiryTrace(name) for name in names if name != id} | known).values())
        trace = lines[0] if lines else console.recent.find(id)
        if not (trace.quoted or trace.decided or sales or id in book.portfolio):
            raise HTTPException(404, f"id: no enquiry {id!r} is among the latest; search /decisions for it")
        later = (
            one.as_sent for one in console.recent.latest() if '"replaces"' in one.asked and not one.takes_own_place
        )
        return EnquiryFile(
            **dict(_row(snapshot, trace, sales)) | {"id": id},
            enquiry=_enquiry(book, trace, sales),
            quote=trace.quote,
            record=_record(book, trace),
            open=id in book.orders,
            replaced_by=next((one.id for one in later if one and one.replaces == id), None),
            can_be_overruled=trace.name in book.rejections,
            lines=tuple(_row(snapshot, line, sales) for line in lines),
        )

    return router
