"""An accepted order's lots under the rule of thumb: which there must be, and which can begin."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from earnshop_models.domain.bills import enough_for, is_part, materials_of, needed_for
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job
from earnshop_simulation.baselines.rough_loads import RoughOrder, RoughStep


@dataclass(eq=False)
class Lot:
    """Pieces of one job on their way through its routing."""

    order: "Order"
    id: str
    job: Job
    launched: int
    """The pieces that it begins with."""
    pieces: int
    steps: list[RoughStep]
    free_from: datetime
    """When its material is there, or its last wait is over."""
    step: int = 0
    has_begun: bool = False
    is_released: bool = False
    """Whether the jobs before it have made its parts."""

    @property
    def is_through(self) -> bool:
        """Whether it has no work left."""
        return self.step == len(self.steps) or not self.pieces


@dataclass(eq=False)
class Order:
    """An accepted order and its lots."""

    enquiry: Enquiry
    rough: RoughOrder
    due: datetime
    accepted: datetime
    lots: dict[str, Lot] = field(default_factory=dict)

    def shortfalls(self) -> Iterator[tuple[Job, int]]:
        """Each job that needs a further lot, with its pieces. The caller adds that lot before it asks for the next."""
        for job in reversed(self.rough.jobs.values()):
            coming = sum(lot.pieces for lot in self._lots_of(job.id))
            wanted = self._wanted(job)
            if wanted > coming and (job.makes_pieces or not coming):
                yield job, wanted - coming

    def next_lot_id(self, job: Job) -> str:
        """The job's own id for its first lot, and then `JOB~2` and so on."""
        number = sum(1 for _ in self._lots_of(job.id)) + 1
        return job.id if number == 1 else f"{job.id}~{number}"

    def release(self) -> Iterator[Lot]:
        """Releases the lots whose parts have all been made."""
        for lot in self.lots.values():
            before = [self.rough.jobs[name] for name in lot.job.after if name in self.rough.jobs]
            if not lot.is_released and all(self._has_made(job, lot) for job in before):
                waits = (one.free_from for job in before for one in self._lots_of(job.id) if one.is_through)
                lot.is_released, lot.free_from = True, max([lot.free_from, *waits])
                yield lot

    def material_date(self, plant: Plant, job: Job) -> datetime:
        """When a job's material is there, by the dates and lead times that the order states."""
        jobs, dates = self.enquiry.jobs_in(plant), [self.accepted, self.enquiry.received]
        for source, _ in materials_of(jobs, job):
            concerned = source.has_material or source.is_bought or not any(one.has_material for one in jobs)
            dates += [source.material_arrives, self.enquiry.material_arrives if concerned else None]
            dates.append(self.accepted + timedelta(minutes=source.material_lead_time_min))
        return max(filter(None, dates))

    def _lots_of(self, job: str) -> Iterator[Lot]:
        return (lot for lot in self.lots.values() if lot.job.id == job)

    def _users(self, job: Job) -> list[Job]:
        return [user for user in self.rough.jobs.values() if job.id in user.after]

    def _wanted(self, job: Job) -> int:
        needs = [self._drawn_by(user) for user in self._users(job)] or [self.enquiry.quantity]
        return sum(needed_for(job, need) for need in needs) if is_part(job) else max(needs)

    def _drawn_by(self, job: Job) -> int:
        """The pieces that a job begins with in all. One that is done once passes on what later jobs want."""
        return sum(lot.launched for lot in self._lots_of(job.id)) if job.makes_pieces else self._wanted(job)

    def _has_made(self, job: Job, lot: Lot) -> bool:
        """Whether a job has made enough for a lot, beside those that have been released."""
        own = list(self._lots_of(job.id))
        if not job.makes_pieces:
            earlier = (self.rough.jobs[name] for name in job.after if name in self.rough.jobs)
            is_done = all(one.is_through for one in own)
            return is_done and all(one.is_through for other in earlier for one in self._lots_of(other.id))
        taken = {
            user.id: sum(one.launched for one in self._lots_of(user.id) if one.is_released or one is lot)
            for user in (self._users(job) if is_part(job) else [lot.job])
        }
        made, mine = sum(one.pieces for one in own if one.is_through), taken.pop(lot.job.id)
        return enough_for(job, made - sum(needed_for(job, pieces) for pieces in taken.values())) >= mine
