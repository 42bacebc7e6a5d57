"""Reads and writes a study's input as YAML, JSON or a workbook."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml

from earnshop_models.domain.faults import InputError
from earnshop_models.files.checking import examined, refuse
from earnshop_models.files.documents import Document, read_document
from earnshop_models.files.notes import some
from earnshop_models.files.tables import WORKBOOKS
from earnshop_models.files.text import read_bytes
from earnshop_models.files.writing import Table, write_workbook, writing
from earnshop_models.studies.study import Study
from earnshop_models.studies.workbooks import study_document, study_tables

S = TypeVar("S", bound=Study)
_DOCUMENTS = (".yaml", ".yml", ".json")


def load_study(kind: type[S], path: Path) -> S:
    """Reads and checks a study from YAML, JSON, a workbook or a folder of tables."""
    if path.is_dir() or path.suffix.lower() in WORKBOOKS:
        return study_from(kind, study_document(kind, path))
    if not read_bytes(path).strip():
        raise InputError(f"{path}: the file is empty; --template FILE writes one to start from")
    if path.suffix.lower() not in _DOCUMENTS:
        raise InputError(f"{path}: a study needs several tables; name a .yaml, .json or .xlsx file, or a CSV folder")
    return study_from(kind, read_document(path))


def study_from(kind: type[S], document: Document) -> S:
    """Builds a study from a document, or raises `InputError` with all its faults."""
    if not isinstance(document.data, dict):
        raise InputError(f"{document.name}: this is not a study; --template FILE writes one to start from")
    if "workstations" in document.data:
        raise InputError(f"{document.name}: this is a plant, not a study; see --template and --plant in --help")
    study, faults = examined(kind, document.data, lambda study: study.faults())
    refuse([*document.problems, *map(document.describe, faults)])
    assert study
    return study


def check_new_file(path: Path) -> None:
    """Checks that a study can be written there: a known suffix, an existing folder, and no such file yet."""
    if path.suffix.lower() not in (*_DOCUMENTS, ".xlsx"):
        raise InputError(f"cannot write a study to {path.name}; end the name in .yaml, .json or .xlsx")
    if path.exists():
        raise InputError(f"{path} exists already; move it, or choose another name")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}; make it first")


def write_study(path: Path, study: Study, remarks: Sequence[str] = ()) -> None:
    """Writes a study's inputs in the form that the suffix names.

    It overwrites nothing. JSON has no place for the remarks.
    """
    check_new_file(path)
    if path.suffix.lower() == ".xlsx":
        tables = study_tables(study)
        helps = [*({"meaning": remark} for remark in remarks), *tables["help"].rows]
        write_workbook(path, tables | {"help": Table(tables["help"].columns, helps)})
        if lost := _lost_in(path, study):
            path.unlink()
            raise InputError(f"{path}: a workbook cannot hold this study as it is ({lost}); end the name in .yaml")
        return
    data = _tidy(study.model_dump(mode="json", exclude_unset=True, exclude_none=True))
    if path.suffix.lower() == ".json":
        text = json.dumps(data, ensure_ascii=False) + "\n"
    else:
        text = "".join(f"# {remark}\n" for remark in remarks)
        text += yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
    with writing(path):
        path.write_text(text, encoding="utf-8")


def _lost_in(workbook: Path, study: Study) -> str:
    """Says what does not read back as it was written, such as a name with a semicolon in a list."""
    try:
        back = load_study(type(study), workbook).model_dump(mode="json")
    except InputError as error:
        return error.problems[0]
    changed = [name for name, value in study.model_dump(mode="json").items() if _rounded(back[name]) != _rounded(value)]
    return f"{some(changed)} would change" if changed else ""


def _rounded(value: Any) -> Any:
    """A workbook keeps fewer digits than a float has."""
    return json.loads(json.dumps(value), parse_float=lambda digits: float(f"{float(digits):.9g}"))


def _tidy(value: Any) -> Any:
    """As a person would type it: 5 for 5.0, and for a list of one number."""
    if isinstance(value, dict):
        return {name: _tidy(item) for name, item in value.items()}
    if isinstance(value, list):
        return _tidy(value[0]) if len(value) == 1 and isinstance(value[0], float) else list(map(_tidy, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
