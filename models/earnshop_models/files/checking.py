"""Checks what was read, so that all its faults can be told at once."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from earnshop_models.domain import limits
from earnshop_models.domain.faults import Fault, InputError, Path
from earnshop_models.domain.fields import Record
from earnshop_models.domain.shorthand import as_written, before_counting
from earnshop_models.domain.validation import Invalid, UnknownFields, validate

R = TypeVar("R", bound=Record)
# Tried in turn in place of a faulty value. None leaves it out.
_STAND_INS = (None, 1, "2000-01-01", "06:00-14:00")
# Without these, what refers to them would seem to be at fault.
_DECLARING = {"id", "skills", "kind", "formulas", "process", "under", "count", "group"}
_MOST_MENDED = 200


def examined(
    model: type[R], data: object, between: Callable[[R], list[Fault]], unknown_fields: UnknownFields = "refuse"
) -> tuple[R | None, list[Fault]]:
    """Builds a record from data, and lists as many of its faults as can be found at once.

    `between` gives the faults between the parts of a record. The record is None if a value is faulty.
    """

    def found(record: R) -> list[Fault]:
        return [Fault(as_written(data, before_counting(data, fault.path)), fault.text) for fault in between(record)]

    try:
        record = validate(model, data, unknown_fields=unknown_fields)
    except Invalid as error:
        faults = error.faults
    else:
        return record, found(record)
    # Unknown names are told now too, rather than only once the values are right.
    if (mended := _mended(model, data, faults, unknown_fields)) is not None:
        faulty = {fault.path for fault in faults}
        further = (fault for fault in found(mended) if not {fault.path, fault.path[:-1]} & faulty)
        faults = faults + [f for f in further if f.text.startswith("unknown ") or "appears twice" in f.text]
    return None, faults


def _mended(model: type[R], data: Any, faults: list[Fault], unknown_fields: UnknownFields) -> R | None:
    for stand_in in _STAND_INS:
        paths = {fault.path for fault in faults}
        if len(paths) > _MOST_MENDED or any(not path or _DECLARING & {*path[-2:]} for path in paths):
            return None
        try:
            for path in paths:
                data = _with(data, path, stand_in)
            return validate(model, data, unknown_fields=unknown_fields)
        except Invalid as error:
            faults = error.faults
        except (LookupError, TypeError):
            return None
    return None


def _with(data: Any, path: Path, value: object) -> Any:
    """A copy with one plain value replaced. Raises `TypeError` where there is more than that."""
    if not isinstance(data, dict | list):
        return value
    changed: Any = data.copy()
    if len(path) > 1:
        changed[path[0]] = _with(changed[path[0]], path[1:], value)
    elif isinstance(changed.get(path[0]) if isinstance(data, dict) else changed[path[0]], dict | list):
        raise TypeError(path)
    elif value is None and isinstance(data, dict):
        changed.pop(path[0], None)
    else:
        changed[path[0]] = value
    return changed


def refuse(problems: Iterable[str]) -> None:
    """Raises `InputError` if there are problems: in the order of each file, and one for a cell."""
    files: dict[str, int] = {}
    told: dict[str, tuple[int, int, str]] = {}
    for problem in problems:
        found = re.match(r"(.*?), (?:row|line) (\d+)(, column [^:]*:)?", problem)
        rank = (files.setdefault(found[1], len(files)), int(found[2])) if found else (-1, 0)
        told.setdefault(found[0] if found and found[3] else problem, (*rank, problem))
    ordered = [problem for _, _, problem in sorted(told.values(), key=lambda one: one[:2])]
    if len(ordered) >= limits.FAULTS:
        raise InputError(*ordered[: limits.FAULTS], f"checking stopped at {limits.FAULTS:,} faults; mend these first")
    if ordered:
        raise InputError(*ordered)
