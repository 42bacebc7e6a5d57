"""What a run of the virtual shop shows while it goes on."""

import sys
import time
from collections import Counter
from datetime import datetime
from typing import Self

from rich.text import Text

from earnshop._reports.wording import say_lot
from earnshop._reports.writers.terminal import console
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision
from earnshop_models.domain.times import say_start, say_time
from earnshop_models.protocol import messages as m
from earnshop_simulation.shop.reporting import Slip

_VERDICT_STYLES = {"accept": "green", "reject": "red", "defer": "yellow"}
_COUNTED = {
    m.WorkstationDown: "breakdowns",
    m.OrderChanged: "orders changed",
    m.OrderAtRisk: "at-risk messages",
    Slip: "slips in reports",
    m.OperationPaused: "pauses",
    m.OrderHeld: "holds",
    m.OperationExpected: "late subcontractors",
    m.OrderClosed: "orders closed short",
    m.MessageRefused: "refused messages",
}


def _count(counts: Counter[str], said: list[Record]) -> None:
    for data in said:
        if name := _COUNTED.get(type(data)):
            counts[name] += 1
        elif isinstance(data, m.OperationFinished) and data.scrap:
            counts["pieces scrapped"] += data.scrap
        elif isinstance(data, m.OperationStarted) and data.rework:
            counts["operations reworked"] += 1


class ProgressLine:
    """A run's progress as one line on standard error, rewritten in place, where that is a terminal."""

    def __init__(self) -> None:
        self.counts = Counter[str]()
        self._shown, self._finished = 0.0, set[str]()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def hear(self, now: datetime, said: list[Record]) -> bool:
        """Counts the messages of one moment, and updates the line. It never stops the run."""
        _count(self.counts, said)
        self._finished.update(data.order for data in said if isinstance(data, m.OrderFinished))
        if time.monotonic() - self._shown > 0.2 and sys.stderr.isatty():
            self._shown = time.monotonic()
            print(f"\r{now:%a %d %b %Y}, {len(self._finished)} orders finished", end="", file=sys.stderr, flush=True)
        return True


class RunLog:
    """A run's log on the terminal, with a line for each thing that a planner would want to hear of."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._console = plant, console()
        self.counts = Counter[str]()

    def hear(self, now: datetime, said: list[Record]) -> bool:
        """Counts the messages of one moment, and prints their lines. It never stops the run."""
        _count(self.counts, said)
        for data in said:
            if line := self._line(data):
                kind, style, text = line
                self._console.print(
                    Text.assemble((f"{now:%a %d %b %H:%M}  ", "dim"), (f"{kind:10}", style), text), soft_wrap=True
                )
        return True

    def _line(self, data: Record) -> tuple[str, str, str] | None:
        match data:
            case Enquiry() if data.lines:
                return "enquiry", "", f"{data.id}: {len(data.lines)} lines, {data.quantity} pieces in all"
            case Enquiry(due=datetime() as due):
                price = self._plant.money(data.price or 0)
                return "enquiry", "", f"{data.id}: {data.quantity} x {data.product} for {price}, due {say_time(due)}"
            case Decision():
                return data.verdict, _VERDICT_STYLES[data.verdict], f"{data.enquiry}: {data.reasons[0]}"
            case m.WorkstationDown():
                until = f"expected up {say_start(data.expected_up)}" if data.expected_up else "no end in sight"
                return "down", "magenta", f"{data.workstation}: {until}"
            case m.WorkstationUp():
                return "up", "magenta", data.workstation
            case m.OperationFinished() if data.scrap:
                return (
                    "scrap",
                    "magenta",
                    f"{data.order}: {data.scrap} at {say_lot(data.job)}/{data.operation}, to be made again",
                )
            case m.OrderChanged():
                change = f"now due {say_time(data.due)}" if data.due else f"now {data.quantity} pieces"
                return "changed", "magenta", f"{data.order}: {change}"
            case m.OrderCancelled():
                return "cancelled", "magenta", data.order
            case m.OrderHeld():
                return "held", "magenta", data.order
            case m.OrderReleased():
                return "released", "magenta", data.order
            case m.OrderReopened():
                return "reopened", "magenta", data.order
            case m.OrderAtRisk():
                return (
                    "at risk",
                    "bold red",
                    f"{data.order}: {data.cause} {data.remedy.text if data.remedy else ''}".rstrip(),
                )
            case m.OrderRecovered():
                return "recovered", "green", f"{data.order}: planned on time again"
            case m.OrderFinished() if not data.corrected:
                return "finished", "blue", f"{data.order}: {'late' if data.late else 'on time'}"
        return None
