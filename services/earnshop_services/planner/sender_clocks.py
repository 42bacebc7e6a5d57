"""Keeps the order of reports from a sender whose clock runs ahead.

Their times are cut back to that of their arrival, so an earlier report that comes late would pass for a correction.
"""

from datetime import datetime

from earnshop_models.protocol.messages import Event, OperationNamed
from earnshop_services import tuning
from earnshop_services.store.journal import stated_time_of
from earnshop_services.store.streams import Entry


class SenderClocks:
    """The latest time that was stated for each operation, where it lay ahead of the plant's clock."""

    def __init__(self) -> None:
        self._ahead: dict[tuple[str, str, str], datetime] = {}

    def checked(self, entry: Entry, event: Event) -> Event:
        """Returns the event, as an undated one if an earlier report has stated its time or a later one."""
        if not (isinstance(report := event.data, OperationNamed) and (stated := stated_time_of(entry)) and event.time):
            return event
        name = report.order, report.job, report.operation
        if (latest := self._ahead.get(name)) and stated <= latest:
            return event._replace(dated=False)
        self._ahead.pop(name, None)
        if stated > event.time:
            self._ahead[name] = stated
            if len(self._ahead) > tuning.CLOCKS_AHEAD_KEPT:
                del self._ahead[next(iter(self._ahead))]
        return event
