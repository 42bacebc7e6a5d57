"""The wait after an order's last operations, such as drying or transport, which counts toward its finish."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.orders.options import find_operation
from earnshop_models.domain.times import round_up


def ready_times(order: OpenOrder) -> Iterator[datetime]:
    """For each begun operation, when it was last reported, and any wait after it is over."""
    for lot in order.lots:
        for name, progress in lot.progress.items():
            yield progress.last_counted.time + timedelta(minutes=_last_wait(order, lot, name))


def finished_lots_ready(order: OpenOrder) -> int:
    """The minute at which the waits after an order's finished lots are over, or 0 if there are none."""
    ready = 0
    for lot in order.lots:
        if lot.stages and (last := lot.stages[-1]).complete and last.operation in lot.progress:
            wait = _last_wait(order, lot, last.operation)
            ready = max(ready, wait and lot.progress[last.operation].last_counted.minute + wait)
    return ready


def _last_wait(order: OpenOrder, lot: Lot, name: str) -> int:
    """The wait after an operation, where it is the last that its pieces go through. Imported work has had it."""
    goes_on = not lot.stages or lot.stages[-1].operation != name or any(lot.job in j.after for j in order.enquiry.jobs)
    if goes_on or lot.progress[name].parts[-1].stated:
        return 0
    return round_up(find_operation(order.job(lot.job), lot.routing, name)[1].wait_after_min)
