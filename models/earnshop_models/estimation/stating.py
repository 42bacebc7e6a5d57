"""Stated times for work that has none, for the studies, which know no models."""

from earnshop_models.domain.bills import material_cost_of, pieces_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Option
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import described_effort


def with_times(plant: Plant, enquiry: Enquiry) -> tuple[Job, ...]:
    """Returns the jobs that an enquiry makes, with the times that the plant file gives at the usual settings.

    Times and costs are for one piece of the order, however many of the job's own pieces go into it.
    """
    jobs = enquiry.jobs_in(plant)
    pieces = pieces_of(jobs, enquiry.quantity)
    per_piece = {name: count / enquiry.quantity for name, count in pieces.items()}

    def option(job: Job, operation: Operation, old: Option) -> Option:
        if old.workstation is None or old.setup_min or old.min_per_piece:
            times = per_piece[job.id]
            return old.but(min_per_piece=times * old.min_per_piece, cost_per_piece=times * old.cost_per_piece)
        question = Question(
            option=old,
            quantity=pieces[job.id],
            product=enquiry.product,
            job=job.id,
            operation=operation.id,
            features=enquiry.features,
        )
        work = described_effort(plant, question, {})
        return old.but(setup_min=work.setup, min_per_piece=work.run / enquiry.quantity, modelled=False)

    def operations(job: Job, old: tuple[Operation, ...]) -> tuple[Operation, ...]:
        return tuple(one.but(options=tuple(option(job, one, o) for o in one.options)) for one in old)

    return tuple(
        job.but(
            routings=tuple(r.but(operations=operations(job, r.operations)) for r in job.routings),
            material_cost_per_piece=per_piece[job.id] * material_cost_of(jobs, job),
            after=tuple(name for name in job.after if name in pieces),
            quantity_per=None,
        )
        for job in jobs
        if job.routings
    )
