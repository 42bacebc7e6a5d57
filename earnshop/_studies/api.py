"""The studies' public functions.

Each takes a file, or the same data as dicts and lists; with neither, it answers the study's example. `out` also writes
the report to .html, .xlsx or .json. An infeasible study is an answer, with `status` and `causes`, and raises nothing.
"""

from pathlib import Path
from typing import Literal

from earnshop._api.inputs import File
from earnshop._studies.catalogue import COSTING, FLEXIBILITY, INVESTMENT, KINDS, LAYOUT, MACHINES, StudySource
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.studies.costing.solving import CostingResult
from earnshop_models.studies.flexibility.solving import FlexibilityResult
from earnshop_models.studies.investment.solving import InvestmentResult
from earnshop_models.studies.layout.solving import LayoutResult
from earnshop_models.studies.machines.solving import MachinesResult


def study_costing(
    study: StudySource | None = None,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    out: File | None = None,
) -> CostingResult:
    """Finds which jobs to take and what to buy. It stops within `gap` of the best, or at `time_limit` seconds."""
    return COSTING.answer(study, out, time_limit, gap)


def study_machines(
    study: StudySource | None = None,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    out: File | None = None,
) -> MachinesResult:
    """Finds which machine should do each step. It stops within `gap` of the best, or at `time_limit` seconds."""
    return MACHINES.answer(study, out, time_limit, gap)


def study_flexibility(study: StudySource | None = None, *, out: File | None = None) -> FlexibilityResult:
    """Measures how much each system's least lifecycle cost moves with the market."""
    return FLEXIBILITY.answer(study, out, None, None)


def study_investment(
    study: StudySource | None = None,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    out: File | None = None,
) -> InvestmentResult:
    """Finds which machines to buy and sell, and when. It stops within `gap` of the best, or at `time_limit` seconds."""
    return INVESTMENT.answer(study, out, time_limit, gap)


def study_layout(study: StudySource | None = None, *, out: File | None = None) -> LayoutResult:
    """Ranks layouts by the Analytic Hierarchy Process. Where the alternatives name plants, it simulates them."""
    return LAYOUT.answer(study, out, None, None)


def study_template(name: Literal["costing", "machines", "flexibility", "investment", "layout"], file: File) -> Path:
    """Writes a study's example to .yaml, .json or .xlsx, to edit, and returns its path. It overwrites nothing."""
    if name not in KINDS:
        raise InputError(unknown("study", name, KINDS))
    KINDS[name].write_example(Path(file))
    return Path(file)
