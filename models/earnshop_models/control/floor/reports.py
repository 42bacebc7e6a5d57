"""The handler for reports of work."""

from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.progress import Report
from earnshop_models.control.follow_up import NOTHING, EventInfo, FollowUp, Replan
from earnshop_models.control.orders.completion import finish_if_done, not_open
from earnshop_models.control.quoting import track_record
from earnshop_models.protocol.messages import OperationFinished, OperationReport


def book_report(context: ControlContext, report: OperationReport, event: EventInfo) -> FollowUp:
    """Books a start, a count or a finish. Only one that differs from the plan asks for a replan."""
    book = context.book
    if report.order not in book.orders:
        decision = book.decisions.get(report.order)
        if decision and decision.verdict == "accept":
            return NOTHING  # A late word on an order that is finished or cancelled.
        raise not_open(book, "order", report.order)
    before = context.floor_state()
    outcome = Report(book, context.problems, before, report, event.minute).book()
    context.output.finished += outcome.finished
    for work in outcome.finished:
        track_record.note_work(book, work, remade=work.job != report.job)
    track_record.note_repairs(book, before)
    if isinstance(report, OperationFinished):
        slots = book.plan[report.order]
        book.plan[report.order] = tuple(s for s in slots if (s.lot, s.operation) != (report.job, report.operation))
    finish_if_done(context, report.order, event.time, event.id)
    if outcome.as_planned:
        return NOTHING
    return FollowUp(replan=Replan.REPAIR if outcome.disturbance else Replan.RETIME, disturbance=outcome.disturbance)
