"""A plant with more machines or shifts, and orders that can use them."""

from collections.abc import Collection, Container, Mapping, Sequence
from datetime import datetime
from itertools import count
from typing import TypeVar

from earnshop_models.control.book.enquiries import PastEnquiry, WaitingEnquiry
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.domain import limits
from earnshop_models.domain.calendars import shift_minutes
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.plant import Operator, Plant, Workstation
from earnshop_models.domain.routings import Job, Operation, each_option
from earnshop_models.domain.times import at_minute, minute_after
from earnshop_models.economics.scoring import Estimate
from earnshop_models.estimation.effort import Timing, Timings, timing_key
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.what_if import ExtraMachine, ExtraShifts

V = TypeVar("V")
_ID_SUFFIX = 30


def _free(name: str, taken: Container[str]) -> str:
    return next(free for n in count(1) if (free := name if n == 1 else f"{name}-{n}") not in taken)


class Capacity:
    """A plant with extra machines and shifts. `plant` is the new plant, and the methods carry records over to it."""

    def __init__(
        self,
        plant: Plant,
        machines: Sequence[ExtraMachine],
        shifts: Sequence[ExtraShifts],
        now: datetime,
        shift_ids: Collection[str] = (),
    ) -> None:
        """`shift_ids` are those that the book has already."""
        self.plant, self._now, self._shift_ids = plant, now, shift_ids
        self.shifts: tuple[ExtraShift, ...] = ()
        self.twins: dict[str, str] = {}
        """Each new machine, and the one that it is like."""
        for i, machine in enumerate(machines):
            self._add_machine(f"machines[{i}]", machine)
        for i, extra in enumerate(shifts):
            self._add_shifts(f"shifts[{i}]", extra)
        self.plant = self.plant.but(products=tuple(p.but(jobs=self._jobs(p.jobs)) for p in plant.products))

    def _station(self, field: str, name: str) -> Workstation:
        if name not in self.plant.stations:
            raise InputError(f"{field}: {unknown('workstation', name, self.plant.stations)}")
        return self.plant.stations[name]

    def _add_machine(self, field: str, machine: ExtraMachine) -> None:
        plant, like = self.plant, self._station(f"{field}.like", machine.like)
        named = (option.place for product in plant.products for *_, option in each_option(product.jobs))
        places = {*plant.stations, *plant.subcontractors_by_id, *named}
        if machine.id in places:
            raise InputError(f"{field}.id: the plant has {machine.id!r} already; give the new machine another id")
        name, stations = machine.id or _free(f"{like.id}-new", places), list(plant.workstations)
        stations.insert(stations.index(like) + 1, like.but(id=name))
        self.twins[name] = self.twins.get(like.id, like.id)
        self.plant = plant.but(workstations=tuple(stations))
        if machine.operator and like.skill:
            self._add_operator(name, like.skill, like.calendar)

    def _add_operator(self, station: str, skill: str, calendar: str | None) -> None:
        operators = self.plant.operators
        name = _free(f"{station}-operator", [operator.id for operator in operators])
        self.plant = self.plant.but(operators=(*operators, Operator(id=name, skills=(skill,), calendar=calendar)))

    def _add_shifts(self, field: str, extra: ExtraShifts) -> None:
        station = self._station(f"{field}.workstation", extra.workstation)
        try:
            for hours in extra.hours:
                shift_minutes(hours)
        except ValueError as error:
            raise InputError(f"{field}.hours: {error}") from None
        if extra.until and extra.until <= self._now:
            raise InputError(f"{field}.until: it is in the past; give a time after {self._now:%Y-%m-%d %H:%M}")
        staffed = extra.operator and station.skill
        if station.calendar is None and not staffed:
            raise InputError(f"{field}.workstation: {station.id} has no calendar, so it is always open already")
        operators = [one.id for one in self.plant.operators if staffed and staffed in one.skills]
        name = f"{station.id[: limits.ID_LENGTH - _ID_SUFFIX]}-extra-{self._now:%Y%m%d}"
        shift = ExtraShift(
            id=_free(name, {*self._shift_ids, *(one.id for one in self.shifts)}),
            start=at_minute(minute_after(self._now), self.plant.zone),
            end=extra.until,
            workstations=(station.id,),
            operators=tuple(operators[:1]),
            hours=extra.hours,
            days=extra.days,
        )
        self.shifts += (shift,)

    def _operation(self, operation: Operation) -> Operation:
        listed = {option.place: option for option in operation.options}
        more = [listed[like].but(workstation=new) for new, like in self.twins.items() if like in listed]
        return operation.but(options=(*operation.options, *more))

    def _jobs(self, jobs: tuple[Job, ...]) -> tuple[Job, ...]:
        return tuple(
            job.but(routings=tuple(r.but(operations=tuple(map(self._operation, r.operations))) for r in job.routings))
            for job in jobs
        )

    def _timings(self, timings: Timings) -> dict[str, tuple[Timing, ...]]:
        found = dict(timings)
        for key, timing in timings.items():
            job, routing, operation, place = key.split("\t")
            found |= {timing_key(job, routing, operation, new): timing for new in self._like(place)}
        return found

    def _like(self, place: str) -> list[str]:
        return [new for new, like in self.twins.items() if like == place]

    def by_station(self, values: Mapping[str, V]) -> dict[str, V]:
        """Extends values by workstation, so that each new machine has that of the one it is like."""
        return {**values, **{new: values[like] for new, like in self.twins.items() if like in values}}

    def models(self, models: Models) -> Models:
        """The learned models, with each new machine using that of the one it is like."""
        return Models(self.by_station(models.stations)) if self.twins else models

    def enquiry(self, enquiry: Enquiry) -> Enquiry:
        """The enquiry, with the new machines among its options."""
        return enquiry.but(jobs=self._jobs(enquiry.jobs)) if self.twins else enquiry

    def estimate(self, estimate: Estimate) -> Estimate:
        """The estimate, with times for the new machines."""
        return estimate.but(timings=self._timings(estimate.timings), revisions=self.by_station(estimate.revisions))

    def order(self, order: OpenOrder) -> OpenOrder:
        """The open order, with options, times and hour prices for the new machines."""
        return order.but(
            enquiry=self.enquiry(order.enquiry),
            timings=self._timings(order.timings),
            revisions=self.by_station(order.revisions),
            hour_prices=self.by_station(order.hour_prices),
        )

    def waiting(self, waiting: WaitingEnquiry) -> WaitingEnquiry:
        """The waiting enquiry, with its order and estimate carried over."""
        return waiting.but(order=self.order(waiting.order), estimate=self.estimate(waiting.estimate))

    def past_enquiry(self, past: PastEnquiry) -> PastEnquiry:
        """The remembered enquiry, with the new machines among its options."""
        needs = []
        for need in past.demand.needs:
            more = ((new, minutes, cost) for place, minutes, cost in need.options for new in self._like(place))
            needs.append(need._replace(options=(*need.options, *more)))
        return past._replace(demand=past.demand._replace(needs=tuple(needs)))
