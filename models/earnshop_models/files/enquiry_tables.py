"""A table of enquiries or of orders as the nested data that a YAML file would hold."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from earnshop_models.domain.enquiries import Line
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.faults import Path as DataPath
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Product
from earnshop_models.files.checking import refuse
from earnshop_models.files.documents import Document
from earnshop_models.files.headers import note_unused, respelled, with_attributes
from earnshop_models.files.layouts import FOR_THE_FLOOR, ROUTINGS, STEP, Layout
from earnshop_models.files.mapped_tables import find_table, is_called, is_whole, missing_columns, read_table, sheets_in
from earnshop_models.files.mappings import mapping_in_force
from earnshop_models.files.matching import Match, best_match, key
from earnshop_models.files.notes import note, some
from earnshop_models.files.numbers import Numbers, amount
from earnshop_models.files.rows import Place, Row
from earnshop_models.files.steps import is_step, jobs_from
from earnshop_models.files.tables import Sheet

_NO_TERMS = ("status", "features", "attributes")


def enquiry_document(path: Path, layout: Layout, plant: Plant | None) -> tuple[Document, list[Row]]:
    """Reads a table of enquiries or of orders. It also returns the rows that their status leaves out."""
    sheets, document = sheets_in(path, layout), Document(str(path), [])
    match, currency = find_table(path, sheets, layout), plant.currency if plant else ""
    if match is None:
        raise InputError(f"{path}: no table of {layout.name}; add one with the columns id, product and quantity")
    if not match.fields:
        remedy = "add one with the columns id, product and quantity, or name them in a mapping (`earnshop map`)"
        raise InputError(f"{match.sheet.place}: no header row; {remedy}")
    attributes = plant.changeover_attributes if plant else ()
    match = _with_attributes(match, attributes, "features")
    table = read_table(match, document.problems, currency)
    if not is_whole(match):
        refuse([*document.problems, *missing_columns(match, layout.required)])
    ids = [row.values.get("id") for row in table.rows]
    if len(set(ids)) == len(ids) and None not in ids:
        note_unused(match.header, [i for i, field in enumerate(match.header.fields) if field in ("line", "whole")])
    beside = _steps_beside(sheets, match, document, plant)
    declared = {feature.id for station in plant.workstations for feature in station.features} if plant else set()

    def terms_of(rows: Sequence[Row], at: DataPath) -> dict[str, Any]:
        document.places[at], terms = rows[0].place, _terms(rows, document)
        if "features" in terms:
            terms["features"] = respelled(terms["features"], {*declared, *attributes})
        steps = [row for row in rows if is_step(row) or "job" in row.values]
        if steps := steps or beside.get(terms.get("id", "")) or beside.get(terms.get("product", ""), []):
            terms["jobs"] = jobs_from(steps, terms.get("product", "part"), document, at, attributes)
        elif plant and match.preset and "product" in terms:
            terms["product"] = _product_meant(terms["product"], plant, match)
        return terms

    for i, lines in enumerate(_grouped(table.rows, match, document)):
        if len(lines) == 1:
            document.data.append({k: v for k, v in terms_of(lines[0], (i,)).items() if k not in ("line", "whole")})
        else:
            each = [terms_of(rows, (i, "lines", n)) for n, rows in enumerate(lines)]
            document.data.append(_with_lines(each, [rows[0] for rows in lines], document, i))
    named = {row.values.get(field) for row in (*table.rows, *table.skipped) for field in ("id", "product")}
    if spare := [name for name in beside if name not in named]:
        note(f"{beside[spare[0]][0].place.header.sheet}: routings that no row of {layout.name} names: {some(spare)}")
    return document, table.skipped


def _with_attributes(match: Match, attributes: Collection[str], group: str) -> Match:
    """Takes the columns that are named after an attribute. Beside a routing, `Material` is then not the product."""
    header, mapping = match.header, mapping_in_force().of(match.layout.name)
    has_steps = group == "features" and bool(match.fields & STEP.keys()) and "product" not in mapping.columns
    set_aside = {*map(key, mapping.ignore), "product"}
    spare = (
        i
        for i, field in enumerate(header.fields)
        if (not field or (field == "product" and has_steps)) and key(header.titles[i]) not in set_aside
    )
    return match._replace(header=with_attributes(header, attributes, group, spare))


def _steps_beside(
    sheets: Mapping[str, Sheet], own: Match, document: Document, plant: Plant | None
) -> dict[str, list[Row]]:
    """The rows of a sheet `routings`, by the product or enquiry that they are for. A plant's own sheet is not one."""
    others = (sheet for name, sheet in sheets.items() if sheet is not own.sheet and is_called(name, ROUTINGS))
    sheet = None if "workstations" in sheets else next(others, None)
    if not (match := sheet and best_match(sheet, ROUTINGS, mapping_in_force().routings)):
        return {}
    document.problems += missing_columns(match, ["product"])
    match = _with_attributes(match, plant.changeover_attributes if plant else (), "attributes")
    steps: dict[str, list[Row]] = {}
    for row in read_table(match, document.problems, plant.currency if plant else "").rows:
        if name := row.values.get("product", next(reversed(steps), None)):
            steps.setdefault(name, []).append(row)
    return steps


def _grouped(rows: Sequence[Row], match: Match, document: Document) -> list[list[list[Row]]]:
    """The rows of each line of each enquiry: one, or one for each step of its routing."""
    if match.preset and "id" in match.preset.continues:
        # Each line of a sales order is an order of its own, numbered by its place in that order.
        seen = Counter[str]()
        for row in (row for row in rows if "id" in row.values):
            seen[name := row.values["id"]] += 1
            row.values["id"] = name if seen[name] == 1 else f"{name}-{seen[name]}"
    enquiries: list[list[list[Row]]] = []
    by_id: dict[str, list[list[Row]]] = {}
    name = ""
    for row in rows:
        is_further = is_step(row) or "job" in row.values
        name = row.values.get("id", name if is_further or "line" in row.values else "")
        lines = by_id.get(name)
        if lines and is_further and row.values.get("line") in (None, lines[-1][0].values.get("line")):
            lines[-1].append(row)
        elif lines and "line" in row.values:
            lines.append([row])
        else:
            if lines and match.layout.name == "orders":
                remedy = "give each row its own, or join two columns in a mapping, as in `id: [Order, Line]`"
                document.problems.append(f"{row.place.at('id')}: order {name!r} appears twice; {remedy}")
            enquiries.append([[row]])
            by_id |= {name: enquiries[-1]} if name else {}
    return enquiries


def _with_lines(lines: list[dict[str, Any]], rows: Sequence[Row], document: Document, i: int) -> dict[str, Any]:
    """What is the whole enquiry's, such as the customer, may stand in any of its rows."""
    enquiry: dict[str, Any] = {}
    document.places[(i,)] = rows[0].place
    for n, (line, row) in enumerate(zip(lines, rows, strict=True)):
        for field in [field for field in line if field == "id" or field not in (*Line.model_fields, "line")]:
            document.places.setdefault((i, field), row.place.at(field))
            if enquiry.setdefault(field, line[field]) != line.pop(field):
                document.problems.append(f"{row.place.at(field)}: an earlier line gives {enquiry[field]}; give it once")
        line |= {"id": line.pop("line")} if "line" in line else {}
        document.places[i, "lines", n, "id"] = row.place.at("line")
    return enquiry | {"lines": lines}


def _terms(rows: Sequence[Row], document: Document) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    if features := _features(rows, document):
        terms["features"] = features
    for row in rows:
        of_its_step = {*STEP, *(FOR_THE_FLOOR if is_step(row) or "job" in row.values else ())}
        for field, value in row.values.items():
            if field not in of_its_step and field not in _NO_TERMS and terms.setdefault(field, value) != value:
                document.problems.append(f"{row.place.at(field)}: an earlier row gives {terms[field]}; give it once")
    try:
        terms |= {"quantities": _quantities(terms.pop("quantities"))} if "quantities" in terms else {}
    except ValueError as error:
        document.problems.append(f"{rows[0].place.at('quantities')}: {error}")
    if "unit_price" in terms:
        _price_by_the_piece(terms, rows[0].place, document)
    return {field: value for field, value in terms.items() if field not in ("unit_price", "price_per")}


def _features(rows: Sequence[Row], document: Document) -> dict[str, Any]:
    """Each may stand in any of the rows. An attribute is the whole order's, unless its row is a job's."""
    features: dict[str, Any] = {}
    for row in rows:
        for group in ("features",) if is_step(row) or "job" in row.values else ("features", "attributes"):
            for name, value in row.values.get(group, {}).items():
                if features.setdefault(name, value) != value:
                    remedy = f"give it once, or call the column attribute.{name} if each job has its own"
                    place = row.place.at(f"{group}.{name}")
                    document.problems.append(f"{place}: an earlier row gives {features[name]}; {remedy}")
    return features


def _quantities(text: str) -> list[object]:
    if ";" not in text and re.search(r"\d,\d", text):
        raise ValueError(f"{text!r} could be one quantity or several; divide them with semicolons, as in 50; 100")
    parts = [part for part in re.split(";|, ", text) if part.strip()]
    return list(map(Numbers(parts, "").read, parts))


def _price_by_the_piece(terms: dict[str, Any], place: Place, document: Document) -> None:
    """A price for the whole order stands, since it may hold a discount or a charge for setup."""
    each, per, quantity = (amount(terms.get(field, 1)) for field in ("unit_price", "price_per", "quantity"))
    if "price" in terms:
        if not (
            each is not None and per and quantity and abs(each * quantity / per - (amount(terms["price"]) or 0)) < 1
        ):
            given, unused = map(place.header.title, ("price", "unit_price"))
            note(f"{place.header.sheet}: {unused} is not used where it disagrees with {given}")
    elif each is None or each < 0 or not per or per < 0:
        field = "unit_price" if each is None or each < 0 else "price_per"
        document.problems.append(f"{place.at(field)}: expected a positive number, not {str(terms[field])[:60]!r}")
    elif quantity and quantity > 0:
        terms["price"] = round(each * quantity / per, 6)


def _stems(name: str) -> str:
    return key(re.sub(r"(?<=\w{3})(ing|ed|e)\b", "", name, flags=re.IGNORECASE))


def _names_of_work(product: Product) -> Iterator[str]:
    for routing in (routing for job in product.jobs for routing in job.routings):
        yield from (routing.id, *(operation.id for operation in routing.operations))


def _product_meant(name: str, plant: Plant, match: Match) -> str:
    """Odoo puts a code before a product's name, and frePPLe names a manufacturing order by its operation."""
    if any(product.id == name for product in plant.products):
        return name
    bare = re.sub(r"^\[[^\]]*\] ", "", name)
    found = [product.id for product in plant.products if key(product.id) == key(bare)]
    if not found and key(match.header.title("product")) == "operation":
        found = [product.id for product in plant.products if _stems(name) in map(_stems, _names_of_work(product))]
    if len(found) != 1:
        return name
    if found[0] != bare:
        note(f"{match.sheet.place}: {name!r} is read as the product {found[0]!r}")
    return found[0]
