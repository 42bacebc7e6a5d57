"""The plant in a store, for the commands: to work with it, to write it out, and to change it."""

import json
import uuid
from pathlib import Path

import yaml

from earnshop import _examples
from earnshop._api.inputs import PlantSource, plant_of, with_settings
from earnshop._api.journal import answers_to, await_planner
from earnshop._api.learning import DATA
from earnshop_models.control.orders.plant_changes import require_live
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import PlantData, data_of, plant_in
from earnshop_models.files.loading import load_plant
from earnshop_models.files.notes import note
from earnshop_models.files.writing import writing
from earnshop_models.protocol.messages import PlantChanged
from earnshop_services.runtime.access import opened_store
from earnshop_services.runtime.plant_file import as_served, changes_lost_by, reconciled, remarks_on
from earnshop_services.store.plants import PlantChange, Versions
from earnshop_services.store.store import Store

_SOURCE = "earnshop-plant"


def in_force(file: Plant, redis: str | None, data: Path | None) -> Plant:
    """Returns the plant that `earnshop serve` would run with that file: the store's, with any edits of the file."""
    if redis is None and not ((data or DATA) / "store.lock").is_file():
        return file
    with opened_store(file, redis, data or DATA) as store:
        # Format 1 does not say which of its settings came from flags.
        found = reconciled(store, as_served(store, file) if store.plants.head().plant_file else file)
    for remark in remarks_on(found):
        note(remark)
    return found.plant


def plant_in_force(source: PlantSource, redis: str | None, data: Path | None, **control: object) -> Plant:
    """Reads a plant as `plant_of` does, and gives it the changes that its store has had."""
    return with_settings(in_force(plant_of(source), redis, data), **control)


def stored_versions(store: Store, plant: Plant) -> Versions:
    """Returns the plant's versions, or raises `InputError` where the store has none."""
    if not (versions := store.plants.versions()).kept:
        remedy = "`earnshop serve` stores the first; check the plant's id, --data and --redis"
        raise InputError(f"the store has no version of plant {plant.id}; {remedy}")
    return versions


def write_out(data: PlantData, file: Path) -> None:
    """Writes a plant to a new file, and makes sure that it reads back as the same."""
    if (suffix := file.suffix.lower()) not in (".yaml", ".yml", ".json", ".xlsx"):
        raise InputError(f"cannot write {file.name}; end the name in .yaml, .json or .xlsx")
    if file.exists():
        raise InputError(f"{file} exists already; move it, or name another file")
    plant = plant_in(data)
    if suffix == ".xlsx":
        _examples.write_plant(file, "xlsx", plant, b"")
    else:
        with writing(file), file.open("w", encoding="utf-8") as text:
            if suffix == ".json":
                json.dump(data, text, indent=2, ensure_ascii=False)
            else:
                yaml.safe_dump(data, text, default_flow_style=None, sort_keys=False, allow_unicode=True, width=120)
    try:
        same = data_of(load_plant(file)) == data_of(plant)
    except InputError:
        same = False
    if not same:
        file.unlink()
        raise InputError(f"{file}: a {suffix} file cannot hold all of this plant; end the name in .json")


def apply_file(store: Store, file: Plant, *, replace: bool) -> PlantChanged | None:
    """Puts a file in force, whole. Without `replace`, it may not undo changes that were made in another way."""
    versions, plant = stored_versions(store, file), as_served(store, file)
    require_live(plant, store.plants.in_force(versions.head) or plant)
    data = data_of(plant)
    if not replace and (lost := changes_lost_by(store, data, versions)):
        remedy = "edit a copy from `earnshop plant write`, or give --replace to undo them"
        listed = "".join(f"\n  {line}" for line in lost)
        raise InputError(f"the plant has had changes that the file lacks; {remedy}:{listed}")
    return enter(store, PlantChange(plant=data, if_version=(versions.head.plant_version,)))


def enter(store: Store, change: PlantChange) -> PlantChanged | None:
    """Has a planner make the change. Returns the new version, or None where the plant was so already."""
    name, answers_after, loaded = f"plant-{uuid.uuid4().hex}", store.sent.last_id(), store.plants.head().plant_file
    assert loaded
    store.journal.append([change.arrival(name, _SOURCE)])
    # With the file that it has last loaded, a planner of our own finds no edits beside this change.
    await_planner(store, plant_in(store.plants.data(loaded.digest)))
    if refused := answers_to(store, "message/refused", answers_after).get(name):
        raise InputError(*refused["reason"].splitlines())
    made = answers_to(store, "plant/changed", answers_after).get(name)
    return PlantChanged(**made) if made else None
