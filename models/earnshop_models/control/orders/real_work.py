"""The pieces, minutes and money that each part of an operation has really taken."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from earnshop_models.control.book.ledger import Part, Progress, Stage
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.orders.options import Assignment
from earnshop_models.domain.plant import Plant


class RealWork(NamedTuple):
    """One part of an operation, with what it took. For a part that is still open, that is what it has taken so far."""

    part: Part
    assignment: Assignment
    pieces: int
    minutes: float
    """With any changeover. In a shared load, they are its share of the load's."""
    measured: bool
    """False where the reports give no time, and the estimate stands in."""
    cost: float
    premium: float
    """What its minutes in extra shifts cost more than usual ones. It is part of `cost`."""


def real_work(plant: Plant, order: OpenOrder, lot: Lot, name: str, stage: Stage | None) -> Iterator[RealWork]:
    """The work on each part of a begun operation. `stage` is None for one that is not on the lot's routing."""
    progress = lot.progress[name]
    for part in progress.parts:
        assignment = Assignment(plant, order, lot, name, part.place, part.settings)
        pieces = max(0, _pieces(part, progress, stage) - _counted_before(part, progress))
        worked, finish = part.worked, part.finish
        gone = worked.rate is not None and part.place not in plant.stations
        mode = None if gone else assignment.mode(pieces)
        estimate = worked.changeover + mode.setup + mode.run if mode else worked.minutes
        minutes, measured = float(worked.minutes), part.spells[0].started and worked.minutes > 0
        if finish and finish.minutes is not None:
            minutes, measured = finish.minutes, True
        elif finish and worked.doubtful and part.spells[0].started:
            minutes = min(max(estimate, minutes), minutes + worked.doubtful)
        elif finish and not measured:
            # The time before it moved here with no start was spent on the same pieces.
            elsewhere = sum(one.worked.minutes for one in progress.parts if one.state == "moved" and not one.tally)
            minutes = max(estimate - (0 if part.spells[0].started else elsewhere), minutes)
        elif part.is_open and part.is_main and stage and stage.complete and stage.good > progress.good:
            minutes, measured = estimate, False  # Later work proves it, and nothing says when it ended.
        elif part.is_open and stage and stage.complete:
            minutes = max(minutes, worked.at_count)
        minutes *= part.load_share
        # Where a report states the minutes, the same share of them is taken to be overtime.
        premium = minutes / 60 * min(1, worked.overtime / max(1, worked.minutes)) * worked.premium
        if worked.rate is None:
            charge = max(assignment.option.cost_per_piece * pieces, worked.least_charge) + worked.transport_cost
            cost = 0.0 if part.state == "moved" or not pieces else charge
        else:
            cost = minutes / 60 * worked.rate + premium
        cost = finish.cost if finish and finish.cost is not None else cost
        yield RealWork(
            part=part,
            assignment=assignment,
            pieces=pieces,
            minutes=minutes,
            measured=measured,
            cost=cost,
            premium=premium,
        )


def _counted_before(part: Part, progress: Progress) -> int:
    """The pieces that were made before the work moved to a part's place. Its own counts include them."""
    earlier = takewhile(lambda other: other is not part, progress.parts if part.is_main else ())
    return max((one.good + one.scrap for one in earlier if one.is_main and one.state == "moved"), default=0)


def _pieces(part: Part, progress: Progress, stage: Stage | None) -> int:
    """The pieces that a part worked on, or is to, with those of any place that the work has left for it."""
    own = part.good + part.scrap
    if stage is None or part.state == "moved":
        return own
    if part.rework:
        return part.share or stage.expected + stage.lost_in_rework
    if part.finish and part.finish.good is not None and (progress.good == stage.good or len(progress.parts) > 1):
        return own
    if part.share is not None:
        return max(own, part.share)
    others = (p for p in progress.parts if p is not part and not p.rework and p.state != "moved")
    return max(0, stage.pieces - sum(max(p.share or 0, p.good + p.scrap) for p in others))
