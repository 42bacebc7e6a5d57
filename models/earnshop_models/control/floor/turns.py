"""Goes through the starts on one workstation, and finds which work displaced which, and which shared a load."""

from typing import NamedTuple

from earnshop_models.control.book.ledger import Spell
from earnshop_models.control.book.plant_state import StationState
from earnshop_models.domain.changeovers import set_up_of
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
    """Its pieces and its estimate, where the workstation works in loads."""


class LoadRule(NamedTuple):
    """When a start on a workstation that works in loads puts a lot into the load that is there."""

    capacity: int
    hours: WorkingTime
    tolerance: int

    def _offset(self, first: Claim, later: Claim) -> int:
        minutes = self.hours.minutes_between(first.spell.start.minute, later.spell.start.minute)
        return minutes if minutes > self.tolerance else 0

    def admits(self, load: list[Claim], claim: Claim) -> bool:
        """Lots of one family that are started together are in one load, however full. Later ones need room and time."""
        if not set_up_of(load[0].family).can_share_a_load(set_up_of(claim.family)):
            return False
        offset, pieces = self._offset(load[0], claim), claim.pieces + sum(one.pieces for one in load)
        return not offset or (pieces <= self.capacity and offset < max(one.minutes for one in load))

    def shared(self, load: list[Claim], claim: Claim, spell: Spell) -> Spell:
        """A lot's spell, with its share of its load and the time that the others keep it there."""
        others = [one for one in load if (one.order, one.lot) != (claim.order, claim.lot)]
        pieces = sum({(one.order, one.lot): one.pieces for one in load}.values())
        ends = (self._offset(load[0], one) + one.minutes - self._offset(load[0], claim) for one in others)
        return spell._replace(load_share=claim.pieces / pieces, load_minutes=max([0, *ends]))


def in_turn(
    claims: list[Claim], state: StationState, settled_before: int, rule: LoadRule | None
) -> tuple[list[Spell], str]:
    """Each claim's spell with what displaced it and its load, and the family that the workstation is left with."""
    spells, loads, family = list[Spell](), list[list[int]](), state.settled_family
    for claim in claims:
        spell = claim.spell
        if spell.start > state.settled_at and spell.family_before != family:
            spell = spell._replace(family_before=family)
        if spell.displaced and spell.displaced.minute >= settled_before:
            spell = spell._replace(displaced=None)
        last = loads[-1] if loads else []
        inside = [i for i in last if (until := spells[i].until) is None or until > spell.start]
        if inside and not spell.started:
            # Only a start shows that the workstation is free. A count may be of earlier work.
            spells.append(spell._replace(displaced=spell.start))
            continue
        if inside and rule and rule.admits([claims[i] for i in inside], claim):
            last.append(len(spells))
        else:
            for i in inside:
                spells[i] = spells[i]._replace(displaced=spell.start)
            loads.append([len(spells)])
        family = claim.family if spell.start > state.settled_at else family
        spells.append(spell)
    if rule:
        # The other lots of a load that is long past may have left the book.
        for load in (load for load in loads if spells[load[-1]].start.minute >= settled_before):
            for i in load:
                spells[i] = rule.shared([claims[k] for k in load], claims[i], spells[i])
    return spells, family
