"""The turn in which the enquiries of one batch get stock, so that none of it is promised twice."""

from collections.abc import Collection, Sequence

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.enquiries.reasons import DecidedEnquiry
from earnshop_models.control.enquiries.wholes import date_of
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.material.needs import orders_material
from earnshop_models.control.material.stock import Stock
from earnshop_models.control.replanning.problems import is_must
from earnshop_models.domain.times import at_minute, say_start


class StockLine:
    """A batch's enquiries in the order of their dates, each with its waits if all before it are taken.

    Those that the plant is bound to take come first. The numbers in `passed_over` come last, in that order. With
    `each_alone`, each is shown all that the open orders have left.
    """

    def __init__(
        self,
        book: Book,
        floor: FloorState,
        waiting: Sequence[WaitingEnquiry],
        passed_over: Sequence[int] = (),
        *,
        each_alone: bool = False,
    ) -> None:
        def turn(one: WaitingEnquiry) -> tuple[int, ...]:
            enquiry, is_bound = one.order.enquiry, is_must(floor.plant, one) or one.takes_offer
            put_back = passed_over.index(one.number) if one.number in passed_over else -1
            at_a_loss = (enquiry.price or 0) <= one.estimate.cost and not enquiry.whole_of
            return put_back, not is_bound, at_a_loss, date_of(one), one.number

        self._book, self._floor, stock = book, floor, Stock(floor.plant, book)
        self._line = sorted((one for one in waiting if orders_material(one.order)), key=turn)
        self.waits = {
            one.order.id: (stock.copy() if each_alone else stock).waits_if_taken(one.order, floor.now)
            for one in self._line
        }
        """By enquiry, in their turn."""

    def in_the_way(self, taken: Collection[str]) -> list[int]:
        """The numbers of the enquiries that were left out, and yet kept stock from a later one."""
        floor, stock, left_out = self._floor, Stock(self._floor.plant, self._book), list[int]()
        for one in self._line:
            waits = (stock if one.order.id in taken else stock.copy()).waits_if_taken(one.order, floor.now)
            if waits != self.waits[one.order.id]:
                return left_out
            if one.order.id not in taken:
                left_out.append(one.number)
        return []

    def explained(self, decided: DecidedEnquiry) -> DecidedEnquiry:
        """The decision, with a sentence on the last material that its enquiry waits for. An order keeps its waits."""
        waits = self.waits.get(decided.waiting.order.id, {})
        if waits and (order := decided.order):
            decided = decided._replace(order=order.but(material=order.material.but(waits=waits)))
        decision, last = decided.decision, max(waits.values(), default=None)
        if last is None or last.until <= self._floor.now or decision.reason not in ("fits", "too-soon", "no-room"):
            return decided
        when = say_start(at_minute(last.until, self._floor.plant.zone))
        text = f"Material {last.name} for {decision.enquiry} comes {when}."
        return decided._replace(decision=decision.but(reasons=(decision.reasons[0], text, *decision.reasons[1:])))
