"""What a planned step that is not ready waits for, in an operator's words."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime

from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.pieces import flow
from earnshop_models.control.replanning.steps import awaited_material
from earnshop_models.domain.times import at_minute, minute_after
from earnshop_models.engine.problem import Slot, Step, plain_key


def say_lot(name: str) -> str:
    """Writes the further lot `JOB~2` as `JOB (lot 2)`."""
    return re.sub(r"(?<=\S)~(\d{1,3})$", r" (lot \1)", name)


def say_moment(moment: datetime) -> str:
    """Writes a time as the console's pages do, beside whose times it will stand."""
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def awaited_steps(
    order: OpenOrder, slots: Sequence[Slot], steps: Sequence[Step], step: Step
) -> Iterator[tuple[Step, Slot]]:
    """The planned steps before this one that have not yet sent it pieces."""
    planned = dict(zip(map(plain_key, slots), slots, strict=True)) if step.after else {}
    for before in map(steps.__getitem__, step.after):
        if (slot := planned.get(plain_key(before))) and not has_sent_pieces(order, before):
            yield before, slot


def has_sent_pieces(order: OpenOrder, step: Step) -> bool:
    """Whether a step's first transfer batch is out. It is when no more than the early pieces remain."""
    return step.quantity <= step.early_pieces > 0 and step.operation in order.lot(step.lot).progress


def waits_for(
    floor: FloorState, order: OpenOrder, slots: Sequence[Slot], steps: Sequence[Step], slot: Slot
) -> tuple[str, ...]:
    """Each thing that keeps the step in that slot from being ready, worded to follow "Waits for"."""
    step, found = next(step for step in steps if step.key == slot.key), list[str]()
    if slot.place in floor.outages:
        found.append(f"the repair of {slot.place}")
    for before, other in awaited_steps(order, slots, steps, step):
        if (before.lot, before.operation) != (step.lot, step.operation):
            name = before.operation if before.lot == step.lot else f"{say_lot(before.lot)} / {before.operation}"
            state = "is running and should end" if before.began is not None else "is planned to end"
            found.append(f"{name} at {other.place}, which {state} {_say(floor, other.end)}")
    release = min((mode.release for mode in step.modes if mode.place == slot.place), default=0)
    dated = [f"{what} {_say(floor, minute)}" for what, minute in _dates(order, slot) if minute > floor.now]
    if not dated and release > floor.now and _follows_a_wait(order):
        dated = [f"the cooling, drying or transport after the work before, until {_say(floor, release)}"]
    return tuple(dict.fromkeys([*found, *dated])) or (f"its planned start, {_say(floor, slot.start)}",)


def _dates(order: OpenOrder, slot: Slot) -> Iterator[tuple[str, int]]:
    lot, ordered = order.lot(slot.lot), order.material.waits.get(slot.lot)
    arrives = awaited_material(order, lot, slot.operation)
    named = ordered and ordered.until == arrives and ordered.name != lot.job
    yield f"its material ({ordered.name}), due" if ordered and named else "its material, due", arrives
    progress = lot.progress.get(slot.operation)
    for part in progress.parts if progress else ():
        if part.place == slot.place and part.state == "paused" and part.resumes:
            yield "the end of its pause,", part.resumes
    if order.enquiry.received:
        yield "the order's release,", minute_after(order.enquiry.received)


def _follows_a_wait(order: OpenOrder) -> bool:
    routed = ((lot, order.job(lot.job).routing(lot.routing)) for lot in order.lots if lot.routing)
    done = (operation for lot, routing in routed for operation, stage, _ in flow(lot, routing) if stage.complete)
    return any(operation.wait_after_min for operation in done)


def _say(floor: FloorState, minute: int) -> str:
    return say_moment(at_minute(minute, floor.plant.zone))
