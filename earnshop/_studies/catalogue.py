"""The five studies by name: how each is read, solved and reported."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

from earnshop._api.inputs import File
from earnshop._reports import output
from earnshop._reports.parts import Report
from earnshop._reports.studies import costing, flexibility, investment, layout, machines
from earnshop._studies.live.throughput import solve_with_plants
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.files.documents import Document
from earnshop_models.files.notes import note
from earnshop_models.files.writing import writing
from earnshop_models.protocol.envelopes import without_nulls
from earnshop_models.studies import files
from earnshop_models.studies.costing import solving as costing_solving
from earnshop_models.studies.costing.inputs import CostingStudy
from earnshop_models.studies.flexibility import solving as flexibility_solving
from earnshop_models.studies.flexibility.inputs import FlexibilityStudy
from earnshop_models.studies.investment import solving as investment_solving
from earnshop_models.studies.investment.inputs import InvestmentStudy
from earnshop_models.studies.layout.inputs import LayoutStudy
from earnshop_models.studies.machines import solving as machines_solving
from earnshop_models.studies.machines.inputs import MachinesStudy
from earnshop_models.studies.programme import Deadline
from earnshop_models.studies.study import Study

S = TypeVar("S", bound=Study)
R = TypeVar("R", bound=Record)
StudySource = File | Mapping[str, Any]
TIME_LIMIT = 50.0
"""With reading and writing, a command then ends within a minute."""


@dataclass(frozen=True)
class Settings:
    """What a solver gets besides the study: its time limit and gap, and the study's folder."""

    time_limit: float | None = None
    gap: float | None = None
    folder: Path = Path()
    """Where the files that a study names are."""

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit <= 1e6:
            raise InputError(f"time limit: {self.time_limit} is out of range; give seconds above 0, up to a million")
        if self.gap is not None and not 0 <= self.gap <= 1:
            raise InputError(f"gap: {self.gap} is out of range; give a share from 0 to 1, such as 0.01")


@dataclass(frozen=True)
class Kind(Generic[S, R]):
    """One of the five studies: the record of its inputs, its solver and its report."""

    name: str
    inputs: type[S]
    solve: Callable[[S, Settings], R]
    report: Callable[[S, R], Report]

    @property
    def example(self) -> Path:
        """The file of its built-in example."""
        return Path(__file__).with_name("examples") / f"{self.name}.yaml"

    def read(self, source: StudySource | None) -> S:
        """Reads and checks a study from a file or from plain data. None means the example."""
        if isinstance(source, Mapping):
            return files.study_from(self.inputs, Document(self.name, without_nulls(dict(source))))
        return files.load_study(self.inputs, self.example if source is None else Path(source))

    def write_example(self, path: Path) -> None:
        """Writes the example to a new file, in the form that its suffix names."""
        files.check_new_file(path)
        text = self.example.read_text(encoding="utf-8")
        if path.suffix.lower() in (".yaml", ".yml"):
            with writing(path):
                path.write_text(text, encoding="utf-8")
        else:
            remarks = [line.removeprefix("# ") for line in text.partition("\ntitle:")[0].split("\n")]
            files.write_study(path, self.read(None), remarks)

    def answer(self, source: StudySource | None, out: File | None, time_limit: float | None, gap: float | None) -> R:
        """Reads and solves a study, and writes its report to `out` where that is given."""
        file = None if source is None or isinstance(source, Mapping) else Path(source)
        output.check_target(None if out is None else Path(out), file)
        study = self.read(source)
        for doubt in study.doubts():
            note(doubt)
        result = self.solve(study, Settings(time_limit, gap, file.parent if file else Path()))
        if out is not None:
            output.write(Path(out), result, self.report_with_doubts(study, result))
        return result

    def report_with_doubts(self, study: S, result: R) -> Report:
        """Reports the result, with any doubts about the inputs as its first warnings."""
        report = self.report(study, result)
        return replace(report, warnings=[*study.doubts(), *report.warnings])


@contextmanager
def solver_silenced() -> Iterator[None]:
    """Discards what is printed to standard output meanwhile.

    HiGHS prints stray lines from C, which would spoil --json. It is for commands only, since it affects every thread.
    """
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        if sys.platform != "win32":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def _limited(solve: Callable[[S, Deadline, float], R], usual_gap: float) -> Callable[[S, Settings], R]:
    def within_limits(study: S, settings: Settings) -> R:
        # Loaded before the clock starts, since a short limit would be spent on that alone.
        import_module("ortools.math_opt.python.mathopt")
        deadline = Deadline(settings.time_limit or TIME_LIMIT, time.monotonic)
        return solve(study, deadline, usual_gap if settings.gap is None else settings.gap)

    return within_limits


COSTING = Kind("costing", CostingStudy, _limited(costing_solving.solve, costing_solving.GAP), costing.report)
MACHINES = Kind("machines", MachinesStudy, _limited(machines_solving.solve, machines_solving.GAP), machines.report)
FLEXIBILITY = Kind("flexibility", FlexibilityStudy, lambda one, _: flexibility_solving.solve(one), flexibility.report)
INVESTMENT = Kind(
    "investment", InvestmentStudy, _limited(investment_solving.solve, investment_solving.GAP), investment.report
)
LAYOUT = Kind("layout", LayoutStudy, lambda one, settings: solve_with_plants(one, settings.folder), layout.report)
KINDS: dict[str, Kind[Any, Any]] = {kind.name: kind for kind in (COSTING, MACHINES, FLEXIBILITY, INVESTMENT, LAYOUT)}
