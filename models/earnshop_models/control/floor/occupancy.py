"""Which work has had each workstation, and when it was down.

A workstation runs one operation or one load: the one that was started last. A start also ends a breakdown. Both follow
from the reports of all orders in time order, so a start that is undone or comes late is put right here too.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.ledger import Progress, Spell, Stamp
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.book.plant_state import StationState, Stoppages
from earnshop_models.control.floor.station_claims import StationClaims
from earnshop_models.control.floor.turns import Claim, LoadRule, in_turn
from earnshop_models.control.orders.options import Assignment
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import NEVER, Span


class _Noted(NamedTuple):
    """An operation's claims by workstation, with what they were made from."""

    enquiry: Enquiry
    progress: Progress | None
    """None where they depend on more, as those on a workstation that works in loads do."""
    claims: dict[str, list[Claim]]


class Occupancy:
    """An index of the spells of all orders in the book, by workstation."""

    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book, self._built = plant, book, False
        self._usual_hours = PlantHours(plant)
        self._stations = defaultdict[str, StationClaims](StationClaims)
        self._noted: dict[str, dict[tuple[str, str], _Noted]] = {}
        """By order, and then by lot and operation."""

    def build(self) -> None:
        """Indexes the book, if that is still to do. Call it before a change to an order's spells is booked."""
        if not self._built:
            self._built = True
            for order in (*self._book.orders.data.values(), *(one.order for one in self._book.closed.data.values())):
                self.note(order)

    def note(self, order: OpenOrder) -> set[str]:
        """Takes an order's spells as they are now. Returns the workstations on which they have changed."""
        self.build()
        enquiry, changed = order.enquiry, set[str]()
        before, now = self._noted.get(enquiry.id, {}), dict[tuple[str, str], _Noted]()
        for lot in order.lots:
            for name, progress in lot.progress.items():
                old = new = before.pop((lot.id, name), None)
                if new is None or new.progress is not progress or new.enquiry is not enquiry:
                    new = self._claims_of(order, lot, name)
                    changed |= self._replace(old.claims if old else {}, new.claims)
                now[lot.id, name] = new
        for undone in before.values():
            changed |= self._replace(undone.claims, {})
        self._noted[enquiry.id] = now
        return {place for place in changed if place in self._plant.stations}

    def _replace(self, old: dict[str, list[Claim]], new: dict[str, list[Claim]]) -> set[str]:
        return {place for place in old | new if self._stations[place].replace(old.get(place, ()), new.get(place, ()))}

    def _claims_of(self, order: OpenOrder, lot: Lot, name: str) -> _Noted:
        family = order.enquiry.set_up(self._plant, order.job(lot.job), name)
        claims, in_loads = dict[str, list[Claim]](), False
        for part in lot.progress[name].parts:
            if not part.worked.holds:
                continue
            pieces = minutes = setup = 0
            if (station := self._plant.stations.get(part.place)) and station.load_capacity:
                counted = part.good + part.scrap if part.finish and part.finish.good is not None else 0
                pieces, in_loads = max(1, counted or part.share or _pieces_at(lot, name)), True
                mode = Assignment(self._plant, order, lot, name, part.place, part.settings).mode(pieces)
                minutes, setup = mode.setup + mode.run, mode.setup
            claims.setdefault(part.place, []).extend(
                Claim(
                    spell=spell,
                    order=order.id,
                    lot=lot.id,
                    operation=name,
                    family=family,
                    pieces=pieces,
                    minutes=minutes,
                    setup=setup,
                )
                for spell in part.spells
                # Nobody knows when stated work had the workstation, unless it has it now.
                if spell.started or not part.stated
            )
        return _Noted(enquiry=order.enquiry, progress=None if in_loads else lot.progress[name], claims=claims)

    def is_held(self, station: str, *, but: str) -> bool:
        """Whether work of any other order is running there."""
        self.build()
        return any(claim.order != but and claim.spell.until is None for claim in self._stations[station].claims)

    def spell_from(self, station: str, start: Stamp) -> Spell:
        """The spell that a start there is expected to get. Where that is right, its work is derived only once."""
        self.build()
        claims, state = self._stations[station].claims, self._book.station(station)
        # A start that ends a breakdown changes the workstation's hours, so its work is to be derived again.
        if start <= state.settled_at or state.down_since is not None or station not in self._plant.stations:
            return Spell(start=start)
        is_known = claims and claims[-1].spell.start > state.settled_at
        return Spell(start=start, family_before=claims[-1].family if is_known else state.settled_family)

    def forget(self, name: str) -> None:
        """Drops an order that leaves the book. A workstation keeps the family that it left behind."""
        self.build()
        for noted in self._noted.pop(name, {}).values():
            for place, claims in noted.claims.items():
                self._stations[place].forget(claims)
                last, state = max(claims, key=lambda claim: claim.spell.start, default=None), self._book.station(place)
                if last and last.spell.start > state.settled_at and place in self._plant.stations:
                    self._book.stations[place] = state.but(settled_family=last.family, settled_at=last.spell.start)

    def resolve(self, station: str, settled_before: int) -> list[Claim]:
        """Works out a workstation's state again, and books it. Returns the claims whose spells that changes.

        What interrupted a spell before `settled_before` stays, since its cause may have left the book.
        """
        self.build()
        own, old = self._stations[station], self._book.station(station)
        state = self._with_breakdowns(station, old)
        outages = [*state.outages, *([] if state.down_since is None else [(state.down_since, NEVER)])]
        first = own.first_unsettled(outages)
        claims = own.claims[first:]
        goes_on = first and claims[0].spell.start > state.settled_at
        family = claims[0].spell.family_before if goes_on else state.settled_family
        turns = in_turn(claims, family, state.settled_at, settled_before, self._load_rule(station))
        own.settle(first, turns.takeovers, outages)
        if self._plant.stations[station].has_changeovers and turns.family != state.family:
            state = state.but(family=turns.family)
        if state is not old and state != old:
            self._book.stations[station] = state
        changed = []
        for claim, spell in zip(claims, turns.spells, strict=True):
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

    def _with_breakdowns(self, station: str, state: StationState) -> StationState:
        if not state.reports:
            return state
        down_since, expected_up, outages = None, None, list[Span]()
        # Only the first start after a report can end a breakdown.
        starts = filter(
            None, (self._stations[station].first_start_after(one.stamp) for one in state.reports if one.down)
        )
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
        is_same = (down_since, expected_up) == (state.down_since, state.expected_up)
        return state if is_same else state.but(down_since=down_since, expected_up=expected_up)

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
