"""How a lot's pieces pass through its routing. None appears from nowhere, and none is lost without being scrap.

An operation works on what came good from the one before, and only on as many as the order needs. Good pieces of a
later operation prove that the earlier ones were done on them, reported or not.
"""

from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.control.book.ledger import Part, Progress, Stage, Stamp
from earnshop_models.control.book.orders import Lot
from earnshop_models.domain.routings import Operation, Routing
from earnshop_models.domain.times import NEVER


class _Demand(NamedTuple):
    """What the work after an operation says about that operation's good pieces."""

    wanted: int
    counted: int
    """So many were counted later on, so they exist whatever the earlier reports say."""
    implied: int
    """So many were finished with no count. That proves only as many as the earlier reports allow."""
    since: Stamp | None
    """The last of those reports."""


def operations_of(lot: Lot, routing: Routing) -> tuple[Operation, ...]:
    """The operations that a lot goes through. One that is made of spare pieces begins in the middle."""
    names = [operation.id for operation in routing.operations] if lot.first else ()
    return routing.operations[names.index(lot.first) :] if lot.first and lot.first in names else routing.operations


def flow(lot: Lot, routing: Routing) -> Iterator[tuple[Operation, Stage, Progress | None]]:
    """Each operation of a lot on that routing, with its pieces and its progress."""
    found = lot.stages if lot.stages and lot.routing == routing.id else stages(lot, routing)
    for operation, stage in zip(operations_of(lot, routing), found, strict=True):
        yield operation, stage, lot.progress.get(operation.id)


def stages(lot: Lot, routing: Routing) -> tuple[Stage, ...]:
    """Works out the pieces at each operation of a lot."""
    names = [operation.id for operation in operations_of(lot, routing)]
    reported = [lot.progress.get(name) for name in names]
    found, arriving, reworks = list[Stage](), lot.quantity, list[Part]()
    for i, demand in enumerate(_demands(lot, reported)):
        progress = reported[i]
        stage = _stage(lot, names[i], progress, arriving, demand)
        reworks += [part for part in progress.parts if part.rework] if progress else ()
        if reworks:
            following = reported[i + 1] if i + 1 < len(reported) else None
            stage, reworks = _after_rework(lot, stage, reworks, following)
        if progress and progress.parts[-1].rework and progress.parts[-1].is_open:
            stage = stage._replace(complete=False)
        found.append(stage)
        arriving = stage.expected if lot.counts_pieces else lot.quantity
    return tuple(found)


def plain_stages(lot: Lot, routing: Routing) -> tuple[Stage, ...] | None:
    """A short way to the stages of a lot that is wanted whole, and goes through its operations in turn with no loss.

    It is None for any other lot. A test holds it to `stages`.
    """
    pieces, found, begun, has_arrived = lot.quantity, [], 0, True
    for operation in routing.operations:
        progress, good = lot.progress.get(operation.id), 0
        if progress:
            part, begun = progress.parts[0], begun + 1
            good = progress.good if progress.counted else _wanted_at_finish(progress, pieces)
            is_whole = good == pieces >= progress.good if progress.closed else good < pieces
            if not (has_arrived and is_whole and len(progress.parts) == 1 and part.is_main) or progress.scrap:
                return None
        has_arrived = good == pieces
        found.append(
            Stage(operation=operation.id, good=good, scrap=0, expected=pieces, wanted=pieces, complete=has_arrived)
        )
    return tuple(found) if begun == len(lot.progress) else None


def _demands(lot: Lot, reported: list[Progress | None]) -> list[_Demand]:
    """From the last operation back to the first."""
    wanted = lot.quantity if lot.wanted is None else lot.wanted
    demand, found = _Demand(wanted=wanted, counted=0, implied=lot.proven, since=lot.proven_at), []
    for progress in reversed(reported):
        # Work that began after the later reports is done out of turn, and they prove nothing about it.
        out_of_turn = progress and demand.since and progress.began.seconds > demand.since.seconds
        found.append(demand._replace(counted=0, implied=0) if out_of_turn else demand)
        if progress is None or not (progress.good or progress.scrap or progress.closed):
            continue
        since = max(filter(None, (demand.since, progress.last_counted)))
        if not lot.counts_pieces:
            demand = demand._replace(implied=lot.quantity, since=since)
            continue
        uncounted = _wanted_at_finish(progress, demand.wanted) if progress.closed and not progress.counted else 0
        demand = _Demand(
            wanted=demand.wanted + progress.scrap,
            counted=max(demand.counted, progress.good) + progress.scrap,
            implied=max(demand.implied, uncounted) + progress.scrap,
            since=since,
        )
    return found[::-1]


def _wanted_at_finish(progress: Progress, otherwise: int) -> int:
    finish = next(p.finish for p in progress.parts if p.is_main and p.finish and p.finish.good is None)
    return otherwise if finish.wanted is None else finish.wanted


def _stage(lot: Lot, name: str, progress: Progress | None, arriving: int, demand: _Demand) -> Stage:
    good, scrap = (progress.good, progress.scrap) if progress else (0, 0)
    possible = max(0, arriving - scrap)
    proven = max(demand.counted, min(possible, demand.implied))
    if progress is None or not progress.closed:
        good = max(good, proven)
        expected = max(good, min(possible, demand.wanted))
    elif not lot.counts_pieces:
        good = expected = lot.quantity
    elif progress.counted:
        expected = good + min(progress.outstanding, max(0, demand.wanted - good))
        good = max(good, min(expected, proven))
    else:
        expected = max(good, demand.counted, min(possible, _wanted_at_finish(progress, demand.wanted)))
        good = max(good, expected - progress.outstanding, min(expected, proven))
    complete = good >= expected
    if complete and progress and any(_is_under_way(part) for part in progress.parts):
        # Running work stays until it is finished, unless other reports show that it is over.
        finished = sum(part.good for part in progress.parts if part.finish and not part.rework)
        complete = max(proven, finished) >= min(expected, demand.wanted or expected) > 0
    return Stage(operation=name, good=good, scrap=scrap, expected=expected, wanted=demand.wanted, complete=complete)


def _is_under_way(part: Part) -> bool:
    """Whether a part of the first pass is running, and not stopped by a breakdown."""
    down = any(up == NEVER for _, up in part.spells[-1].outages)
    return part.state == "running" and not part.rework and not down


def _after_rework(lot: Lot, stage: Stage, reworks: list[Part], following: Progress | None) -> tuple[Stage, list[Part]]:
    """Takes off the pieces that rework has lost. They are lost where they were by then, so some wait for later."""
    passed_on = following.last_counted if following and following.closed else None
    later = [part for part in reworks if passed_on and passed_on < part.spells[0].start]
    for part in (part for part in reworks if part not in later and lot.counts_pieces):
        lost, taken = part.scrap, part.share or stage.good
        if part.finish and (good := part.finish.good) is not None:
            # More good pieces than it took are the operation's new total, which may have saved some scrap.
            lost = max(lost, taken - good) if good <= taken else stage.good - good
        lost = min(lost, stage.good)
        stage = stage._replace(
            good=stage.good - lost,
            expected=stage.expected - lost,
            scrap=max(0, stage.scrap + lost),
            lost_in_rework=stage.lost_in_rework + max(0, lost),
        )
    return stage, later
