"""How an operation of a lot is divided among several places. These records are stored as arrays."""

from typing import NamedTuple

from earnshop_models.control.book.ledger import Stamp


class Portion(NamedTuple):
    """The pieces of a division that one place is to take."""

    place: str
    pieces: int


class Division(NamedTuple):
    """One operation of a lot, divided. Work that had begun before goes on with the pieces that no portion takes.

    It stays as it was made while the floor works through it, so that an undo or a late report finds it unchanged.
    """

    lot: str
    routing: str
    operation: str
    portions: tuple[Portion, ...]
    since: Stamp
    """The minute in which it was made, and the number of the last report before it."""
    by_hand: bool = False

    def covers(self, stamp: Stamp) -> bool:
        """Whether a report was made with the division in view."""
        return stamp.number > self.since.number and stamp.seconds >= self.since.seconds
