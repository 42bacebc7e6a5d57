"""An order's operations on given places: their options, their times and their material dates."""

from datetime import datetime

from earnshop_models.control.book.orders import Lot, OpenOrder
from earnshop_models.control.orders.estimates import Where, timing_at
from earnshop_models.domain.bills import materials_of
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Option
from earnshop_models.domain.techniques import Settings
from earnshop_models.domain.times import round_up
from earnshop_models.engine.problem import Mode
from earnshop_models.estimation.effort import Timing, effort


def material_date(order: OpenOrder, job: Job) -> datetime | None:
    """The date that was given for the job's material, or for that of a bought job in it, if there is one."""
    return max(
        filter(None, (own_material_date(order, one) for one, _ in materials_of(order.enquiry.jobs, job))), default=None
    )


def own_material_date(order: OpenOrder, job: Job) -> datetime | None:
    """The date that was given for the material that the job itself states."""
    if job.id in order.arrivals:
        return order.arrivals[job.id]
    concerned = job.has_material or job.is_bought or not any(other.has_material for other in order.enquiry.jobs)
    return max(
        filter(None, (job.material_arrives, order.enquiry.material_arrives if concerned else None)), default=None
    )


def option_at(operation: Operation, place: str, in_house: bool) -> Option:
    """The operation's option at a place. One that the routing does not list has the times of its first."""
    for option in operation.options:
        if option.place == place:
            return option
    like = next((option for option in operation.options if bool(option.workstation) == in_house), None)
    if like is None:
        minutes = operation.options[0].lead_time_min
        return Option(workstation=place, setup_min=minutes) if in_house else Option(subcontractor=place)
    return like.but(workstation=place) if in_house else like.but(subcontractor=place)


def mode_of(plant: Plant, option: Option, timing: Timing | None, pieces: int) -> Mode:
    """So many pieces of an option, as a mode for the engine with no operator yet."""
    work = effort(plant, option, pieces, timing)
    minutes = round_up(work.setup + work.run, plant.control.step_min)
    if option.workstation is None or not minutes:
        by_calendar = minutes > 0 and option.place in plant.suppliers
        return Mode(place=option.place, setup=0, run=minutes, cost=work.cost, holds=False, by_calendar=by_calendar)
    setup, station = round_up(work.setup), plant.stations[option.workstation]
    return Mode(
        place=option.place,
        setup=setup,
        run=minutes - setup,
        cost=work.cost,
        setup_only=station.attended == "setup",
        # A load's pieces go in and come out together, so it overlaps with nothing.
        per_piece=work.run / pieces if pieces and not station.load_capacity else 0.0,
        settings=timing.settings if timing else (),
    )


class Assignment:
    """One operation of a lot on one place, with the order's estimate for it."""

    def __init__(self, plant: Plant, order: OpenOrder, lot: Lot, name: str, place: str, settings: Settings) -> None:
        self._plant = plant
        where, self.operation = find_operation(order.job(lot.job), lot.routing, name)
        self.option = option_at(self.operation, place, place in plant.stations)
        if self.option.workstation and place not in plant.stations:
            # A closed order may still name a workstation that the plant no longer has.
            self.option = Option(subcontractor=place)
        self.timing = timing_at(order, where, self.operation, self.option, settings)

    def mode(self, pieces: int) -> Mode:
        """The time and cost of so many pieces."""
        return mode_of(self._plant, self.option, self.timing, pieces)


def find_operation(job: Job, routing: str | None, name: str) -> tuple[Where, Operation]:
    """A job's operation on that routing or, where the floor has changed routings, on any other."""
    for one in sorted(job.routings, key=lambda one: one.id != routing) if len(job.routings) > 1 else job.routings:
        for operation in one.operations:
            if operation.id == name:
                return (job.id, one.id), operation
    raise KeyError(name)
