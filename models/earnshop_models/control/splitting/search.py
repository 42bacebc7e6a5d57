"""Finds the fewest divisions with which an order meets a date, by trying them in the plan.

While the order is late, the operation that gains most is divided as far as that helps. Then each division gives up
the portions that the date can do without.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.divisions import Division, Portion
from earnshop_models.control.book.ledger import Stamp
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.splitting import sizing
from earnshop_models.control.splitting.candidates import Candidate
from earnshop_models.control.splitting.portions import division_of, with_division
from earnshop_models.domain.times import Span
from earnshop_models.engine.insertions import Insertion
from earnshop_models.engine.problem import Plan


class Outcome(NamedTuple):
    """An order with some divisions or none, and how it fares in the plan."""

    order: OpenOrder
    insertion: Insertion

    @property
    def portions(self) -> int:
        """How many of its steps are portions that have not begun."""
        return sum(bool(one.step.part) and one.step.began is None for one in self.insertion.placed)

    def meets(self, date: int) -> bool:
        """Whether it is finished by then, at no other order's or pin's expense."""
        return self.insertion.finish <= date and not (self.insertion.harm or self.insertion.missed_pins)


class DivisionSearch:
    """One search for one order and one date. `attempt` plans the order on trial, beside the others in `plan`."""

    def __init__(
        self, floor: FloorState, plan: Plan, since: Stamp, date: int, attempt: Callable[[OpenOrder], Insertion]
    ) -> None:
        self._floor, self._plan, self._since, self._date, self._attempt = floor, plan, since, date, attempt
        self._tried: dict[frozenset[Division], Outcome] = {}
        self._queues: dict[str, list[Span]] = defaultdict(list)
        self._running: dict[str, list[Span]] = defaultdict(list)

    def best(self, whole: Outcome, candidates: Sequence[Candidate]) -> Outcome:
        """The outcome that meets the date most cheaply, or else comes nearest to it. It may be `whole` itself."""
        self._note_other_work(whole.order.id, {o.place for one in candidates for o in one.operation.options})
        self._tried[frozenset(whole.order.divisions)] = best = whole
        left = list(candidates)
        while tried := [(found, one) for one in self._promising(best, left) for found in self._faster(best, one)]:
            if in_time := [found for found, _ in tried if found.meets(self._date)]:
                leanest = (self._lean(found, candidates, self._date) for found in in_time)
                found = min(leanest, key=lambda one: (self._bought(one), one.portions, one.insertion.cost))
            else:
                found = min((found for found, _ in tried), key=self._rank)
            if self._rank(found) >= self._rank(best):
                break
            best, left = found, [one for one in left if not self._division(found, one)]
        return self._lean(best, candidates, max(self._date, best.insertion.finish))

    def _note_other_work(self, own: str, places: set[str]) -> None:
        others = (slot for name, slots in self._plan.items() if name != own for slot in slots)
        for slot in (slot for slot in others if slot.place in places):
            self._queues[slot.place].append((slot.start, slot.end))
            if slot.start < self._floor.now:
                self._running[slot.place].append((slot.start, slot.end))

    def _rank(self, outcome: Outcome) -> tuple[float, ...]:
        """Less is better. Where two jobs both hold the order up, ending one of them sooner is progress too."""
        insertion = outcome.insertion
        late, ends = max(0, insertion.finish - self._date), dict[str, int]()
        for one in insertion.placed if late else ():
            ends[one.step.lot] = max(one.end, ends.get(one.step.lot, 0))
        return insertion.harm, len(insertion.missed_pins), late, sum(ends.values()), insertion.cost

    def _bought(self, outcome: Outcome) -> float:
        stations = self._floor.plant.stations
        return sum(one.mode.cost for one in outcome.insertion.placed if one.mode.place not in stations)

    def _division(self, outcome: Outcome, one: Candidate) -> Division | None:
        division = division_of(outcome.order, one.lot.id, one.routing, one.operation.id)
        return division if division and division.portions else None

    def _promising(self, best: Outcome, left: list[Candidate]) -> list[Candidate]:
        """The operations that take longest, or those that are bought dearly where the order is in time."""
        routings = {one.step.lot: one.step.routing for one in best.insertion.placed if one.step.part}
        left = [one for one in left if routings.get(one.lot.id, one.routing) == one.routing]
        if best.meets(self._date):
            left = [one for one in left if one.bought(self._floor, best.order, best.insertion)]
        left.sort(key=lambda one: -max((p.end - p.ready for p in one.placed(best.insertion)), default=0))
        return left[: parameters.DIVISION_CANDIDATES] if len(self._tried) < parameters.DIVISION_TRIALS else []

    def _faster(self, whole: Outcome, one: Candidate) -> Iterator[Outcome]:
        """The operation on all workstations that help and, if it is bought, with only the rest bought."""
        if found := self._among(whole, one, len(one.operation.options)):
            yield found
        if bought := one.bought(self._floor, whole.order, whole.insertion):
            spare, pieces = max(0, self._date - whole.insertion.finish), one.pool.pieces
            takers = one.takers(self._floor, whole.order, whole.insertion, bought.ready, self._queues)
            for end in dict.fromkeys((bought.end + spare, bought.end)):
                own = sizing.trimmed(takers, sizing.made_by(takers, pieces, len(takers), end), pieces - one.least)
                if own:
                    rest = Portion(place=bought.mode.place, pieces=pieces - sum(p.pieces for p in own))
                    yield self._try(whole.order, one, (*own, rest))

    def _among(self, whole: Outcome, one: Candidate, count: int) -> Outcome | None:
        """The best division found among at most so many workstations.

        Their queues may give way or not, so sizes are tried for both, and then for the starts that were really found.
        """
        floor, ready, found = self._floor, max(self._floor.now, one.ready(whole.insertion)), list[Outcome]()

        def add(taken: dict[str, list[Span]]) -> None:
            takers = one.takers(floor, whole.order, whole.insertion, ready, taken)
            if len(portions := sizing.soonest(takers, one.pool.pieces, count, floor.now)) > 1:
                begun = [taker.place for taker in takers if taker.has_begun]
                found.append(self._try(whole.order, one, tuple(p for p in portions if p.place not in begun)))

        add(self._queues)
        if not (found and found[0].meets(self._date)):
            add(self._running)
        if found and not (best := min(found, key=self._rank)).meets(self._date):
            placed = (p for p in one.placed(best.insertion) if p.mode.holds)
            set_up = {p.mode.place: floor.hours(p.mode.place).finish(p.start, p.changeover) for p in placed}
            add(self._queues | {place: [(floor.now, start)] for place, start in set_up.items()})
        return min(found, key=self._rank, default=None)

    def _lean(self, best: Outcome, candidates: Sequence[Candidate], date: int) -> Outcome:
        """The outcome with as few portions at each operation as still meet that date, and buy no more."""
        for one in candidates:
            if division := self._division(best, one):
                whole, count = self._try(best.order, one, ()), len(division.portions) + bool(one.pool.part)
                fewer = (self._among(whole, one, n) if n > 1 else whole for n in range(1, count))
                for found in filter(None, fewer):
                    is_no_dearer = found.insertion.cost <= best.insertion.cost
                    if found.meets(date) and (is_no_dearer or self._bought(found) <= self._bought(best)):
                        best = found
                        break
        return best

    def _try(self, order: OpenOrder, one: Candidate, portions: tuple[Portion, ...]) -> Outcome:
        division = Division(
            lot=one.lot.id, routing=one.routing, operation=one.operation.id, portions=portions, since=self._since
        )
        order = with_division(order, division)
        if (key := frozenset(order.divisions)) not in self._tried:
            self._tried[key] = Outcome(order=order, insertion=self._attempt(order))
        return self._tried[key]
