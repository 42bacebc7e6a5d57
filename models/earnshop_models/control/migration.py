"""Opens an order book of format 1, in which a report overwrote an operation's progress and left no ledger."""

import json
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any, NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Entry, Listing, Spell, Stamp
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.book.plant_state import StationReport
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.posting import post, post_station
from earnshop_models.control.floor.worked_time import rederived
from earnshop_models.control.orders.history_rows import with_history
from earnshop_models.control.orders.lots import balanced
from earnshop_models.control.orders.options import family_of
from earnshop_models.domain.plant import Plant
from earnshop_models.engine.budget import Budget
from earnshop_models.protocol.messages import Message

_Old = dict[str, Any]
"""An operation's progress as format 1 stored it."""


class Migration(NamedTuple):
    """A book in today's format, whose `take_changes` gives the fields to store."""

    book: Book
    messages: list[Message]
    """`order/finished` for each order whose reports, read as a ledger, show that it is done."""


def from_format_1(plant: Plant, stored: Mapping[str, str]) -> Migration:
    """Gives each begun operation the entries that lead to its stored progress, in the plant it was planned for."""
    fields, progress = dict(stored), dict[str, dict[str, dict[str, _Old]]]()
    for field in (field for field in stored if field.startswith("orders:")):
        order = json.loads(stored[field])
        progress[field.removeprefix("orders:")] = {lot["id"]: lot.pop("progress", {}) for lot in order["lots"]}
        fields[field] = json.dumps(order)
    book, numbers = Book(fields), count(1)
    if book.head.clock is None:
        return Migration(book=book, messages=[])
    context = ControlContext(plant, book, lambda: Budget(0))
    for name, by_lot in progress.items():
        order = book.orders[name]
        for lot in order.lots:
            order = _with_ledger(context, order, lot, by_lot[lot.id], numbers)
        order = with_history(plant, balanced(order))
        # The histories have these rows already, with no part in their keys.
        book.orders[name] = order.but(history=tuple(row.but(work=row.work.but(part="")) for row in order.history))
    for name, state in list(book.stations.items()):
        reported = json.loads(stored[f"stations:{name}"]).get("reported", 0)
        seconds = 60 * (reported if state.down_since is None else state.down_since)
        stamp = Stamp(seconds=min(seconds, context.time.timestamp()), number=next(numbers))
        report = StationReport(stamp=stamp, down=state.down_since is not None, expected_up=state.expected_up)
        book.stations[name] = state.but(
            reports=(report,) if report.down or reported else (),
            settled_stoppages=state.stoppages,
            settled_family=state.family,
            settled_at=Stamp(seconds=context.time.timestamp(), number=stamp.number),
        )
    tally = book.head.tally
    book.note(reports=next(numbers), tally=tally.but(margin_quoted=tally.margin_earned))
    for name in list(book.stations):
        if name in plant.stations:
            post_station(context, name, "")
    for name in progress:
        if name in book.orders:
            post(context, book.orders[name], (), "")
    return Migration(book=book, messages=context.output.messages)


def _with_ledger(
    context: ControlContext, order: OpenOrder, lot: Lot, progress: dict[str, _Old], numbers: Iterator[int]
) -> OpenOrder:
    if not progress:
        return order
    job, floor, arriving = order.job(lot.job), context.floor_state(), {}
    pieces = lot.quantity
    for operation in job.routing(str(lot.routing)).operations:
        arriving[operation.id] = pieces
        if old := progress.get(operation.id):
            counted = old["state"] == "finished" and old["counted"]
            pieces = min(lot.quantity, old["good"] if counted else max(old["good"], pieces - old["scrap"]))
    for name, old in progress.items():
        if job.makes_pieces and old["state"] == "finished" and old["counted"]:
            # Format 1 took pieces that were missing at a finish for lost, and has planned to make them again.
            old["scrap"] = max(old["scrap"], arriving.get(name, 0) - old["good"])
        entries = tuple(_entries(context, lot, old, numbers))
        lot = lot.but(ledger={**lot.ledger, name: entries})
        before = _family_before(context, old, family_of(order, job))
        lot = rederived(
            floor, order, lot, name, {entries[0].stamp: Spell(start=entries[0].stamp, family_before=before)}
        )
    return order.with_lot(lot)


def _entries(context: ControlContext, lot: Lot, old: _Old, numbers: Iterator[int]) -> Iterator[Entry]:
    place, state, began = old["place"], old["state"], old["began"]
    listing = Listing(
        routing=str(lot.routing),
        place=place,
        operator=old["operator"],
        settings=tuple(map(tuple, old["settings"])),
        pieces=lot.quantity,
    )

    def entry(minute: int) -> Entry:
        # Format 1 rounded times up, and no entry may lie ahead of the reports that are still to come.
        stamp = Stamp(seconds=min(60 * minute, context.time.timestamp()), number=next(numbers))
        return Entry(kind="count", stamp=stamp, listing=listing, dated=False, place=place, teaches=old["typical"])

    down_since = context.book.station(place).down_since
    # Any other start would displace work, or end a breakdown, that format 1 has as going on.
    started = old["typical"] if state == "finished" else state == "running" and began <= (down_since or began)
    yield entry(began)._replace(kind="start" if started else "count")
    if state == "finished":
        good = old["good"] if old["counted"] else None
        yield entry(old["ended"])._replace(kind="finish", good=good, scrap=old["scrap"], minutes=old["worked"] or None)
        return
    counted_at = began if state == "paused" else max(began, old["since"] or down_since or began)
    if old["worked"] or old["good"] or old["scrap"]:
        yield entry(counted_at)._replace(good=old["good"], scrap=old["scrap"], minutes=old["worked"])
    if state == "paused":
        yield entry(counted_at)._replace(kind="pause")


def _family_before(context: ControlContext, old: _Old, family: str) -> str:
    """A family from which the changeover takes the stored minutes."""
    station = context.plant.stations.get(old["place"])
    if station is None or not old["changeover"]:
        return ""
    known = [one.from_family for one in station.changeovers]
    floor = context.floor_state()
    return next((one for one in known if floor.changeover(station.id, one, family) == old["changeover"]), "")
