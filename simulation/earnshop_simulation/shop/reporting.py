"""How the floor's work reaches the controller: mostly at once and right, and at set rates with a slip.

A slip changes only what is sent and when. Each is put right later, except for a report that is never made.
"""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import tzinfo

import simpy

from earnshop_models.domain.fields import Record
from earnshop_models.protocol import messages as m
from earnshop_simulation.links.in_process import Backdated
from earnshop_simulation.shop import clock, parameters
from earnshop_simulation.shop.clock import MINUTE, Process
from earnshop_simulation.shop.truth import Truth

Key = tuple[str, str, str]
"""An order, a lot and an operation."""


def key_of(named: m.OperationNamed | m.DispatchedOperation) -> Key:
    """The operation that a report or a row of a list is about."""
    return named.order, named.job, named.operation


class Slip(Record):
    """A slip that was made in reporting. Whoever watches the run hears of it, and the controller does not."""

    kind: str
    order: str


@dataclass(eq=False)
class _Owed:
    """Reports that have yet to be sent."""

    keys: tuple[Key, ...]
    reports: Callable[[], Sequence[Record]]
    corrects: bool = False
    """A correction is about the last report, so it goes out before the next one on any of its operations."""
    hides: Key | None = None
    """The operation whose start or finish the lists do not show meanwhile."""


class Reporter:
    """Takes what really happens, and leaves what the controller is told of it in `outbox`."""

    def __init__(self, env: simpy.Environment, zone: tzinfo, truth: Truth) -> None:
        self._env, self._zone, self._truth = env, zone, truth
        self.outbox: list[Record] = []
        self.happened: list[Record] = []
        """The reports as they should have been, and the slips."""
        self.slipped: set[str] = set()
        """The orders on which a slip has been made."""
        self.divided: set[Key] = set()
        """The operations that are done in several places. No slips are made in their reports."""
        self._owed: list[_Owed] = []
        self._numbers = Counter[Key]()
        self._unstarted: set[Key] = set()
        self._skipped: set[Key] = set()
        self._never: dict[Key, Backdated] = {}
        self._ended: dict[Key, int] = {}

    def owes(self, order: str | None = None) -> bool:
        """Whether a report is still to come on that order, or on any."""
        return any(order in (None, key[0]) for owed in self._owed for key in owed.keys)

    def is_behind(self, key: Key) -> bool:
        """Whether the operation has begun or ended without the controller having been told."""
        return key in self._unstarted or key in self._never or any(owed.hides == key for owed in self._owed)

    def unbooked_finish(self, key: Key) -> int | None:
        """When the operation was finished, if it was and the controller has yet to hear all of it."""
        return self._ended.get(key) if self.is_behind(key) else None

    def send(self, data: Record) -> None:
        """Sends a message with no slip. What is owed on its operation goes first."""
        self.happened.append(data)
        if isinstance(data, m.OperationNamed):
            self.catch_up(key := key_of(data))
            self._skipped.discard(key)
            self._unstarted.discard(key)
            self._ended.pop(key, None)
        self.outbox.append(data)

    def catch_up(self, key: Key) -> None:
        """Sends all that is owed on an operation, and the finish that was never going to be reported."""
        for owed in [owed for owed in self._owed if key in owed.keys]:
            self._pay(owed)
        if key in self._never:
            self.outbox.append(self._never.pop(key))

    def start(self, data: m.OperationStarted, others: Sequence[m.DispatchedOperation], *, may_skip: bool) -> None:
        """Reports an operation's first start. `others` are the rows that could be taken for it.

        With `may_skip`, a later operation will show that this one was done.
        """
        key, settings = self._next(data), self._truth.settings
        others = [row for row in others if not (self._is_owed(key_of(row)) or row.part or key_of(row) in self.divided)]
        if may_skip and self._slips("missing step", settings.missing_step_share, key):
            self._unstarted.add(key)
            self._skipped.add(key)
        elif self._slips("missing start", settings.missing_start_share, key):
            self._unstarted.add(key)
        elif others and (rng := self._slips("wrong start", settings.wrong_start_share, key)):
            self._start_the_wrong_one(data, rng.choice(others), rng)
        else:
            self._transmit(data)

    def count(self, data: m.OperationProgressed) -> None:
        """Reports the pieces made so far."""
        if self._next(data) not in self._skipped and not self._miscounts(data):
            self._transmit(data)

    def finish(self, data: m.OperationFinished, *, as_listed: bool) -> None:
        """Reports a finish. One whose pieces are not `as_listed` is news, and is never left out."""
        key = self._next(data)
        skipped, self._ended[key] = key in self._skipped, int(self._env.now)
        self._unstarted.discard(key)
        self._skipped.discard(key)
        if skipped and as_listed:
            self._never[key] = self._dated(data)
        elif rng := self._slips("late finish", self._truth.settings.late_finish_share, key):
            late = self._dated(data)
            self._owe(_Owed((key,), lambda: [late], hides=key), rng.randint(*parameters.LATE_FINISH_MIN))
        elif not self._miscounts(data):
            self._transmit(data)

    def _next(self, data: m.OperationReport) -> Key:
        """Takes an operation's next report."""
        key = key_of(data)
        self.happened.append(data)
        self._numbers[key] += 1
        for owed in [owed for owed in self._owed if owed.corrects and key in owed.keys]:
            self._pay(owed)
        return key

    def _slips(self, kind: str, share: float, key: Key) -> random.Random | None:
        if key in self.divided:
            return None
        if rng := self._truth.happens(share, kind, *key, self._numbers[key]):
            self.slipped.add(key[0])
            self.happened.append(Slip(kind=kind, order=key[0]))
        return rng

    def _dated(self, data: Record) -> Backdated:
        return Backdated(data=data, time=clock.moment(self._env.now, self._zone))

    def _transmit(self, data: m.OperationReport) -> None:
        """Sends a report at once, or so late that others overtake it, or twice."""
        key, settings, later = key_of(data), self._truth.settings, self._dated(data)
        if rng := self._slips("delay", settings.delay_share, key):
            hides = None if isinstance(data, m.OperationProgressed) else key
            self._owe(_Owed((key,), lambda: [later], hides=hides), rng.randint(*parameters.DELAY_MIN))
            return
        self.outbox.append(data)
        if rng := self._slips("repeat", settings.repeat_share, key):
            self._owe(_Owed((key,), lambda: [later]), rng.randint(*parameters.DELAY_MIN))

    def _start_the_wrong_one(self, data: m.OperationStarted, row: m.DispatchedOperation, rng: random.Random) -> None:
        names, right = row.model_dump(include={"order", "job", "operation"}), self._dated(data)
        self.slipped.add(row.order)
        self.outbox.append(data.but(**names))
        keys = key_of(data), key_of(row)
        owed = _Owed(keys, lambda: [m.OperationUndone(**names), right], corrects=True, hides=key_of(data))
        self._owe(owed, rng.randint(*parameters.WRONG_START_MIN))

    def _miscounts(self, data: m.OperationProgressed | m.OperationFinished) -> bool:
        """Sends the report with a wrong count, if that slip is made."""
        key, good, then = key_of(data), data.good or 0, self._env.now
        if (rng := self._slips("miscount", self._truth.settings.miscount_share, key)) is None:
            return False
        off = rng.randint(1, max(1, round(good * parameters.MISCOUNT_SHARE_OF_LOT)))
        by_undo = rng.random() < parameters.UNDO_SHARE
        # An undo takes back the last report before its own time, so it and the new report carry that of the old one.
        undo = m.OperationUndone(order=data.order, job=data.job, operation=data.operation)
        again = [self._dated(undo), self._dated(data)]
        self.catch_up(key)
        self.outbox.append(data.but(good=good + (rng.choice((-off, off)) if off <= good else off)))
        # Only a later time lowers a count.
        owed = _Owed((key,), lambda: again if by_undo or self._env.now == then else [data], corrects=True)
        self._owe(owed, rng.randint(*parameters.MISCOUNT_MIN))
        return True

    def _is_owed(self, key: Key) -> bool:
        return self.is_behind(key) or any(key in owed.keys for owed in self._owed)

    def _owe(self, owed: _Owed, minutes: int) -> None:
        self._owed.append(owed)
        self._env.process(self._pay_after(owed, minutes))

    def _pay_after(self, owed: _Owed, minutes: int) -> Process:
        yield self._env.timeout(minutes * MINUTE)
        if owed in self._owed:
            self._pay(owed)

    def _pay(self, owed: _Owed) -> None:
        self._owed.remove(owed)
        self.outbox += owed.reports()
