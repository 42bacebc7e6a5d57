"""The claims on one workstation in time order, and how far back a change to them reaches."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Sequence

from earnshop_models.control.book.ledger import Stamp
from earnshop_models.control.floor.turns import Claim
from earnshop_models.domain.times import Span


class StationClaims:
    """A workstation's claims. Those before the last takeover that precedes a change need no second look."""

    def __init__(self) -> None:
        self.claims = list[Claim]()
        self._takeovers = list[Stamp]()
        self._outages = list[Span]()
        """As they were when the claims were last gone through."""

    def replace(self, old: Sequence[Claim], new: Sequence[Claim]) -> bool:
        """Puts an operation's new claims in place of its old ones. Returns whether they differ."""
        gone, come = [claim for claim in old if claim not in new], [claim for claim in new if claim not in old]
        self.forget(gone)
        for claim in come:
            insort(self.claims, claim, key=_start)
        for claim in (*gone, *come):
            del self._takeovers[bisect_left(self._takeovers, claim.spell.start) :]
        return bool(gone or come)

    def forget(self, claims: Iterable[Claim]) -> None:
        """Drops claims, and leaves what they did to the others."""
        for claim in claims:
            start = claim.spell.start
            del self.claims[self.claims.index(claim, bisect_left(self.claims, start, key=_start))]
            del self._takeovers[bisect_left(self._takeovers, start) : bisect_right(self._takeovers, start)]

    def first_start_after(self, stamp: Stamp) -> Stamp | None:
        """The first reported start from that moment on."""
        later = range(bisect_left(self.claims, stamp, key=_start), len(self.claims))
        return next((spell.start for i in later if (spell := self.claims[i].spell).started), None)

    def first_unsettled(self, outages: list[Span]) -> int:
        """The index of the first claim that has to be gone through again, with these breakdowns."""
        if outages != self._outages or not self._takeovers:
            return 0
        return bisect_left(self.claims, self._takeovers[-1], key=_start)

    def settle(self, first: int, takeovers: list[Stamp], outages: list[Span]) -> None:
        """Notes what was found from that claim on."""
        self._takeovers[len(self._takeovers) - 1 if first else 0 :] = takeovers
        self._outages = outages


def _start(claim: Claim) -> Stamp:
    return claim.spell.start
