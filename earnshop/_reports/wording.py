"""Numbers, times and stock phrases as the reports write them."""

import re
from collections.abc import Iterable
from datetime import datetime

from earnshop._reports.parts import Text
from earnshop_models.domain.fields import Features
from earnshop_models.domain.techniques import spelled
from earnshop_models.domain.times import say_time

POWER_NOTE = Text("EP is earning power: margin over the asset-time that the work ties up, in % an hour.", "note")


def power(value: float | None) -> str:
    """Writes an earning power, or a dash for none."""
    return "-" if value is None else f"{value:.4f}"


def amount(value: float | None) -> str:
    """Writes money with its cents, or a dash for none."""
    return "-" if value is None else f"{value:,.2f}"


def when(moment: datetime | None) -> str:
    """Writes an end or a due date, or a dash for none."""
    return say_time(moment) if moment else "-"


def say_settings(settings: Features, *, trial: bool = False) -> str:
    """Writes settings as in `speed 70, feed 0.2`, and marks those that are on trial."""
    return ", ".join(f"{name} {spelled(value)}" for name, value in settings.items()) + " (trial)" * trial


def say_lot(name: str) -> str:
    """Writes a further lot, which reports call `bush~2`, as `bush (lot 2)`."""
    return re.sub(r"(?<=.)~(\d{1,3})$", r" (lot \1)", name)


def heading(name: str) -> str:
    """Turns a field's name into a heading."""
    return name.replace("_", " ").capitalize()


def joined(names: Iterable[str]) -> str:
    """Writes names with commas between them, or a dash for none."""
    return ", ".join(names) or "-"
