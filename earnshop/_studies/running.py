"""What the study commands share: one source of input, and then a template or an answer."""

import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from earnshop._reports import output
from earnshop._studies.catalogue import KINDS, Settings, solver_silenced
from earnshop_models.domain.faults import InputError
from earnshop_models.files.notes import note
from earnshop_models.studies.files import check_new_file, write_study
from earnshop_models.studies.study import Study

Maker = Callable[[], tuple[Study, Sequence[str]]]
"""Gives a drafted or generated study, and remarks on what it assumes."""


@dataclass(frozen=True)
class Request:
    """The arguments that every study command has: where the study comes from, and where the answer goes."""

    name: str
    file: Path | None
    example: bool
    template: Path | None
    json: bool
    out: Path | None

    def run(
        self,
        makers: Mapping[str, Maker | None] | None = None,
        *,
        time_limit: float | None = None,
        gap: float | None = None,
        inputs: Sequence[Path | None] = (),
        check: Callable[[Any, Any, Settings], Sequence[str]] | None = None,
        **changes: Any,
    ) -> None:
        """Reads or makes the study, and then writes it as a template or answers it.

        `makers` are further sources by flag, None where not given. `changes` that are not None replace settings.
        `check` gives further warnings on the study and its result.
        """
        kind, maker = KINDS[self.name], self._maker(makers or {})
        settings = Settings(time_limit, gap, self.file.parent if self.file else Path())
        output.check_target(self.out, self.file, *inputs)
        if self.template:
            check_new_file(self.template)
        study, remarks = maker() if maker else (kind.read(self.file), ())
        if changes := {name: value for name, value in changes.items() if value is not None}:
            study = kind.read(study.model_dump(exclude_unset=True) | changes)
        for doubt in study.doubts() if self.json or self.template else ():
            note(doubt)
        if not self.template:
            if self.json and remarks:
                print(*remarks, sep="\n", file=sys.stderr)
            with solver_silenced():
                result = kind.solve(study, settings)
                warnings = check(study, result, settings) if check else ()
            for warning in warnings if self.json else ():
                note(warning)
            report = kind.report_with_doubts(study, result)
            report = replace(report, notes=[*report.notes, *remarks], warnings=[*report.warnings, *warnings])
            output.present(result, report, json=self.json, out=self.out)
            return
        if maker or self.file or changes:
            write_study(self.template, study, remarks)
        else:
            kind.write_example(self.template)
        command = f"earnshop study {self.name} {shlex.quote(str(self.template))}"
        if self.name == "costing" and maker:
            command = f"earnshop study rates {shlex.join(map(str, (*inputs, self.template)))}"
        print(*remarks, f"Wrote {self.template}. Edit it, and then run:\n\n  {command}", sep="\n")

    def _maker(self, makers: Mapping[str, Maker | None]) -> Maker | None:
        sources = {"FILE": self.file, "--example": self.example, **makers}
        if len(given := [name for name, source in sources.items() if source]) > 1:
            raise InputError(f"{' and '.join(given)} each give a study; keep one")
        if not given and not self.template:
            raise InputError(f"there is no study to answer; give {' or '.join(sources)}, or start with --template FILE")
        if self.template and (self.json or self.out):
            raise InputError("--template writes the input and gives no answer; leave out --json and --out")
        return next(filter(None, makers.values()), None)


def only_with(flag: str, present: object, **others: object) -> None:
    """Refuses the flags in `others` that are given without the flag that they belong to."""
    if not present and (given := [name for name, value in others.items() if value is not None]):
        raise InputError(f"--{given[0]} has no effect without {flag}; add that, or leave it out")
