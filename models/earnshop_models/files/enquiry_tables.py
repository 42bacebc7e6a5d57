"""A table of enquiries or of orders as the nested data that a YAML file would hold."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document
from earnshop_models.files.headers import respelled
from earnshop_models.files.layouts import ROUTINGS, STEP, Layout
from earnshop_models.files.mapped_tables import find_table, is_called, is_whole, missing_columns, read_table, sheets_in
from earnshop_models.files.mappings import mapping_in_force
from earnshop_models.files.matching import Match, best_match, key
from earnshop_models.files.notes import note, some
from earnshop_models.files.numbers import Numbers
from earnshop_models.files.rows import Row
from earnshop_models.files.steps import is_step, jobs_from
from earnshop_models.files.tables import Sheet


def enquiry_document(path: Path, layout: Layout, plant: Plant | None) -> tuple[Document, list[Row]]:
    """Reads a table of enquiries or of orders. It also returns the rows that their status leaves out."""
    sheets, document = sheets_in(path, layout), Document(str(path), [])
    match, currency = find_table(path, sheets, layout), plant.currency if plant else ""
    if match is None:
        raise InputError(f"{path}: no table of {layout.name}; add one with the columns id, product and quantity")
    if not match.fields:
        remedy = "add one with the columns id, product and quantity, or name them in a mapping (`earnshop map`)"
        raise InputError(f"{match.sheet.place}: no header row; {remedy}")
    table = read_table(match, document.problems, currency)
    if not is_whole(match):
        refuse([*document.problems, *missing_columns(match, layout.required)])
    beside = _steps_beside(sheets, match, document, plant)
    declared = {feature.id for station in plant.workstations for feature in station.features} if plant else set()
    groups = _grouped(table.rows, match)
    for i, rows in enumerate(groups):
        document.places[(i,)] = rows[0].place
        terms = _terms(rows, document)
        if "features" in terms:
            terms["features"] = respelled(terms["features"], declared)
        steps = [row for row in rows if is_step(row) or "job" in row.values]
        if steps := steps or beside.get(terms.get("id", "")) or beside.get(terms.get("product", ""), []):
            terms["jobs"] = jobs_from(steps, terms.get("product", "part"), document, (i,))
        elif plant and match.preset and "product" in terms:
            terms["product"] = _product_meant(terms["product"], plant, match)
        document.data.append(terms)
    named = {row.values.get(field) for row in (*table.rows, *table.skipped) for field in ("id", "product")}
    if spare := [name for name in beside if name not in named]:
        note(f"{beside[spare[0]][0].place.header.sheet}: routings that no row of {layout.name} names: {some(spare)}")
    return document, table.skipped


def _steps_beside(
    sheets: Mapping[str, Sheet], own: Match, document: Document, plant: Plant | None
) -> dict[str, list[Row]]:
    """The rows of a sheet `routings`, by the product or enquiry that they are for. A plant's own sheet is not one."""
    others = (sheet for name, sheet in sheets.items() if sheet is not own.sheet and is_called(name, ROUTINGS))
    sheet = None if "workstations" in sheets else next(others, None)
    if not (match := sheet and best_match(sheet, ROUTINGS, mapping_in_force().routings)):
        return {}
    document.problems += missing_columns(match, ["product"])
    steps: dict[str, list[Row]] = {}
    for row in read_table(match, document.problems, plant.currency if plant else "").rows:
        if name := row.values.get("product", next(reversed(steps), None)):
            steps.setdefault(name, []).append(row)
    return steps


def _grouped(rows: Sequence[Row], match: Match) -> list[list[Row]]:
    """The rows of each enquiry: one, or one for each step of its routing."""
    groups: list[list[Row]] = []
    for row in rows:
        before = groups[-1][0].values.get("id") if groups else None
        if before and (is_step(row) or "job" in row.values) and row.values.get("id", before) == before:
            groups[-1].append(row)
        else:
            groups.append([row])
    if match.preset and "id" in match.preset.continues:
        # Each line of a sales order is an order of its own, numbered by its place in that order.
        lines: dict[str, int] = {}
        for row in rows:
            if name := row.values.get("id"):
                lines[name] = lines.get(name, 0) + 1
                row.values["id"] = name if lines[name] == 1 else f"{name}-{lines[name]}"
    return groups


def _terms(rows: Sequence[Row], document: Document) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    for row in rows:
        for field, value in row.values.items():
            if field not in STEP and field != "status" and terms.setdefault(field, value) != value:
                document.problems.append(f"{row.place.at(field)}: an earlier row gives {terms[field]}; give it once")
    for field, convert in (("quantities", _quantities), ("unit_price", _whole_price)):
        try:
            terms |= convert(terms.pop(field), terms) if field in terms else {}
        except ValueError as error:
            document.problems.append(f"{rows[0].place.at(field)}: {error}")
    return terms


def _quantities(text: str, terms: Mapping[str, Any]) -> dict[str, Any]:
    if ";" not in text and re.search(r"\d,\d", text):
        raise ValueError(f"{text!r} could be one quantity or several; divide them with semicolons, as in 50; 100")
    parts = [part for part in re.split(";|, ", text) if part.strip()]
    return {"quantities": list(map(Numbers(parts, "").read, parts))}


def _whole_price(each: object, terms: Mapping[str, Any]) -> dict[str, Any]:
    """A price for the whole order stands, since it may hold a discount or a charge for setup."""
    if "price" in terms:
        return {}
    if not re.fullmatch(r"\d+\.?\d*(e[-+]?\d+)?|\.\d+", str(each), re.IGNORECASE):
        raise ValueError(f"expected a number from 0 upwards, not {str(each)[:60]!r}")
    try:
        return {"price": round(float(str(each)) * float(terms["quantity"]), 6)}
    except (KeyError, ValueError):
        # The quantity's own fault is told.
        return {}


def _stems(name: str) -> str:
    return key(re.sub(r"(?<=\w{3})(ing|ed|e)\b", "", name, flags=re.IGNORECASE))


def _product_meant(name: str, plant: Plant, match: Match) -> str:
    """Odoo puts a code before a product's name, and frePPLe names a manufacturing order by its operation."""
    if any(product.id == name for product in plant.products):
        return name
    bare = re.sub(r"^\[[^\]]*\] ", "", name)
    found = [product.id for product in plant.products if key(product.id) == key(bare)]
    if not found and key(match.header.title("product")) == "operation":
        found = [
            product.id
            for product in plant.products
            if any(_stems(o.id) == _stems(name) for job in product.jobs for r in job.routings for o in r.operations)
        ]
    if len(found) != 1:
        return name
    if found[0] != bare:
        note(f"{match.sheet.place}: {name!r} is read as the product {found[0]!r}")
    return found[0]
