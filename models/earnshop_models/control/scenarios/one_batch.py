"""Decides one batch beside any orders that are already promised, with no servers."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.planned_dates import planned_operations, planned_orders
from earnshop_models.control.controller import Controller
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.material.purchases import to_order
from earnshop_models.control.orders.imports import named_places_first
from earnshop_models.domain.enquiries import Enquiry, lines_of
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, Quote, Result, ScheduledOperation, Totals
from earnshop_models.domain.settings import Batching
from earnshop_models.domain.times import minute_after
from earnshop_models.economics.power import plant_earning_power
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.messages import Event, Message, MessageRefused, OrderConfirmed


def plan_batch(
    plant: Plant,
    enquiries: Sequence[Enquiry],
    now: datetime,
    budget: Callable[[], Budget],
    models: Models | None = None,
    orders: Sequence[OrderConfirmed] = (),
) -> Result:
    """Decides the enquiries as one batch beside those orders, and returns the decisions, quotes and plan."""
    plant = plant.but(control=plant.control.but(batching=Batching(), mode="auto"))
    book = Book()
    in_turn = sorted(enquiries, key=lambda enquiry: enquiry.received or now)
    controller = Controller(plant, book, budget)
    controller.use_models(models or Models())
    if orders:
        _hand_over(controller, "order", named_places_first(orders), now)
        controller.improve()
    sent = _hand_over(controller, "enquiry", in_turn, now)
    floor = FloorState(plant, book, minute_after(now))
    operations, planned = planned_operations(floor, book), planned_orders(floor, book) if orders else ()
    promised = [order for order in planned if book.orders[order.id].was_imported]
    decisions = [book.decisions[enquiry.id] for enquiry in lines_of(enquiries) if enquiry.id in book.decisions]
    accepted = [decision for decision in decisions if decision.verdict == "accept"]
    dues = {name: order.enquiry.due for name, order in book.orders.items()}
    late = sum(bool(d.planned_finish and (due := dues[d.enquiry]) and d.planned_finish > due) for d in accepted)
    late += sum(order.late for order in promised)
    margin = sum(decision.margin for decision in accepted) + sum(order.margin or 0 for order in promised)
    return Result(
        simulated=False,
        decisions=tuple(decisions),
        quotes=tuple(message.data for message in sent if isinstance(message.data, Quote)),
        groups=book.head.proposal.groups if book.head.proposal else (),
        to_order=to_order(plant, book, floor.now),
        orders=planned,
        operations=operations,
        totals=totals(plant, decisions, operations, margin, late),
    )


def _hand_over(controller: Controller, kind: str, records: Sequence[Enquiry], now: datetime) -> list[Message]:
    """Returns the controller's answers to these orders or enquiries, or raises its refusals."""
    sent = controller.handle([Event(data=one, time=now, id=one.id) for one in records], now=now).messages
    if refused := [f"{kind} {m.cause}: {m.data.reason}" for m in sent if isinstance(m.data, MessageRefused)]:
        raise InputError(*(text.replace("data.", "") for text in refused))
    return sent


def totals(
    plant: Plant, decisions: Iterable[Decision], operations: Sequence[ScheduledOperation], margin: float, late: int
) -> Totals:
    """Sums up a run: its verdicts, and the plant's earning power from the first start to the last end."""
    verdicts = [decision.verdict for decision in decisions]
    period = max(row.end for row in operations) - min(row.start for row in operations) if operations else None
    return Totals(
        margin=margin,
        accepted=verdicts.count("accept"),
        late=late,
        earning_power_pct_per_hour=plant_earning_power(plant, margin, period.total_seconds() / 60) if period else 0.0,
        rejected=verdicts.count("reject"),
        deferred=verdicts.count("defer"),
    )
