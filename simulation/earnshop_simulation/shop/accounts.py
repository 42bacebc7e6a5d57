"""The virtual shop's own books, kept from the messages and from the work really done."""

import statistics
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from earnshop_models.control.scenarios.one_batch import totals
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, Performance, Result, ScheduledOperation
from earnshop_models.protocol.messages import OrderCancelled, OrderChanged, OrderReopened, OrderResult
from earnshop_simulation.shop.list_changes import ListChanges
from earnshop_simulation.shop.pieces import Pieces
from earnshop_simulation.shop.working_days import WorkingDays


class Delivery(NamedTuple):
    """A finished order, with its promise and the penalty that it cost."""

    finished: datetime
    promised: datetime | None
    """As decided. None where the customer changed the date or the quantity afterwards."""
    penalty: float


class Accounts:
    """The virtual shop's record of enquiries, decisions, work done, costs and income."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.enquiries: dict[str, Enquiry] = {}
        self.undecided: set[str] = set()
        self.open: set[str] = set()
        self.operations: list[ScheduledOperation] = []
        self._deliveries: dict[str, Delivery] = {}
        self._pieces: dict[str, Pieces] = {}
        self._promises: dict[str, datetime | None] = {}
        self._decisions: dict[str, Decision] = {}
        self.spent: dict[str, float] = defaultdict(float)
        """By order: the material and the work that it has really taken."""
        self.doubtful: dict[str, float] = defaultdict(float)
        """By order: how far a cost that goes by true reports may be from `spent`, apart from rounding."""
        self._cancelled = 0
        self._working_days = WorkingDays(plant)
        self._lead_days: list[float] = []

    @property
    def deliveries(self) -> list[Delivery]:
        """The orders that are finished."""
        return list(self._deliveries.values())

    def pieces(self, order: str) -> Pieces:
        """The pieces that really exist of an order."""
        if order not in self._pieces:
            self._pieces[order] = Pieces(self.enquiries[order].jobs_in(self._plant))
        return self._pieces[order]

    def spend(self, order: str, money: float) -> None:
        """Books a cost against an order."""
        self.spent[order] += money

    def doubt(self, order: str, money: float) -> None:
        """Notes money that no report tells of, such as that of a workstation which waits for its operator."""
        self.doubtful[order] += money

    def note(self, data: Record) -> bool:
        """Books a message in either direction. Returns whether it opened an order."""
        match data:
            case Enquiry():
                self.enquiries |= {line.id: line for line in data.each_line()}
                self.undecided |= {line.id for line in data.each_line() if line.price is not None}
            case Decision() if data.enquiry in self.undecided:
                self._decisions[data.enquiry] = data
                if data.verdict != "defer":
                    self.undecided.remove(data.enquiry)
                if data.verdict == "accept":
                    enquiry = self.enquiries[data.enquiry]
                    self.enquiries[enquiry.id] = enquiry.but(due=enquiry.due or data.promised)
                    self.open.add(enquiry.id)
                    self._promises[enquiry.id] = data.promised
                    if data.promised:
                        self._lead_days.append(self._working_days.between(enquiry.received or data.time, data.promised))
                    return True
            case OrderChanged():
                changes = data.model_dump(exclude={"order"}, exclude_none=True)
                self.enquiries[data.order] = self.enquiries[data.order].but(**changes)
                if data.due or data.quantity:
                    self._promises.pop(data.order, None)
            case OrderCancelled():
                self.open.remove(data.order)
                self._cancelled += 1
            case OrderResult() if data.order in self.open or data.order in self._deliveries:
                self.open.discard(data.order)
                penalty = self.enquiries[data.order].lateness_penalty(data.finished)
                self._deliveries[data.order] = Delivery(
                    finished=data.finished, promised=self._promises.get(data.order), penalty=penalty
                )
            case OrderReopened() if data.order in self._deliveries:
                del self._deliveries[data.order]
                self.open.add(data.order)
        return False

    def result(self, changes: ListChanges) -> Result:
        """Sums up the run so far. The costs of orders that are still open are left out of the margin."""
        decisions = [self._decisions[name] for name in self.enquiries if name in self._decisions]
        operations = sorted(self.operations, key=lambda row: row.start)
        delivered = [(self.enquiries[name], delivery) for name, delivery in self._deliveries.items()]
        income = sum((order.price or 0) - delivery.penalty for order, delivery in delivered)
        late = sum(order.due is not None and delivery.finished > order.due for order, delivery in delivered)
        margin = income - sum(money for order, money in self.spent.items() if order not in self.open)
        return Result(
            simulated=True,
            decisions=tuple(decisions),
            operations=tuple(operations),
            totals=totals(self._plant, decisions, operations, margin, late).but(cancelled=self._cancelled),
            performance=self._performance(changes),
        )

    def _performance(self, changes: ListChanges) -> Performance:
        kept = [one.finished <= one.promised for one in self.deliveries if one.promised]
        return Performance(
            finished=len(self._deliveries),
            penalties=sum(one.penalty for one in self.deliveries),
            promises_made=len(kept),
            promises_kept=sum(kept),
            promises_kept_share=sum(kept) / len(kept) if kept else None,
            promised_lead_days=statistics.fmean(self._lead_days) if self._lead_days else None,
            starts=changes.starts,
            replacements=changes.replacements,
            replacements_per_start=changes.replacements / changes.starts if changes.starts else None,
        )
