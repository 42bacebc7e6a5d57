"""A person's word on how a lot is divided at one operation. The planner leaves such a division alone."""

from earnshop_models.control.book.divisions import Division, Portion
from earnshop_models.control.book.ledger import Stamp
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.amendments import require_operation
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.replanning.begun_work import Remainder, remainders
from earnshop_models.control.replanning.modes import fresh_modes, why_no_mode
from earnshop_models.control.splitting.candidates import open_routings
from earnshop_models.control.splitting.portions import with_division
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.routings import Operation, Routing
from earnshop_models.protocol.messages import OperationSplit


def with_split(
    floor: FloorState, order: OpenOrder, planned: str | None, split: OperationSplit, since: Stamp
) -> OpenOrder:
    """The order, divided as a person asks or joined again. `planned` is the routing that the plan has for the lot."""
    require_operation(order, split.job, split.operation)
    lot, name = order.lot(split.job), f"{split.job}/{split.operation}"
    routing = _routing(order, planned, split)
    found = (one for one in flow(lot, routing) if one[0].id == split.operation)
    operation, stage, progress = next(found, (None, None, None))
    if operation is None or stage is None:
        raise InputError(f"data.operation: {lot.id} does not go through it on routing {routing.id!r}; name another")
    if stage.complete:
        raise InputError(f"data.operation: {name} has no pieces left to do; name an operation that has")
    rests = remainders(stage, progress)
    if not rests or (rests[0].part and not rests[0].part.is_main):
        remedy = "to move some, send operation/started with the other workstation and a `quantity`"
        raise InputError(f"data.operation: all that is left of {name} has begun; {remedy}")
    portions = tuple(Portion(place=one.place, pieces=one.quantity) for one in split.parts)
    if portions:
        _check_operation(order, operation, split)
        _check_sizes(operation, split, rests)
        for i, portion in enumerate(portions):
            _check_place(floor, order, routing.id, operation, split, i)
            if any(rest.part and rest.part.place == portion.place for rest in rests[bool(rests[0].part) :]):
                raise InputError(f"data.parts[{i}]: {portion.place} has begun its part; list only the other pieces")
    begun = rests[0].part.place if rests[0].part else None
    division = Division(
        lot=lot.id,
        routing=routing.id,
        operation=operation.id,
        portions=tuple(one for one in portions if one.place != begun),
        since=since,
        by_hand=bool(portions),
    )
    return with_division(order, division)


def _routing(order: OpenOrder, planned: str | None, split: OperationSplit) -> Routing:
    """The lot's own routing or else, of those that have the operation, one with these places, or the planned one."""
    lot, places = order.lot(split.job), {one.place for one in split.parts}
    others = tuple(one for one in order.divisions if (one.lot, one.operation) != (lot.id, split.operation))

    def fit(routing: Routing) -> tuple[bool, bool, bool]:
        options = {option.place for one in routing.operations if one.id == split.operation for option in one.options}
        return bool(options), places <= options, routing.id == planned

    return max(open_routings(order.but(divisions=others), lot), key=fit)


def _check_operation(order: OpenOrder, operation: Operation, split: OperationSplit) -> None:
    name = f"{split.job}/{operation.id}"
    if operation.split_min_pieces is None:
        remedy = "add that field for new orders, and for this one send operation/started with a `quantity`"
        raise InputError(f"data.operation: {name} has no `split_min_pieces`, so it may not be divided; {remedy}")
    if any((pin.job, pin.operation) == (split.job, operation.id) for pin in order.enquiry.pins):
        raise InputError(f"data.operation: {name} is pinned; send operation/unpinned first")


def _check_sizes(operation: Operation, split: OperationSplit, rests: list[Remainder]) -> None:
    pool, least, total = rests[0], operation.split_min_pieces or 1, sum(one.quantity for one in split.parts)
    places = [one.place for one in split.parts]
    if twice := next((place for place in places if places.count(place) > 1), None):
        raise InputError(f"data.parts: {twice} is named twice; give each place one part")
    if len(places) == 1:
        raise InputError("data.parts: give at least two; to keep it on one workstation, send operation/pinned")
    if total != pool.pieces:
        raise InputError(f"data.parts: they add up to {total} pieces; make them add up to the {pool.pieces} left")
    if pool.part and pool.part.place not in places:
        raise InputError(f"data.parts: the work has begun on {pool.part.place}; give that place a part too")
    for i, one in enumerate(split.parts):
        done = pool.part.good + pool.part.scrap if pool.part and pool.part.place == one.place else 0
        if one.quantity + done < least:
            raise InputError(f"data.parts[{i}].quantity: `split_min_pieces` is {least}; give at least {least - done}")


def _check_place(
    floor: FloorState, order: OpenOrder, routing: str, operation: Operation, split: OperationSplit, i: int
) -> None:
    part, options = split.parts[i], {option.place: option for option in operation.options}
    field = f"data.parts[{i}].{'workstation' if part.workstation else 'subcontractor'}"
    if part.place not in options:
        raise InputError(f"{field}: {unknown(f'place for {operation.id}', part.place, options)}")
    if part.place in floor.down_for_long:
        raise InputError(f"{field}: {part.place} is down with no expected end; send workstation/up, or leave it out")
    where, option = (order.lot(split.job).job, routing), options[part.place]
    if not any(fresh_modes(floor, order, where, operation, option, part.quantity)):
        there = operation.but(options=(option,))
        raise InputError(f"{field}: {why_no_mode(floor, order, where, split.job, there, part.quantity, None)}")
