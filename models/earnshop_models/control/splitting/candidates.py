"""The operations of an order that the planner may divide, and the workstations that could take their pieces."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.replanning.begun_work import Remainder, remainders
from earnshop_models.control.replanning.modes import fresh_modes
from earnshop_models.control.splitting.sizing import Pace, Taker
from earnshop_models.domain.routings import Operation, Routing
from earnshop_models.domain.times import NEVER, Span
from earnshop_models.engine.insertions import Insertion, PlacedStep
from earnshop_models.engine.problem import Mode


def may_be_divided(order: OpenOrder) -> bool:
    """Whether any of its operations allows it."""
    return any(one.split_min_pieces for job in order.enquiry.jobs for r in job.routings for one in r.operations)


class Candidate(NamedTuple):
    """An operation that may be divided."""

    lot: Lot
    routing: str
    operation: Operation
    pool: Remainder
    """The pieces that no share has taken, with the main part if that has begun."""
    busy: frozenset[str]
    """The places that have an open part of it."""

    @property
    def least(self) -> int:
        """The fewest pieces in a portion."""
        return self.operation.split_min_pieces or 1

    def placed(self, insertion: Insertion) -> list[PlacedStep]:
        """Where an insertion has those pieces."""
        own = self.lot.id, self.routing, self.operation.id
        return [one for one in insertion.placed if one.step.key[:3] == own and one.step.part not in self.busy]

    def ready(self, insertion: Insertion) -> int:
        """When its pieces are there. On a routing that was not taken, that is at best when the lot can begin."""
        return min(one.ready for one in self.placed(insertion) or insertion.placed if one.step.lot == self.lot.id)

    def bought(self, floor: FloorState, order: OpenOrder, insertion: Insertion) -> PlacedStep | None:
        """The step in which a subcontractor does it, if a workstation would be cheaper."""
        for one in self.placed(insertion):
            if one.mode.place not in floor.plant.stations and not self.pool.part:
                modes = (mode for own in self.modes(floor, order, one.step.quantity).values() for mode in own)
                return one if any(mode.cost < one.mode.cost for mode in modes) else None
        return None

    def modes(self, floor: FloorState, order: OpenOrder, pieces: int) -> dict[str, list[Mode]]:
        """By workstation that is free to take a portion: its modes for so many pieces."""
        where, closed = (self.lot.job, self.routing), self.busy | floor.down_for_long
        return {
            option.place: list(fresh_modes(floor, order, where, self.operation, option, pieces))
            for option in self.operation.options
            if option.workstation and option.place not in closed
        }

    def takers(
        self, floor: FloorState, order: OpenOrder, whole: Insertion, ready: int, taken: Mapping[str, Sequence[Span]]
    ) -> list[Taker]:
        """The workstations, each free from `ready` outside the times `taken`. `whole` has the operation undivided."""
        found = {
            place: Taker(
                place=place,
                paces=tuple(_pace(floor, mode) for mode in modes),
                free=tuple(_gaps(ready, taken.get(place, ()))),
                least=self.least,
            )
            for place, modes in self.modes(floor, order, self.least).items()
        }
        if (part := self.pool.part) and (main := next(iter(self.placed(whole)), None)):
            mode = main.mode
            # Between counts, its time says how far it has got.
            uncounted = max(0, self.pool.pieces - math.ceil(mode.run / mode.per_piece)) if mode.per_piece else 0
            found[mode.place] = Taker(
                place=mode.place,
                paces=(_pace(floor, mode)._replace(setup=mode.setup - uncounted * mode.per_piece),),
                free=((max(floor.now, main.start), NEVER),),
                least=max(uncounted + 1, self.least - part.good - part.scrap),
                has_begun=True,
            )
        return list(found.values())


def open_routings(order: OpenOrder, lot: Lot) -> tuple[Routing, ...]:
    """The routings that a lot may take: the one that it is on, or on which a person has divided it, or else all."""
    routings = order.job(lot.job).routings
    settled = {lot.routing} if lot.routing else {d.routing for d in order.divisions if d.by_hand and d.lot == lot.id}
    return tuple(one for one in routings if one.id in settled) or routings


def candidates(order: OpenOrder, frozen: Collection[tuple[str, str]] = ()) -> list[Candidate]:
    """All that the planner may divide. What a person has pinned or divided stays as it is, and so does `frozen`."""
    fixed = {*frozen, *((pin.job, pin.operation) for pin in order.enquiry.pins)}
    by_hand = {(one.lot, one.routing, one.operation) for one in order.divisions if one.by_hand}
    found = []
    for lot in (lot for lot in order.lots if lot.counts_pieces):
        for routing in open_routings(order, lot):
            is_supplied = True
            for operation, stage, progress in flow(lot, routing):
                name, rests, was_supplied = (lot.id, operation.id), remainders(stage, progress), is_supplied
                is_supplied = stage.complete
                if (
                    not (operation.split_min_pieces and rests)
                    or name in fixed
                    or (lot.id, routing.id, operation.id) in by_hand
                ):
                    continue
                # Begun work that lives on transfer batches, or sends them, is tied to its neighbour's pace.
                is_tied = bool(frozen or operation.transfer_batch or not was_supplied)
                if operation.id in lot.expected or ((main := rests[0].part) and (is_tied or not main.is_main)):
                    continue
                if rests[0].pieces >= operation.split_min_pieces + (1 if main else operation.split_min_pieces):
                    busy = frozenset(rest.part.place for rest in rests if rest.part)
                    found.append(Candidate(lot=lot, routing=routing.id, operation=operation, pool=rests[0], busy=busy))
    return found


def _pace(floor: FloorState, mode: Mode) -> Pace:
    hours = floor.hours(mode.place, *mode.running_crew)
    return Pace(hours=hours, setup=mode.setup, per_piece=mode.per_piece)


def _gaps(ready: int, taken: Sequence[Span]) -> Iterator[Span]:
    for start, end in sorted(taken):
        if start > ready:
            yield ready, start
        ready = max(ready, end)
    yield ready, NEVER
