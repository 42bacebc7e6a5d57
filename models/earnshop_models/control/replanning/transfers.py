"""Transfer batches between jobs whose pieces differ, such as four legs to a chair.

The engine lets a step start early as if one piece went into one, so the overlap is cut down to what is safe.
"""

import math
from collections.abc import Sequence

from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.replanning.begun_work import Supply
from earnshop_models.domain.bills import is_part
from earnshop_models.domain.routings import Job
from earnshop_models.engine.problem import Mode, Step


def pieces_in_one(order: OpenOrder, feeder: Job, user: Job) -> float:
    """The feeder's pieces that have to be done for each piece of a job after it."""
    if is_part(feeder) and not is_shared(order, feeder):
        return feeder.quantity_per or 1
    pieces = order.pieces
    return pieces[feeder.id] / pieces[user.id]


def is_shared(order: OpenOrder, feeder: Job) -> bool:
    """Whether several jobs use up its pieces. None of them starts early, since it could take the others' pieces."""
    return is_part(feeder) and sum(feeder.id in job.after for job in order.enquiry.jobs) > 1


def safe_early_pieces(step: Step, batch: int, ratio: float, next_modes: Sequence[Mode]) -> int:
    """The early pieces of a step with which the next never runs out, where that takes `ratio` pieces for one."""
    if ratio <= 1:
        return step.early_pieces
    # A batch that does not divide evenly leaves the parts of one more piece to wait for the next.
    early = max(0, step.early_pieces - (math.ceil(ratio) if batch % ratio else 0))
    paces = [(own.per_piece, its.per_piece) for own in step.modes for its in next_modes]
    return int(early * min((min(a, b / ratio) / min(a, b) for a, b in paces if a and b), default=1))


def in_users_pieces(supply: Supply, ratio: float) -> Supply:
    """A supply counted in the pieces of the job that takes `ratio` of them for one."""
    return supply._replace(
        mode=supply.mode._replace(per_piece=supply.mode.per_piece * ratio),
        pieces=math.ceil(supply.pieces / ratio),
        batch=math.ceil(supply.batch / ratio),
    )
