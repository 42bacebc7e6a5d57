"""A plant as flat tables, for a workbook or a folder of CSV files, and back."""

import re
from collections.abc import Iterator
from typing import Any

from earnshop_models.files.cells import Numbers
from earnshop_models.files.documents import Document
from earnshop_models.files.tables import Columns, Row, Sheet, plain, read_rows
from earnshop_models.shop.faults import InputError, Path, closest, unknown
from earnshop_models.shop.plant import Plant
from earnshop_models.shop.routings import each_option

_JOB: Columns = {
    "after": "text",
    "material_cost_per_piece": "number",
    "material_arrives": "time",
    "once": "text",
    "family": "text",
}
_OPERATION: Columns = {"unbreakable": "text", "wait_after_min": "number", "transfer_batch": "number"}
_OPTION: Columns = {
    "workstation": "text",
    "setup_min": "number",
    "min_per_piece": "number",
    "subcontractor": "text",
    "cost_per_piece": "number",
    "lead_time_min": "number",
    "modelled": "text",
}
_FORMULA: Columns = {"workstation": "text", "name": "text", "formula": "text"}
TABLES: dict[str, Columns] = {
    "plant": {"setting": "text", "value": "text"},
    "calendars": {"calendar": "text", "day": "text", "shifts": "text"},
    "holidays": {"calendar": "text", "date": "time"},
    "workstations": {
        "id": "text",
        "asset": "number",
        "cost_per_hour": "number",
        "calendar": "text",
        "skill": "text",
        "attended": "text",
        "technique": "text",
        "process": "text",
    },
    "features": {"workstation": "text", "id": "text", "kind": "text", "default": "text"},
    "settings": {"workstation": "text", "id": "text", "values": "text", "default": "text", "unit": "text"},
    "formulas": _FORMULA,
    "measurements": {
        "workstation": "text",
        "product": "text",
        "operation": "text",
        "quantity": "number",
        "setup_min": "number",
        "minutes": "number",
        "cost": "number",
    },
    "changeovers": {"workstation": "text", "from_family": "text", "to_family": "text", "minutes": "number"},
    "operators": {"id": "text", "skills": "text", "calendar": "text"},
    "downtime": {
        "id": "text",
        "start": "time",
        "end": "time",
        "workstation": "text",
        "operator": "text",
        "reason": "text",
    },
    "routings": {
        "product": "text",
        "job": "text",
        "routing": "text",
        "operation": "text",
        **_OPTION,
        **_JOB,
        **_OPERATION,
    },
    "demand": {"product": "text", "weight": "number", "least": "number", "most": "number"},
    "true_formulas": _FORMULA,
}
_OF_WORKSTATIONS = ("changeovers", "features", "settings", "measurements")
_LISTS = ("after", "skills", "shifts", "at", "must_take", "markup", "lead_days", "values")


def _split(text: str) -> list[str]:
    """Semicolons, where there are any, leave commas to ids and decimals."""
    return [part.strip() for part in re.split(";" if ";" in text else ",", text) if part.strip()]


def _join(items: list[Any]) -> str:
    text = "; ".join(map(str, items))
    return text + ";" if len(items) == 1 and "," in text else text


def _with_points(values: dict[str, Any]) -> dict[str, Any]:
    """Allowed values and defaults may be text or numbers, and a number may have a decimal comma."""

    def pointed(text: str) -> str:
        return text.lstrip("'").replace(",", ".") if re.fullmatch(r"'?-?\d+([.,]\d+)?", text) else text

    if "default" in values:
        values["default"] = pointed(values["default"])
    if "values" in values:
        values["values"] = list(map(pointed, values["values"]))
    return values


class _Assembler:
    def __init__(self, name: str, sheets: dict[str, Sheet]) -> None:
        self.document, self.problems = Document(name, {}, tabular=True), list[str]()
        for sheet in sheets.keys() - TABLES.keys():
            if match := closest(sheet, TABLES.keys() - sheets.keys(), 0.8):
                self.problems.append(f"{sheets[sheet].place}: unknown table {sheet!r}; did you mean {match!r}?")
        for table in ("plant", "workstations"):
            if table not in sheets:
                self.problems.append(f"{name}: no table {table!r}; `earnshop init --format xlsx` shows the layout")
        self._rows = {
            t: read_rows(sheets[t], columns, self.problems) if t in sheets else [] for t, columns in TABLES.items()
        }
        for row in (row for rows in self._rows.values() for row in rows):
            row.values.update({name: _split(row.values[name]) for name in _LISTS if name in row.values})
        self._separator = sheets["plant"].separator if "plant" in sheets else ""

    def assemble(self) -> Document:
        data = self.document.data
        self._settings()
        for table in ("workstations", "operators", "downtime"):
            for row in self._rows[table]:
                self._append(data, (), table, row, row.values)
        for row in self._rows["demand"]:
            self._append(data.setdefault("simulation", {}), ("simulation",), "demand", row, row.values)
        self._calendars()
        for table in _OF_WORKSTATIONS:
            for i, row in self._by_workstation(table):
                self._append(data["workstations"][i], ("workstations", i), table, row, _with_points(row.values))
        for i, row in self._by_workstation("formulas", "name", "formula"):
            self._formula(data["workstations"][i].setdefault("formulas", {}), ("workstations", i, "formulas"), row)
        for i, row in self._by_workstation("true_formulas", "name", "formula"):
            name, truths = (
                data["workstations"][i]["id"],
                data.setdefault("simulation", {}).setdefault("true_formulas", {}),
            )
            self._formula(truths.setdefault(name, {}), ("simulation", "true_formulas", name), row)
        self._routings()
        if self.problems:
            raise InputError(*self.problems)
        return self.document

    def _complete(self, table: str, *needed: str) -> Iterator[Row]:
        for row in self._rows[table]:
            missing = [name for name in needed if name not in row.values]
            self.problems += (f"{row.place}, column {name}: this is required; add it" for name in missing)
            if not missing:
                yield row

    def _by_workstation(self, table: str, *needed: str) -> Iterator[tuple[int, Row]]:
        stations = [station.get("id") for station in self.document.data.get("workstations", [])]
        for row in self._complete(table, "workstation", *needed):
            if (name := row.values.pop("workstation")) in stations:
                yield stations.index(name), row
            else:
                text = unknown("workstation", name, filter(None, stations))
                self.problems.append(f"{row.place}, column workstation: {text}")

    def _formula(self, formulas: dict[str, str], path: Path, row: Row) -> None:
        if (name := row.values["name"]) in formulas:
            self.problems.append(f"{row.place}, column name: {name!r} appears twice; keep one")
        # The mark that keeps a spreadsheet from running the text is no part of it.
        formulas[name] = row.values["formula"].removeprefix("'").removeprefix("=")
        self.document.places[(*path, name)] = f"{row.place}, column formula"

    def _append(self, parent: dict[str, Any], path: Path, field: str, row: Row, item: object) -> Path:
        parent.setdefault(field, []).append(item)
        path = (*path, field, len(parent[field]) - 1)
        self.document.places[path] = row.place
        return path

    def _child(
        self, parent: dict[str, Any], path: Path, field: str, row: Row, name: str
    ) -> tuple[dict[str, Any], Path]:
        for i, child in enumerate(parent.get(field, [])):
            if child["id"] == name:
                return child, (*path, field, i)
        child = {"id": name}
        return child, self._append(parent, path, field, row, child)

    def _settings(self) -> None:
        for row in self._complete("plant", "setting"):
            *sections, name = path = tuple(plain(row.values["setting"]).split("."))
            parent = self.document.data
            for section in sections:
                if not isinstance(parent.get(section), dict):
                    parent[section] = {}
                parent = parent[section]
            if text := row.values.get("value"):
                texts = _split(text) if name in _LISTS else [text]
                try:
                    values = [Numbers([], self._separator or ",").read(one) if sections else one for one in texts]
                except ValueError as error:
                    self.problems.append(f"{row.place}, column value: {error}")
                    continue
                parent[name] = values if name in _LISTS else values[0]
                self.document.places[path] = f"{row.place}, {row.values['setting']}"

    def _calendars(self) -> None:
        data = self.document.data
        for row in self._complete("calendars", "calendar", "day"):
            calendar, path = self._child(data, (), "calendars", row, row.values["calendar"])
            calendar.setdefault("weekly", {}).setdefault(row.values["day"], []).extend(row.values.get("shifts", []))
            self.document.places[(*path, "weekly", row.values["day"])] = row.place
        for row in self._complete("holidays", "calendar", "date"):
            calendar, path = self._child(data, (), "calendars", row, row.values["calendar"])
            calendar.setdefault("weekly", {})
            self._append(calendar, path, "closed", row, row.values["date"])

    def _routings(self) -> None:
        for row in self._complete("routings", "product", "job", "operation"):
            product, path = self._child(self.document.data, (), "products", row, row.values["product"])
            job, path = self._child(product, path, "jobs", row, row.values["job"])
            self._share(job, path, row, _JOB)
            routing, path = self._child(job, path, "routings", row, row.values.get("routing", "standard"))
            operation, path = self._child(routing, path, "operations", row, row.values["operation"])
            self._share(operation, path, row, _OPERATION)
            option = {name: value for name, value in row.values.items() if name in _OPTION or name == "features"}
            self._append(operation, path, "options", row, option)

    def _share(self, target: dict[str, Any], path: Path, row: Row, columns: Columns) -> None:
        """Values of a job or an operation may stand in any of its rows, but must agree."""
        for name in sorted(columns.keys() & row.values.keys()):
            self.document.places.setdefault((*path, name), f"{row.place}, column {name}")
            if target.setdefault(name, row.values[name]) != row.values[name]:
                text = f"an earlier row gives {target[name]} for {target['id']!r}; give it once"
                self.problems.append(f"{row.place}, column {name}: {text}")


def plant_document(name: str, sheets: dict[str, Sheet]) -> Document:
    return _Assembler(name, sheets).assemble()


def plant_rows(plant: Plant) -> dict[str, list[dict[str, Any]]]:
    data: dict[str, Any] = plant.model_dump(mode="json", exclude_defaults=True) | {"format": plant.format}
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES}
    for calendar in data.pop("calendars", []):
        weekly = calendar["weekly"].items()
        tables["calendars"] += ({"calendar": calendar["id"], "day": day, "shifts": shifts} for day, shifts in weekly)
        tables["holidays"] += ({"calendar": calendar["id"], "date": day} for day in calendar.get("closed", []))
    for table in ("workstations", "operators", "downtime"):
        tables[table] = data.pop(table, [])
    for station in tables["workstations"]:
        for table in _OF_WORKSTATIONS:
            tables[table] += ({"workstation": station["id"], **_spread(row)} for row in station.pop(table, []))
        tables["formulas"] += _formula_rows(station["id"], station.pop("formulas", {}))
    for name, formulas in data.get("simulation", {}).pop("true_formulas", {}).items():
        tables["true_formulas"] += _formula_rows(name, formulas)
    tables["demand"] = data.get("simulation", {}).pop("demand", [])
    data.pop("products", None)
    for product in plant.products:
        for (_, _, _, r, _, o, _, i), job, operation, option in each_option(product.jobs):
            row: dict[str, Any] = {
                "product": product.id,
                "job": job.id,
                "routing": job.routings[int(r)].id,
                "operation": operation.id,
            }
            row |= option.model_dump(mode="json", exclude_defaults=True)
            row |= {f"feature.{name}": value for name, value in option.features.items()}
            if not i:
                row |= operation.model_dump(mode="json", exclude_defaults=True, include=set(_OPERATION))
            if not (r or o or i):
                row |= job.model_dump(mode="json", exclude_defaults=True, include=set(_JOB))
            tables["routings"].append({name: value for name, value in row.items() if name != "features"})
    tables["plant"] = [{"setting": name, "value": value} for name, value in _flat(data)]
    return {
        table: [
            {name: _join(value) if isinstance(value, list) else value for name, value in row.items()} for row in rows
        ]
        for table, rows in tables.items()
    }


def _spread(row: dict[str, Any]) -> dict[str, Any]:
    """With a column for each feature and setting."""
    own = {
        f"{kind}.{name}": value for kind in ("feature", "setting") for name, value in row.pop(f"{kind}s", {}).items()
    }
    return row | own


def _formula_rows(station: str, formulas: dict[str, str]) -> list[dict[str, Any]]:
    return [{"workstation": station, "name": name, "formula": text} for name, text in formulas.items()]


def _flat(data: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in data.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
