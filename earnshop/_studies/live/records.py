"""Finds a plant's past: in its store, or in a file of enquiries."""

from pathlib import Path

from earnshop._api.inputs import enquiries_of
from earnshop._api.learning import DATA, models_for
from earnshop._api.stored_plant import plant_in_force
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.studies.costing.booked import Bookings
from earnshop_models.studies.history import History
from earnshop_services.runtime.access import opened_store
from earnshop_services.store.history_queries import past_enquiries, past_work


def _check_folder(redis: str | None, data: Path, remedy: str) -> None:
    """Opening the store would make an empty one there."""
    if redis is None and not (data / "store.lock").is_file():
        raise InputError(
            f"--data: {data} holds no plant's records; name the folder of `earnshop serve`, or give {remedy}"
        )


def history_of(
    file: Path, enquiries: Path | None, days: float | None, work: Path | None, redis: str | None, data: Path
) -> History:
    """Reads a plant, its past enquiries and its learned times. Each comes from a file, or else from the store."""
    if days is not None and not 0 < days <= 36600:
        raise InputError(f"--days: {days} is out of range; give a number above 0 and up to 36600")
    plant = plant_in_force(file, redis, data)
    if not enquiries:
        _check_folder(redis, data, "--redis or --enquiries")
    models = models_for(plant, work, redis, None if data == DATA else data)
    if enquiries:
        return History(plant, enquiries_of(enquiries, plant), (), days, models)
    with opened_store(plant, redis, data) as store:
        return History(plant, *past_enquiries(store, plant), days, models)


def bookings_of(plant: Plant, redis: str | None, data: Path) -> Bookings:
    """Reads a plant's finished work from its store."""
    _check_folder(redis, data, "--redis")
    with opened_store(plant, redis, data) as store:
        return past_work(store, plant)
