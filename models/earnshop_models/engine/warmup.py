"""Loads or compiles the engine ahead of need, so that no event ever waits for it."""

import gc
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from earnshop_models.engine.budget import Budget
from earnshop_models.engine.finishing import finished_plan
from earnshop_models.engine.kernels import entries
from earnshop_models.engine.parameters import InsertionWeights
from earnshop_models.engine.problem import Mode, Order, Problem, Station, Step
from earnshop_models.engine.schedule import Schedule
from earnshop_models.engine.search import improve

COMPILING = "Compiling the planning engine. This happens once, and takes up to a minute."


def warm_up(announce: Callable[[str], object] | None = None) -> None:
    """Runs the kernels on a tiny problem, and imports the solvers. `announce` is told if they must be compiled."""
    if announce and not any(Path(cast(Any, entries.anneal).stats.cache_path).glob("*anneal*.nbc")):
        announce(COMPILING)
    steps = (Step(lot="lot", routing="routing", operation="operation", modes=(Mode(place="station", setup=0, run=1),)),)
    # Compiling makes millions of objects, which the collector would walk again and again.
    collecting = gc.isenabled()
    gc.disable()
    try:
        orders = Order(id="firm", steps=steps), Order(id="new", steps=steps, optional=True)
        schedule = Schedule(Problem(orders, {"station": Station()}))
        schedule.fit_in(1, InsertionWeights(finish_weight=1.0, push_weight=0.0))
        improve(schedule, Budget(1e-5))
        finished_plan(schedule)
    finally:
        if collecting:
            gc.enable()
    import scipy.optimize  # noqa: F401

    import earnshop_models.engine.cpsat.solving  # noqa: F401
