"""One order as rows for the kernels' tables, numbered from its own first step. A layout joins those of all orders."""

from typing import NamedTuple

from earnshop_models.engine.kernels.tables import FAR, NONE
from earnshop_models.engine.problem import Order, Slot, plain_key, routings_of
from earnshop_models.engine.records import RowFormat, packed_numbers
from earnshop_models.engine.resources import Resources

SIZES = RowFormat(whole="steps links ends lots")
STEPS = RowFormat(
    whole="modes before after wait early_pieces start_by unbreakable loading running family row traits work"
)
"""`modes`, `before` and `after` are counts. Times are those of the problem, not minutes from now."""
MODES = RowFormat(floats="cost per_piece", whole="use setup run release saving pieces")
"""`use` is the mode's number among `Resources.uses`. Its cost includes the price of its hours."""
PLACES = RowFormat(whole="mode start end changeover")
"""Where a plan has a step. `mode` counts among the step's own, and running work has no `start`."""
UNKNOWN_END = -FAR
"""The end of a step whose slot does not follow from its row alone."""

_NOT_PLANNED = PLACES.pack(NONE, -FAR, UNKNOWN_END, 0)
_RUNNING = PLACES.pack(0, -FAR, UNKNOWN_END, 0)
# The published plan, the one made from it, and one that was only tried.
_PLACEMENTS_KEPT = 3


class Placement(NamedTuple):
    """An order's slots, and the same as a row of `PLACES` for each step."""

    slots: tuple[Slot, ...]
    rows: bytes


class OrderRows:
    """The rows of one order's steps. They hold for as long as it has the same steps and hour prices."""

    def __init__(self, order: Order, resources: Resources) -> None:
        self.order, steps = order, order.steps
        after: list[list[int]] = [[] for _ in steps]
        for i, step in enumerate(steps):
            for earlier in step.after:
                after[earlier].append(i)
        before, ends = [k for step in steps for k in step.after], [i for i, later in enumerate(after) if not later]
        self.before, self.ends = packed_numbers(before), packed_numbers(ends)
        self.after = packed_numbers([k for later in after for k in later])
        lots = routings_of(order)
        self.lots, self.routings = packed_numbers(map(len, lots)), packed_numbers([len(r) for lot in lots for r in lot])
        self.sizes = SIZES.pack(len(steps), len(before), len(ends), len(lots))
        self.steps = b"".join(
            [
                STEPS.pack(
                    len(step.modes),
                    len(step.after),
                    len(later),
                    step.wait,
                    step.early_pieces,
                    FAR if step.pinned_start is None else min(FAR, step.pinned_start),
                    step.unbreakable,
                    step.loading,
                    step.began is not None,
                    *resources.set_ups.columns(step.family),
                )
                for step, later in zip(steps, after, strict=True)
            ]
        )
        self.modes = b"".join(self._mode_rows(resources))
        self.flat_modes = [mode for step in steps for mode in step.modes]
        self._placements: tuple[Placement, ...] = ()

    def _mode_rows(self, resources: Resources) -> list[bytes]:
        rows, prices = [], self.order.hour_prices
        for step in self.order.steps:
            # A lot that needs tools has its loads to itself.
            pieces = FAR if step.tools else min(FAR, max(1, step.quantity))
            for mode in step.modes:
                cost = mode.cost + (mode.setup + mode.run) / 60 * prices.get(mode.place, 0.0) if prices else mode.cost
                saving = resources.saving(mode) if resources.any_saving else 0
                use, release = resources.use(mode, step.tools), min(FAR, mode.release)
                rows.append(MODES.pack(cost, mode.per_piece, use, mode.setup, mode.run, release, saving, pieces))
        return rows

    def hold_for(self, order: Order) -> bool:
        """Whether these are also the rows of that order."""
        own = self.order
        return own.steps is order.steps and own.hour_prices == order.hour_prices and own.ready_from == order.ready_from

    def placement(self, slots: tuple[Slot, ...]) -> Placement:
        """Finds each step's mode and start in these slots. A step whose mode has gone keeps only its start."""
        for known in self._placements:
            if known.slots is slots:
                if known is not self._placements[0]:
                    self._placements = (known, *(other for other in self._placements if other is not known))
                return known
        by_key, rows = {plain_key(slot): slot for slot in slots}, []
        for step in self.order.steps:
            if step.began is not None:
                rows.append(_RUNNING)
            elif slot := by_key.get(plain_key(step)):
                found = NONE
                for m, mode in enumerate(step.modes):
                    if mode.place == slot.place and mode.operator == slot.operator:
                        # Where a new estimate no longer offers the slot's settings or relief, the best stand in.
                        if mode.settings == slot.settings and mode.relief == slot.relief:
                            found = m
                            break
                        found = m if found == NONE else found
                rows.append(PLACES.pack(found, slot.start, UNKNOWN_END, 0))
            else:
                rows.append(_NOT_PLANNED)
        self.remember(known := Placement(slots=slots, rows=b"".join(rows)))
        return known

    def remember(self, placement: Placement) -> None:
        """Keeps a placement, so that its slots need not be matched to the steps if they are published."""
        self._placements = (placement, *self._placements[: _PLACEMENTS_KEPT - 1])
