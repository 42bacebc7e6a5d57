"""Drops from the book, once a day, what can no longer be asked about or corrected."""

from earnshop_models.control import parameters
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.shifts import forget_old_shifts
from earnshop_models.control.quoting.counter_offers import forget_old_offers
from earnshop_models.control.results import months
from earnshop_models.domain.times import DAY, minute_before


def sweep(context: ControlContext) -> None:
    """Forgets old offers, decisions, closed orders, breakdowns and shifts. The orders' results stay."""
    book, now = context.book, minute_before(context.time)
    if now < book.head.swept_at + DAY:
        return
    book.note(swept_at=now)
    forget_old_offers(book, context.time)
    for name in book.decisions.data.keys() - book.orders.data.keys() - book.portfolio.data.keys():
        decision = book.decisions[name]
        if minute_before(decision.promised or decision.time) < now - parameters.ID_MEMORY:
            del book.decisions[name]
            book.rejections.pop(name, None)
    settled_before = now - parameters.CORRECTION_MINUTES
    _settle_breakdowns(context, settled_before)
    results = []
    for name, closed in list(book.closed.data.items()):
        last_start = max(
            (
                p.spells[-1].start.minute
                for lot in closed.order.lots
                for one in lot.progress.values()
                for p in one.parts
            ),
            default=0,
        )
        if max(minute_before(closed.booked), last_start) < settled_before:
            context.occupancy.forget(name)
            results.append(book.closed.pop(name).result)
    months.keep(book, results)
    forget_old_shifts(book, settled_before)


def _settle_breakdowns(context: ControlContext, settled_before: int) -> None:
    """Keeps only the sums of old breakdowns, since the starts that ended them leave the book."""
    for name, state in list(context.book.stations.data.items()):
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
