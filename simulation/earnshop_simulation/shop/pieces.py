"""The pieces that really exist on the virtual floor, whatever has been reported."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from earnshop_models.domain.bills import enough_for, is_part, last_jobs, needed_for
from earnshop_models.domain.routings import Job


class LotStep(NamedTuple):
    """One operation of one lot."""

    lot: str
    job: str
    routing: str
    operation: str


class Pieces:
    """An order's pieces: how many each step has taken, and how many it has made good."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = {job.id: job for job in jobs}
        self.taken, self.good = Counter[LotStep](), Counter[LotStep]()
        self.counted: dict[object, tuple[LotStep, int]] = {}
        """By work that has no finish: its step, and the pieces that have been counted there."""

    def before(self, step: LotStep) -> LotStep | None:
        """The step before it on its routing."""
        names = [operation.id for operation in self.jobs[step.job].routing(step.routing).operations]
        return step._replace(operation=names[i - 1]) if (i := names.index(step.operation)) else None

    def waiting(self, step: LotStep, coming: Mapping[LotStep, int] | None = None) -> int | None:
        """The pieces in front of a step, with those that are `coming` from unfinished ones.

        It is None where the step needs none: it works on raw material, or its job is done once.
        """
        job, good = self.jobs[step.job], Counter(self.good)
        good.update(coming or {})
        if not job.makes_pieces:
            return None
        if (before := self.before(step)) is None:
            return min((sets - self._begun(job) for sets in self._sets_for(job, good)), default=None)
        # A lot that begins in the middle of its routing lives on what the others have left.
        left = _of_all_lots(good, before) - _of_all_lots(self.taken, step)
        return min(left, good[before] - self.taken[step]) if before in self.taken else left

    def delivered(self, *, counted: bool = True) -> int:
        """The good pieces of the product that have come through all of the order's last jobs.

        With `counted`, they include those of a last operation that has no finish.
        """
        good = Counter(self.good)
        for step, pieces in self.counted.values() if counted else ():
            good[step] += pieces
        return min(enough_for(job, self._through(job, good)) for job in last_jobs(list(self.jobs.values())))

    def _through(self, job: Job, good: Mapping[LotStep, int]) -> int:
        last = {(job.id, routing.id, routing.operations[-1].id) for routing in job.routings}
        return sum(n for step, n in good.items() if (step.job, step.routing, step.operation) in last)

    def _begun(self, job: Job) -> int:
        return sum(n for step, n in self.taken.items() if step.job == job.id and self.before(step) is None)

    def _sets_for(self, job: Job, good: Mapping[LotStep, int]) -> Iterator[int]:
        """For how many pieces of a job there are enough from each job that is made before it."""
        for one in (one for one in map(self.jobs.__getitem__, job.after) if one.routings):
            if not one.makes_pieces:
                yield from self._sets_for(one, good)
                continue
            # A part is used up by each job that it goes into. The pieces of any other job are only worked on.
            rivals = [user for user in self.jobs.values() if is_part(one) and one.id in user.after and user is not job]
            yield enough_for(one, self._through(one, good) - sum(needed_for(one, self._begun(u)) for u in rivals))


def _of_all_lots(counts: Mapping[LotStep, int], step: LotStep) -> int:
    return sum(n for one, n in counts.items() if one._replace(lot=step.lot) == step)
