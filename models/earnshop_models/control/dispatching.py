"""Each workstation's and subcontractor's list of what to do next."""

from collections import defaultdict
from collections.abc import Iterator
from heapq import nsmallest
from typing import Any

from earnshop_models.control.book import Book, OpenOrder
from earnshop_models.control.problems import Problems
from earnshop_models.control.situation import Situation
from earnshop_models.planning.problem import Slot, Step
from earnshop_models.shop.messages import DispatchedOperation, DispatchList
from earnshop_models.shop.times import NEVER, at_minute


class Dispatcher:
    def __init__(self, book: Book, problems: Problems) -> None:
        self._book, self._problems = book, problems
        self._rows: dict[tuple[object, ...], DispatchedOperation] = {}
        self.next_release = NEVER
        """When time alone will next make a listed operation ready."""

    def changed_lists(self, at: Situation) -> Iterator[DispatchList]:
        book, length = self._book, at.plant.control.dispatch_length
        queues: dict[str, list[tuple[int, int, str, int, Slot]]] = defaultdict(list)
        for order, slots in book.plan.data.items():
            for turn, slot in enumerate(slots):
                queues[slot.place].append((slot.start, slot.end, order, turn, slot))
        known, self._rows, self.next_release = self._rows, {}, NEVER
        steps: dict[str, tuple[Step, ...]] = {}
        for place in dict.fromkeys([*at.plant.stations, *sorted(queues), *book.lists]):
            rows = []
            # A subcontractor has no queue, so its list is never cut short by what it is still working on.
            for _, _, name, _, slot in nsmallest(length if place in at.plant.stations else 1000, queues[place]):
                if name not in steps:
                    steps[name] = self._problems.steps(at, book.orders.data[name])
                rows.append(self._row(at, book.orders.data[name], steps[name], slot, known))
            if place not in book.lists or book.lists[place].operations != tuple(rows):
                book.lists[place] = DispatchList.model_construct(
                    workstation=place, plan_version=book.head.plan_version, operations=tuple(rows)
                )
                yield book.lists[place]

    def _row(
        self,
        at: Situation,
        order: OpenOrder,
        steps: tuple[Step, ...],
        slot: Slot,
        known: dict[tuple[object, ...], DispatchedOperation],
    ) -> DispatchedOperation:
        step = next(step for step in steps if step[:3] == slot[:3])
        running = step.began is not None
        ready = running or self._is_ready(at, order, steps, step, slot)
        key = order.id, slot[:7], slot.settings, step.quantity, ready, running
        self._rows[key] = known.get(key) or DispatchedOperation(
            **scheduled(at, order, slot, step.quantity), ready=ready, running=running
        )
        return self._rows[key]

    def _is_ready(self, at: Situation, order: OpenOrder, steps: tuple[Step, ...], step: Step, slot: Slot) -> bool:
        if slot.place in at.outages:
            return False
        for before in map(steps.__getitem__, step.after):
            if any(before[:3] == other[:3] for other in self._book.plan.data[order.id]):
                progress = next(lot for lot in order.lots if lot.id == before.job).progress.get(before.operation)
                # The first transfer batch is out when no more than the early pieces remain.
                if not (progress and before.early_pieces and before.quantity <= before.early_pieces):
                    return False
        release = next((way.release for way in step.ways if way.place == slot.place), 0)
        if release > at.now:
            self.next_release = min(self.next_release, release)
        return release <= at.now


def scheduled(at: Situation, order: OpenOrder, slot: Slot, quantity: int) -> dict[str, Any]:
    """The fields of a scheduled operation."""
    made, zone = slot.place in at.plant.stations, at.plant.zone
    job = next(lot.job for lot in order.lots if lot.id == slot.job)
    return {
        "order": order.id,
        "job": slot.job,
        "routing": slot.routing,
        "operation": slot.operation,
        "workstation": slot.place if made else None,
        "subcontractor": None if made else slot.place,
        "operator": slot.operator,
        "start": at_minute(slot.start, zone),
        "end": at_minute(slot.end, zone),
        "quantity": quantity,
        "remake_of": None if job == slot.job else job,
        "settings": dict(slot.settings),
    }
