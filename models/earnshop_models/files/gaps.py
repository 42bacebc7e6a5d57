"""What another system's exports may lack, how a user's answer is read, and what is assumed without one."""

import re
from typing import Any, NamedTuple

from earnshop_models.domain.calendars import Calendar
from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.files.numbers import Numbers


class Gap(NamedTuple):
    """Something that exports may lack: its flag, what to call it, and the round figure that stands in for it."""

    flag: str
    label: str
    assumption: str


GAPS = {
    "currency": Gap(flag="--currency", label="currency", assumption="EUR"),
    "timezone": Gap(flag="--timezone", label="time zone", assumption="UTC"),
    "shifts": Gap(flag="--shifts", label="shifts", assumption="mon-fri 08:00-16:00"),
    "cost_per_hour": Gap(flag="--rate", label="cost per hour", assumption="50"),
    "asset": Gap(flag="--asset", label="asset value", assumption="100000"),
}


def weekly_of(text: str) -> dict[str, list[str]]:
    """Reads `mon-thu 06:00-14:00 14:00-22:00; fri 06:00-12:00`. Shifts without days are from Monday to Friday."""
    weekly, days = dict[str, list[str]](), "mon-fri"
    for word in re.split(r"[\s;,]+", re.sub(r"\s*([-\u2013])\s*", r"\1", text.strip(" ;,"))):
        if word[:1].isdigit():
            weekly.setdefault(days, []).append(word)
        else:
            weekly.setdefault(days := word.rstrip(":"), [])
    if not all(weekly.values()):
        raise ValueError(f"{text!r} has days without shifts; write it as mon-fri 06:00-14:00")
    return weekly


def checked_answer(field: str, text: str, currency: str) -> Any:
    """Returns an answer as the plant takes it, or raises `ValueError`."""
    station: dict[str, Any] = {"id": "any", "asset": 0, "cost_per_hour": 0}
    try:
        if field == "shifts":
            validate(Calendar, {"id": "days", "weekly": weekly_of(text)})
        elif field in station:
            return getattr(validate(Workstation, station | {field: Numbers([text], "", currency).read(text)}), field)
        else:
            validate(Plant, {"id": "any", "workstations": [station], field: text})
    except Invalid as error:
        raise ValueError(error.faults[0].text) from None
    return text
