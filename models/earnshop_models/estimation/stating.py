"""Estimated times, written into the routings as stated ones. The studies know no models."""

from collections.abc import Sequence
from statistics import fmean

from earnshop_models.domain.bills import material_cost_of, pieces_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Option
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.effort import effort
from earnshop_models.estimation.forecasts import forecast
from earnshop_models.estimation.models import Models


def with_times(plant: Plant, enquiries: Sequence[Enquiry], models: Models) -> tuple[Job, ...]:
    """Returns the jobs of enquiries for one thing, with their mean estimated times at the usual settings.

    Times and costs are for one piece of the order, however many of the job's own pieces go into it.
    """
    jobs, ordered = enquiries[0].jobs_in(plant), sum(enquiry.quantity for enquiry in enquiries)
    lots = [(enquiry, pieces_of(jobs, enquiry.quantity)) for enquiry in enquiries]

    def option(job: Job, operation: Operation, old: Option) -> Option:
        works = []
        for enquiry, pieces in lots:
            question = Question(
                option=old,
                quantity=pieces[job.id],
                product=enquiry.product,
                job=job.id,
                operation=operation.id,
                features=enquiry.features,
            )
            timing = forecast(plant, models, question).timing(0) if old.workstation else None
            works.append(effort(plant, old, question.quantity, timing))
        if old.workstation is None:
            return old.but(cost_per_piece=round(sum(work.cost for work in works) / ordered, 6))
        setup, run = fmean(work.setup for work in works), sum(work.run for work in works) / ordered
        return old.but(setup_min=round(setup, 6), min_per_piece=round(run, 6), modelled=False)

    def operations(job: Job, old: tuple[Operation, ...]) -> tuple[Operation, ...]:
        return tuple(one.but(options=tuple(option(job, one, o) for o in one.options)) for one in old)

    return tuple(
        job.but(
            routings=tuple(r.but(operations=operations(job, r.operations)) for r in job.routings),
            material_cost_per_piece=sum(pieces[job.id] for _, pieces in lots) / ordered * material_cost_of(jobs, job),
            after=tuple(name for name in job.after if name in lots[0][1]),
            quantity_per=None,
        )
        for job in jobs
        if job.routings
    )
