"""Posts a change of the ledgers: derives again all that follows from it, in its own order and in others.

The way is always the same. An operation's progress comes from its entries. A workstation's state comes from the spells
of all work on it. An order's lots come from its progress, and its history rows and its end from its lots.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise

from earnshop_models.control import parameters
from earnshop_models.control.book.ledger import Spell, Stamp
from earnshop_models.control.book.orders import Ending, OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.worked_time import feeding_operations, rederived
from earnshop_models.control.follow_up import NOTHING, FollowUp, Replan
from earnshop_models.control.orders import completion
from earnshop_models.control.orders.lots import balanced
from earnshop_models.control.quoting import track_record
from earnshop_models.domain.times import minute_before

OperationName = tuple[str, str]
"""A lot's id, and an operation's."""
_News = dict[OperationName, dict[Stamp, Spell]]
"""By operation, the spells of which a workstation has news."""


def post(
    context: ControlContext,
    order: OpenOrder,
    changed: Iterable[OperationName],
    cause: str,
    *,
    ending: Ending = "reported",
    corrects_a_finish: bool = False,
    begun: Spell | None = None,
) -> FollowUp:
    """Books an order whose ledgers, stops or terms have changed. `changed` names the operations concerned.

    `ending` is what has ended the order, if it turns out to be done. `begun` is the spell that a new start is expected
    to get. The follow-up is only that for other work.
    """
    book = context.book
    context.occupancy.build()
    before = book.order(order.id)
    order = _with_progress(
        context.floor_state(), order, {name: {begun.start: begun} if begun else {} for name in changed}
    )
    book.put(order)
    stations = context.occupancy.note(order)
    touched, follow_up = _resolve(context, stations, order.id) if stations else ({}, NOTHING)
    touched[order.id] = before
    for name, was in touched.items():
        own = name == order.id
        follow_up = follow_up.plus(
            _conclude(context, was, cause, ending if own else "reported", own and corrects_a_finish)
        )
    return follow_up


def post_station(context: ControlContext, station: str, cause: str) -> FollowUp:
    """Books what follows from a new report on a workstation."""
    touched, follow_up = _resolve(context, {station}, "")
    for was in touched.values():
        follow_up = follow_up.plus(_conclude(context, was, cause, "reported", False))
    return follow_up


def begun_operations(order: OpenOrder) -> list[OperationName]:
    """All of an order's operations that have progress."""
    return [(lot.id, name) for lot in order.lots for name in lot.progress]


def _with_progress(
    floor: FloorState, order: OpenOrder, news: Mapping[OperationName, Mapping[Stamp, Spell]]
) -> OpenOrder:
    """Derives these operations again, and those that began on their pieces before they were through."""
    for (lot_id, name), spells in news.items():
        order = order.with_lot(rederived(floor, order, order.lot(lot_id), name, spells))
    for lot_id, name in _fed_by(order, news):
        lot = order.lot(lot_id)
        for source, before in feeding_operations(order, lot, name):
            feeder = source.progress[before]
            if (source.id, before) in news and (feeder.is_open or feeder.last_counted > lot.progress[name].began):
                order = order.with_lot(rederived(floor, order, order.lot(lot_id), name))
    return order


def _fed_by(order: OpenOrder, changed: Collection[OperationName]) -> list[OperationName]:
    """The begun operations that may take pieces from these: the next in the lot, and those of later jobs."""
    following, jobs = set[OperationName](), set[str]()
    for lot_id, name in changed:
        lot = order.lot(lot_id)
        jobs.add(lot.job)
        if name in lot.progress:
            names = [operation.id for operation in order.job(lot.job).routing(str(lot.routing)).operations]
            following.update((lot_id, after) for before, after in pairwise(names) if before == name)
    later = {job.id for job in order.enquiry.jobs if not jobs.isdisjoint(job.after)}
    return [
        (lot.id, name) for lot in order.lots for name in lot.progress if lot.job in later or (lot.id, name) in following
    ]


def _resolve(context: ControlContext, stations: set[str], own: str) -> tuple[dict[str, OpenOrder], FollowUp]:
    """Passes the workstations' news on to the work on them. Returns those orders as they were, and the follow-up."""
    book, news, replan = context.book, defaultdict[str, _News](dict), Replan.NOTHING
    settled_before = minute_before(context.time) - parameters.CORRECTION_MINUTES
    for station in sorted(stations):
        was = book.station(station)
        for claim in context.occupancy.resolve(station, settled_before):
            news[claim.order].setdefault((claim.lot, claim.operation), {})[claim.spell.start] = claim.spell
        if (was.down_since is None) != (book.station(station).down_since is None):
            replan = Replan.REPAIR
    touched, floor = {name: book.order(name) for name in news}, context.floor_state()
    for name, was_order in touched.items():
        book.put(order := _with_progress(floor, was_order, news[name]))
        context.occupancy.note(order)
        if name in book.orders and (name != own or _states(order) != _states(was_order)):
            replan = max(replan, Replan.RETIME)
    return touched, FollowUp(replan=replan)


def _states(order: OpenOrder) -> list[str]:
    return [part.state for lot in order.lots for progress in lot.progress.values() for part in progress.parts]


def _conclude(context: ControlContext, was: OpenOrder, cause: str, ending: Ending, corrects: bool) -> FollowUp:
    """Balances an order's lots, passes its finished work on to learning, and ends or reopens it."""
    order = balanced(context.book.order(was.id))
    if _finished_work(order) != _finished_work(was):
        order = context.history.with_rows(order)
        _pass_on_history(context, was, order)
    context.book.put(order)
    follow_up = completion.conclude(context, was, order, cause, ending, corrects_a_finish=corrects)
    replan = Replan.RETIME if order.overruns != was.overruns else Replan.NOTHING
    return follow_up.plus(FollowUp(replan=replan, reported=frozenset([order.id])))


def _finished_work(order: OpenOrder) -> list[object]:
    """All that its history rows depend on. Most counts change none of it."""
    found: list[object] = []
    for lot in order.lots:
        stages = {stage.operation: stage for stage in lot.stages} if lot.progress else {}
        for name, progress in lot.progress.items():
            if progress.closed or not all(part.is_open for part in progress.parts):
                found.append((lot.id, progress, stages.get(name)))
    return found


def _pass_on_history(context: ControlContext, was: OpenOrder, order: OpenOrder) -> None:
    # A row that has not changed is the same object, and comparing rows is slow.
    kept = set(map(id, was.history)).intersection(map(id, order.history))
    old, new = ([row for row in rows if id(row) not in kept] for rows in (was.history, order.history))
    for row in (row for row in old if row not in new):
        context.output.withdraw(row.work)
        track_record.forget_work(context.book, row.work, remade=row.remade)
    for row in (row for row in new if row not in old):
        context.output.finished.append(row.work)
        track_record.note_work(context.book, row.work, remade=row.remade)
