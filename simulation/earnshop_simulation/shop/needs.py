"""What a row of a list needs on the virtual floor: its time, its changeover, its operator and its tools."""

from collections.abc import Sequence

from earnshop_models.domain.bills import pieces_of
from earnshop_models.domain.changeovers import is_like_work
from earnshop_models.domain.routings import Job, Operation
from earnshop_models.domain.times import round_up
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.effort import Effort
from earnshop_models.estimation.forecasts import described_effort
from earnshop_models.protocol.messages import DispatchedOperation
from earnshop_simulation.shop import clock
from earnshop_simulation.shop.context import FloorContext, Machine
from earnshop_simulation.shop.pieces import LotStep


def step_of(row: DispatchedOperation) -> LotStep:
    """The step that a row of a list is about."""
    return LotStep(lot=row.job, job=row.remake_of or row.job, routing=row.routing, operation=row.operation)


def _job_of(context: FloorContext, row: DispatchedOperation) -> Job:
    return context.accounts.pieces(row.order).jobs[step_of(row).job]


def operation_of(context: FloorContext, row: DispatchedOperation) -> Operation:
    """The operation of a routing that a row is about."""
    return next(one for one in _job_of(context, row).routing(row.routing).operations if one.id == row.operation)


def set_up_for(context: FloorContext, row: DispatchedOperation) -> str:
    """What a row's workstation must be set up for."""
    return context.accounts.enquiries[row.order].set_up(context.plant, _job_of(context, row), row.operation)


def true_effort(context: FloorContext, row: DispatchedOperation, pieces: int) -> Effort:
    """The minutes and the cost of so many pieces, by the formulas that the place really follows, with no noise."""
    order = context.accounts.enquiries[row.order]
    question = Question(
        option=next(option for option in operation_of(context, row).options if option.place == row.place),
        quantity=pieces,
        product=order.product,
        job=step_of(row).job,
        operation=row.operation,
        features=order.features,
    )
    return described_effort(context.truth.plant(context.plant), question, row.settings)


def real_effort(context: FloorContext, row: DispatchedOperation, pieces: int, topic: Sequence[str]) -> Effort:
    """The whole minutes that so many pieces really take, and their cost. `topic` names the work's own luck."""
    stated, station = true_effort(context, row, pieces), context.plant.stations.get(row.place)
    actual = context.truth.actuals.get((row.order, step_of(row).job, row.operation))
    if actual is None:
        pace = context.truth.pace(row.place, *topic)
        minutes = round_up((stated.setup + stated.run) * pace, context.plant.control.step_min)
        cost = stated.cost * pace
    else:
        # The minutes are those of the whole lot, so a part of a divided one is slower or faster in the same ratio.
        jobs, order = context.accounts.pieces(row.order).jobs, context.accounts.enquiries[row.order]
        lot = true_effort(context, row, pieces_of(list(jobs.values()), order.quantity)[step_of(row).job])
        if whole := lot.setup + lot.run:
            pace = actual / whole
            minutes, cost = round_up((stated.setup + stated.run) * pace), stated.cost * pace
        else:
            pace, minutes = 1, round_up(actual)
            cost = stated.cost + (actual / 60 * station.cost_per_hour if station else 0)
    setup = round_up(stated.setup * pace)
    return Effort(setup=setup, run=minutes - setup, cost=cost if station else stated.cost)


def change_for(context: FloorContext, row: DispatchedOperation, machine: Machine, setup: int, minutes: int) -> int:
    """The minutes that a workstation's last work adds to a row's. After like work, it takes the `setup` off them."""
    wanted = set_up_for(context, row)
    if context.plant.stations[row.place].shares_setups and is_like_work(machine.family, wanted):
        return -setup if minutes > setup else 0
    return context.plant.changeover_tables[row.place].minutes(machine.family, wanted)


def time_away(context: FloorContext, place: str, lead_time: int) -> int:
    """The minutes from now until a subcontractor with that lead time has work back, with its closed days."""
    if (supplier := context.plant.suppliers.get(place)) is None:
        return lead_time
    sent = -(-int(context.env.now) // clock.MINUTE)
    return supplier.back(sent, lead_time) - sent


def is_attended(context: FloorContext, load: Sequence[DispatchedOperation], machine: Machine) -> bool:
    """False where a workstation is attended only for setups, and these fresh lots have none."""
    if context.plant.stations[load[0].place].attended == "always":
        return True
    efforts = (true_effort(context, row, row.quantity) for row in load)
    times = [(round_up(one.setup + one.run, context.plant.control.step_min), round_up(one.setup)) for one in efforts]
    minutes, setup = max(times, key=lambda one: (one[0], -one[1]))
    return setup + change_for(context, load[0], machine, setup, minutes) > 0


def operators_for(context: FloorContext, row: DispatchedOperation) -> list[str]:
    """Who may begin a row: its listed crew, and where workers start early, then anyone else with the skill."""
    others = [name for crew in context.hours.crews(row.place) for name in crew] if context.truth.starts_early else []
    return [name for name in dict.fromkeys((row.operator, *row.relief, *others)) if name]


def equipped(context: FloorContext, load: Sequence[DispatchedOperation], machine: Machine) -> list[DispatchedOperation]:
    """The rows with the operator who begins them now: the first who may, and is on shift and free.

    There are none while an operator or a tool is lacking.
    """
    first, resources, now = load[0], context.resources, int(context.env.now)
    if not all(resources.has_tools(operation_of(context, row).tools) for row in load):
        return []
    if first.operator is None:
        return list(load)
    crew, able = (first.operator, *first.relief), operators_for(context, first)
    on_shift = [name for name in able if clock.next_open(context.hours(first.place, name), now) == now]
    free = next((name for name in (*on_shift, first.operator) if resources.can_mind(name, first.place)), None)
    if free is None:
        return [] if is_attended(context, load, machine) else list(load)
    if free not in crew:
        crew = max((one for one in context.hours.crews(first.place) if free in one), key=len)
    return [row.but(operator=free, relief=tuple(name for name in crew if name != free)) for row in load]
