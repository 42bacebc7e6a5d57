"""Which work has had each workstation, and when it was down.

A workstation runs one operation or one load: the one that was started last. A start also ends a breakdown. Both follow
from the reports of all orders in time order, so a start that is undone or comes late is put right here too.
"""

from collections import defaultdict
from collections.abc import Iterator

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Spell, Stamp
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.book.plant_state import StationState, Stoppages
from earnshop_models.control.floor.turns import Claim, LoadRule, in_turn
from earnshop_models.control.orders.options import Assignment
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import NEVER, Span


class Occupancy:
    """An index of the spells of all orders in the book, by workstation."""

    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book, self._built = plant, book, False
        self._usual_hours = PlantHours(plant)
        self._claims: dict[str, dict[str, list[Claim]]] = defaultdict(dict)
        self._places: dict[str, set[str]] = {}

    def build(self) -> None:
        """Indexes the book, if that is still to do. Call it before a change to an order's spells is booked."""
        if not self._built:
            self._built = True
            for order in (*self._book.orders.data.values(), *(one.order for one in self._book.closed.data.values())):
                self.note(order)

    def note(self, order: OpenOrder) -> set[str]:
        """Takes an order's spells as they are now. Returns the workstations on which they have changed."""
        self.build()
        own: dict[str, list[Claim]] = defaultdict(list)
        for lot in order.lots:
            for name, progress in lot.progress.items():
                family = order.enquiry.set_up(self._plant, order.job(lot.job), name)
                for part in (part for part in progress.parts if part.worked.holds):
                    claim = Claim(spell=part.spells[0], order=order.id, lot=lot.id, operation=name, family=family)
                    if (station := self._plant.stations.get(part.place)) and station.load_capacity:
                        counted = part.good + part.scrap if part.finish and part.finish.good is not None else 0
                        pieces = max(1, counted or part.share or _pieces_at(lot, name))
                        mode = Assignment(self._plant, order, lot, name, part.place, part.settings).mode(pieces)
                        claim = claim._replace(pieces=pieces, minutes=mode.setup + mode.run, setup=mode.setup)
                    own[part.place] += [
                        claim._replace(spell=spell)
                        for spell in part.spells
                        # Nobody knows when stated work had the workstation, unless it has it now.
                        if spell.started or not part.stated
                    ]
        places = self._places.get(order.id, set()) | own.keys()
        changed = {place for place in places if self._claims[place].get(order.id, []) != own[place]}
        self._places[order.id] = places
        for place in changed:
            self._claims[place][order.id] = own[place]
        return changed & self._plant.stations.keys()

    def is_held(self, station: str, *, but: str) -> bool:
        """Whether work of any other order is running there."""
        self.build()
        return any(c.spell.until is None for name, own in self._claims[station].items() if name != but for c in own)

    def forget(self, name: str) -> None:
        """Drops an order that leaves the book. A workstation keeps the family that it left behind."""
        self.build()
        for place in self._places.pop(name, ()):
            claims, state = self._claims[place].pop(name, ()), self._book.station(place)
            last = max(claims, key=lambda claim: claim.spell.start, default=None)
            if last and last.spell.start > state.settled_at and place in self._plant.stations:
                self._book.stations[place] = state.but(settled_family=last.family, settled_at=last.spell.start)

    def resolve(self, station: str, settled_before: int) -> list[Claim]:
        """Works out a workstation's state again, and books it. Returns the claims whose spells that changes.

        What interrupted a spell before `settled_before` stays, since its cause may have left the book.
        """
        self.build()
        claims = sorted((c for own in self._claims[station].values() for c in own), key=lambda c: c.spell.start)
        old = self._book.station(station)
        state = self._with_breakdowns(station, old, [claim.spell.start for claim in claims if claim.spell.started])
        outages = [*state.outages, *([] if state.down_since is None else [(state.down_since, NEVER)])]
        spells, family = in_turn(claims, state, settled_before, self._load_rule(station))
        if self._plant.stations[station].has_changeovers:
            state = state.but(family=family)
        if state != old:
            self._book.stations[station] = state
        changed = []
        for claim, spell in zip(claims, spells, strict=True):
            if outages or spell.outages:
                spell = spell._replace(outages=_during(spell, outages, settled_before))
            if spell != claim.spell:
                changed.append(claim._replace(spell=spell))
        return changed

    def _load_rule(self, name: str) -> LoadRule | None:
        capacity, tolerance = self._plant.stations[name].load_capacity, self._plant.control.tolerance_min
        if capacity is None:
            return None
        changeovers = self._plant.changeover_tables[name]
        return LoadRule(capacity=capacity, hours=self._usual_hours(name), tolerance=tolerance, changeovers=changeovers)

    def _with_breakdowns(self, station: str, state: StationState, starts: list[Stamp]) -> StationState:
        if not state.reports:
            return state
        down_since, expected_up, outages = None, None, list[Span]()
        events = [(one.stamp, one.down, one.expected_up) for one in state.reports]
        for stamp, down, expected in sorted([*events, *((stamp, False, None) for stamp in starts)], key=lambda e: e[0]):
            if down:
                down_since, expected_up = stamp.minute if down_since is None else down_since, expected
            elif down_since is not None:
                outages.append((down_since, stamp.minute))
                down_since = expected_up = None
        if tuple(outages) != state.outages:
            stoppages = self.with_lost_time(station, state.settled_stoppages, outages)
            state = state.but(outages=tuple(outages), stoppages=stoppages)
        return state.but(down_since=down_since, expected_up=expected_up)

    def with_lost_time(self, station: str, before: Stoppages, outages: list[Span]) -> Stoppages:
        """The sums with the working minutes of these breakdowns added."""
        lost = [self._usual_hours(station).minutes_between(start, end) for start, end in outages]
        return Stoppages(minutes=before.minutes + sum(lost), squared=before.squared + sum(m**2 for m in lost))


def _pieces_at(lot: Lot, operation: str) -> int:
    """A lot's pieces, less those that its other operations have scrapped before this one."""
    return next((stage.pieces for stage in lot.stages if stage.operation == operation), lot.quantity)


def _during(spell: Spell, outages: list[Span], settled_before: int) -> tuple[Span, ...]:
    start, end = spell.start.minute, until.minute if (until := spell.until) else NEVER

    def overlapping() -> Iterator[Span]:
        yield from ((down, up) for down, up in spell.outages if up < settled_before)
        yield from ((down, up) for down, up in outages if down < end and up > start)

    return tuple(sorted(set(overlapping())))
