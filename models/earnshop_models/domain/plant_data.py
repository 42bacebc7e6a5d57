"""A plant as plain data that reads back as the same plant, and the differences between two of them."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, get_origin

from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Operation, Product, Routing, each_option, on_machines
from earnshop_models.domain.selling import Selling

PlantData = dict[str, Any]
TABLES = tuple(name for name, field in Plant.model_fields.items() if get_origin(field.annotation) is tuple)
"""The parts of a plant that are lists of entries with ids."""
FLAGS = ("policy", "mode", "confidence", "time_limit_s", "topic_prefix")
"""The settings that a flag of `earnshop serve` can replace."""
_MOST_LINES = 20
_EXACT_WHOLE_NUMBERS = 2**53


def data_of(plant: Plant) -> PlantData:
    """The plant in JSON's types. Products leave out their defaults, since there may be thousands of them."""
    data = plant.model_dump(mode="json", exclude={"products"}, exclude_none=True)
    data["workstations"] = [{"id": one["id"]} | one for one in data["workstations"]]
    data["products"] = [product_data(plant, product) for product in plant.products]
    whole = {name: data.get(name, [] if name in TABLES else None) for name in Plant.model_fields}
    text = json.dumps({name: value for name, value in whole.items() if value is not None})
    found: PlantData = json.loads(text, parse_float=_number)
    return found


def product_data(plant: Plant, product: Product) -> dict[str, Any]:
    """One product as `data_of` writes it."""
    return _product_data(_with_groups(product, plant.groups))


def _with_groups(product: Product, groups: Mapping[str, Sequence[str]]) -> Product:
    """Names a group where an operation is alike on all its machines, so that a machine which joins it gets the work."""

    def folded(operation: Operation) -> Operation:
        options = {option.place: option for option in operation.options}
        for group, (first, *others) in groups.items():
            if others and first in options and all(options.get(n) == options[first].but(workstation=n) for n in others):
                options = {place: option for place, option in options.items() if place not in others}
                options[first] = options[first].but(workstation=group)
        short = operation.but(options=tuple(options.values()))
        return short if on_machines(short, groups) == operation else operation

    def of(routing: Routing) -> Routing:
        return routing.but(operations=tuple(map(folded, routing.operations)))

    if not groups:
        return product
    return product.but(jobs=tuple(job.but(routings=tuple(map(of, job.routings))) for job in product.jobs))


def _product_data(product: Product) -> dict[str, Any]:
    """Two defaults have to be written, since to leave them out means something else."""
    data = product.model_dump(mode="json", exclude_defaults=True)
    for path, _, _, option in each_option(product.jobs):
        if option.features and option.workstation and not (option.modelled or option.setup_min or option.min_per_piece):
            written: Any = data
            for part in path:
                written = written[part]
            written["modelled"] = False
    for job, written in zip(product.jobs, data["jobs"], strict=True):
        if job.is_bought and not job.has_material:
            written["material_cost_per_piece"] = 0
    return data


def _number(text: str) -> float:
    """Writes 60.0 as 60, so that one plant has one text."""
    return int(number) if (number := float(text)).is_integer() and abs(number) < _EXACT_WHOLE_NUMBERS else number


def plant_in(data: PlantData) -> Plant:
    """Reads back what `data_of` gave."""
    plant = Plant.model_validate(data)
    return plant.in_zone(plant.zone)


def digest_of(data: PlantData) -> str:
    """A name that two plants share only if they are the same."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


def with_flags_of(data: PlantData, other: PlantData, flags: Collection[str]) -> PlantData:
    """The plant with these of the `FLAGS` as the other has them."""

    def taken(own: dict[str, Any], theirs: dict[str, Any]) -> dict[str, Any]:
        kept = {name: value for name, value in own.items() if name not in flags or name in theirs}
        return kept | {name: theirs[name] for name in flags if name in theirs}

    return taken(data, other) | {"control": taken(data["control"], other["control"])}


def flag_values(data: PlantData, flags: Collection[str]) -> dict[str, Any]:
    """What plain data states for these of the `FLAGS`, by their places, such as `control.mode`."""
    settings = {f"control.{name}": value for name, value in data.get("control", {}).items() if name in flags}
    return {name: data[name] for name in flags if name in data} | settings


def summary(old: PlantData, new: PlantData) -> tuple[str, ...]:
    """Says what differs in a few lines, such as `workstation saw: cost_per_hour 60 -> 70`."""
    return shortened(list(differences(old, new)))


def shortened(lines: list[str]) -> tuple[str, ...]:
    """The first few of many lines, and a count of the rest."""
    more = len(lines) - _MOST_LINES
    return (*lines[:_MOST_LINES], f"and {more:,} more") if more > 0 else tuple(lines)


def differences(old: PlantData, new: PlantData) -> Iterator[str]:
    """Yields a line for each entry or setting that differs."""
    usual = {"selling": Selling().model_dump(mode="json", exclude_none=True)}
    old, new = usual | old, usual | new
    for part in (part for part in Plant.model_fields if old.get(part) != new.get(part)):
        if part in TABLES:
            yield from _entry_differences(part, by_id(old, part), by_id(new, part))
        elif isinstance(new.get(part), dict):
            yield f"{part}: {_fields(old.get(part, {}), new[part])}"
        else:
            yield _field(part, old.get(part), new.get(part))


def by_id(data: PlantData, table: str) -> dict[str, Any]:
    """The entries of one of the `TABLES` by their ids."""
    return {entry["id"]: entry for entry in data.get(table, ())}


def _entry_differences(table: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    kind = table.removesuffix("s")
    yield from (f"{kind} {name} removed" for name in old if name not in new)
    for name, entry in new.items():
        if name not in old:
            yield f"{kind} {name} added"
        elif entry != old[name]:
            yield f"{kind} {name}: {_fields(old[name], entry)}"
    if old and old == new:
        yield f"{table} in another order"


def _fields(old: dict[str, Any], new: dict[str, Any]) -> str:
    return ", ".join(_field(name, old.get(name), new.get(name)) for name in old | new if old.get(name) != new.get(name))


def _field(name: str, old: object, new: object) -> str:
    if isinstance(old, dict | list) or isinstance(new, dict | list):
        return f"{name} changed"
    return f"{name} {'none' if old is None else old} -> {'none' if new is None else new}"
