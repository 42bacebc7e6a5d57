"""Builds a plant's workstations, products and items from another system's exports."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from earnshop_models.domain.currencies import codes_of, currency_in
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.faults import Path as DataPath
from earnshop_models.files.cells import as_text
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document
from earnshop_models.files.frepple import Model
from earnshop_models.files.mapped_tables import is_whole, missing_columns, read_table
from earnshop_models.files.matching import Match
from earnshop_models.files.measures import PIECE, measure_of, size_of_bill, size_of_line
from earnshop_models.files.notes import note, some
from earnshop_models.files.numbers import amount
from earnshop_models.files.recognising import exports_in
from earnshop_models.files.rows import Row, split_list
from earnshop_models.files.steps import check_spellings, is_step, jobs_from

_TABLES = ("workstations", "routings", "boms", "items")


def _without_code(name: str) -> str:
    """Odoo shows a product as `[CODE] name`."""
    return re.sub(r"^\[[^\]]*\] ", "", name)


def _is_odoos(match: Match) -> bool:
    return bool(match.preset and match.preset.system == "Odoo")


class Conversion:
    """A folder of exports on its way to a plant. Its `document` lacks what the exports lack, such as the rates.

    `known` are the products of a plant that the exports are to update. Then any one of their tables will do.
    """

    def __init__(self, path: Path, known: Collection[str] | None = None) -> None:
        self._known = known
        self.document, self._exports = Document(str(path), {}), list(exports_in(path))
        self._rows: dict[str, list[Row]] = {table: [] for table in _TABLES}
        self.others = [(m.layout.name, e.file) for e in self._exports for m in e.tables if m.layout.name not in _TABLES]
        """The files that are no part of a plant, each with its kind: orders, progress, enquiries or a history."""
        self.items: dict[str, Row] = {}
        """The rows of the tables of items, by id."""
        self.uncosted: list[str] = []
        """The bought parts for which the exports give no cost."""
        self._of_frepple = [export.of_frepple for export in self._exports if export.of_frepple]
        self._is_odoo = any(map(_is_odoos, self._matches()))
        for export in self._exports:
            if not (export.tables or export.of_frepple):
                note(f"{export.sheet.place}: not used, since it is no known table; `earnshop map` can name its columns")
        kinds = {match.layout.name for match in self._matches()}
        if known is not None and not (self._of_frepple or kinds):
            raise InputError("no table of workstations, routings, bills of material or items was found; add one")
        if known is None and not (self._of_frepple or "routings" in kinds):
            raise InputError(
                f"{path}: no table of routings was found; export one with each product's operations, workstations and "
                "times. If it is there, draft a mapping with `earnshop map routings=FILE`, and name that with --map"
            )

    def _matches(self) -> Iterator[Match]:
        return (match for export in self._exports for match in export.tables if match.layout.name in _TABLES)

    def currency(self) -> str | None:
        """The first currency that the exports name, if they name any."""
        for match in self._matches():
            header, columns = match.header, match.layout.columns
            for i in (
                i for i, field in enumerate(header.fields) if field == "currency" or columns.get(field) == "number"
            ):
                cells = (as_text(row[i]) for row in match.sheet.rows[header.number - 1 :] if len(row) > i)
                if named := next(filter(None, map(currency_in, cells)), None):
                    return codes_of(named)[0]
        return None

    def read(self, currency: str) -> None:
        """Reads the tables into the document, or raises `InputError` with their faults."""
        problems = self.document.problems
        self._rows |= Model(self._of_frepple, currency, problems).tables()
        for export in self._exports:
            own = [match for match in export.tables if match.layout.name in _TABLES]
            used = {i for match in own for i, field in enumerate(match.header.fields) if field}
            for match in own:
                rows = read_table(match, problems, currency, also_used=used).rows
                problems += missing_columns(match, match.layout.required)
                if match.layout.name == "routings" and not match.fields & {"setup_min", "min_per_piece"}:
                    problems += missing_columns(match, ["min_per_piece"])
                self._rows[match.layout.name] += self._continued(rows, match) if is_whole(match) else ()
        refuse(problems)
        self._workstations()
        self._products()
        if tools := [name for row in self._rows["routings"] for name in split_list(row.values.get("tools", ""))]:
            self.document.data["tools"] = [{"id": name, "count": 1} for name in dict.fromkeys(tools)]

    def _continued(self, rows: Sequence[Row], match: Match) -> Iterator[Row]:
        """A row that names no product continues the one above. Of Odoo's several bills for one, the first counts."""
        field, odoo = match.layout.required[0], _is_odoos(match)
        name, first = None, dict[str, str | None]()
        for row in rows:
            name = row.values.get(field, name if field == "product" else None)
            if name is None:
                self.document.problems.append(row.place.at(field).lacking())
                continue
            row.values[field] = name = _without_code(name) if odoo else name
            if odoo and "component" in row.values:
                row.values["component"] = _without_code(row.values["component"])
            if odoo and first.setdefault(name, bill := row.values.pop("routing", None)) != bill:
                note(f"{match.sheet.place}: {name!r} has several bills of material; only the first is used")
                continue
            yield row

    def _workstations(self) -> None:
        stations = self.document.data["workstations"] = list[dict[str, Any]]()
        idle = [row.values["id"] for row in self._rows["workstations"] if _is_inactive(row)]
        for row in (row for row in self._rows["workstations"] if not _is_inactive(row)):
            self.document.places["workstations", len(stations)] = row.place
            # An ERP writes 0 for a rate that was never entered.
            given = {f: v for f, v in row.values.items() if f == "id" or (f != "active" and amount(v) != 0)}
            stations.append({field: value for field, value in given.items() if field != "status"})
        if idle:
            note(f"{self.document.name}: skipped the workstations that are not active: {some(idle)}")
        if not self._rows["workstations"]:
            made = (row.values for row in self._rows["routings"] if "subcontractor" not in row.values)
            stations += ({"id": name} for name in dict.fromkeys(v["workstation"] for v in made if "workstation" in v))

    def _items(self) -> dict[str, Row]:
        """An item's cost, stock and lead time may each stand in a table of their own."""
        items: dict[str, Row] = {}
        for row in self._rows["items"]:
            first = items.setdefault(row.values["id"], row)
            for field, value in row.values.items():
                if field not in first.values or amount(first.values[field]) == 0:
                    first.values[field] = value
                elif amount(value) not in (None, 0, amount(first.values[field])) and field != "key":
                    note(f"{row.place.at(field)}: not used, since {row.values['id']!r} has another figure already")
        return items

    def _products(self) -> None:
        items = self.items = self._items()
        names = {row.values["key"]: name for name, row in items.items() if "key" in row.values}
        steps, lines = dict[str, list[Row]](), dict[str, list[Row]]()
        for row in filter(is_step, self._rows["routings"]):
            steps.setdefault(names.get(row.values["product"], row.values["product"]), []).append(row)
        for row in self._rows["boms"]:
            if name := row.values.get("component"):
                row.values["component"] = names.get(name, name)
                lines.setdefault(names.get(row.values["product"], row.values["product"]), []).append(row)
            elif "quantity" in row.values:
                self.document.problems.append(row.place.at("component").lacking())
        if not steps and self._known is None:
            raise InputError(f"{self.document.name}: the routings have no operation; export them with their operations")
        named = [(row, "product") for rows in (*steps.values(), *lines.values()) for row in rows]
        check_spellings([*named, *((row, "component") for rows in lines.values() for row in rows)], self.document)
        check_spellings(((row, "workstation") for row in self._rows["routings"]), self.document)
        self._check_external_ids([row for rows in lines.values() for row in rows], items)
        products, stocked = dict.fromkeys([*steps, *lines]), dict[str, Row]()
        made = {*products, *(self._known or ())}
        self.document.data["products"] = []
        for p, name in enumerate(products):
            self.document.places["products", p] = (steps.get(name) or lines[name])[0].place
            self.document.places["products", p, "id"] = self.document.places["products", p].at("product")
            if self._is_odoo and name in items:
                _time_by_the_piece(steps.get(name, []), items[name])
            jobs = jobs_from(steps.get(name, []), name, self.document, ("products", p))
            waited_for = {other for job in jobs for other in job.get("after", ())}
            last = next((job for job in reversed(jobs) if job["id"] not in waited_for), None)
            for part, row, quantity in self._parts(name, lines.get(name, []), items, made):
                self.document.places["products", p, "jobs", len(jobs)] = row.place
                source: dict[str, Any] = (
                    {"product": part} if part in made else self._bought(part, items.get(part), stocked)
                )
                self._cite(("products", p, "jobs", len(jobs)), row, items.get(part))
                jobs.append({"id": part if part != name else f"{part} (part)", **source, "quantity_per": quantity})
                if last:
                    last["after"] = [*last.get("after", ()), jobs[-1]["id"]]
            self.document.data["products"].append({"id": name, "jobs": jobs})
        for i, (name, row) in enumerate(stocked.items()):
            self.document.places["items", i] = row.place
            stock: dict[str, Any] = {
                field: row.values[field] for field in ("on_hand", "lead_time_min") if field in row.values
            }
            self.document.data.setdefault("items", []).append({"id": name, **stock})

    def _cite(self, job: DataPath, line: Row, item: Row | None) -> None:
        self.document.places[(*job, "product")] = line.place.at("component")
        self.document.places[(*job, "quantity_per")] = line.place.at("quantity")
        if item:
            self.document.places[(*job, "material_cost_per_piece")] = item.place.at("cost_per_piece")
            self.document.places[(*job, "material_lead_time_min")] = item.place.at("lead_time_min")

    def _check_external_ids(self, lines: Sequence[Row], items: dict[str, Row]) -> None:
        """A part that is known only by an id that nothing explains could be one that the shop makes."""
        by_id = [row for row in lines if re.search(r"/(external )?id$", row.place.header.title("component").lower())]
        unknown = [row for row in by_id if row.values["component"] not in items]
        if unknown and len(unknown) == len(by_id):
            remedy = "export the products too, with the columns name and product_variant_ids/id"
            self.document.problems.append(f"{unknown[0].place.at('component')}: parts are named by their ids; {remedy}")
        elif unknown:
            names = some(row.values["component"] for row in unknown)
            note(f"{unknown[0].place.header.sheet}: taken to be bought, since no table of products has them: {names}")

    def _parts(
        self, product: str, lines: Sequence[Row], items: dict[str, Row], made: Collection[str]
    ) -> Iterator[tuple[str, Row, float]]:
        """Each component once, with its pieces in one of the product. A line of none takes nothing."""
        found: dict[str, tuple[Row, float]] = {}
        for row in lines:
            # Only a table with no column of quantities means one of each.
            given = row.values.get("quantity", "" if "quantity" in row.place.header.fields else 1)
            quantity, per = amount(given), amount(row.values.get("per", 1))
            if quantity is None or not per:
                field = "quantity" if quantity is None else "per"
                text = f"expected a number above 0, not {row.values.get(field, '')!r}"
                self.document.problems.append(f"{row.place.at(field)}: {text}")
            elif quantity:
                first, total = found.get(part := row.values["component"], (row, 0))
                try:
                    quantity *= size_of_line(row, items.get(part), is_made=part in made, strict=self._is_odoo)
                    per *= size_of_bill(row, items.get(product), strict=self._is_odoo)
                except ValueError as error:
                    self.document.problems.append(str(error))
                found[part] = first, total + quantity / per
        return ((name, row, float(f"{quantity:.15g}")) for name, (row, quantity) in found.items())

    def _bought(self, name: str, item: Row | None, stocked: dict[str, Row]) -> dict[str, Any]:
        values = item.values if item else {}
        job = {"material_cost_per_piece": values.get("cost_per_piece", 0)}
        if amount(job["material_cost_per_piece"]) == 0:
            self.uncosted.append(name)
        if item and "on_hand" in values:
            stocked[name] = item
            return job | {"item": name}
        return job | ({"material_lead_time_min": values["lead_time_min"]} if "lead_time_min" in values else {})


def _time_by_the_piece(steps: Sequence[Row], product: Row) -> None:
    """Odoo's durations are for one of the product's unit, which may be a dozen."""
    unit = measure_of(product.values.get("unit", "piece"))
    for row in steps if unit.kind == PIECE.kind and unit != PIECE else ():
        if minutes := amount(row.values.get("min_per_piece")):
            row.values["min_per_piece"] = minutes / unit.size


def _is_inactive(row: Row) -> bool:
    return str(row.values.get("active", "")).lower() in ("false", "0", "no", "n")
