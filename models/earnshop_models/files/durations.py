"""Durations in any unit, which a header, a mapping or the cell itself may name."""

import re
from collections.abc import Callable

from earnshop_models.domain.faults import folded
from earnshop_models.domain.times import DAY
from earnshop_models.files.cells import as_text

_MINUTES_IN = {
    name: minutes
    for names, minutes in (
        ("s sec secs second seconds sek sekunde sekunden", 1 / 60),
        ("min mins minute minutes minuten", 1),
        ("h hr hrs hour hours std stunde stunden", 60),
        ("d day days tag tage tagen kalendertage", DAY),
        ("wk week weeks woche wochen", 7 * DAY),
    )
    for name in names.split()
}
_PIECE = r"(?:pcs?|pieces?|parts?|units?|ea|each|stk?|stck|stück|stueck|teile?)"
_UNIT = rf"(?P<unit>{'|'.join(_MINUTES_IN)})\.?(?: ?(?:/|per |pro |je ) ?(?P<pieces>[1-9]\d{{0,5}})? ?{_PIECE}?\.?)?"
_ENDS_IN_UNIT = re.compile(rf"(?P<name>.+?)(?:[ _]in)?[ _(\[/,]+(?:in )?{_UNIT} ?[)\]]?[*:]?")
_CLOCK = re.compile(r"(?:(\d{1,4}) (?:days?,? )?)?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_WITH_UNIT = re.compile(r"([\d.,' ]+?) ?([^\W\d]+)\.?")


def is_duration(field: str) -> bool:
    """Tells whether a field holds minutes."""
    return field.endswith("_min") or field in ("min_per_piece", "minutes")


def minutes_in(unit: str) -> float | None:
    """The minutes that 1 stands for in a unit such as `h` or `min/100 pcs`. None if it is no such unit."""
    match = re.fullmatch(_UNIT, folded(unit[:60]).strip())
    return _MINUTES_IN[match["unit"]] / int(match["pieces"] or 1) if match else None


def unit_name(minutes: float) -> str:
    """Names the unit of so many minutes, as `minutes_in` reads it."""
    for name in ("minutes", "hours", "seconds", "days", "weeks"):
        if _MINUTES_IN[name] == minutes:
            return name
    return next(
        f"{n}/{p:.0f}" for n in ("min", "h", "s", "d", "wk") if (p := round(_MINUTES_IN[n] / minutes, 6)) % 1 == 0
    )


def split_unit(title: str) -> tuple[str, float | None]:
    """Divides a title such as `Setup (h)` or `SetupHours` into its name and the minutes in its unit, if it has one."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", " ".join(title[:200].split()))
    if match := _ENDS_IN_UNIT.fullmatch(folded(spaced)):
        return match["name"], _MINUTES_IN[match["unit"]] / int(match["pieces"] or 1)
    return title, None


def read_minutes(cell: object, unit: float | None, number: Callable[[object], object]) -> object:
    """Returns a cell as minutes. `unit` is the minutes in its column's unit, and `number` reads a number.

    What is no duration is left as text, for validation to name.
    """
    text = as_text(cell)[:60]
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        if clock[4] is None and unit != 60:
            raise ValueError(f"{text!r} could be hours or minutes; write it as h:mm:ss, or as a number")
        return round(days * DAY + hours * 60 + minutes + seconds / 60, 6)
    if (own := _WITH_UNIT.fullmatch(text)) and folded(own[2]) in _MINUTES_IN:
        cell, unit = own[1], _MINUTES_IN[folded(own[2])]
    value = number(cell)
    try:
        return value if unit in (None, 1) else round(float(as_text(value)) * (unit or 1), 9)
    except ValueError:
        return value
