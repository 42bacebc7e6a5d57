"""Stated times for work that has none, for the studies, which know no models."""

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, Operation, Option
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import described_effort


def with_times(plant: Plant, enquiry: Enquiry) -> tuple[Job, ...]:
    """Returns an enquiry's jobs with the times that the plant file gives at the usual settings."""

    def option(job: Job, operation: Operation, old: Option) -> Option:
        if old.workstation is None or old.setup_min or old.min_per_piece:
            return old
        question = Question(
            option=old,
            quantity=enquiry.quantity,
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
        job.but(routings=tuple(r.but(operations=operations(job, r.operations)) for r in job.routings))
        for job in enquiry.jobs_in(plant)
    )
