"""Takes enquiries in, quotes them, and has them decided when their time comes."""

from datetime import datetime

from earnshop_models.control.book.enquiries import PendingProposal, WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.batching import last_minute, take_batch
from earnshop_models.control.enquiries.decisions import answer, with_offers
from earnshop_models.control.enquiries.reasons import Decided, too_weak, turned_down
from earnshop_models.control.enquiries.selection import Batch, Draft
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.quoting import market
from earnshop_models.control.quoting.counter_offers import take_up_offer
from earnshop_models.control.quoting.quotes import as_waiting, date_faults, quote
from earnshop_models.control.replanning.steps import Impossible
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.results import Proposal
from earnshop_models.domain.times import minute_before, say_time
from earnshop_models.economics.scoring import Estimate, estimate
from earnshop_models.protocol.messages import Event

_HOPES = {"no-room": "room comes free", "displaces": "the price of those hours falls"}
_PROPOSALS_KEPT = 20


class Sales:
    def __init__(self, context: ControlContext) -> None:
        self._context, self._book, self._plant = context, context.book, context.plant
        self._manual = context.plant.control.mode == "manual"
        self._unquoted: list[WaitingEnquiry] = []
        self.has_news = False
        """Enquiries have come since the last batch."""
        self.reconsider = False
        """Room has come free, or a manager has changed what waits."""

    def receive(self, event: Event, enquiry: Enquiry, scored: Estimate | None) -> None:
        book, context, plant = self._book, self._context, self._plant
        refuse(enquiry.faults(plant) or date_faults(enquiry, context.time))
        if enquiry.id in book.portfolio or enquiry.id in book.decisions:
            state = "is waiting" if enquiry.id in book.portfolio else "has been decided"
            raise InputError(f"data.id: enquiry {enquiry.id!r} {state}; send order/changed, or use a new id")
        if enquiry.replaces in book.orders and enquiry.price is not None:
            text = "has been accepted; send order/changed, or cancel it first"
            raise InputError(f"data.replaces: {enquiry.replaces!r} {text}")
        enquiry = enquiry.but(received=enquiry.received or event.time or context.time)
        scored = scored or estimate(plant, enquiry, context.estimates.models)
        waiting = as_waiting(plant, enquiry, scored, event.id, book.head.arrivals)
        if take_up_offer(book, waiting.order.enquiry, context.time):
            waiting = waiting.but(takes_offer=True)
        context.estimates.check(waiting.order)
        book.note(arrivals=book.head.arrivals + 1)
        self.has_news = True
        if not scored.quoted:
            self._unquoted.append(waiting)
        if enquiry.price is None:
            return
        if enquiry.replaces in book.portfolio:
            self.withdraw(str(enquiry.replaces), f"Enquiry {enquiry.id} replaces it.")
        try:
            context.problems.steps(context.floor_state(), waiting.order)
        except Impossible as error:
            self.send_quotes(priced=True)
            answer(context, turned_down(plant, waiting, context.time, "impossible", *error.problems))
            return
        if not book.portfolio:
            book.note(last_batch=minute_before(context.time))
        book.portfolio[enquiry.id] = waiting
        market.remember(context.floor_state(), book, context.problems, waiting)

    def amend(self, order: OpenOrder) -> None:
        waiting = self._book.portfolio[order.id]
        scored = estimate(self._plant, order.enquiry, self._context.estimates.models)
        self._book.portfolio[order.id] = waiting.but(order=order.estimated(scored), estimate=scored, deferred=False)
        # A manager must not choose on terms that no longer hold.
        for name, offered in list(self._book.proposals.data.items()):
            if order.id in offered.proposal.enquiries:
                del self._book.proposals[name]

    def withdraw(self, name: str, why: str) -> None:
        context = self._context
        answer(
            context, turned_down(self._plant, self._book.portfolio[name], context.time, "withdrawn", why), "customer"
        )
        self.reconsider |= self._manual

    def send_quotes(self, *, priced: bool) -> None:
        context, asked = self._context, self._unquoted
        self._unquoted = [one for one in asked if (one.order.enquiry.price is None) == priced]
        for one in (one for one in asked if (one.order.enquiry.price is None) != priced):
            market.update_prices(context.floor_state(), self._book, context.problems)
            context.send(quote(context.trial(), one, context.time, context.estimates.models), one.event)

    def decide(self, time: datetime) -> None:
        """Decides every batch that is due at that time. The work itself is planned from now."""
        plant, book, minute = self._plant, self._book, minute_before(time)
        self.has_news = False
        if offered := [one for one in book.portfolio.data.values() if one.takes_offer]:
            # A counter-offer was the shop's word, so it waits for no batch and no manager.
            self._decide_batch(sorted(offered, key=lambda one: one.number), time)
            self.reconsider |= self._manual
        while waiting := take_batch(plant, book, minute, reconsider=self.reconsider):
            changed = self.reconsider or not all(w.deferred and last_minute(plant, w) > minute for w in waiting)
            self.reconsider = False
            if not self._manual:
                self._decide_batch(waiting, time)
            elif changed or not book.proposals:
                self._propose(waiting, time)
        self.reconsider = False
        for name, proposal in list(book.proposals.data.items()):
            if not any(enquiry in book.portfolio for enquiry in proposal.proposal.enquiries):
                del book.proposals[name]

    def _choose(self, waiting: list[WaitingEnquiry], time: datetime) -> tuple[Batch, dict[str, Draft], list[Decided]]:
        """The groups, and what the best of them means for each enquiry."""
        context, plant = self._context, self._plant
        waiting = [context.priced(one) for one in waiting]
        outcomes = {one.number: weak for one in waiting if (weak := too_weak(plant, one, time))}
        batch = Batch(context, [one for one in waiting if one.number not in outcomes], time)
        drafts = batch.choose(context.budget())
        for o, one in enumerate(batch.waiting):
            outcomes[one.number] = drafts["best"].taken.get(o) or self._refusal(batch, o, time)
        return batch, drafts, [outcomes[one.number] for one in waiting]

    def _refusal(self, batch: Batch, o: int, time: datetime) -> Decided:
        plant, waiting = self._plant, batch.waiting[o]
        (reason, reasons), reply_by = batch.refusals.why(o), waiting.order.enquiry.reply_by
        may_wait = plant.control.policy != "first-come" and not self._manual and reason in _HOPES
        if may_wait and reply_by and last_minute(plant, waiting) > minute_before(time):
            reasons.append(f"It waits until {say_time(reply_by)} in case {_HOPES[reason]}.")
            return turned_down(plant, waiting, time, reason, *reasons, verdict="defer")
        return turned_down(plant, waiting, time, reason, *reasons)

    def _proposal(self, batch: Batch, drafts: dict[str, Draft], outcomes: list[Decided], taken: str | None) -> Proposal:
        book, ranked = self._book, [batch.waiting[o].order.id for o in batch.ranking]
        proposal = Proposal(
            batch=f"B{book.head.batches + 1}",
            time=outcomes[0].decision.time,
            enquiries=tuple(dict.fromkeys([*ranked, *(one.decision.enquiry for one in outcomes)])),
            groups=batch.groups(drafts),
            taken=taken,
        )
        book.note(batches=book.head.batches + 1, proposal=proposal)
        self._context.send(proposal, outcomes[-1].waiting.event)
        return proposal

    def _decide_batch(self, waiting: list[WaitingEnquiry], time: datetime) -> None:
        context = self._context
        batch, drafts, outcomes = self._choose(waiting, time)
        context.adopt_plan(batch.schedule.problem, drafts["best"].plan)
        news = [one for one in outcomes if not (one.waiting.deferred and one.decision.verdict == "defer")]
        where = (self._proposal(batch, drafts, outcomes, "best").batch, "best") if len(waiting) > 1 and news else ()
        # Counter-offers must fit beside all that is accepted.
        self._book.orders.update({one.order.id: one.order for one in news if one.order})
        for one in [with_offers(context, one) if one.decision.verdict == "reject" else one for one in news]:
            answer(context, one, "earnshop", *where)
        context.tell_risks(batch.schedule)

    def _propose(self, due: list[WaitingEnquiry], time: datetime) -> None:
        """Lays all that waits before the manager, and changes no plan."""
        context, plant, book = self._context, self._plant, self._book
        for waiting in due:
            if (reply_by := waiting.order.enquiry.reply_by) and last_minute(plant, waiting) <= minute_before(time):
                why = f"No manager decided it by {say_time(reply_by)}."
                answer(context, turned_down(plant, context.priced(waiting), time, "lapsed", why))
        if not book.portfolio:
            return
        batch, drafts, outcomes = self._choose(sorted(book.portfolio.values(), key=lambda one: one.number), time)
        proposal = self._proposal(batch, drafts, outcomes, None)
        for number, name in enumerate(sorted(book.proposals, key=lambda name: -int(name[1:])), 1):
            if number >= _PROPOSALS_KEPT:
                del book.proposals[name]
            elif book.proposals[name].plans:
                book.proposals[name] = book.proposals[name].but(plans={})
        plans = {
            group: {name: slots for name, slots in draft.plan.items() if slots != book.plan.data.get(name)}
            for group, draft in drafts.items()
        }
        book.proposals[proposal.batch] = PendingProposal(proposal=proposal, plans=plans)
        for one in outcomes:
            advice = f"It waits for a manager. Earnshop would {one.decision.verdict} it."
            told = book.decisions.get(one.decision.enquiry)
            if one.waiting.deferred and told and (told.reason == "manager" or told.reasons[0] == advice):
                continue
            decision = (one if one.order else with_offers(context, one, unless_it_fits=True)).decision
            decision = decision.but(verdict="defer", reason="proposed", reasons=(advice, *decision.reasons))
            answer(context, Decided(one.waiting, decision.but(promised=None)), "earnshop", proposal.batch)
