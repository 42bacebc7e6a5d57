"""What an operation takes more for being divided, for a quote."""

from collections.abc import Sequence
from typing import NamedTuple

from earnshop_models.engine.insertions import Insertion
from earnshop_models.engine.problem import Mode


class FurtherWork(NamedTuple):
    """The further minutes in the shop of one divided operation, and its further cost by kind."""

    lot: str
    operation: str
    minutes: int
    setup: float
    run: float
    subcontracting: float

    @property
    def cost(self) -> float:
        """Of all kinds."""
        return self.setup + self.run + self.subcontracting


def further_work(divided: Insertion, whole: Insertion) -> list[FurtherWork]:
    """What each divided operation takes more than it does in an insertion of the whole lots."""
    found = []
    for key in dict.fromkeys(one.step.key[:3] for one in divided.placed if one.step.part):
        portions, before = ([one.mode for one in i.placed if one.step.key[:3] == key] for i in (divided, whole))
        if not before:
            # The whole lot is made on another routing, so only the further setups can be told apart.
            setups = sorted((mode._replace(run=0, cost=_setup_cost(mode)) for mode in portions), key=_setup_cost)
            portions = setups[1:]
        setup, bought = (sum(map(kind, portions)) - sum(map(kind, before)) for kind in (_setup_cost, _bought_cost))
        run = sum(mode.cost for mode in portions) - sum(mode.cost for mode in before) - setup - bought
        minutes = _minutes(portions) - _minutes(before)
        found.append(
            FurtherWork(lot=key[0], operation=key[2], minutes=minutes, setup=setup, run=run, subcontracting=bought)
        )
    return found


def _setup_cost(mode: Mode) -> float:
    return mode.cost * mode.setup / max(1, mode.setup + mode.run) if mode.holds else 0.0


def _bought_cost(mode: Mode) -> float:
    return 0.0 if mode.holds else mode.cost


def _minutes(modes: Sequence[Mode]) -> int:
    return sum(mode.setup + mode.run for mode in modes if mode.holds)
