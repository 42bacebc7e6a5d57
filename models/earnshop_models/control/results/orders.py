"""The result of one closed order: how its margin differs from the quote, why, and at which workstations."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from earnshop_models.control.book.orders import ClosedOrder, OpenOrder
from earnshop_models.control.book.results import Cause, OperationSums, OrderOutcome, OrderResult, Sums
from earnshop_models.control.orders.costing import quoted_costing
from earnshop_models.control.orders.real_work import real_work
from earnshop_models.domain.costs import Costing
from earnshop_models.domain.plant import Plant

_KINDS: tuple[Cause, ...] = ("material", "time", "subcontracting", "scrap", "rework", "penalty")


@dataclass
class _Work:
    """One operation of the order, over all the lots of its job. Costs are without material."""

    quoted: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """By place."""
    reported: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """By place: what the work that the floor reported there has cost."""
    minutes: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    cost: float | None = None
    """With scrap and rework. None where it is not on the routing that was made."""
    waste: float = 0.0


_Operations = dict[tuple[str, str], _Work]
"""By job and operation."""


def result_of(plant: Plant, closed: ClosedOrder) -> OrderResult:
    """Works out a closed order's result. A cancelled one has no price and no quoted margin, and loses its cost."""
    order, real, finished = closed.order, closed.costing, closed.ending != "cancelled"
    quoted, work, terms = quoted_costing(plant, order), _work_of(plant, order, real), order.enquiry
    sums = Sums(finished=int(finished), late=int(closed.late), cancelled=int(not finished))
    if real.margin is None:
        sums = sums._replace(unpriced=1)
    else:
        sums = sums._replace(
            price=finished * (terms.price or 0.0),
            quoted_margin=finished * (quoted.margin or 0.0),
            margin=real.margin,
            minutes=sum(minutes for one in work.values() for minutes in one.minutes.values()),
        )
    outcome = OrderOutcome(
        id=order.id,
        customer=terms.customer,
        product=terms.product,
        quantity=terms.quantity,
        closed=closed.time,
        sums=sums,
        causes=_causes(sums, quoted, real),
    )
    whole = closed.ending == "reported" and bool(order.quoted)
    return OrderResult(
        outcome=outcome,
        places={} if sums.unpriced else _by_place(sums, work),
        operations=tuple(_as_estimated(terms.product or "", work)) if whole else (),
    )


def _causes(sums: Sums, quoted: Costing, real: Costing) -> dict[Cause, float]:
    causes: dict[Cause, float] = {"cancelled" if sums.cancelled else "unknown": sums.margin - sums.quoted_margin}
    if sums.finished and not sums.unpriced and quoted.operations:
        causes = {kind: getattr(quoted, kind) - getattr(real, kind) for kind in _KINDS}
    return {cause: amount for cause, amount in causes.items() if round(amount, 6)}


def _work_of(plant: Plant, order: OpenOrder, real: Costing) -> _Operations:
    found: _Operations = defaultdict(_Work)
    for quote in order.quoted:
        found[quote.job, quote.operation].quoted[quote.place] += quote.cost
    for line in real.operations:
        work = found[line.job, line.operation]
        work.cost, work.waste = line.cost - line.material, line.scrap + line.rework
    for lot in order.lots:
        stages = {stage.operation: stage for stage in lot.stages}
        for name in lot.progress:
            for done in real_work(plant, order, lot, name, stages.get(name)):
                found[lot.job, name].reported[done.part.place] += done.cost
                found[lot.job, name].minutes[done.part.place] += done.minutes * (done.part.worked.rate is not None)
    return found


def _rerouted(work: _Operations) -> set[str]:
    """The jobs that were made on another routing than the quoted one."""
    made = {job for (job, _), one in work.items() if one.cost}
    return {job for (job, _), one in work.items() if one.cost is None and job in made}


def _shares(weights: dict[str, float]) -> dict[str, float]:
    total = sum(weights.values())
    return {name: weight / total if total else 1 / len(weights) for name, weight in weights.items()}


def _by_place(sums: Sums, work: _Operations) -> dict[str, Sums]:
    """Shares the price and the quoted margin among the places that did the work, by the quoted cost of that work.

    Each place then bears what its own work cost more or less. A penalty, or other material, is shared like the price.
    """
    quoted, real, minutes = (defaultdict[str, float](float) for _ in range(3))
    rerouted = _rerouted(work)
    for (job, _), one in work.items():
        expected = sum(one.quoted.values())
        if job in rerouted:
            same_job = [other for (name, _), other in work.items() if name == job]
            part = (one.cost or 0) / sum(other.cost or 0 for other in same_job)
            expected = part * sum(sum(other.quoted.values()) for other in same_job)
            if not part:
                continue
        for place, share in _shares(one.reported or one.quoted).items():
            quoted[place] += share * expected * sums.finished
            real[place] += share * (one.cost or 0)
            minutes[place] += one.minutes.get(place, 0.0)
    with_quoted_work = sums.margin + sum(real.values()) - sum(quoted.values())
    return {
        place: sums._replace(
            price=share * sums.price,
            quoted_margin=share * sums.quoted_margin,
            margin=share * with_quoted_work + quoted[place] - real[place],
            minutes=minutes[place],
        )
        for place, share in _shares(quoted if any(quoted.values()) else real).items()
        if sums.finished or real[place]
    }


def _as_estimated(product: str, work: _Operations) -> Iterator[OperationSums]:
    """The operations that were done where they were quoted, or were not quoted. The others test no estimate."""
    rerouted = _rerouted(work)
    for (job, operation), one in work.items():
        if job not in rerouted and one.reported and (not one.quoted or one.reported.keys() == one.quoted.keys()):
            yield OperationSums(
                product=product,
                job=job,
                operation=operation,
                place=" and ".join(sorted(one.reported)),
                orders=1,
                quoted_cost=sum(one.quoted.values()),
                cost=one.cost or 0.0,
                waste=one.waste,
            )
