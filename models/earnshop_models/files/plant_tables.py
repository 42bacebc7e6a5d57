"""The flat tables of a plant, for a workbook or a folder of CSV files."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import Any

from earnshop_models.domain.changeovers import Changeover
from earnshop_models.domain.instructions import WithInstructions
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job, each_option
from earnshop_models.files.headers import Columns

JOB: Columns = {
    "after": "text",
    "material_cost_per_piece": "number",
    "material_arrives": "time",
    "once": "flag",
    "family": "text",
    "quantity_per": "number",
    "uses_product": "text",
    "material_lead_time_min": "number",
    "item": "text",
    "item_per_piece": "number",
}
OPERATION: Columns = {
    "unbreakable": "flag",
    "wait_after_min": "number",
    "transfer_batch": "number",
    "split_min_pieces": "number",
    "tools": "text",
}
OPTION: Columns = {
    "workstation": "text",
    "setup_min": "number",
    "min_per_piece": "number",
    "subcontractor": "text",
    "cost_per_piece": "number",
    "lead_time_min": "number",
    "modelled": "flag",
}
FLOOR_COLUMNS = {
    "operation": {"instructions": "instructions", "drawing_url": "step_drawing_url"},
    "job": {"instructions": "job_instructions", "drawing_url": "drawing_url"},
    "product": {"instructions": "product_instructions", "drawing_url": "product_drawing_url"},
}
"""The column for each one's instructions and drawing. The short names go to the usual case."""
_FORMULA: Columns = {"workstation": "text", "name": "text", "formula": "text"}
TABLES: dict[str, Columns] = {
    "plant": {"setting": "text", "value": "cell"},
    "calendars": {"calendar": "text", "day": "text", "shifts": "text"},
    "holidays": {"calendar": "text", "date": "time", "until": "time"},
    "extra_shifts": {"calendar": "text", "date": "time", "shifts": "text"},
    "overtime": {"calendar": "text", "day": "text", "shifts": "text"},
    "workstations": {
        "id": "text",
        "asset": "number",
        "cost_per_hour": "number",
        "fixed_cost_per_hour": "number",
        "overtime_cost_per_hour": "number",
        "calendar": "text",
        "skill": "text",
        "attended": "text",
        "operator_share": "number",
        "load_capacity": "number",
        "shares_setups": "flag",
        "technique": "text",
        "process": "text",
        "count": "number",
        "group": "text",
    },
    "features": {"workstation": "text", "id": "text", "kind": "text", "default": "cell"},
    "settings": {"workstation": "text", "id": "text", "values": "cell", "default": "cell", "unit": "text"},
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
    "changeovers": {
        "workstation": "text",
        "from_family": "text",
        "to_family": "text",
        "minutes": "number",
        "attribute": "text",
        "from_value": "text",
        "to_value": "text",
    },
    "operators": {"id": "text", "skills": "text", "calendar": "text"},
    "subcontractors": {
        "id": "text",
        "calendar": "text",
        "least_charge": "number",
        "transport_min": "number",
        "transport_cost": "number",
    },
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
        **OPTION,
        **JOB,
        **OPERATION,
        **{column: "text" for columns in FLOOR_COLUMNS.values() for column in columns.values()},
    },
    "tools": {"id": "text", "count": "number"},
    "items": {"id": "text", "on_hand": "number", "lead_time_min": "number"},
    "receipts": {"item": "text", "arrives": "time", "quantity": "number"},
    "demand": {"product": "text", "weight": "number", "least": "number", "most": "number"},
    "true_formulas": _FORMULA,
}
WEEKLY_TABLES = {"calendars": "weekly", "overtime": "overtime"}
"""The tables of shifts by weekday, each with its field of a calendar."""
OF_WORKSTATIONS = ("changeovers", "features", "settings", "measurements")


def _join(items: list[Any]) -> str:
    text = "; ".join(map(str, items))
    return text + ";" if len(items) == 1 and "," in text else text


def plant_rows(plant: Plant) -> dict[str, list[dict[str, Any]]]:
    """Flattens a plant into the rows of its tables, by table."""
    # Each shop has to look at these, so they get a row even where they are the default.
    data: dict[str, Any] = plant.model_dump(mode="json", include={"format", "id", "currency", "timezone"})
    data |= plant.model_dump(mode="json", exclude_defaults=True)
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES}
    for calendar in data.pop("calendars", []):
        for table, field in WEEKLY_TABLES.items():
            days = calendar.get(field, {}).items()
            tables[table] += ({"calendar": calendar["id"], "day": day, "shifts": shifts} for day, shifts in days)
        tables["extra_shifts"] += ({"calendar": calendar["id"], **dated} for dated in calendar.get("extra", []))
        tables["holidays"] += ({"calendar": calendar["id"], "date": day} for day in calendar.get("closed", []))
    for table in ("workstations", "operators", "tools", "subcontractors", "downtime"):
        tables[table] = data.pop(table, [])
    tables["tools"] = [tool.model_dump() for tool in plant.tools]
    for cells, stop in zip(tables["downtime"], plant.downtime, strict=True):
        cells |= {"start": _typed(stop.start, plant.zone), "end": _typed(stop.end, plant.zone)}
    for station, declared in zip(tables["workstations"], plant.workstations, strict=True):
        station["changeovers"] = list(map(_changeover_row, declared.changeovers))
        for table in OF_WORKSTATIONS:
            tables[table] += ({"workstation": station["id"], **_spread(row)} for row in station.pop(table, []))
        tables["formulas"] += _formula_rows(station["id"], station.pop("formulas", {}))
    for name, formulas in data.get("simulation", {}).pop("true_formulas", {}).items():
        tables["true_formulas"] += _formula_rows(name, formulas)
    tables["demand"] = data.get("simulation", {}).pop("demand", [])
    data.pop("products", None)
    data.pop("items", None)
    for item in plant.items:
        tables["items"].append(item.model_dump(exclude={"receipts"}))
        tables["receipts"] += (
            {"item": item.id, "arrives": _typed(one.arrives, plant.zone), "quantity": one.quantity}
            for one in item.receipts
        )
    for product in plant.products:
        first, *others = ({"product": product.id, **row} for job in product.jobs for row in _job_rows(job))
        tables["routings"] += [first | _floor_cells(product, "product"), *others]
    tables["plant"] = [{"setting": name, "value": value} for name, value in _flat(data)]
    return {
        table: [
            {name: _join(value) if isinstance(value, list) else value for name, value in row.items()} for row in rows
        ]
        for table, rows in tables.items()
    }


def _job_rows(job: Job) -> Iterator[dict[str, Any]]:
    """A row for each option, or one alone for a job that is bought or is another product."""
    own = job.model_dump(mode="json", exclude_defaults=True, include=set(JOB)) | _floor_cells(job, "job")
    own |= {f"attribute.{name}": value for name, value in job.attributes.items()}
    own |= {"uses_product": job.product} if job.product else {}
    if not job.routings:
        yield {"job": job.id, **({"material_cost_per_piece": 0} if job.is_bought else {}), **own}
    for (_, _, _, r, _, o, _, i), _, operation, option in each_option([job]):
        row: dict[str, Any] = {"job": job.id, "routing": job.routings[int(r)].id, "operation": operation.id}
        row |= option.model_dump(mode="json", exclude_defaults=True, exclude={"features"})
        row |= {f"feature.{name}": value for name, value in option.features.items()}
        if not i:
            row |= operation.model_dump(mode="json", exclude_defaults=True, include=set(OPERATION))
            row |= _floor_cells(operation, "operation")
        yield row if r or o or i else row | own


def _floor_cells(record: WithInstructions, level: str) -> dict[str, str]:
    return {column: text for field, column in FLOOR_COLUMNS[level].items() if (text := getattr(record, field))}


def _changeover_row(changeover: Changeover) -> dict[str, Any]:
    """With a `*` in the two columns of its own kind, and nothing in the other two."""
    names = ("attribute", "from_value", "to_value") if changeover.attribute else ("from_family", "to_family")
    return {name: getattr(changeover, name) for name in (*names, "minutes")}


def _typed(moment: datetime, zone: tzinfo) -> str:
    """As a planner would type it. An offset that is copied to a summer date would be an hour out."""
    local = moment.astimezone(zone)
    return local.isoformat() if local.fold or local.second or local.microsecond else f"{local:%Y-%m-%d %H:%M}"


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
