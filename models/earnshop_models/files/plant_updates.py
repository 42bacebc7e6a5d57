"""Brings a plant up to date with another system's exports. Whatever they do not mention stays as it is."""

from collections import Counter
from collections.abc import Callable, Mapping
from copy import deepcopy
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from earnshop_models.domain import limits
from earnshop_models.domain.calendars import Calendar
from earnshop_models.domain.faults import Path as DataPath
from earnshop_models.domain.faults import repeated
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import PlantData, by_id
from earnshop_models.files.converting import Conversion
from earnshop_models.files.documents import Document
from earnshop_models.files.gaps import GAPS, checked_answer, weekly_of
from earnshop_models.files.loading import plant_from
from earnshop_models.files.notes import note, some
from earnshop_models.files.numbers import amount
from earnshop_models.files.rows import Place

Entry = dict[str, Any]
# A bought part's field, and the column of a table of items that gives it.
_COST, _LEAD_TIME = {"material_cost_per_piece": "cost_per_piece"}, {"material_lead_time_min": "lead_time_min"}


class Update(NamedTuple):
    """A plant with the news of some exports, and what had to be assumed for it."""

    plant: Plant
    assumed: dict[str, list[str]]
    """For `cost_per_hour`, `asset` and `shifts`, the new workstations for which nothing gives it."""


def updated(plant: PlantData, exports: Path, given: Mapping[str, float]) -> Update:
    """Adds the exports' workstations, products and items, or changes those of the same id. It removes none.

    `given` has the `cost_per_hour` and `asset` of new workstations for which the exports have none.
    """
    conversion = Conversion(exports, known=by_id(plant, "products"))
    conversion.read(plant["currency"])
    merger = _Merger(deepcopy(plant), conversion, given)
    merger.merge()
    return Update(plant=plant_from(merger.document), assumed=merger.assumed)


class _Merger:
    """A plant's data while exports are merged into it. Each fault is still told by its row in the exports."""

    def __init__(self, data: PlantData, conversion: Conversion, given: Mapping[str, float]) -> None:
        self._data, self._conversion, self._given = data, conversion, given
        self.document = Document("plant", data, problems=conversion.document.problems)
        self.assumed: dict[str, list[str]] = {}
        self._indices: dict[DataPath, int] = {}
        used = Counter(one["calendar"] for one in data["workstations"] if "calendar" in one)
        self._usual: str | None = next(iter([name for name, _ in used.most_common()] or by_id(data, "calendars")), None)

    def merge(self) -> None:
        """Merges all the tables."""
        exported = self._conversion.document
        twice = repeated("workstation", (station["id"] for station in exported.data["workstations"]))
        self.document.problems += (exported.describe(fault.under("workstations")) for fault in twice)
        for i, station in enumerate(exported.data["workstations"]):
            self._workstation(station, exported.places.get(("workstations", i)))
        self._take("products", _product)
        self._take("items", dict.__or__)
        self._stock_and_costs()
        for path, place in exported.places.items():
            if (index := self._indices.get(path[:2])) is not None:
                self.document.places[(path[0], index, *self._within(path, index))] = place

    def _within(self, path: DataPath, index: int) -> DataPath:
        """The rest of a path in the exports, as it is in the plant, where a product's jobs may have another order."""
        if len(path) < 4 or path[2] != "jobs":
            return path[2:]
        name = self._conversion.document.data["products"][path[1]]["jobs"][path[3]]["id"]
        jobs = self._data["products"][index]["jobs"]
        found = [j for j, job in enumerate(jobs) if job["id"] == name]
        return ("jobs", next(iter(found or (j for j, job in enumerate(jobs) if "routings" in job)), 0), *path[4:])

    def _take(self, table: str, merged: Callable[[Entry, Entry], Entry]) -> None:
        entries = self._data.setdefault(table, [])
        known = {entry["id"]: index for index, entry in enumerate(entries)}
        for i, new in enumerate(self._conversion.document.data.get(table, ())):
            self._indices[table, i] = index = known.get(new["id"], len(entries))
            entries[index : index + 1] = [merged(entries[index], new) if new["id"] in known else new]

    def _workstation(self, new: Entry, row: Place | None) -> None:
        """`row` is None for a workstation that only the routings name."""
        stations, name = self._data["workstations"], new["id"]
        own = [one for one in stations if name in (one["id"], one.get("group"))]
        if row and (shifts := new.pop("shifts", None)):
            try:
                new["calendar"] = self._calendar(shifts, own[0].get("calendar") if own else None)
            except ValueError as error:
                self.document.problems.append(f"{row.at('shifts')}: {error}")
        if not own:
            stations.append(self._completed(new))
        elif own[0]["id"] == name or amount(new.get("count", 1)) not in range(1, limits.OPERATION_OPTIONS + 1):
            # A faulty count is left for the check of the plant to name.
            own[0].update(new)
        else:
            self._group(own, new)
        for index, station in enumerate(stations):
            if row and name in (station["id"], station.get("group")):
                self.document.places["workstations", index] = row

    def _group(self, machines: list[Entry], new: Entry) -> None:
        """A row for a group holds for each of its machines."""
        name, wanted = new.pop("id"), int(amount(new.pop("count", None)) or len(machines))
        for machine in machines:
            machine.update(new)
        if wanted < len(machines):
            note(f"the plant has {len(machines)} of {name!r}, and the exports {wanted}; none is removed")
        taken = by_id(self._data, "workstations")
        free = (one for number in count(1) if (one := f"{name}-{number}") not in taken)
        self._data["workstations"] += (machines[-1] | {"id": next(free)} for _ in range(wanted - len(machines)))

    def _completed(self, new: Entry) -> Entry:
        for field in ("cost_per_hour", "asset"):
            if field not in new and field not in self._given:
                self.assumed.setdefault(field, []).append(new["id"])
            new.setdefault(field, self._given.get(field, GAPS[field].assumption))
        if "calendar" not in new:
            self._usual = new["calendar"] = self._usual or self._calendar(GAPS["shifts"].assumption, None)
            self.assumed.setdefault("shifts", []).append(new["id"])
        return new

    def _calendar(self, shifts: str, own: str | None) -> str:
        """The id of a calendar with these shifts. One that is there already is used, since it has its holidays."""
        read = Calendar.model_validate({"id": "any", "weekly": weekly_of(checked_answer("shifts", shifts, ""))})
        weekly, calendars = read.model_dump(mode="json")["weekly"], by_id(self._data, "calendars")
        if same := [name for name, calendar in calendars.items() if calendar["weekly"] == weekly]:
            return own if own in same else same[0]
        name = next(one for number in count(1) if (one := f"shifts-{number}") not in calendars)
        closed = calendars.get(own or self._usual or "", {}).get("closed", [])
        self._data.setdefault("calendars", []).append({"id": name, "weekly": weekly, "closed": closed})
        return name

    def _stock_and_costs(self) -> None:
        """A table of items also holds for the products that the exports do not list."""
        rows, used = self._conversion.items, set(by_id(self._data, "products"))
        for i, item in enumerate(self._data["items"]):
            if row := rows.get(item["id"]):
                item |= {field: row.values[field] for field in ("on_hand", "lead_time_min") if field in row.values}
                self.document.places["items", i] = row.place
                used.add(item["id"])
        unknown, uncosted = set(self._conversion.uncosted), []
        for p, product in enumerate(self._data["products"]):
            for j, job in enumerate(product["jobs"]):
                if "routings" in job or "product" in job:
                    continue
                if row := rows.get(job["id"]):
                    used.add(job["id"])
                    for field, source in (_COST if "item" in job else _COST | _LEAD_TIME).items():
                        if amount(value := row.values.get(source, 0)) != 0:
                            job[field] = value
                            self.document.places["products", p, "jobs", j, field] = row.place.at(source)
                if job["id"] in unknown and not amount(job.get("material_cost_per_piece", 0)):
                    uncosted.append(job["id"])
        if uncosted:
            note(f"nothing gives a cost for these bought parts, so they count as free: {some(uncosted)}")
        if spare := [name for name in rows if name not in used]:
            note(f"items not used, since no product takes them: {some(spare)}")


def _paired(old: list[Entry], new: list[Entry], merged: Callable[[Entry, Entry], Entry]) -> list[Entry]:
    """The new entries, each on top of the old one with its id. An only one keeps its id, which exports seldom give."""
    if len(old) == len(new) == 1:
        return [merged(old[0], new[0]) | {"id": old[0]["id"]}]
    known = {entry["id"]: entry for entry in old}
    return [merged(known[entry["id"]], entry) if entry["id"] in known else entry for entry in new]


def _product(old: Entry, new: Entry) -> Entry:
    """The exports' routings replace the product's steps, and their bill of material replaces its parts."""
    old_made, new_made = ([job for job in one["jobs"] if "routings" in job] for one in (old, new))
    old_parts, new_parts = ([job for job in one["jobs"] if "routings" not in job] for one in (old, new))
    made, known = _paired(old_made, new_made, _job) or old_made, {job["id"]: job for job in old_parts}
    parts = [_part(known.get(job["id"], {}), job) for job in new_parts] or old_parts
    jobs = [*made, *parts]
    names, waited_for = {job["id"] for job in jobs}, {name for job in jobs for name in job.get("after", ())}
    gone = {job["id"] for job in old["jobs"]} - names
    for job in jobs:
        job["after"] = [name for name in job.get("after", ()) if name not in gone]
    if last := next((job for job in reversed(made) if job["id"] not in waited_for), None):
        last["after"] = [*last.get("after", ()), *(job["id"] for job in parts if job["id"] not in waited_for)]
    places = {job["id"]: place for place, job in enumerate(old["jobs"])}
    return old | {"jobs": sorted(jobs, key=lambda job: places.get(job["id"], len(places)))}


def _part(old: Entry, new: Entry) -> Entry:
    if ("product" in old) != ("product" in new):
        return new
    # A cost of 0 only says that the exports have none.
    part = new | old | {field: value for field, value in new.items() if amount(value) != 0}
    return {field: value for field, value in part.items() if field != "material_lead_time_min" or "item" not in part}


def _job(old: Entry, new: Entry) -> Entry:
    return old | new | {"routings": _paired(old["routings"], new["routings"], _routing)}


def _routing(old: Entry, new: Entry) -> Entry:
    known = {operation["id"]: operation for operation in old["operations"]}
    return new | {"operations": [_operation(known.get(one["id"]), one) for one in new["operations"]]}


def _operation(old: Entry | None, new: Entry) -> Entry:
    if old is None:
        return new

    def place(option: Entry) -> tuple[str | None, str | None]:
        return option.get("workstation"), option.get("subcontractor")

    known = {place(option): option for option in old["options"]}
    options = [known.get(place(option), {}) | option for option in new["options"]]
    for option in options:
        if option.keys() & {"setup_min", "min_per_piece"}:
            option.pop("modelled", None)
    return old | new | {"options": options}
