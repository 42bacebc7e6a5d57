"""Drafts an investment study from a plant and its enquiries: would another such workstation pay?"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from earnshop_models.domain import routings
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.studies.history import Demand, History
from earnshop_models.studies.investment.inputs import Change, InvestmentStudy, Machine, Operation, Part, Plan, Routing

_MOST_ROUTINGS = 256
REMARKS = (
    "Assumed: 5 years of the same demand, a discount rate of 8 %, tax of 25 %, depreciation of 10 % a year, and 85 % "
    "of the calendar hours usable.",
    "Due dates and operators are not looked at. Any demand may be declined. Enquiries below cost are left out.",
)


def draft(history: History, another: Sequence[str]) -> InvestmentStudy:
    """Drafts a study in which twins of the plant's workstations are on offer.

    Each of `another` is a workstation, or `workstation=price`. With none, a twin of each is on offer.
    """
    plant = history.plant
    prices = dict(_offer(history, text) for text in another)
    prices = prices or {station.id: station.asset for station in plant.workstations if station.asset}
    twins = {name: _twin(name, history) for name in prices}
    paying = list(filter(history.pays, history.enquiries))
    # Rejected work is often priced lower, and it is what a new machine would get, so it is not averaged in.
    demand = history.demand([enquiry for enquiry in paying if enquiry.id not in history.rejected])
    demand += history.demand([enquiry for enquiry in paying if enquiry.id in history.rejected], " (rejected)")
    if not demand:
        raise InputError(f"no enquiry to {plant.id} was priced above its cost, so no machine can pay; check the rates")
    owned = {
        station.id: Machine(
            id=station.id,
            hours=(round(history.hours_per_year(station.id)),),
            price=(station.asset,),
            depreciation=0.1,
            cost_per_hour=station.variable_cost_per_hour,
        )
        for station in plant.workstations
    }
    offered = (owned[name].but(id=twins[name], price=(price,)) for name, price in prices.items())
    return InvestmentStudy(
        title=f"Would another workstation pay at {plant.id[:160]}?",
        currency=plant.currency,
        years=5,
        discount_rate=0.08,
        tax_rate=(0.25,),
        usable_share=0.85,
        capital_flows="year_start",
        machines=(*(machine.but(book_value=machine.price[0]) for machine in owned.values()), *offered),
        parts=tuple(_part(one, twins) for one in demand),
        plans=tuple(Plan(id=twin, changes=(Change(machine=twin, year=1),)) for twin in twins.values()),
    )


def without_depreciation(study: InvestmentStudy, history: History) -> InvestmentStudy:
    """Lowers each rate of a draft that states no fixed part, by the most depreciation that `study rates` assumes.

    That is a tenth of the asset a year, over a quarter of the hours.
    """
    rates = {
        name: max(0.0, station.cost_per_hour - station.asset / 10 / (hours / 4))
        for station in history.plant.workstations
        if not station.fixed_cost_per_hour and (hours := history.hours_per_year(station.id))
        for name in (station.id, _twin(station.id, history))
    }
    machines = tuple(one.but(cost_per_hour=rates.get(one.id, one.cost_per_hour)) for one in study.machines)
    return study.but(machines=machines, plans=(), demand_factors=(), discount_rates=())


def _twin(name: str, history: History) -> str:
    return _unused(f"another {name[:180]}", history)


def _unused(name: str, history: History) -> str:
    return _unused(f"{name}+", history) if name in history.plant.stations else name


def _offer(history: History, text: str) -> tuple[str, float]:
    stations = history.plant.stations
    if text in stations:
        return text, stations[text].asset
    name, _, price = text.rpartition("=")
    if name not in stations:
        raise InputError(f"--another: {unknown('workstation', name or text, stations)}")
    if not (price.isascii() and price.isdigit() and len(price) < 14):
        raise InputError(f"--another: {price!r} is not a price; write it in digits alone, as {name}=150000")
    return name, float(price)


def _part(demand: Demand, twins: Mapping[str, str]) -> Part:
    if math.prod(len(job.routings) for job in demand.jobs) > _MOST_ROUTINGS:
        raise InputError(f"{demand.name}: its jobs' routings combine in over {_MOST_ROUTINGS} ways; list fewer")
    ways = tuple(
        Routing(
            id=name if len(name := " + ".join(routing.id for routing in chosen)) <= 200 else f"way {number}",
            material_cost=(sum(job.material_cost_per_piece for job in demand.jobs),),
            lot_size=(demand.lot,),
            operations=tuple(
                operation
                for job, routing in zip(demand.jobs, chosen, strict=True)
                for operation in _operations(job, routing, twins)
            ),
        )
        for number, chosen in enumerate(product(*(job.routings for job in demand.jobs)), 1)
    )
    return Part(id=demand.name, price=(demand.price,), demand=(demand.pieces_per_year,), optional=True, routings=ways)


def _operations(job: routings.Job, routing: routings.Routing, twins: Mapping[str, str]) -> Iterator[Operation]:
    for operation in routing.operations:
        step = f"{job.id[:99]}/{operation.id[:99]}"
        for option in operation.options:
            if option.workstation is None:
                yield Operation(step=step, cost_per_piece=(option.cost_per_piece,))
                continue
            for name in filter(None, (option.workstation, twins.get(option.workstation))):
                yield Operation(step=step, machine=name, setup_min=option.setup_min, min_per_piece=option.min_per_piece)
