"""What a report means on an operation that is divided: the portion that is listed at its place."""

from earnshop_models.control.book.ledger import Entry, Progress
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.transitions import IS_FINISHED
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.replanning.begun_work import remainders
from earnshop_models.control.splitting.portions import counted_in_main, divided, division_of
from earnshop_models.domain.faults import InputError
from earnshop_models.engine.problem import Slot


def on_its_portion(floor: FloorState, order: OpenOrder, lot: Lot, name: str, slots: list[Slot], entry: Entry) -> Entry:
    """The entry, with the pieces that are listed at its place. It refuses one that could mean any portion."""
    division = division_of(order, lot.id, entry.listing.routing, name)
    if division is None or entry.kind not in ("start", "count", "finish") or not division.covers(entry.stamp):
        return entry
    stages = flow(lot, order.job(lot.job).routing(division.routing))
    if (found := next((one for one in stages if one[0].id == name), None)) is None:
        return entry
    operation, stage, progress = found
    rests = divided(floor, order, division, operation, progress, remainders(stage, progress))
    waiting = {rest.place: rest.pieces for rest in rests if rest.place}
    if entry.place is None and waiting:
        places = " and ".join(rest.part.place if rest.part else rest.place for rest in rests)
        raise InputError(f"data.workstation: {name} is divided among {places}; say which you report for")
    if entry.kind == "start" and stage.complete and progress and _is_over(progress, entry):
        raise InputError(f"data.operation: {order.id}/{lot.id}/{name} {IS_FINISHED}")
    here = [slot for slot in slots if (slot.operation, slot.place) == (name, entry.place)]
    first = min(here, key=lambda slot: slot.start).part if here else None
    if entry.kind == "start" and first != entry.place and any(r.part and r.part.place == first for r in rests):
        return entry._replace(takes_over=first)  # What is listed first here is the rest of a stranded portion.
    if entry.kind == "start" and first == "" and rests and rests[0].part and rests[0].part.place != entry.place:
        return entry  # Or the rest of the main part, which moves here.
    if entry.place in waiting:
        share = waiting[entry.place]
    elif waiting and (main := rests[0].part) and main.is_main and main.place == entry.place:
        share = counted_in_main(progress.parts if progress else ()) + rests[0].pieces if entry.kind == "finish" else 0
    elif here:
        return entry
    else:
        share = 0
    return entry._replace(listing=entry.listing._replace(share=share))


def _is_over(progress: Progress, start: Entry) -> bool:
    """Whether every portion was finished before a start, which is not just a missing one that comes late."""
    own = (part for part in progress.parts if start.place in (None, part.place))
    is_missing = not start.dated and any(not part.spells[0].started for part in own)
    return not (progress.is_open or is_missing) and start.stamp.seconds > progress.last_counted.seconds
