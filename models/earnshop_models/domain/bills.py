"""Bills of material: the jobs that a product of products comes to, and the pieces that each job needs.

A job with a `quantity_per`, a product, or a bought job is a part: each job that comes after it uses up pieces of its
own, so their needs add up. Any other job is a stage, whose pieces all the jobs after it work on.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from earnshop_models.domain import limits
from earnshop_models.domain.faults import Fault, unknown
from earnshop_models.domain.routings import Job, Operation, Option, Product, Routing, in_making_order, size_faults

# In floating point 0.1 x 30 is a little over 3, which must not be rounded up to 4.
_DIGITS = 6
_DELIVERY = Routing(id="bought", operations=(Operation(id="deliver", options=(Option(subcontractor="supplier"),)),))


class _Unusable(ValueError):
    """A product that cannot be put in a job's place."""


def is_part(job: Job) -> bool:
    """Whether each job after it uses up pieces of its own."""
    return job.quantity_per is not None or not job.routings


def needed_for(job: Job, pieces: float) -> int:
    """The whole pieces of a job that go into so many pieces of a job after it."""
    return math.ceil(round(pieces * (job.quantity_per or 1), _DIGITS))


def enough_for(job: Job, pieces: int) -> int:
    """How many pieces of a job after it can be made of so many of its own."""
    return math.floor(round(pieces / (job.quantity_per or 1), _DIGITS))


def last_jobs(jobs: Sequence[Job]) -> list[Job]:
    """The jobs that no other comes after."""
    used = {name for job in jobs for name in job.after}
    return [job for job in jobs if job.id not in used]


def pieces_of(jobs: Sequence[Job], quantity: int) -> dict[str, int]:
    """By job that is made: its own pieces in an order of that quantity. The jobs are exploded ones."""
    if not any(map(is_part, jobs)):
        return {job.id: quantity for job in jobs}
    pieces, users = dict[str, int](), dict[str, list[int]]()
    for job in reversed(in_making_order(jobs)):
        if not job.is_bought:
            needs = users.get(job.id, [quantity])
            pieces[job.id] = sum(needed_for(job, need) for need in needs) if is_part(job) else max(needs)
            for name in dict.fromkeys(job.after):
                users.setdefault(name, []).append(pieces[job.id])
    return pieces


def materials_of(jobs: Sequence[Job], job: Job) -> list[tuple[Job, float]]:
    """Whose material goes into one piece of a job that is made, and how much: its own, and that of its bought jobs."""
    bought = (other for other in jobs if not other.routings and other.id in job.after) if job.after else ()
    return [(job, 1), *((other, other.quantity_per or 1) for other in bought)]


def material_cost_of(jobs: Sequence[Job], job: Job) -> float:
    """What the material in one piece of a job costs, with the bought jobs that go into it."""
    return sum(source.material_cost_per_piece * amount for source, amount in materials_of(jobs, job))


def exploded(jobs: tuple[Job, ...], products: Mapping[str, Product]) -> tuple[Job, ...]:
    """The jobs, with each product's own jobs in place of a job that names it.

    A bought job that goes into no other goes into the last one. Where all are bought, the first gets one operation,
    `deliver`, so that the order can be finished.
    """
    if all(job.routings for job in jobs):
        return jobs
    if any(job.product for job in jobs):
        jobs = _exploded(jobs, products, ())
    if not any(job.routings for job in jobs):
        jobs = (jobs[0].but(routings=(_DELIVERY,)), *jobs[1:])
    ends = last_jobs(jobs)
    last, loose = next(job for job in ends if job.routings), [job for job in ends if job.is_bought]
    changed = {job.id: job.but(quantity_per=(job.quantity_per or 1) / (last.quantity_per or 1)) for job in loose}
    changed[last.id] = last.but(after=(*last.after, *changed))
    return tuple(changed.get(job.id, job) for job in jobs)


def _exploded(jobs: Sequence[Job], products: Mapping[str, Product], within: tuple[str, ...]) -> tuple[Job, ...]:
    inner, size = dict[str, tuple[Job, ...]](), len(jobs)
    for job in (job for job in jobs if job.product):
        inner[job.id] = _renamed(job, _jobs_of(str(job.product), products, within))
        if (size := size + len(inner[job.id]) - 1) > limits.ORDER_JOBS:
            raise _Unusable(f"with the products that it uses it has over {limits.ORDER_JOBS:,} jobs; split it")
    ends = {name: [job.id for job in last_jobs(own)] for name, own in inner.items()}
    parts = {job.id for job in jobs if is_part(job)}
    found = list[Job]()
    for job in jobs:
        taken = tuple(end for name in job.after if name in parts for end in ends.get(name, [name]))
        stages = tuple(name for name in job.after if name not in parts)
        found += _in_place_of(job, inner[job.id], taken, stages) if job.product else [job.but(after=stages + taken)]
    return tuple(found)


def _jobs_of(name: str, products: Mapping[str, Product], within: tuple[str, ...]) -> tuple[Job, ...]:
    if name not in products:
        raise _Unusable(unknown("product", name, products))
    if name in within:
        ring = " -> ".join((*within[within.index(name) :], name))
        raise _Unusable(f"products use each other: {ring}; take one of them out of the other's jobs")
    if len(within) >= limits.PRODUCT_LEVELS:
        raise _Unusable(f"products use products over {limits.PRODUCT_LEVELS} levels deep; join some levels")
    product = products[name]
    return tuple(job.instructed_by(product) for job in _exploded(product.jobs, products, (*within, name)))


def _renamed(user: Job, jobs: tuple[Job, ...]) -> tuple[Job, ...]:
    """A product's jobs are called `user.job`. Its only job, or the only one that is made, is called as the user is."""
    made = [job for job in jobs if job.routings] or jobs
    names = {job.id: f"{user.id}.{job.id}" for job in jobs} | ({made[0].id: user.id} if len(made) == 1 else {})
    return tuple(
        job.but(
            id=names[job.id],
            after=tuple(names.get(name, name) for name in job.after),
            family=(user.family or job.family or user.product) if job.routings else None,
            attributes=job.attributes | user.attributes,
        )
        for job in jobs
    )


def _in_place_of(user: Job, jobs: tuple[Job, ...], parts: tuple[str, ...], stages: tuple[str, ...]) -> Iterator[Job]:
    """A product's jobs on the terms of the job that names it.

    All of them wait for the user's material, and the first ones for the stages that it comes after. The last one takes
    its parts and its material cost.
    """
    ends, made = last_jobs(jobs), {job.id for job in jobs if job.routings}
    if user.after and not made:
        raise _Unusable(f"product {user.product!r} is only bought, so {user.id!r} cannot wait for jobs; remove `after`")
    last, end_ids = next((job for job in ends if job.routings), ends[0]), {job.id for job in ends}
    for job in jobs:
        is_first, per = job.id in made and made.isdisjoint(job.after), job.quantity_per or 1
        yield job.instructed_by(user).but(
            after=job.after + (stages if is_first else ()) + (parts if job is last else ()),
            quantity_per=per * (user.quantity_per or 1) if job.id in end_ids and not job.once else job.quantity_per,
            material_cost_per_piece=job.material_cost_per_piece + (job is last) * user.material_cost_per_piece / per,
            material_lead_time_min=0 if job.item else max(job.material_lead_time_min, user.material_lead_time_min),
            material_arrives=max(
                filter(None, (job.material_arrives, user.material_arrives)), key=datetime.timestamp, default=None
            ),
        )


def bill_faults(
    jobs: Sequence[Job], products: Mapping[str, Product], items: Sequence[str], product: str | None = None
) -> list[Fault]:
    """Checks the products and items that jobs name, and the jobs that they come to. `product` is the one they make."""
    faults, within = list[Fault](), (product,) if product else ()
    for j, job in enumerate(jobs):
        if job.item and job.item not in items:
            faults.append(Fault(("jobs", j, "item"), unknown("item", job.item, items)))
        if job.product and not faults:
            try:
                _jobs_of(job.product, products, within)
            except _Unusable as error:
                faults.append(Fault(("jobs", j, "product"), str(error)))
    if faults or not any(job.product for job in jobs):
        return faults
    try:
        whole = _exploded(jobs, products, within)
    except _Unusable as error:
        return [Fault(("jobs",), str(error))]
    for name, times in Counter(job.id for job in whole).items():
        if times > 1:
            faults.append(Fault(("jobs",), f"with the products that it uses, two jobs are called {name!r}; rename one"))
        if len(name) > limits.ID_LENGTH:
            faults.append(Fault(("jobs",), f"the job {name!r} has over {limits.ID_LENGTH} characters; use shorter ids"))
    for job in whole:
        if not 0 < (job.quantity_per or 1) <= limits.QUANTITY or job.material_cost_per_piece > limits.MONEY:
            faults.append(Fault(("jobs",), f"the quantity or cost of {job.id!r} is out of range; check `quantity_per`"))
    return faults[:1] or list(size_faults(whole))
