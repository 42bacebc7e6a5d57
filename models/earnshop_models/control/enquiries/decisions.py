"""Decides the batches that are due or, in manual mode, proposes them to a manager."""

from datetime import datetime

from earnshop_models.control import parameters
from earnshop_models.control.book.enquiries import PendingProposal, WaitingEnquiry
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.batching import last_minute, take_batch
from earnshop_models.control.enquiries.decision_log import Origin, answer, with_offers
from earnshop_models.control.enquiries.offered_shifts import OfferedShifts
from earnshop_models.control.enquiries.reasons import DecidedEnquiry, overtime_losses, too_weak, turned_down
from earnshop_models.control.enquiries.selection import Batch, GroupPlan
from earnshop_models.control.enquiries.stock_line import StockLine
from earnshop_models.control.enquiries.wholes import Wholes, joint_power
from earnshop_models.domain.results import Proposal
from earnshop_models.domain.times import minute_before, say_time

_HOPES = {"no-room": "room comes free", "displaces": "the price of those hours falls"}
_PROPOSALS_KEPT = 20


def decide_due(context: ControlContext, time: datetime, cause: str, *, review_waiting: bool) -> None:
    """Decides every batch that is due at that time. The work itself is planned from now."""
    plant, book, minute = context.plant, context.book, minute_before(time)
    manual = plant.control.mode == "manual"
    if offered := [one for one in book.portfolio.data.values() if one.takes_offer]:
        # A counter-offer was the shop's word, so it waits for no batch and no manager.
        _decide_batch(context, sorted(offered, key=lambda one: one.number), time, cause)
        review_waiting |= manual
    while waiting := take_batch(plant, book, minute, review_waiting=review_waiting):
        changed = review_waiting or not all(w.deferred and last_minute(plant, w) > minute for w in waiting)
        review_waiting = False
        if not manual:
            _decide_batch(context, waiting, time, cause)
        elif changed or not book.proposals:
            _propose(context, waiting, time)
    for name, pending in list(book.proposals.data.items()):
        if not any(enquiry in book.portfolio for enquiry in pending.proposal.enquiries):
            del book.proposals[name]


def _choose(
    context: ControlContext, waiting: list[WaitingEnquiry], time: datetime
) -> tuple[Batch, dict[str, GroupPlan], list[DecidedEnquiry]]:
    """The groups, and what the best of them means for each enquiry."""
    plant = context.plant
    waiting = [context.priced(one) for one in waiting]
    wholes = Wholes(plant, waiting)
    powers = ((one, joint_power(plant, wholes.lines(o))) for o, one in enumerate(waiting))
    outcomes = {one.number: weak for one, power in powers if (weak := too_weak(plant, one, power, time))}
    batch, drafts = _best_batch(context, [one for one in waiting if one.number not in outcomes], time)
    # The search takes an extra shift for ordinary hours, so what does not pay their premium is taken out after it.
    while losses := {lost.waiting.number: lost for lost in overtime_losses(plant, drafts["best"].taken.values())}:
        outcomes |= losses
        batch, drafts = _best_batch(context, [one for one in waiting if one.number not in outcomes], time)
    for o, one in enumerate(batch.waiting):
        outcomes[one.number] = drafts["best"].taken.get(o) or batch.stock_line.explained(
            _refusal(context, batch, o, time)
        )
    # Only an order keeps its divisions. An enquiry that waits on is tried whole again.
    return batch, drafts, [outcomes[one.number]._replace(waiting=one) for one in waiting]


def _best_batch(
    context: ControlContext, waiting: list[WaitingEnquiry], time: datetime
) -> tuple[Batch, dict[str, GroupPlan]]:
    """Chooses among the enquiries, and again where one that was left out has kept stock from another."""

    def chosen(passed_over: list[int], *, each_alone: bool = False) -> tuple[Batch, dict[str, GroupPlan]]:
        line = StockLine(context.book, context.floor_state(), waiting, passed_over, each_alone=each_alone)
        batch = Batch(context, waiting, time, line)
        return batch, batch.choose(context.budget())

    (batch, drafts), passed_over = chosen([]), list[int]()
    for _ in range(parameters.STOCK_ROUNDS):
        if not (more := [n for n in batch.stock_line.in_the_way(drafts["best"].plan) if n not in passed_over]):
            break
        if not passed_over:
            # One round finds all those that no stock would help.
            hopeful = chosen([], each_alone=True)[1]["best"].plan
            more += [one.number for one in waiting if one.order.id not in hopeful and one.number not in more]
        passed_over += more
        batch, drafts = chosen(passed_over)
    if divided := batch.divided():
        batch, known = divided
        drafts = batch.choose(context.budget(), known)
    return batch, drafts


def _refusal(context: ControlContext, batch: Batch, o: int, time: datetime) -> DecidedEnquiry:
    plant, waiting = context.plant, batch.waiting[o]
    reason, reasons = batch.wholes.why(batch.schedule, batch.refusals, o)
    reply_by = waiting.order.enquiry.reply_by
    may_wait = plant.control.policy != "first-come" and plant.control.mode == "auto" and reason in _HOPES
    if may_wait and reply_by and last_minute(plant, waiting) > minute_before(time):
        reasons.append(f"It waits until {say_time(reply_by)} in case {_HOPES[reason]}.")
        return turned_down(plant, waiting, time, reason, *reasons, verdict="defer")
    return turned_down(plant, waiting, time, reason, *reasons)


def _proposal(
    context: ControlContext,
    batch: Batch,
    drafts: dict[str, GroupPlan],
    outcomes: list[DecidedEnquiry],
    taken: str | None,
) -> Proposal:
    book, ranked = context.book, [batch.waiting[o].order.id for o in batch.ranking]
    proposal = Proposal(
        batch=f"B{book.head.batches + 1}",
        time=outcomes[0].decision.time,
        enquiries=tuple(dict.fromkeys([*ranked, *(one.decision.enquiry for one in outcomes)])),
        groups=batch.groups(drafts),
        taken=taken,
    )
    book.note(batches=book.head.batches + 1, proposal=proposal)
    context.send(proposal, outcomes[-1].waiting.event)
    return proposal


def _decide_batch(context: ControlContext, waiting: list[WaitingEnquiry], time: datetime, cause: str) -> None:
    shifts = OfferedShifts(context, waiting)
    batch, drafts, outcomes = _choose(context, waiting, time)
    while shifts.withdraw_unused(outcomes):
        batch, drafts, outcomes = _choose(context, waiting, time)
    outcomes = list(map(shifts.told, outcomes))
    context.adopt_decided_plan(batch.schedule.problem, drafts["best"].plan)
    news = [one for one in outcomes if not (one.waiting.deferred and one.decision.verdict == "defer")]
    origin = Origin()
    if len({one.order.enquiry.whole_of or one.number for one in waiting}) > 1 and news:
        origin = Origin(batch=_proposal(context, batch, drafts, outcomes, "best").batch, group="best")
    # Counter-offers must fit beside all that is accepted.
    context.book.orders.update({one.order.id: one.order for one in news if one.order})
    context.material.review(context.floor_state().now, list(batch.stock_line.waits))
    for one in [with_offers(context, one) if one.decision.verdict == "reject" else one for one in news]:
        answer(context, one, origin)
    context.send_risks(batch.schedule, cause)


def _propose(context: ControlContext, due: list[WaitingEnquiry], time: datetime) -> None:
    """Lays all that waits before the manager, and changes no plan."""
    plant, book = context.plant, context.book
    for waiting in due:
        if (reply_by := waiting.order.enquiry.reply_by) and last_minute(plant, waiting) <= minute_before(time):
            why = f"No manager decided it by {say_time(reply_by)}."
            answer(context, turned_down(plant, context.priced(waiting), time, "lapsed", why))
    if not book.portfolio:
        return
    batch, drafts, outcomes = _choose(context, sorted(book.portfolio.values(), key=lambda one: one.number), time)
    proposal = _proposal(context, batch, drafts, outcomes, None)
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
        answer(
            context,
            DecidedEnquiry(waiting=one.waiting, decision=decision.but(promised=None)),
            Origin(batch=proposal.batch),
        )
