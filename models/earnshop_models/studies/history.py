"""A plant's past enquiries, as the yearly demand that studies are drafted from."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import NamedTuple

from earnshop_models.domain.enquiries import Enquiry, lines_of
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Routing
from earnshop_models.domain.times import DAY, minute_before
from earnshop_models.estimation.models import Models
from earnshop_models.estimation.stating import with_times
from earnshop_models.files.notes import some

_YEAR_DAYS = 365.25


class Demand(NamedTuple):
    """The yearly demand for one thing, from all the enquiries for it."""

    name: str
    jobs: tuple[Job, ...]
    pieces_per_year: float
    lot: float
    price: float
    """A piece, on average."""


class History:
    """A plant's past enquiries, as evidence of its demand.

    It keeps the last year's enquiries that had a price, were not replaced, and can still be made.
    """

    def __init__(
        self,
        plant: Plant,
        enquiries: Sequence[Enquiry],
        rejected: Collection[str],
        days: float | None,
        models: Models | None = None,
    ) -> None:
        self.plant, self.rejected, self._models = plant, rejected, models or Models()
        replaced = {enquiry.replaces for enquiry in enquiries}
        usable = [
            e
            for e in lines_of(enquiries)
            if e.price is not None and replaced.isdisjoint((e.id, e.line_of or e.id)) and not e.faults(plant)
        ]
        if not usable:
            raise InputError(
                f"plant {plant.id} has no enquiries with a price on record; check --data, or give --enquiries"
            )
        last = max((enquiry.received for enquiry in usable if enquiry.received), default=None)
        window = timedelta(days=days or _YEAR_DAYS)
        self.enquiries = [e for e in usable if not (last and e.received) or last - e.received <= window]
        self._left_out = len(enquiries) - len(self.enquiries)
        times = sorted(enquiry.received for enquiry in self.enquiries if enquiry.received)
        if days is None:
            if not times or (span := (times[-1] - times[0]) / timedelta(days=1)) < 1:
                raise InputError(
                    "the enquiries arrived within a day, which says nothing of a year's demand; give --days"
                )
            # The span between the first and the last holds one gap fewer than there are enquiries.
            days = span * len(times) / (len(times) - 1)
        self.days = days
        self._start = minute_before(times[0]) if times else 7 * DAY
        self._hours = PlantHours(plant)

    def hours_per_year(self, workstation: str) -> float:
        """A workstation's working hours in the year from the first enquiry."""
        return self._hours(workstation).minutes_between(self._start, self._start + round(_YEAR_DAYS * DAY)) / 60

    def demand(self, enquiries: Sequence[Enquiry], suffix: str = "") -> list[Demand]:
        """Groups enquiries by what they ask for, and scales each group to a year. `suffix` is added to the names."""
        groups: dict[tuple[str, str], list[Enquiry]] = {}
        for enquiry in enquiries:
            own = "".join(job.model_dump_json() for job in enquiry.jobs)
            groups.setdefault((enquiry.product or enquiry.id, own), []).append(enquiry)
        names, demand = Counter(name for name, _ in groups), []
        for (name, _), group in groups.items():
            pieces = sum(enquiry.quantity for enquiry in group)
            demand.append(
                Demand(
                    name=(name if names[name] == 1 else f"{name[:80]} as in {group[0].id}")[:170] + suffix,
                    jobs=with_times(self.plant, group, self._models),
                    pieces_per_year=round(pieces * _YEAR_DAYS / self.days, 1),
                    lot=round(pieces / len(group), 2),
                    price=round(sum(enquiry.price or 0 for enquiry in group) / pieces, 2),
                )
            )
        return demand

    def variable_cost(self, routing: Routing, lot: float) -> float:
        """The cash that a lot costs at each operation's cheapest place. The routing is one of a `Demand`."""
        rates = {name: station.variable_cost_per_hour / 60 for name, station in self.plant.stations.items()}
        return sum(
            min(
                (one.setup_min + lot * one.min_per_piece) * rates[one.workstation]
                if one.workstation
                else lot * one.cost_per_piece
                for one in operation.options
            )
            for operation in routing.operations
        )

    def pays(self, enquiry: Enquiry) -> bool:
        """Whether an enquiry's price is above the least cash that it costs to make."""
        lot = enquiry.quantity
        return (enquiry.price or 0) > sum(
            lot * job.material_cost_per_piece + min(self.variable_cost(routing, lot) for routing in job.routings)
            for job in with_times(self.plant, [enquiry], self._models)
        )

    def remarks(self) -> list[str]:
        """Says which enquiries, times and rates a draft rests on."""
        stations = self.plant.workstations
        times = "Times are the plant file's, since none have been learned."
        if learned := [station.id for station in stations if self._models.of(station)]:
            times = f"Times are as learned for {some(learned)}"
            times += "." if len(learned) == len(stations) else ", and else the plant file's."
        rates = "Hourly rates count as cash, less their fixed_cost_per_hour."
        if whole := [station.id for station in stations if station.cost_per_hour and not station.fixed_cost_per_hour]:
            rates = (
                f"The whole hourly rate of {some(whole)} counts as cash. If it holds overhead or depreciation, enter "
                "that part as fixed_cost_per_hour, as `earnshop study rates --write` does."
            )
        return [self._summary(), times, rates]

    def _summary(self) -> str:
        rejected = sum(enquiry.id in self.rejected for enquiry in self.enquiries)
        text = f"Drafted from {len(self.enquiries):,} enquiries to {self.plant.id} in {self.days:.0f} days"
        text += f", {rejected:,} of them rejected." if rejected else "."
        if self._left_out:
            text += f" Another {self._left_out:,} are older, unpriced, replaced, or no longer fit the plant."
        return text
