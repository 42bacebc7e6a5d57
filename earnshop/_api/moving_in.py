"""A plant file from another system's exports. What they lack is given, asked for, or else assumed and listed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from earnshop import _examples
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.files.converting import Conversion
from earnshop_models.files.gaps import GAPS, checked_answer, weekly_of
from earnshop_models.files.loading import plant_from
from earnshop_models.files.notes import some
from earnshop_models.files.plant_yaml import plant_text

Ask = Callable[[str, str], str]
"""Puts a question with the reason why the last answer would not do, if any. An empty answer leaves it open."""


class Converted(NamedTuple):
    """What `convert` has written, what it had to assume, and the exports that hold orders or their progress."""

    file: Path
    plant: Plant
    assumptions: list[str]
    others: list[tuple[str, Path]]


class _Answers:
    """The source of what the exports lack. It keeps a record of each assumption."""

    def __init__(self, given: Mapping[str, Sequence[str]], ask: Ask | None) -> None:
        self._ask, self.currency = ask, ""
        self.assumed: dict[str, list[str]] = {}
        """For each field, the workstations for which it is assumed."""
        self._given = {field: dict(text.rpartition("=")[::2] for text in given.get(field, ())) for field in GAPS}

    def check_names(self, stations: Sequence[str]) -> None:
        """Refuses a flag that names a workstation which the exports do not have."""
        for field, values in self._given.items():
            for name in filter(None, values):
                if name not in stations or field in ("currency", "timezone"):
                    raise InputError(f"{GAPS[field].flag}: {unknown('workstation', name, stations)}")

    def value(self, field: str, station: str = "", exported: object = None) -> Any:
        """A flag for this workstation goes before the exports, and they go before a flag for all."""
        gap, given = GAPS[field], self._given[field]
        if (text := given.get(station, given.get("") if exported is None else None)) is not None:
            try:
                return checked_answer(field, text, self.currency)
            except ValueError as error:
                raise InputError(f"{gap.flag}: {error}") from None
        if exported is not None:
            return exported
        question, fault = f"{gap.label.capitalize()}{f' of {station}' * bool(station)} [{gap.assumption}]", ""
        while self._ask and (text := self._ask(question, fault).strip()):
            try:
                return checked_answer(field, text, self.currency)
            except ValueError as error:
                fault = str(error)
        self.assumed.setdefault(field, []).append(station)
        return gap.assumption

    def is_given(self, field: str, station: str) -> bool:
        """Tells whether a flag gives the field for this very workstation."""
        return station in self._given[field]

    def told(self) -> Iterator[str]:
        """Words each assumption, with the flag that replaces it."""
        for field, stations in self.assumed.items():
            gap = GAPS[field]
            yield f"{gap.label} {gap.assumption}{f' for {some(stations)}' * any(stations)} ({gap.flag})"


def _calendars(conversion: Conversion, answers: _Answers) -> list[dict[str, Any]]:
    """Gives each workstation its calendar. The shop's usual shifts are asked for once."""
    calendars, usual = dict[str, dict[str, Any]](), ""
    for i, station in enumerate(conversion.document.data["workstations"]):
        if "shifts" in station or answers.is_given("shifts", station["id"]):
            text = answers.value("shifts", station["id"], station.pop("shifts", None))
        else:
            text = usual = usual or answers.value("shifts")
        try:
            calendar = {"id": f"shifts-{len(calendars) + 1}", "weekly": weekly_of(checked_answer("shifts", text, ""))}
        except ValueError as error:
            raise InputError(f"{conversion.document.places['workstations', i].at('shifts')}: {error}") from None
        station["calendar"] = calendars.setdefault(text, calendar | ({"id": "usual"} if text == usual else {}))["id"]
    return list(calendars.values())


def convert(
    folder: Path, exports: Path, layout: _examples.Layout, given: Mapping[str, Sequence[str]], ask: Ask | None
) -> Converted:
    """Writes a plant into the folder, and overwrites nothing.

    `given` has the flags' values by field, each as `VALUE` or `WORKSTATION=VALUE`.
    """
    file = _examples.plant_path(folder, layout)
    _examples.check_free(file)
    conversion, answers = Conversion(exports), _Answers(given, ask)
    answers.currency = answers.value("currency", exported=conversion.currency())
    conversion.read(answers.currency)
    document = conversion.document
    answers.check_names([station["id"] for station in document.data["workstations"]])
    top = {"id": folder.resolve().name or "plant", "currency": answers.currency, "timezone": answers.value("timezone")}
    document.data = {**top, "calendars": _calendars(conversion, answers), **document.data}
    for station in document.data["workstations"]:
        for field in ("cost_per_hour", "asset"):
            station[field] = answers.value(field, station["id"], station.get(field))
    plant, told = plant_from(document), list(answers.told())
    told += [f"no material cost for {some(conversion.uncosted)}"] * bool(conversion.uncosted)
    marks: dict[tuple[str, str], list[str]] = {("parts", name): [] for name in conversion.uncosted}
    if plant.tools:
        told.append(f"one of each tool: {some(tool.id for tool in plant.tools)}")
        marks |= {("tools", tool.id): ["count"] for tool in plant.tools}
    for field, names in answers.assumed.items():
        for name in names:
            entry = ("calendars", "usual") if field == "shifts" else ("workstations", name) if name else (field, "")
            marks.setdefault(entry, []).append(field)
    heading = [f"Made from the exports in {exports}. Durations are minutes.", *(f"ASSUMED: {text}" for text in told)]
    _examples.write_plant(file, layout, plant, plant_text(document.data, heading, marks).encode(), told)
    return Converted(file=file, plant=plant, assumptions=told, others=conversion.others)
