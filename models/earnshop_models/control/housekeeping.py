"""Drops from the book, once a day, what can no longer be asked about or corrected."""

from earnshop_models.control import parameters
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.shifts import forget_old_shifts
from earnshop_models.control.quoting.counter_offers import forget_old_offers
from earnshop_models.control.results import months
from earnshop_models.domain.times import DAY, at_minute, minute_before


def sweep(context: ControlContext) -> None:
    """Forgets old offers, decisions, closed orders, breakdowns and shifts. The orders' results stay."""
    book, now = context.book, minute_before(context.time)
    if now < book.head.swept_at + DAY:
        return
    book.note(swept_at=now)
    forget_old_offers(book, context.time)
    long_ago = at_minute(now - parameters.ID_MEMORY, context.plant.zone)
    for name in book.decisions.data.keys() - book.orders.data.keys() - book.portfolio.data.keys():
        decision = book.decisions[name]
        if (decision.promised or decision.time) < long_ago:
            del book.decisions[name]
            book.rejections.pop(name, None)
    settled_before = now - parameters.CORRECTION_MINUTES
    _settle_breakdowns(context, settled_before)
    results, then = [], at_minute(settled_before, context.plant.zone)
    for name, closed in list(book.closed.data.items()):
        if closed.booked < then and _last_start(closed.order) < settled_before:
            context.occupancy.forget(name)
            context.history.forget(name)
            results.append(book.closed.pop(name).result)
    months.keep(book, results)
    forget_old_shifts(book, settled_before)


def _last_start(order: OpenOrder) -> int:
    parts = (part for lot in order.lots for progress in lot.progress.values() for part in progress.parts)
    return max((part.spells[-1].start.minute for part in parts), default=0)


def _settle_breakdowns(context: ControlContext, settled_before: int) -> None:
    """Keeps only the sums of old breakdowns, since the starts that ended them leave the book."""
    for name, state in list(context.book.stations.data.items()):
        if not state.reports:
            continue
        old = [outage for outage in state.outages if outage[1] < settled_before]
        first_kept = min(
            (settled_before, *(down for down, _ in state.outages[len(old) :]), state.down_since or settled_before)
        )
        reports = tuple(report for report in state.reports if report.stamp.minute >= first_kept)
        if reports != state.reports and name in context.plant.stations:
            stoppages = context.occupancy.with_lost_time(name, state.settled_stoppages, old)
            context.book.stations[name] = state.but(
                reports=reports, outages=state.outages[len(old) :], settled_stoppages=stoppages
            )
