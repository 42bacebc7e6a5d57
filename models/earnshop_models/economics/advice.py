"""What lies behind a quote: the best way to make the order, its curves, and make against buy."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from earnshop_models.domain.advice import BestWay, Curve, CurvePoint, FullQuote, Purchase, Sourcing
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Quote
from earnshop_models.economics.choices import (
    Choice,
    Front,
    Network,
    cost_of,
    made_here,
    most_power,
    network_of,
    power_of,
    reshaped,
)
from earnshop_models.economics.power import shares
from earnshop_models.economics.scoring import material_of
from earnshop_models.economics.setting_trials import next_trial
from earnshop_models.estimation.models import Models

# Up to so many operations, every mix of making and buying is listed.
_ALL_MIXES = 4


def full_quote(plant: Plant, enquiry: Enquiry, models: Models, quote: Quote) -> FullQuote:
    """Adds to a quote the way to make the order with the most earning power, its curves, and make against buy."""
    network = network_of(plant, enquiry, models if plant.control.learning else Models())
    material = material_of(plant, enquiry)
    income = None if enquiry.price is None else enquiry.price - sum(material.values())
    best, rate = most_power(plant, income, made_here(network))
    cost = sum(material.values()) + cost_of(best)
    return FullQuote(
        **dict(quote),
        best=BestWay(
            cost=cost,
            margin=None if enquiry.price is None else enquiry.price - cost,
            earning_power_pct_per_hour=None if income is None else power_of(plant, income, best),
            jobs=shares(plant, [choice.explained() for choice in best], material, enquiry.price),
        ),
        curves=tuple(_curves(plant, income, best)),
        make_or_buy=() if income is None else _make_or_buy(plant, income, network, best),
        trials=tuple(filter(None, (next_trial(plant, choice, rate) for choice in best))),
    )


def _curves(plant: Plant, income: float | None, best: Sequence[Choice]) -> Iterator[Curve]:
    """Yields a curve for each setting of each operation. One setting moves, and all else stays at its best."""
    for i, choice in enumerate(best):
        task, forecast, row = choice.task, choice.forecast, choice.row
        for s, setting in enumerate(plant.stations[task.place].settings) if forecast else ():
            assert forecast
            chosen, points = forecast.grid[row], []
            rows = {settings: n for n, settings in enumerate(forecast.grid)}
            for value in setting.values:
                if (n := rows.get((*chosen[:s], (setting.id, value), *chosen[s + 1 :]))) is not None:
                    moved = Choice(task=task._replace(minutes=float(forecast.minutes[n]), cost=float(forecast.cost[n])))
                    power = None if income is None else power_of(plant, income, [*best[:i], moved, *best[i + 1 :]])
                    minutes, cost = moved.task.minutes, moved.task.cost
                    points.append(CurvePoint(value=value, minutes=minutes, cost=cost, earning_power_pct_per_hour=power))
            yield Curve(
                job=task.job,
                operation=task.operation,
                workstation=task.place,
                setting=setting.id,
                unit=setting.unit,
                best=chosen[s][1],
                points=tuple(points),
                untried=tuple(value for value in setting.values if all(point.value != value for point in points)),
            )


def _mixes(made: list[int], best: Sequence[Choice]) -> list[frozenset[int]]:
    """Sets of operations to buy: none, and each operation and each job, either bought or the only one made."""
    if len(made) <= _ALL_MIXES:
        return [frozenset(bought) for count in range(max(1, len(made))) for bought in combinations(made, count)]
    jobs = dict.fromkeys(best[i].task.job for i in made)
    parts = [*(frozenset([i]) for i in made), *(frozenset(i for i in made if best[i].task.job == j) for j in jobs)]
    mixes = dict.fromkeys([frozenset(), *parts, *(frozenset(made) - part for part in parts)])
    return [bought for bought in mixes if len(bought) < len(made)]


def _make_or_buy(plant: Plant, income: float, network: Network, best: Sequence[Choice]) -> tuple[Sourcing, ...]:
    """The margin and earning power of each mix of making and buying.

    As in the paper's Table 9, work with no subcontractor's offer is passed on at its share of the price.
    """
    options: dict[tuple[str, ...], list[Front]] = {
        each[0][0].task.key: each for routings in network for operations in routings for each in operations
    }
    total, purchases = cost_of(best), []
    for task in (choice.task for choice in best):
        offers = [front[0].task for front in options[task.key] if front[0].forecast is None]
        offer = min(offers, key=lambda offer: offer.cost, default=None)
        share = max(income, total) * (task.cost / total if total else 1 / len(best))
        subcontractor, price = (offer.place, offer.cost) if offer else (None, share)
        purchases.append(Purchase(job=task.job, operation=task.operation, subcontractor=subcontractor, price=price))
    made, rows = [i for i, choice in enumerate(best) if choice.forecast], []
    for mix in _mixes(made, best):
        kept = [i for i in made if i not in mix]
        bought = tuple(purchase for i, purchase in enumerate(purchases) if i not in kept)
        left = income - sum(purchase.price for purchase in bought)
        choices, _ = most_power(plant, left, made_here([[[options[best[i].task.key] for i in kept]]]))
        rows.append(
            Sourcing(
                made=tuple(f"{best[i].task.job}/{best[i].task.operation}" for i in kept),
                bought=bought,
                price=left,
                margin=left - cost_of(choices),
                earning_power_pct_per_hour=power_of(plant, left, choices),
            )
        )
    rows += _bought_routings(plant, income, network, best)
    return tuple({(row.made, row.bought): row for row in rows}.values())


def _bought_routings(plant: Plant, income: float, network: Network, best: Sequence[Choice]) -> Iterator[Sourcing]:
    """Yields each other routing that buys work, with the other jobs as they are, and then all that can be bought."""
    jobs = [_job_of(routings) for routings in network]
    here = made_here(network)
    for j, routings in enumerate(network):
        used = next(choice.task.routing for choice in best if choice.task.job == jobs[j])
        for operations in routings:
            must_buy = any(all(front[0].forecast is None for front in options) for options in operations)
            if must_buy and operations[0][0][0].task.routing != used:
                yield _sourcing(plant, income, [*here[:j], *made_here([[operations]]), *here[j + 1 :]])
    offered = reshaped(network, lambda options: [front for front in options if front[0].forecast is None])
    whole = [[operations for operations in routings if all(operations)] for routings in offered]
    if all(whole):
        yield _sourcing(plant, income, whole)


def _job_of(routings: list[list[list[Front]]]) -> str:
    return routings[0][0][0][0].task.job


def _sourcing(plant: Plant, income: float, network: Network) -> Sourcing:
    choices, _ = most_power(plant, income, network)
    bought = [choice.task for choice in choices if choice.forecast is None]
    return Sourcing(
        made=tuple(f"{choice.task.job}/{choice.task.operation}" for choice in choices if choice.forecast),
        bought=tuple(Purchase(job=t.job, operation=t.operation, subcontractor=t.place, price=t.cost) for t in bought),
        price=income - sum(task.cost for task in bought),
        margin=income - cost_of(choices),
        earning_power_pct_per_hour=power_of(plant, income, choices),
    )
