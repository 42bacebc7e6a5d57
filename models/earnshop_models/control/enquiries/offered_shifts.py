"""Books the extra shifts of an overtime offer that has come back, if its order is taken."""

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.reasons import DecidedEnquiry
from earnshop_models.control.quoting.overtime_offers import OvertimeOffer
from earnshop_models.control.remedies.allowed_hours import say_shifts
from earnshop_models.control.remedies.overtime import Shifts


class OfferedShifts:
    """The shifts that are in the book for as long as a batch is being chosen, and stay for the orders that it takes."""

    def __init__(self, context: ControlContext, waiting: list[WaitingEnquiry]) -> None:
        self._book, self._shifts = context.book, dict[str, Shifts]()
        for one in (one for one in waiting if one.takes_offer and one.offered_shifts):
            offer = OvertimeOffer(context.trial(), context.priced(one), context.trial_budget)
            self._shifts[one.order.id] = offer.shifts_to_book(one.offered_shifts)
            self._book.shifts.update({shift.id: shift for shift in self._shifts[one.order.id]})

    def withdraw_unused(self, outcomes: list[DecidedEnquiry]) -> bool:
        """Takes out the shifts of enquiries that are not accepted. If there were any, the choice must be made again."""
        unused = [shift for one in outcomes if not one.order for shift in self._shifts.pop(one.waiting.order.id, ())]
        for shift in unused:
            del self._book.shifts[shift.id]
        return bool(unused)

    def told(self, decided: DecidedEnquiry) -> DecidedEnquiry:
        """The decision with the shifts that are booked for it."""
        if not (decided.order and (shifts := self._shifts.get(decided.order.id))):
            return decided
        reasons = (*decided.decision.reasons, f"For it, {say_shifts(shifts)} are booked.")
        decision = decided.decision.but(shifts=shifts, reasons=reasons)
        return decided._replace(decision=decision, order=decided.order.but(remedied=True))
