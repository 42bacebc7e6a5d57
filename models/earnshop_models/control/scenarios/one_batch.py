"""Decides one batch in an empty shop, with no servers."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from earnshop_models.control.book.book import Book
from earnshop_models.control.controller import Controller
from earnshop_models.control.floor.dispatching import scheduled
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.material.purchases import to_order
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, Quote, Result, ScheduledOperation, Totals
from earnshop_models.domain.settings import Batching
from earnshop_models.domain.times import minute_after
from earnshop_models.economics.power import plant_earning_power
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.messages import Event, MessageRefused


def plan_batch(
    plant: Plant,
    enquiries: Sequence[Enquiry],
    now: datetime,
    budget: Callable[[], Budget],
    models: Models | None = None,
) -> Result:
    """Decides the enquiries as one batch in an empty shop, and returns the decisions, quotes and plan."""
    plant = plant.but(control=plant.control.but(batching=Batching(), mode="auto"))
    book = Book()
    in_turn = sorted(enquiries, key=lambda enquiry: enquiry.received or now)
    controller = Controller(plant, book, budget)
    controller.use_models(models or Models())
    sent = controller.handle([Event(data=e, time=now, id=e.id) for e in in_turn], now=now).messages
    if refused := [f"enquiry {m.cause}: {m.data.reason}" for m in sent if isinstance(m.data, MessageRefused)]:
        raise InputError(*(text.replace("data.", "") for text in refused))
    floor = FloorState(plant, book, minute_after(now))
    operations = [
        ScheduledOperation(**scheduled(floor, order, slot, order.lot(slot.lot).quantity))
        for order in book.orders.values()
        for slot in book.plan[order.id]
    ]
    operations.sort(key=lambda row: row.start)
    decisions = [book.decisions[enquiry.id] for enquiry in enquiries if enquiry.id in book.decisions]
    accepted = [decision for decision in decisions if decision.verdict == "accept"]
    dues = {name: order.enquiry.due for name, order in book.orders.items()}
    late = sum(bool(d.planned_finish and (due := dues[d.enquiry]) and d.planned_finish > due) for d in accepted)
    return Result(
        simulated=False,
        decisions=tuple(decisions),
        quotes=tuple(message.data for message in sent if isinstance(message.data, Quote)),
        groups=book.head.proposal.groups if book.head.proposal else (),
        operations=tuple(operations),
        to_order=to_order(plant, book, floor.now),
        totals=totals(plant, decisions, operations, sum(decision.margin for decision in accepted), late),
    )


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
