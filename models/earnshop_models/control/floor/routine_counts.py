"""A short way for the commonest report: a few more good pieces on running work.

Machines may send a thousand of these a second. Such a count changes no spell, lot, row or cost, so only its own
figures are moved on. The result is what `posting.post` would give, and a test holds the two to that.
"""

from earnshop_models.control.book.ledger import Entry, PieceCount, Stamp
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor import entries
from earnshop_models.control.floor.state import FloorState
from earnshop_models.protocol.messages import OperationProgressed


def with_routine_count(
    floor: FloorState, order: OpenOrder, count: OperationProgressed, stamp: Stamp, dated: bool
) -> OpenOrder | None:
    """The order with that count booked, or None where the count may mean more than that."""
    name, lot = count.operation, next((lot for lot in order.lots if lot.id == count.job), None)
    if lot is None or (progress := lot.progress.get(name)) is None or len(progress.parts) > 1 or count.good is None:
        return None
    [part], last, place = progress.parts, lot.ledger[name][-1], count.workstation or count.subcontractor
    at = next((i for i, stage in enumerate(lot.stages) if not stage.complete), None)
    if (
        at is None
        or (stage := lot.stages[at]).operation != name
        or not stage.good < count.good < stage.expected
        or (part.state, part.share) != ("running", None)
        or part.worked.since is None
        or part.worked.since > stamp.minute
        or last.kind != "count"
        or last.stamp > stamp
        or count.scrap not in (None, part.scrap)
        or place not in (None, part.place)
        or count.operator not in (None, part.operator)
        or not _stands_alone(order, lot, at)
    ):
        return None
    entry = Entry(
        kind="count",
        stamp=stamp,
        listing=last.listing,
        dated=dated,
        place=place,
        operator=count.operator,
        good=count.good,
        scrap=count.scrap,
    )
    part = part._replace(
        tally=PieceCount(good=count.good, scrap=part.scrap, stamp=stamp),
        worked=part.worked._replace(at_count=floor.worked(part, stamp.minute)),
    )
    return order.with_lot(
        lot.but(
            ledger={**lot.ledger, name: entries.thinned((*lot.ledger[name], entry))},
            progress={**lot.progress, name: progress._replace(parts=(part,), good=count.good)},
            stages=(*lot.stages[:at], stage._replace(good=count.good), *lot.stages[at + 1 :]),
        )
    )


def _stands_alone(order: OpenOrder, lot: Lot, at: int) -> bool:
    """Whether a count at that stage can prove nothing: the work before it is finished, and its job has no other lot."""
    feeding = order.job(lot.job).after
    others = [other for other in order.lots if other.job in feeding or (other.job == lot.job and other is not lot)]
    if any(other.job == lot.job or not other.stages for other in others):
        return False
    before = [(lot, stage) for stage in lot.stages[:at]] + [(other, s) for other in others for s in other.stages]
    return all(stage.complete and (p := one.progress.get(stage.operation)) and p.closed for one, stage in before)
