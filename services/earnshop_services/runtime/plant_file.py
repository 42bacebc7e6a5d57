"""How a plant file stands to the store. The store is the master, and a file brings only its edits to it."""

from collections.abc import Collection
from itertools import chain
from typing import NamedTuple

from earnshop_models.control.book.plant_state import Head
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import FLAGS, PlantData, data_of, differences, shortened, summary, with_flags_of
from earnshop_models.domain.plant_merging import merged
from earnshop_models.files.documents import Document
from earnshop_models.files.loading import plant_from
from earnshop_services.store.plants import Versions
from earnshop_services.store.store import Store


class Reconciled(NamedTuple):
    """The plant in force with the edits that a file has had since it was last loaded."""

    plant: Plant
    data: PlantData
    version: int
    """That of the plant in force, or 0 where the store has none."""
    store_is_ahead: bool
    """Whether it has changes that the file lacks."""
    file_is_ahead: bool
    """Whether it has edits that are not in force."""
    conflicts: tuple[str, ...] = ()


def reconciled(store: Store, file: Plant, flags: Collection[str] = (), head: Head | None = None) -> Reconciled:
    """Merges a file with the store, and changes neither. Raises `InputError` where their changes do not fit.

    `flags` are the file's settings that came from flags. They hold whatever the store has.
    """
    head, own = head or store.plants.head(), data_of(file)
    if head.plant_file is None:
        return Reconciled(plant=file, data=own, version=0, store_is_ahead=False, file_is_ahead=True)
    current, loaded = store.plants.data(head.plant_digest), store.plants.data(head.plant_file.digest)
    base = with_flags_of(_before_its_edits(store, own, loaded, head.plant_file.version), loaded, head.plant_file.flags)
    data, conflicts = merged(base, own, current)
    data = with_flags_of(data, own, flags)
    try:
        plant = file if data == own else plant_from(Document("plant", data))
    except InputError as error:
        both = f"the plant file has been edited, and its edits do not fit version {head.plant_version} in the store"
        remedy = "edit a copy from `earnshop plant write`, or use `earnshop plant apply --replace`"
        raise InputError(f"{both}; {remedy}", *error.problems) from None
    data = own if plant is file else data_of(plant)
    return Reconciled(
        plant=plant,
        data=data,
        version=head.plant_version,
        store_is_ahead=data != own,
        file_is_ahead=data != current,
        conflicts=conflicts,
    )


def changes_lost_by(store: Store, file: PlantData, versions: Versions) -> tuple[str, ...]:
    """Says what the store has gained that a file has never had, and would lose if the file replaced its plant."""
    loaded = versions.head.plant_file
    assert loaded
    applied = [
        one
        for one in versions.kept.values()
        if one.source == "command" and one.takes_back is None and one.version > loaded.version
    ]
    last = applied[-1] if applied else loaded
    base = _before_its_edits(store, file, store.plants.data(last.digest), last.version)
    return summary(file, merged(base, file, store.plants.data(versions.head.plant_digest)).data)


def _before_its_edits(store: Store, file: PlantData, last: PlantData, since: int) -> PlantData:
    """Returns what a file was made from: the last file, or a later version that is nearer, such as one written out."""

    def distance(other: PlantData) -> int:
        return sum(1 for _ in differences(with_flags_of(other, file, FLAGS), file))

    if not distance(last):
        return last
    later = dict.fromkeys(one.digest for one in reversed(store.plants.versions().kept.values()) if one.version >= since)
    return min(chain([last], map(store.plants.data, later)), key=distance)


def served_flags(store: Store) -> tuple[str, ...]:
    """Returns the settings that `serve` last had from flags. Format 1 does not say, so there any may be."""
    loaded = store.plants.head().plant_file
    return loaded.flags if loaded else FLAGS if store.plants.planned_for() else ()


def as_served(store: Store, file: Plant) -> Plant:
    """Returns a file's plant with the flags that `serve` last had."""
    if not (flags := served_flags(store)) or (served := store.plants.planned_for()) is None:
        return file
    control = file.control.but(**{name: getattr(served.control, name) for name in flags if name != "topic_prefix"})
    return file.but(control=control, topic_prefix=(served if "topic_prefix" in flags else file).topic_prefix)


def remarks_on(found: Reconciled) -> list[str]:
    """Tells a user where the store's plant is not what their file says."""
    ahead = (
        f"version {found.version} of the plant has changes that the file lacks, and they count; "
        "`earnshop plant versions` lists them"
    )
    return [ahead] * found.store_is_ahead + [
        f"{place} was changed both in the store and in the file, and the file's counts"
        for place in shortened([*found.conflicts])
    ]
