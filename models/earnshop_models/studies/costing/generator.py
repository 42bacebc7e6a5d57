"""Generated costing studies, on the scale of the paper's machine builder."""

import numpy as np

from earnshop_models.studies.costing.inputs import CostingStudy, Job, Module, Work, Workcentre


def generate(
    jobs: int, periods: int, seed: int, *, workcentres: int = 20, room: float = 0.4, overhead_per_hour: float = 30
) -> CostingStudy:
    """Generates a costing study from a seed.

    Capacity is about `room` times the hours on offer. The last two workcentres and three modules are on sale.
    """
    rng = np.random.default_rng(seed)
    names = [f"W{number + 1}" for number in range(workcentres)]
    uses = rng.random((jobs, workcentres)) < np.where(np.arange(workcentres) < workcentres - 2, 0.6, 0.25)
    uses[:, 0] = True
    hours = np.round(rng.gamma(2, 60, (jobs, workcentres)) + 5) * uses
    quantities = rng.integers(1, 4, (jobs, periods)) * (rng.random((jobs, periods)) < 0.9)
    capacity = np.maximum(np.round(2 * hours.sum(axis=0) * room * rng.uniform(0.9, 1.5, workcentres)), hours.max())
    fixed = capacity * overhead_per_hour * rng.uniform(0.3, 1.2, workcentres)
    modules = {
        name: Module(id=f"{name}-module", workcentre=name, price=round(rng.uniform(5e4, 4e5))) for name in names[1:4]
    }
    return CostingStudy(
        title=f"Generated: {jobs} jobs over {periods} periods",
        periods=periods,
        workcentres=tuple(
            Workcentre(
                id=name,
                capacity_hours=(capacity[w],),
                base_rate=60,
                overhead=(round(0.7 * fixed[w]),),
                depreciation_per_year=round(1.2 * fixed[w]),
                booked_hours=0.7 * capacity[w],
                price=round(rng.uniform(2e5, 1.5e6)) if w >= workcentres - 2 else None,
            )
            for w, name in enumerate(names)
        ),
        modules=tuple(modules.values()),
        jobs=tuple(
            Job(
                id=f"J{j + 1}",
                price=tuple(np.round(hours[j].sum() * rng.uniform(150, 330) * rng.uniform(0.9, 1.1, periods))),
                material=(round(hours[j].sum() * rng.uniform(5, 25)),),
                quantity=tuple(quantities[j].astype(float)),
                work=tuple(
                    Work(
                        workcentre=name,
                        hours=int(rng.integers(1, 3)),
                        hours_per_piece=hours[j, w],
                        module=modules[name].id if name in modules and rng.random() < 0.3 else None,
                    )
                    for w, name in enumerate(names)
                    if uses[j, w]
                ),
            )
            for j in range(jobs)
        ),
    )
