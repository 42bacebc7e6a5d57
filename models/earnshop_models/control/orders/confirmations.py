"""The handler for orders that are already promised. They get no decision, and are brought up to date when sent again.

The book keeps what each confirmation said, and only what differs the next time is news. So a system that repeats
itself, or has not heard of the floor's latest reports, takes nothing back.
"""

from collections.abc import Iterable
from typing import NamedTuple, cast

from earnshop_models.control.book.ledger import QuantityChange
from earnshop_models.control.book.orders import ClosedOrder, Confirmation, OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries import intake
from earnshop_models.control.floor.posting import begun_operations, post
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders import confirmed_terms
from earnshop_models.control.orders.amendments import refuse
from earnshop_models.control.orders.confirmed_terms import WORK, Terms
from earnshop_models.control.orders.lots import is_done
from earnshop_models.control.orders.stated_progress import Restated, Rows, checked_rows, has_floor_reports, restated
from earnshop_models.control.quoting.quotes import as_waiting
from earnshop_models.control.quoting.track_record import allowance
from earnshop_models.control.replanning.replanner import unplan_waiting_work
from earnshop_models.control.selling.register import note_order
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import at_minute, say_start, say_time
from earnshop_models.economics.scoring import estimate
from earnshop_models.engine.problem import finish_of
from earnshop_models.protocol.messages import OrderConfirmed

_REPAIR = FollowUp(replan=Replan.REPAIR, review_waiting=True)


class Overtaken(InputError):
    """A confirmation that has no fault, but that the book knows better than."""


class Effect(NamedTuple):
    """What a confirmation has done to the book, in words."""

    follow_up: FollowUp = NOTHING
    added: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()
    advanced: tuple[str, ...] = ()
    outdated: tuple[str, ...] = ()
    """The operations on which the floor has reported since."""
    booked: bool = True
    """False for a repeat, which leaves the book as it is."""


def confirm(context: ControlContext, confirmed: OrderConfirmed, event: EventInfo) -> FollowUp:
    """Takes an order that is already promised, whether or not it is in time, pays or fits."""
    if not confirmed.lines:
        return take(context, confirmed, event).follow_up
    refuse(confirmed.faults(context.plant))
    follow_up = NOTHING
    for line in orders_in(confirmed):
        try:
            follow_up = follow_up.plus(take(context, line, event).follow_up)
        except InputError as error:
            context.refuse(confirmed, error, event.id)
    return follow_up


def orders_in(confirmed: OrderConfirmed) -> tuple[OrderConfirmed, ...]:
    """Each line as an order of its own. A confirmation without lines is its only one."""
    lines = cast("tuple[OrderConfirmed, ...]", confirmed.each_line())
    if confirmed.lines and confirmed.progress:
        remedy = f"confirm each line as an order of its own, such as {lines[0].id!r}, with its progress"
        raise InputError(f"data.progress: {confirmed.id!r} has lines; {remedy}")
    return lines


def take(context: ControlContext, confirmed: OrderConfirmed, event: EventInfo, *, trial: bool = False) -> Effect:
    """Does what `confirm` does for one order, and says what has come of it.

    In a `trial`, a new order is checked, but neither estimated nor booked, which is most of the work.
    """
    book, name = context.book, confirmed.id
    if name in book.orders or name in book.closed:
        return _update(context, book.order(name), confirmed, event)
    if (decision := book.decisions.get(name)) and decision.verdict == "accept":
        raise Overtaken(f"data.id: {name!r} was finished or cancelled long ago; give new work a new id")
    if lines := book.open_lines(name):
        raise Overtaken(f"data.id: {name!r} has lines here, such as {lines[0]!r}; confirm each under its own id")
    return _add(context, confirmed, event, trial=trial)


def _add(context: ControlContext, confirmed: OrderConfirmed, event: EventInfo, *, trial: bool) -> Effect:
    book, name = context.book, confirmed.id
    waiting = book.portfolio.get(name)
    asked = waiting.order.enquiry if waiting else Enquiry(id=name, quantity=confirmed.quantity, received=event.time)
    enquiry = confirmed_terms.amended(context, asked, confirmed_terms.stated_terms(confirmed))
    order = (confirmed_terms.promised_order if trial else confirmed_terms.estimated_order)(context, enquiry)
    rows = checked_rows(context.plant, order.enquiry.jobs, confirmed.progress)
    found = restated(context, order, rows, {}, context.stamp(event), None)
    done, said = is_done(found.order), confirmed.but(progress=tuple(rows.values()))
    order = found.order.but(
        confirmation=Confirmation(said=said, time=event.time, brought_it=True, came_finished=done, ended_it=done)
    )
    _require_possible(context, order)
    effect = Effect(added=_introduced(context, enquiry, event, done=done))
    if trial:
        return effect
    follow_up = _REPAIR._replace(to_promise=() if enquiry.due or enquiry.deadline else (name,))
    follow_up = follow_up.plus(_forget_enquiry(context, confirmed))
    context.occupancy.build()
    book.orders[name], book.plan[name] = order, ()
    book.note(reports=book.head.reports + len(found.changed))
    book.count()  # The plant's figures count from its first order.
    note_order(book, order, context.time)
    context.estimates.check(order)
    return effect._replace(follow_up=follow_up.plus(post(context, order, (), event.id)))


def _introduced(context: ControlContext, enquiry: Enquiry, event: EventInfo, *, done: bool) -> tuple[str, ...]:
    """What a planner wants to know of a new order."""
    remarks = [f"{enquiry.quantity} \N{MULTIPLICATION SIGN} {enquiry.product or 'its own jobs'}"]
    remarks += [f"due {say_time(enquiry.due)}" if enquiry.due else "no due date"]
    remarks += ["finished already"] if done else ["overdue"] * bool(enquiry.due and enquiry.due < event.time)
    remarks += ["no price"] * (enquiry.price is None)
    if enquiry.id in context.book.portfolio:
        return *remarks, "was a waiting enquiry"
    return (*remarks, "was a rejected enquiry") if enquiry.id in context.book.decisions else tuple(remarks)


def _require_possible(context: ControlContext, order: OpenOrder) -> None:
    """Refuses work that no plan could ever hold, such as on a workstation whose operators share no shift with it."""
    context.problems.steps(context.floor_state(), order)


def _forget_enquiry(context: ControlContext, confirmed: OrderConfirmed) -> FollowUp:
    """An enquiry of that id, or one that it replaces, no longer waits for anything."""
    book, name = context.book, confirmed.id
    for section in (book.portfolio, book.decisions, book.offers):
        section.pop(name, None)
    for batch, pending in list(book.proposals.data.items()):
        if name in pending.proposal.enquiries:
            del book.proposals[batch]
    if confirmed.replaces in book.portfolio:
        return intake.withdraw(context, str(confirmed.replaces), f"Order {name} replaces it.")
    return NOTHING


def _update(context: ControlContext, old: OpenOrder, confirmed: OrderConfirmed, event: EventInfo) -> Effect:
    last, closed = old.confirmation, context.book.closed.get(old.id)
    stated = confirmed_terms.stated_terms(confirmed)
    terms = confirmed_terms.news(context, old, stated)
    order, anew = _with_terms(context, confirmed_terms.with_new_instructions(context, old, stated), terms)
    before: Rows = {(str(row.job), row.operation): row for row in last.said.progress} if last else {}
    if "progress" in confirmed.model_fields_set:
        rows = checked_rows(context.plant, order.enquiry.jobs, confirmed.progress)
    else:
        rows = {} if WORK & terms.keys() else before
    said = (last.said if last else confirmed).but(**stated, progress=tuple(rows.values()))
    listed_again = closed is not None and closed.ending == "closed" and last is not None and last.ended_it
    if last and not listed_again and _facts(said) == _facts(last.said):
        return Effect(booked=False)
    if last and event.time < last.time:
        text = f"an export of {say_start(context.local(last.time))} has said more of {old.id!r}"
        raise Overtaken(f"time: {text}; to go back to this one, give it a later time")
    if listed_again:
        order = order.but(stops=tuple(stop for stop in order.stops if stop.cause != "end"))
    if "quantity" in terms and not anew:
        change = QuantityChange(stamp=context.stamp(event), before=old.enquiry.quantity)
        order = order.but(quantity_changes=(*order.quantity_changes, change))
    found = restated(context, order, rows, {} if anew else before, context.stamp(event), old)
    if closed and not listed_again:
        _require_end_stands(context, closed, found, terms, event)
    done = is_done(found.order)
    confirmation = (last or Confirmation(said=said, time=event.time, brought_it=False)).but(said=said, time=event.time)
    order = found.order.but(
        confirmation=confirmation if closed and not listed_again else confirmation.but(ended_it=done and not closed)
    )
    if not (terms or found.changed or listed_again):
        context.book.put(order)
        return Effect(outdated=found.outdated)
    _require_possible(context, order)
    context.book.note(reports=context.book.head.reports + max(1, len(found.changed)))
    changed = (*found.changed, *(begun_operations(order) if listed_again else ()))
    follow_up = post(context, order, changed, event.id, corrects_a_finish=closed is not None)
    if anew or found.lowered or terms.keys() & {"received", "material_arrives"}:
        unplan_waiting_work(context.book, order.id)
    is_open = order.id in context.book.orders
    return Effect(
        follow_up=follow_up.plus(_REPAIR._replace(disturbance=f"a change to {order.id}" if terms else "")),
        changed=(
            *confirmed_terms.in_words(old.enquiry, terms),
            *found.lowered,
            *["open again"] * bool(closed and is_open),
        ),
        advanced=(*found.raised, *["finished"] * (closed is None and not is_open)),
        outdated=found.outdated,
    )


def _facts(confirmed: OrderConfirmed) -> object:
    """What it says, whatever the order of its rows."""
    return dict(confirmed) | {"progress": {(row.job, row.operation): dict(row) for row in confirmed.progress}}


def _with_terms(context: ControlContext, old: OpenOrder, terms: Terms) -> tuple[OpenOrder, bool]:
    """The order with these terms, and whether all its progress has to be stated again."""
    if not terms:
        return old, False
    enquiry, other_work, reported = (
        confirmed_terms.amended(context, old.enquiry, terms),
        WORK & terms.keys(),
        has_floor_reports(old),
    )
    if other_work and reported:
        remedy = "send operation/added for an extra step, or close it and use a new id"
        raise Overtaken(f"data.{min(other_work)}: the floor has reported on {old.id!r} as it is made now; {remedy}")
    anew = bool(other_work) or ("quantity" in terms and not reported)
    return confirmed_terms.with_terms(context, old, enquiry, anew=anew), anew


def _require_end_stands(
    context: ControlContext, closed: ClosedOrder, found: Restated, terms: Terms, event: EventInfo
) -> None:
    """Refuses to bring back an order that was ended here. Another system often hears of that only later."""
    old, when = closed.order, say_time(closed.time)
    if closed.ending == "cancelled":
        raise Overtaken(f"data.id: {old.id!r} was cancelled on {when}; give new work a new id")
    if closed.ending == "closed":
        if found.changed or terms.keys() - {"price"}:
            raise Overtaken(f"data.id: {old.id!r} was closed on {when}; send order/released to open it again")
        return
    own_word = old.confirmation is not None and old.confirmation.ended_it
    wants_more = terms.get("quantity", 0) > old.enquiry.quantity
    if not is_done(found.order) and not (event.time >= closed.time and (own_word or wants_more)):
        raise Overtaken(f"data.id: {old.id!r} was finished on {when}; if it is not, send operation/undone")


def promise(context: ControlContext, names: Iterable[str]) -> None:
    """Gives orders that came with no date the one that an enquiry would get for their planned finish."""
    book, plant = context.book, context.plant
    for order in filter(None, map(book.orders.get, names)):
        if not confirmed_terms.awaits_a_date(context, order):
            continue  # A later event of the same run has given it one.
        waiting = as_waiting(plant, order.enquiry, estimate(plant, order.enquiry, context.estimates.models))
        finish = finish_of(book.plan[order.id])
        safe = allowance(context.floor_state(), book, waiting).safe_date(finish)
        due = at_minute(safe, plant.zone)
        book.orders[order.id] = order.but(enquiry=order.enquiry.but(due=due), promised=due, safety=safe - finish)
