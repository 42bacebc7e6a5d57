"""Puts a plant together from its tables."""

import pathlib
from collections.abc import Iterator
from typing import Any

from earnshop_models.domain import limits
from earnshop_models.domain.calendars import short_day
from earnshop_models.domain.faults import Path, folded, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.shorthand import ROUTING
from earnshop_models.files.cells import as_flag, as_text
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document
from earnshop_models.files.headers import Columns, respelled
from earnshop_models.files.notes import note
from earnshop_models.files.numbers import Numbers
from earnshop_models.files.own_lists import OF_RESOURCES, OF_STOCK, is_meant
from earnshop_models.files.plant_tables import FLOOR_COLUMNS, JOB, OF_WORKSTATIONS, OPERATION, OPTION, TABLES
from earnshop_models.files.rows import Place, Row, read_rows, split_list
from earnshop_models.files.steps import add_attributes, floor_fields
from earnshop_models.files.tables import Sheet, misnamed, plain, read_sheets

_LISTS = ("after", "skills", "shifts", "at", "must_take", "markup", "lead_days", "values", "tools")
_TEXTS = ("at", "must_take")
_OF_A_STEP = {*OPTION, *OPERATION, *FLOOR_COLUMNS["operation"].values(), "routing", "operation", "features"}
_OF_ENTRIES = ("workstations", "operators", "downtime", "items", *OF_RESOURCES)
"""The tables in which a row is an entry of the plant, as it stands."""
_OWN_TABLES = ("calendars", "products", "demand", "true_formulas", *_OF_ENTRIES)


def plant_document(path: pathlib.Path) -> Document:
    """Reads a plant's workbook or folder of tables as the nested data that a YAML file would hold."""
    sheets = read_sheets(path, (name for columns in TABLES.values() for name in columns), TABLES)
    return _Assembler(str(path), sheets).assemble()


class _Assembler:
    """A builder of a plant's nested data from its tables. It remembers the cell that each value came from."""

    def __init__(self, name: str, sheets: dict[str, Sheet]) -> None:
        self.document, self._sheets = Document(name, {}), sheets
        self.problems = self.document.problems
        self.problems += misnamed(sheets, TABLES.keys() - {*OF_STOCK, *OF_RESOURCES})
        # Such a sheet may be the user's own list.
        for text in misnamed(sheets, OF_RESOURCES):
            note(f"{text} It is not used")
        for table in ("plant", "workstations"):
            if table not in sheets:
                self.problems.append(f"{name}: no table {table!r}; `earnshop init --format xlsx` shows the layout")
        # Without one of its tables, all that refers to it would seem to be at fault.
        self._whole = not self.problems
        self._currency, self._rows = "", dict[str, list[Row]]()
        for table in TABLES:
            is_read = table in sheets and is_meant(table, sheets[table], self._rows.get("routings", ()))
            self._rows[table] = self._read(table) if is_read else []
            if table == "plant":
                settings = {plain(row.values.get("setting")): row.values.get("value") for row in self._rows[table]}
                self._currency = as_text(settings.get("currency") or Plant.model_fields["currency"].default)
        self._children: dict[tuple[Path, str, str], tuple[dict[str, Any], Path]] = {}

    def _read(self, table: str) -> list[Row]:
        known, attributes = len(self.problems), self._attributes() if table == "routings" else ()
        rows = read_rows(self._sheets[table], TABLES[table], self.problems, self._currency, attributes)
        self._whole &= bool(rows) or len(self.problems) == known
        for row in rows:
            row.values.update({name: split_list(row.values[name]) for name in _LISTS if name in row.values})
        return rows

    def _attributes(self) -> set[str]:
        return {row.values["attribute"] for row in self._rows["changeovers"] if "attribute" in row.values}

    def assemble(self) -> Document:
        """Builds the document. It raises `InputError` at once if a table is missing or unreadable."""
        if not self._whole:
            refuse(self.problems)
        data = self.document.data
        self._settings()
        for table in _OF_ENTRIES:
            for row in self._rows[table]:
                self._append(data, (), table, row.place, row.values)
        for row in self._rows["demand"]:
            self._append(data.setdefault("simulation", {}), ("simulation",), "demand", row.place, row.values)
        self._calendars()
        self._receipts()
        self._allowed_values()
        self._attribute_values()
        for table in OF_WORKSTATIONS:
            for i, row in self._by_workstation(table):
                self._as_declared(row.values, data["workstations"][i])
                self._append(data["workstations"][i], ("workstations", i), table, row.place, row.values)
        for i, row in self._by_workstation("formulas", "name", "formula"):
            self._formula(data["workstations"][i].setdefault("formulas", {}), ("workstations", i, "formulas"), row)
        for i, row in self._by_workstation("true_formulas", "name", "formula"):
            name, truths = data["workstations"][i]["id"], data.setdefault("simulation", {})
            formulas = truths.setdefault("true_formulas", {}).setdefault(name, {})
            self._formula(formulas, ("simulation", "true_formulas", name), row)
        self._routings()
        return self.document

    def _tell(self, place: Place, text: str) -> None:
        self.problems.append(f"{place}: {text}")
        if len(self.problems) >= limits.FAULTS:
            refuse(self.problems)

    def _complete(self, table: str, *needed: str) -> Iterator[Row]:
        for row in self._rows[table]:
            missing = [name for name in needed if name not in row.values]
            self.problems += (row.place.at(name).lacking() for name in missing)
            if not missing:
                yield row

    def _numbers(self, table: str, cells: list[Any]) -> Numbers:
        return Numbers(cells, self._sheets[table].separator if table in self._sheets else "", self._currency)

    def _by_workstation(self, table: str, *needed: str) -> Iterator[tuple[int, Row]]:
        stations = {one["id"]: i for i, one in enumerate(self.document.data.get("workstations", [])) if "id" in one}
        for row in self._complete(table, "workstation", *needed):
            if (name := row.values.pop("workstation")) in stations:
                yield stations[name], row
            else:
                self._tell(row.place.at("workstation"), unknown("workstation", name, stations))

    def _allowed_values(self) -> None:
        """They and the defaults may be text or numbers."""
        for table in ("features", "settings"):
            rows = self._rows[table]
            cells = [cell for row in rows for cell in (row.values.get("default"), *row.values.get("values", ()))]
            read = self._numbers(table, cells).read_if_number
            for row, name in ((row, name) for row in rows for name in ("default", "values") if name in row.values):
                try:
                    given = row.values.pop(name)
                    row.values[name] = list(map(read, given)) if name == "values" else read(given)
                except ValueError as error:
                    self._tell(row.place.at(name), str(error))

    def _attribute_values(self) -> None:
        """A size of `1,5` must be the same value as an enquiry's 1.5."""
        cells = [(row, name) for row in self._rows["changeovers"] for name in ("from_value", "to_value")]
        cells = [(row, name) for row, name in cells if "," in row.values.get(name, "")]
        read = self._numbers("changeovers", [row.values[name] for row, name in cells]).read_if_number
        for row, name in cells:
            try:
                row.values[name] = as_text(read(row.values[name]))
            except ValueError as error:
                self._tell(row.place.at(name), str(error))

    @staticmethod
    def _as_declared(values: dict[str, Any], station: dict[str, Any]) -> None:
        for group in values.keys() & {"features", "settings"}:
            values[group] = respelled(values[group], [one["id"] for one in station.get(group, ()) if "id" in one])

    def _formula(self, formulas: dict[str, str], path: Path, row: Row) -> None:
        if (name := row.values["name"]) in formulas:
            self._tell(row.place.at("name"), f"{name!r} appears twice; keep one")
        # The mark that keeps a spreadsheet from running the text is no part of it.
        text = row.values["formula"]
        formulas[name] = (text[1:] if text.startswith(("'=", "'+", "'-")) else text).removeprefix("=")
        self.document.places[(*path, name)] = row.place.at("formula")

    def _append(self, parent: dict[str, Any], path: Path, field: str, place: Place, item: object) -> Path:
        parent.setdefault(field, []).append(item)
        path = (*path, field, len(parent[field]) - 1)
        self.document.places[path] = place
        return path

    def _child(self, parent: dict[str, Any], path: Path, kind: str, row: Row) -> tuple[dict[str, Any], Path]:
        """A slip in one row's name would split a routing in two, and make each half seem a whole one."""
        name = row.values.get(kind, ROUTING)
        key = (path, kind, folded(name).rstrip("."))
        if key not in self._children:
            child = {"id": name}
            self._children[key] = child, self._append(parent, path, f"{kind}s", row.place, child)
            self.document.places[(*self._children[key][1], "id")] = row.place.at(kind)
        if (first := self._children[key][0]["id"]) != name:
            self._tell(row.place.at(kind), f"{name!r} is nearly {first!r} above; spell them alike, or further apart")
        return self._children[key]

    def _settings(self) -> None:
        rows = [row for row in self._complete("plant", "setting") if "value" in row.values]
        texts = [row.values["value"] for row in rows if plain(row.values["setting"]).rpartition(".")[2] not in _LISTS]
        numbers = self._numbers("plant", texts)
        for row in rows:
            *sections, name = path = tuple(plain(row.values["setting"]).split("."))
            parent = self._section(sections, name, row)
            if parent is None:
                continue
            values = split_list(row.values["value"]) if name in _LISTS else [row.values["value"]]
            try:
                if (sections or name == "format") and name not in _TEXTS:
                    values = [numbers.read(as_flag(one) if isinstance(one, str) else one) for one in values]
                else:
                    values = list(map(as_text, values))
            except ValueError as error:
                self._tell(row.place.at("value"), str(error))
                continue
            parent[name] = values if name in _LISTS else values[0]
            self.document.places[path] = row.place.at("value" if self._is_known(path) else "setting")

    @staticmethod
    def _is_known(path: tuple[str, ...]) -> bool:
        record: Any = Plant
        for name in path:
            if name not in getattr(record, "model_fields", ()):
                return False
            record = record.model_fields[name].annotation
        return True

    def _section(self, sections: list[str], name: str, row: Row) -> dict[str, Any] | None:
        parent, place = self.document.data, row.place.at("setting")
        if own := next((part for part in (*sections, name) if part in _OWN_TABLES), None):
            self._tell(place, f"{own!r} is given in a table of its own; remove this row")
            return None
        if not sections and name in ("control", "selling", "simulation"):
            self._tell(place, f"name one of its settings, as in {name}.NAME")
            return None
        for depth, section in enumerate(sections, 1):
            self.document.places.setdefault(tuple(sections[:depth]), place)
            parent = parent.setdefault(section, {})
            if not isinstance(parent, dict):
                break
        if not isinstance(parent, dict) or name in parent:
            self._tell(place, f"{row.values['setting']!r} is set twice; keep one")
            return None
        return parent

    def _calendars(self) -> None:
        data = self.document.data
        for row in self._complete("calendars", "calendar", "day"):
            self._weekday(*self._child(data, (), "calendar", row), "weekly", row)
        for calendar, path, row in self._by_calendar("overtime", "day", "shifts"):
            self._weekday(calendar, path, "overtime", row)
        for calendar, path, row in self._by_calendar("holidays", "date"):
            days = "..".join(row.values[field][:10] for field in ("date", "until")) if "until" in row.values else None
            self._append(calendar, path, "closed", row.place.at("date"), days or row.values["date"])
        for calendar, path, row in self._by_calendar("extra_shifts", "date", "shifts"):
            self._append(calendar, path, "extra", row.place, row.values)

    def _by_calendar(self, table: str, *needed: str) -> Iterator[tuple[dict[str, Any], Path, Row]]:
        calendars = self.document.data.get("calendars", [])
        numbers = {calendar["id"]: i for i, calendar in enumerate(calendars)}
        for row in self._complete(table, "calendar", *needed):
            if (i := numbers.get(name := row.values.pop("calendar"))) is None:
                self._tell(row.place.at("calendar"), unknown("calendar", name, numbers))
            else:
                yield calendars[i], ("calendars", i), row

    def _weekday(self, calendar: dict[str, Any], path: Path, field: str, row: Row) -> None:
        """`Mon` and `monday` are one day, and each row adds to its shifts."""
        day, shifts = short_day(row.values["day"]), calendar.setdefault(field, {})
        shifts.setdefault(day, [])
        self.document.places.setdefault((*path, field, day), row.place.at("day"))
        for shift in row.values.get("shifts", []):
            self._append(shifts, (*path, field), day, row.place.at("shifts"), shift)

    def _receipts(self) -> None:
        items = {item["id"]: i for i, item in enumerate(self.document.data.get("items", [])) if "id" in item}
        for row in self._complete("receipts", "item"):
            if (i := items.get(name := row.values.pop("item"))) is None:
                self._tell(row.place.at("item"), unknown("item", name, items))
            else:
                self._append(self.document.data["items"][i], ("items", i), "receipts", row.place, row.values)

    def _routings(self) -> None:
        data, unnamed = self.document.data, dict[Path, tuple[dict[str, Any], Place]]()
        stations = {station.get("id"): station for station in data.get("workstations", [])}
        attributes = self._attributes()
        for row in self._complete("routings", "product"):
            product, path = self._child(data, (), "product", row)
            self._share_floor_fields(product, path, row, "product")
            # Without the column, each product is one job.
            if "job" not in row.place.header.fields:
                row.values["job"] = product["id"]
            is_step = not _OF_A_STEP.isdisjoint(row.values)
            if missing := [name for name in ("job", "operation")[: 1 + is_step] if name not in row.values]:
                self.problems += (row.place.at(name).lacking() for name in missing)
                continue
            job, path = self._child(product, path, "job", row)
            self._share(job, path, row, JOB)
            self._share_floor_fields(job, path, row, "job")
            add_attributes(job, row, attributes, self.document, path)
            if "uses_product" in job:
                self.document.places[(*path, "product")] = row.place.at("uses_product")
                job["product"] = job.pop("uses_product")
            if not is_step:
                continue
            if "routing" not in row.values:
                unnamed.setdefault(path, (job, row.place.at("routing")))
            routing, path = self._child(job, path, "routing", row)
            operation, path = self._child(routing, path, "operation", row)
            if operation is not routing["operations"][-1]:
                text = (
                    f"{operation['id']!r} comes again after {routing['operations'][-1]['id']!r}; if it is a second "
                    "step, give it a name of its own. If it is an alternative, move it next to the first"
                )
                self._tell(row.place.at("operation"), text)
            self._share(operation, path, row, OPERATION)
            self._share_floor_fields(operation, path, row, "operation")
            option = {name: value for name, value in row.values.items() if name in OPTION or name == "features"}
            self._as_declared(option, stations.get(option.get("workstation"), {}))
            self._append(operation, path, "options", row.place, option)
        for job, place in unnamed.values():
            if len(job["routings"]) > 1:
                self._tell(place, f"other rows of job {job['id']!r} name a routing; name it in each of them")

    def _share_floor_fields(self, target: dict[str, Any], path: Path, row: Row, level: str) -> None:
        for field, text in floor_fields([row], level, self.document, path).items():
            if target.setdefault(field, text) != text:
                self._tell(
                    row.place.at(FLOOR_COLUMNS[level][field]), f"an earlier row gives this {level} another; keep one"
                )

    def _share(self, target: dict[str, Any], path: Path, row: Row, columns: Columns) -> None:
        """Values of a job or an operation may stand in any of its rows, but must agree."""
        for name in sorted(columns.keys() & row.values.keys()):
            self.document.places.setdefault((*path, name), row.place.at(name))
            if target.setdefault(name, row.values[name]) != row.values[name]:
                self._tell(
                    row.place.at(name), f"an earlier row gives {target[name]} for {target['id']!r}; give it once"
                )
