"""A manager's rulings. Each is checked against the plan as it then stands."""

from collections.abc import Sequence

from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.decision_log import Origin, answer, with_offers
from earnshop_models.control.enquiries.reasons import turned_down
from earnshop_models.control.enquiries.selection import Batch
from earnshop_models.control.follow_up import EventInfo, FollowUp
from earnshop_models.control.orders.completion import not_open
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.engine import acceptance
from earnshop_models.engine.problem import Plan
from earnshop_models.protocol.messages import GroupChosen, ManagerDecided


def rule(context: ControlContext, ruling: ManagerDecided | GroupChosen, event: EventInfo) -> FollowUp:
    """Carries out a manager's verdict on one enquiry, or the choice of a group."""
    if isinstance(ruling, ManagerDecided) and not _concerned(context, ruling.enquiry):
        raise not_open(context.book, "enquiry", ruling.enquiry)
    origin = Origin(by="manager", ruling=event.id)
    try:
        if isinstance(ruling, ManagerDecided):
            _overrule(context, ruling, origin)
        else:
            _take_group(context, ruling, origin)
    except InputError as error:
        context.refuse(ruling, error, event.id)
    # What still waits is proposed anew, also where the ruling turns out not to fit any more.
    return FollowUp(review_waiting=context.plant.control.mode == "manual")


def _concerned(context: ControlContext, name: str) -> list[WaitingEnquiry]:
    """What waits under that id. A verdict on one line of an enquiry that is taken whole is one on all its lines."""
    book = context.book
    if (named := book.portfolio.get(name)) and not named.order.enquiry.whole_of:
        return [named]
    lines = book.open_lines(str(named.order.enquiry.line_of) if named else name)
    return sorted((book.portfolio[line] for line in lines if line in book.portfolio), key=lambda one: one.number)


def _overrule(context: ControlContext, ruling: ManagerDecided, origin: Origin) -> None:
    lines = [context.priced(one) for one in _concerned(context, ruling.enquiry)]
    if ruling.verdict == "accept":
        accept_all(context, origin, lines, {}, "verdict", "A manager accepted it.")
        return
    for waiting in lines:
        if ruling.verdict == "reject":
            _reject(context, origin, waiting, "A manager rejected it.")
        else:
            why = "A manager deferred it."
            answer(context, turned_down(context.plant, waiting, context.time, "manager", why, verdict="defer"), origin)


def _take_group(context: ControlContext, choice: GroupChosen, origin: Origin) -> None:
    book = context.book
    if (offered := book.proposals.get(choice.batch)) is None:
        waiting = ", ".join(book.proposals) or "none"
        raise InputError(
            f"data.batch: {choice.batch!r} is not a proposal that waits for a manager (waiting: {waiting})"
        )
    groups = {group.id: group for group in offered.proposal.groups}
    if choice.group not in groups:
        raise InputError(f"data.group: {unknown('group', choice.group, groups)}")
    members = groups[choice.group].enquiries
    decided = [name for name in members if name not in book.portfolio]
    if gone := [name for name in decided if name not in book.decisions or book.decisions[name].verdict != "accept"]:
        text = f"{', '.join(gone)} of this group no longer waits; choose from the latest proposal"
        raise InputError(f"data.group: {text}")
    origin = origin._replace(batch=choice.batch, group=choice.group)
    taken = [context.priced(book.portfolio[name]) for name in members if name in book.portfolio]
    accept_all(
        context,
        origin,
        taken,
        offered.plans.get(choice.group, {}),
        "group",
        f"A manager chose group {choice.group}.",
    )
    for name in offered.proposal.enquiries:
        if name in book.portfolio:
            why = f"A manager chose group {choice.group}, which leaves it out."
            _reject(context, origin, context.priced(book.portfolio[name]), why)
    del book.proposals[choice.batch]
    if book.head.proposal and book.head.proposal.batch == choice.batch:
        book.note(proposal=offered.proposal.but(taken=choice.group))


def accept_all(
    context: ControlContext,
    origin: Origin,
    waiting: Sequence[WaitingEnquiry],
    drafted: Plan,
    field: str,
    why: str,
) -> None:
    """Accepts all of them, or refuses the ruling."""
    batch = Batch(context, waiting, context.time)
    missing = acceptance.take_all(batch.schedule, batch.ranking, {**context.book.plan, **drafted}, context.budget())
    if divided := batch.divided(at_any_price=bool(missing)):
        batch, known = divided
        missing = acceptance.take_all(batch.schedule, batch.ranking, known, context.budget())
    if missing:
        name, obstacle = waiting[missing[0]].order.id, batch.refusals.obstacles(missing[0])[1][0]
        raise InputError(f"data.{field}: {name} cannot be accepted. {obstacle}")
    draft = batch.group_plan()
    context.adopt_decided_plan(batch.schedule.problem, draft.plan)
    for decided in draft.taken.values():
        decision = decided.decision.but(reason="manager", reasons=(why, *decided.decision.reasons))
        answer(context, decided._replace(decision=decision), origin)
    context.material.review(context.floor_state().now, list(batch.stock_line.waits))
    context.send_risks(batch.schedule, origin.ruling)


def _reject(context: ControlContext, origin: Origin, waiting: WaitingEnquiry, why: str) -> None:
    # Where the enquiry would have done as it was, other terms are not what the manager is after.
    refusal = with_offers(
        context, turned_down(context.plant, waiting, context.time, "manager", why), unless_it_fits=True
    )
    answer(context, refusal, origin)
