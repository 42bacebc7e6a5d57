"""The material that an order's lots need, and the claims that say since when."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.control.book.material import Claim
from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.orders.lots import in_turn
from earnshop_models.domain.bills import materials_of
from earnshop_models.domain.routings import Job

CRUMB = 1e-6
"""Less than this is an error of rounding, and no material."""


class Need(NamedTuple):
    """Material that a lot has yet to take, under one claim."""

    order: str
    lot: str
    source: Job
    """The job that states the material: the lot's own, or a bought one."""
    amount: float
    claim: Claim
    is_dated: bool
    """`material/expected` has said when it comes."""


def orders_material(order: OpenOrder) -> bool:
    """Whether any of its jobs has a lead time or an item."""
    return any(job.is_ordered for job in order.enquiry.jobs)


def _uses(order: OpenOrder) -> dict[str, list[tuple[Lot, float]]]:
    """By job whose material is ordered: the lots that take it, in their turn, and how much."""
    uses, jobs = defaultdict[str, list[tuple[Lot, float]]](list), order.enquiry.jobs
    for lot in in_turn(order.lots):
        for source, amount in materials_of(jobs, order.job(lot.job)):
            if source.is_ordered:
                uses[source.id].append((lot, lot.intake * amount * source.item_per_piece))
    return uses


def has_taken(lot: Lot) -> bool:
    """Whether the lot has its material, since it has begun or later work shows that it has."""
    return bool(lot.progress or lot.proven)


def amounts(order: OpenOrder) -> dict[str, float]:
    """By job whose material is ordered: all that the order needs of it, taken or not."""
    return {name: sum(amount for _, amount in uses) for name, uses in _uses(order).items()}


def taken_items(order: OpenOrder) -> dict[str, float]:
    """By item: what the order's begun and finished work has taken from the stock."""
    taken = defaultdict[str, float](float)
    for name, uses in _uses(order).items():
        if item := order.job(name).item:
            taken[item] += sum(amount for lot, amount in uses if has_taken(lot))
    for lot in filter(has_taken, order.lots):
        for item, amount in order.material.bought.get(lot.id, {}).items():
            taken[item] = max(0, taken[item] - amount)
    return dict(taken)


def claims_of(order: OpenOrder, now: int, taken_at: int, turn: int) -> tuple[Claim, ...]:
    """The order's claims, cut or added to so that they cover what it needs. New ones get that turn.

    A lead time counts from `taken_at` for a job's first claim, and from `now` for any further one.
    """
    claims = []
    for name, left in amounts(order).items():
        item = order.job(name).item
        own = [claim for claim in order.material.claims if (claim.job, claim.item) == (name, item)]
        for claim in own:
            if claim is own[0] and item is None:
                claims.append(claim)  # It was ordered for this order, and stays there if the quantity falls.
            elif left > CRUMB:
                claims.append(claim._replace(amount=min(claim.amount, left)))
            left -= claim.amount
        if left > CRUMB:
            since = max(now, taken_at) if own or item else taken_at
            claims.append(Claim(job=name, item=item, amount=left, since=since, turn=turn))
    return tuple(claims)


def open_needs(order: OpenOrder, claims: tuple[Claim, ...]) -> Iterator[Need]:
    """What the lots that have not begun need. Lots and claims are laid side by side, each in its turn."""
    for name, uses in _uses(order).items():
        source, dated, lot_end = order.job(name), order.material.dated.get(name, 0), 0.0
        for lot, amount in uses:
            lot_end, claim_end = lot_end + amount, 0.0
            for claim in () if has_taken(lot) else (claim for claim in claims if claim.job == name):
                claim_end += claim.amount
                start = max(lot_end - amount, claim_end - claim.amount)
                if (shared := min(lot_end, claim_end) - start) > CRUMB:
                    is_dated = start < dated - CRUMB
                    yield Need(order=order.id, lot=lot.id, source=source, amount=shared, claim=claim, is_dated=is_dated)
