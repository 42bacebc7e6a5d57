"""Goes through the starts on one workstation, and finds which work displaced which, and which shared a load."""

from typing import NamedTuple

from earnshop_models.control.book.ledger import Spell, Stamp
from earnshop_models.domain.changeovers import ChangeoverTables, set_up_of
from earnshop_models.domain.working_time import WorkingTime


class Claim(NamedTuple):
    """A spell on a workstation, and whose it is."""

    spell: Spell
    order: str
    lot: str
    operation: str
    family: str
    pieces: int = 0
    minutes: int = 0
    setup: int = 0
    """Its pieces, its estimate and the setup in that, where the workstation works in loads."""

    @property
    def work(self) -> tuple[str, str, str]:
        """The order, the lot and the operation."""
        return self.order, self.lot, self.operation


class LoadRule(NamedTuple):
    """When a start on a workstation that works in loads puts a lot into the load that is there."""

    capacity: int
    hours: WorkingTime
    tolerance: int
    changeovers: ChangeoverTables

    def _offset(self, first: Claim, later: Claim) -> int:
        minutes = self.hours.minutes_between(first.spell.start.minute, later.spell.start.minute)
        return minutes if minutes > self.tolerance else 0

    def admits(self, load: list[Claim], claim: Claim) -> bool:
        """Lots of one family that are started together are in one load, however full. Later ones need room and time."""
        if not set_up_of(load[0].family).can_share_a_load(set_up_of(claim.family)):
            return False
        offset, pieces = self._offset(load[0], claim), claim.pieces + sum(one.pieces for one in load)
        return not offset or (pieces <= self.capacity and offset < max(one.minutes for one in load))

    def shared(self, load: list[Claim], claim: Claim) -> Spell:
        """A lot's spell, with its share of its load and the time that the load keeps it there."""
        lots = {one.work: one for one in reversed(load)}
        if len(lots) == 1:
            return claim.spell._replace(load_share=1.0, load_minutes=0, load_setup=0)
        first = load[0]
        longest = max(lots.values(), key=lambda one: (self._offset(first, one) + one.minutes, -one.setup))
        lead = self.changeovers.minutes(first.spell.family_before, first.family)
        lead += self._offset(first, longest) - self._offset(first, lots[claim.work])
        return claim.spell._replace(
            load_share=claim.pieces / sum(one.pieces for one in lots.values()),
            load_minutes=max(0, lead + longest.minutes),
            load_setup=max(0, lead + longest.setup),
        )


class Turns(NamedTuple):
    """What a run of claims on a workstation comes to."""

    spells: list[Spell]
    """Each claim's, with what displaced it and its load."""
    family: str
    """What the workstation is left set up for."""
    takeovers: list[Stamp]
    """The starts that began a load of their own. All earlier work had stopped by then."""


def in_turn(claims: list[Claim], family: str, settled_at: Stamp, settled_before: int, rule: LoadRule | None) -> Turns:
    """Goes through claims in time order, on a workstation that is free and set up for `family`.

    Claims up to `settled_at` change no family, since later work has left the book.
    """
    spells, loads = list[Spell](), list[list[int]]()
    for claim in claims:
        spell = claim.spell
        if spell.start > settled_at and spell.family_before != family:
            spell = spell._replace(family_before=family)
        if spell.displaced and spell.displaced.minute >= settled_before:
            spell = spell._replace(displaced=None)
        last = loads[-1] if loads else []
        inside = [i for i in last if (until := spells[i].until) is None or until > spell.start]
        if inside and not spell.started:
            # Only a start shows that the workstation is free. A count may be of earlier work.
            spells.append(spell._replace(displaced=spell.start))
            continue
        # A start that ends its own spell, as at a handover, takes nothing out of the load.
        goes_on = any(claims[i].work == claim.work and spells[i].until == spell.start for i in last)
        # A finish that is booked late has the time of the next load's start, and comes after it.
        staying = [claims[i] for i in inside if (end := spells[i].end) is None or end.seconds > spell.start.seconds]
        if rule and (goes_on or (staying and rule.admits(staying, claim))):
            last.append(len(spells))
        else:
            for i in inside:
                spells[i] = spells[i]._replace(displaced=spell.start)
            loads.append([len(spells)])
        family = claim.family if spell.start > settled_at else family
        spells.append(spell)
    if rule:
        # The other lots of a load that is long past may have left the book.
        for load in (load for load in loads if spells[load[-1]].start.minute >= settled_before):
            timed = [claims[i]._replace(spell=spells[i]) for i in load]
            for i, claim in zip(load, timed, strict=True):
                spells[i] = rule.shared(timed, claim)
    return Turns(spells=spells, family=family, takeovers=[spells[load[0]].start for load in loads])
