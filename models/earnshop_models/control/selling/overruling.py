"""The handler for a rejection that a manager overrules."""

from collections.abc import Sequence

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.context import ControlContext
from earnshop_models.control.follow_up import EventInfo, FollowUp
from earnshop_models.control.selling.booking import NoRoom, book_orders
from earnshop_models.control.selling.later_dates import REMEDY, later_dates, on_a_date_that_holds
from earnshop_models.control.selling.register import is_order
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.results import Quote
from earnshop_models.protocol.selling import RejectionOverruled


def overrule(context: ControlContext, ruling: RejectionOverruled, event: EventInfo) -> FollowUp:
    """Accepts a rejected enquiry under its own number, at a loss too, if its date can be kept."""
    enquiries = _rejected(context.book, ruling.enquiry)
    if due := ruling.due:
        moves = [len(enquiries) == 1 or (one.due or one.deadline or due) <= due for one in enquiries]
        enquiries = [one.but(due=due, deadline=None) if m else one for one, m in zip(enquiries, moves, strict=True)]

    def attempt(lines: Sequence[WaitingEnquiry], today: Sequence[Quote]) -> FollowUp:
        why = "A manager overruled its rejection."
        try:
            return book_orders(context, lines, event, why, even_if_late=ruling.if_no_room == "keep-date")
        except NoRoom as error:
            raise InputError(*error.problems, *later_dates(context, lines, today), REMEDY) from None

    return on_a_date_that_holds(context, enquiries, event, attempt, may_move=ruling.if_no_room == "move-date")


def _rejected(book: Book, name: str) -> list[Enquiry]:
    """What was rejected under that id. A ruling on one line of an enquiry that is taken whole is one on all."""
    named = book.rejections.get(name)
    if named and not named.whole_of:
        return [named]
    whole = named.line_of if named else name
    if lines := [one for one in book.rejections.data.values() if one.line_of == whole]:
        return sorted(lines, key=lambda one: one.id)
    if name in book.portfolio:
        why = "has not been rejected, and waits; accept it with enquiry/decided"
    elif is_order(book, name) or book.open_lines(name):
        why = "has been accepted"
    elif name in book.decisions:
        why = "was withdrawn, replaced, or rejected too long ago; send it again, with its id as `replaces` too"
    else:
        why = "is no rejected enquiry; check the id"
    raise InputError(f"data.enquiry: {name!r} {why}")
