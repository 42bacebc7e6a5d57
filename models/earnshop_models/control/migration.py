"""Opens an order book of format 1, in which a report overwrote an operation's progress and left no ledger.

Each begun operation gets entries that lead to its stored progress. All else is derived from them, as after any report.
"""

import json
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Literal, NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Entry, Kind, Listing, Spell, Stamp
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.book.plant_state import StationReport
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.posting import post, post_station
from earnshop_models.control.floor.worked_time import rederived
from earnshop_models.control.orders.history_rows import History
from earnshop_models.control.orders.lots import balanced
from earnshop_models.control.orders.options import Assignment
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.techniques import Settings
from earnshop_models.domain.times import round_up
from earnshop_models.engine.budget import Budget
from earnshop_models.protocol.messages import Message


class Migration(NamedTuple):
    """A book in today's format, whose `take_changes` gives the fields to store."""

    book: Book
    messages: list[Message]
    """`order/finished` for each order whose reports, read as a ledger, show that it is done."""


class _OldProgress(Record):
    """An operation's progress as format 1 stored it. Times are plan minutes."""

    state: Literal["running", "paused", "finished"]
    place: str
    holds: bool
    operator: str | None
    settings: Settings
    began: int
    """Its last start."""
    since: int | None
    """Up to when `worked` and `run_left` are counted. None while the work stands still."""
    ended: int | None
    worked: int
    run_left: int
    changeover: int
    good: int
    scrap: int
    counted: bool
    typical: bool
    """Whether it was done in one go on one workstation, with its start reported."""


class _OldOperation(NamedTuple):
    """A begun operation of format 1, and where it belongs."""

    order: str
    lot: str
    name: str
    progress: _OldProgress


def from_format_1(plant: Plant, stored: Mapping[str, str]) -> Migration:
    """Converts a book's stored fields, in the plant that its plan was made for."""
    fields, begun = dict(stored), list[_OldOperation]()
    for field in sorted(field for field in stored if field.startswith("orders:")):
        document = json.loads(stored[field])
        begun += [
            _OldOperation(order=field.removeprefix("orders:"), lot=lot["id"], name=name, progress=_OldProgress(**old))
            for lot in document["lots"]
            for name, old in lot.pop("progress", {}).items()
        ]
        fields[field] = json.dumps(document)
    book = Book(fields)
    if book.head.clock is None:
        return Migration(book=book, messages=[])
    context = ControlContext(plant, book, lambda: Budget(0))
    ledgers = _LedgerWriter(context, begun)
    # Of two starts in one minute, the one that still runs was the later.
    for operation in sorted(begun, key=lambda one: one.progress.state == "running"):
        ledgers.write(operation)
    for name, order in list(book.orders.items()):
        book.orders[name] = _with_known_rows(plant, balanced(order))
    for name, waiting in list(book.portfolio.items()):
        book.portfolio[name] = waiting.but(order=balanced(waiting.order))
    for name in list(book.stations):
        _settle_station(context, name, json.loads(stored[f"stations:{name}"]).get("reported", 0), ledgers)
    tally = book.head.tally
    book.note(reports=ledgers.stamp(0).number, tally=tally.but(margin_quoted=tally.margin_earned))
    book.note(results_since=book.head.clock if tally.finished else None)
    for name in (name for name in list(book.stations) if name in plant.stations):
        post_station(context, name, "")
    for name in list(book.orders):
        if name in book.orders:
            post(context, book.orders[name], (), "")
    return Migration(book=book, messages=context.output.messages)


class _LedgerWriter:
    """Gives the book's operations their ledgers."""

    def __init__(self, context: ControlContext, begun: list[_OldOperation]) -> None:
        self._context, self._floor, self._numbers = context, context.floor_state(), count(1)
        self._progress = {(one.order, one.lot, one.name): one.progress for one in begun}
        self._on_station = defaultdict[str, list[_OldProgress]](list)
        for one in (one for one in begun if one.progress.holds):
            self._on_station[one.progress.place].append(one.progress)

    def stamp(self, minute: int) -> Stamp:
        """Returns the next stamp. Format 1 rounded times up, and none may lie ahead of the reports still to come."""
        return Stamp(seconds=min(60 * minute, self._context.time.timestamp()), number=next(self._numbers))

    def write(self, operation: _OldOperation) -> None:
        """Enters one operation's ledger, and derives its progress."""
        book, name, old = self._context.book, operation.name, operation.progress
        order = book.orders[operation.order]
        lot, job = order.lot(operation.lot), order.job(order.lot(operation.lot).job)
        pieces = self._arriving(order, lot, name) if job.makes_pieces else lot.quantity
        if job.makes_pieces and old.state == "finished" and old.counted:
            # Format 1 took pieces that were missing at a finish for lost, and has planned to make them again.
            old = old.but(scrap=max(old.scrap, pieces - old.good))
        entries = tuple(self._entries(order, lot, name, old, pieces))
        first = Spell(
            start=entries[0].stamp,
            family_before=self._family_before(old, job.family or order.enquiry.product or job.id),
        )
        lot = lot.but(ledger={**lot.ledger, name: entries})
        book.orders[order.id] = order.with_lot(rederived(self._floor, order, lot, name, {first.start: first}))

    def _arriving(self, order: OpenOrder, lot: Lot, name: str) -> int:
        """The pieces that reach an operation, as format 1 worked them out."""
        pieces = lot.quantity
        for operation in order.job(lot.job).routing(str(lot.routing)).operations:
            if operation.id == name:
                return pieces
            if old := self._progress.get((order.id, lot.id, operation.id)):
                counted = old.state == "finished" and old.counted
                pieces = min(lot.quantity, old.good if counted else max(old.good, pieces - old.scrap))
        return 0

    def _entries(self, order: OpenOrder, lot: Lot, name: str, old: _OldProgress, pieces: int) -> Iterator[Entry]:
        listing = Listing(
            routing=str(lot.routing), place=old.place, operator=old.operator, settings=old.settings, pieces=lot.quantity
        )

        def entry(kind: Kind, minute: int) -> Entry:
            stamp = self.stamp(minute)
            return Entry(kind=kind, stamp=stamp, listing=listing, dated=False, place=old.place, teaches=old.typical)

        if old.ended is None or old.typical or old.began < old.ended:
            yield entry("start" if self._may_start(old) else "count", min(old.began, old.ended or old.began))
        if old.ended is not None:
            if old.good and not old.counted:
                yield entry("count", old.ended)._replace(good=old.good, scrap=old.scrap)
            good = old.good if old.counted else None
            yield entry("finish", old.ended)._replace(good=good, scrap=old.scrap, minutes=old.worked or None)
            return
        counted_at, stopped, at_count = self._last_count(order, lot, name, old, pieces)
        if old.worked or old.good or old.scrap or counted_at > old.began:
            yield entry("count", counted_at)._replace(good=old.good, scrap=old.scrap, minutes=at_count)
        if old.state == "paused":
            yield entry("pause", stopped)

    def _may_start(self, old: _OldProgress) -> bool:
        """False where a start would displace work, or end a breakdown, that format 1 has as going on."""
        down_since = self._context.book.station(old.place).down_since
        if old.state == "paused" or (old.state == "finished" and not old.typical):
            return False
        running = (one.began for one in self._on_station[old.place] if one.state == "running")
        return not old.holds or old.began <= min(*running, down_since or old.began, old.began)

    def _last_count(
        self, order: OpenOrder, lot: Lot, name: str, old: _OldProgress, pieces: int
    ) -> tuple[int, int, int]:
        """When open work was last counted, up to when its stored minutes go, and its minutes at that count.

        Format 1 did not keep the time of a count. The minutes that have since come off the estimate give it.
        """
        floor, down_since = self._floor, self._context.book.station(old.place).down_since
        if old.state == "paused" and not old.good + old.scrap:
            latest = old.began
        elif old.state == "paused":
            taken = (one.began for one in self._on_station[old.place] if one.began >= old.began and one is not old)
            latest = max(old.began, min(*taken, down_since or floor.now, floor.now))
        else:
            latest = max(old.began, old.since or down_since or old.began)
        if not (old.holds and old.place in floor.plant.stations and old.good + old.scrap):
            return latest, latest, old.worked
        per_piece = Assignment(floor.plant, order, lot, name, old.place, old.settings).mode(max(1, pieces)).per_piece
        left = round_up(per_piece * max(0, pieces - old.good - old.scrap))
        since_count = min(old.worked, max(0, left - old.run_left)) if per_piece else 0
        alone = floor.plant.stations[old.place].attended == "setup"
        hours, minutes = floor.hours(old.place, None if alone else old.operator), range(old.began, latest)
        if old.state == "paused":
            counted_at, latest = old.began, min(latest, hours.finish(old.began, since_count))
        else:
            counted_at = old.began + bisect_left(
                minutes, True, key=lambda minute: hours.minutes_between(minute, latest) <= since_count
            )
        return counted_at, latest, old.worked - hours.minutes_between(counted_at, latest)

    def _family_before(self, old: _OldProgress, family: str) -> str:
        """A family from which the changeover takes the stored minutes."""
        station = self._floor.plant.stations.get(old.place)
        if station is None or not old.changeover:
            return ""
        known = (one.from_family for one in station.changeovers)
        return next((one for one in known if self._floor.changeover(station.id, one, family) == old.changeover), "")


def _with_known_rows(plant: Plant, order: OpenOrder) -> OpenOrder:
    """The order with the rows that the histories have of it already, so that a correction can take them back."""
    overruns, rows = list(order.overruns), []
    for row in sorted(History(plant).with_rows(order).history, key=lambda row: row.work.end):
        told = overruns.pop(0) if overruns and row.overrun is not None else row.overrun
        rows.append(row.but(work=row.work.but(part=""), overrun=told))
    return order.but(history=tuple(rows))


def _settle_station(context: ControlContext, name: str, reported: int, ledgers: _LedgerWriter) -> None:
    """Gives a workstation its last report of up or down. Its family and its stoppages so far stay as they are."""
    state = context.book.stations[name]
    stamp = ledgers.stamp(reported if state.down_since is None else state.down_since)
    report = StationReport(stamp=stamp, down=state.down_since is not None, expected_up=state.expected_up)
    context.book.stations[name] = state.but(
        reports=(report,) if report.down or reported else (),
        settled_stoppages=state.stoppages,
        settled_family=state.family,
        settled_at=Stamp(seconds=context.time.timestamp(), number=stamp.number),
    )
