"""What happens to an accepted order apart from its work: a customer's change, a hold, overtime, closing it short."""

import simpy

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.protocol import messages as m
from earnshop_simulation.shop import clock, market, parameters
from earnshop_simulation.shop.accounts import Accounts
from earnshop_simulation.shop.clock import MINUTE, Process
from earnshop_simulation.shop.floor import Floor
from earnshop_simulation.shop.truth import Truth


class OrderEvents:
    """Draws each accepted order's events, and tells both the controller and the floor of them."""

    def __init__(self, env: simpy.Environment, truth: Truth, accounts: Accounts, floor: Floor) -> None:
        self._env, self._truth, self._accounts, self._floor = env, truth, accounts, floor
        self._unreleased: set[str] = set()
        self.awaits_answer = False
        """Whether a remedy has been sent. The next is not, since it was found for the plan without that one."""

    def say(self, data: Record) -> None:
        """Books a message of the office, and sends it."""
        self._accounts.note(data)
        self._floor.reporter.send(data)

    def accepted(self, order: Enquiry) -> None:
        """Sets off all that is to happen to an order."""
        truth = self._truth
        self._env.process(self._change_later(order))
        if rng := truth.happens(truth.settings.hold_share, "hold", order.id):
            after, length = rng.randint(*parameters.CHANGE_AFTER_MIN), rng.randint(*parameters.HOLD_MIN)
            self._env.process(self._hold(order.id, after, length, rng.random() < parameters.OPEN_ENDED_HOLD_SHARE))
        if truth.happens(truth.settings.close_short_share, "close short", order.id):
            self._env.process(self._close_if_short(order.id))

    def at_risk(self, risk: m.OrderAtRisk) -> None:
        """Applies the best remedy, if that is overtime and the foreman agrees to it."""
        remedy, truth = risk.remedy, self._truth
        if remedy is None or remedy.kind != "overtime" or remedy.message is None or self.awaits_answer:
            return
        if risk.order in self._accounts.open and truth.happens(truth.settings.overtime_share, "overtime", risk.order):
            self.awaits_answer = True
            self.say(m.RemedyApplied.model_validate(remedy.message.data))

    def reopened(self, order: str) -> None:
        """Releases an order that seemed finished when its hold ended."""
        if order in self._unreleased:
            self._unreleased.remove(order)
            self.say(m.OrderReleased(order=order))

    def _change_later(self, order: Enquiry) -> Process:
        if drawn := market.customer_change(self._truth, order):
            minutes, change = drawn
            yield self._env.timeout(minutes * MINUTE)
            if order.id in self._accounts.open:
                self.say(change)
                if isinstance(change, m.OrderCancelled):
                    self._floor.cancel(order.id)

    def _hold(self, order: str, after: int, length: int, open_ended: bool) -> Process:
        yield self._env.timeout(after * MINUTE)
        if order not in self._accounts.open:
            return
        until = clock.moment(self._env.now + length * MINUTE, self._floor.zone)
        self.say(m.OrderHeld(order=order, until=None if open_ended else until))
        self._floor.hold(order)
        yield self._env.timeout(length * MINUTE)
        self._floor.release(order)
        if order in self._accounts.open:
            self.say(m.OrderReleased(order=order))
        else:
            self._unreleased.add(order)

    def _close_if_short(self, order: str) -> Process:
        """Once some pieces are through and all is booked, the customer takes them and does without the rest."""
        accounts, reporter = self._accounts, self._floor.reporter
        while order in accounts.open or reporter.owes(order):
            yield self._env.timeout(parameters.SHORTFALL_CHECK_MIN * MINUTE)
            pieces = accounts.pieces(order)
            short = pieces.delivered(counted=False) > 0 and pieces.delivered() < accounts.enquiries[order].quantity
            if short and order in accounts.open and not (reporter.owes(order) or reporter.outbox):
                self._floor.cancel(order)
                self.say(m.OrderClosed(order=order))
                return
