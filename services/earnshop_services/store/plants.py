"""The plant's versions. The book lists them and names the one in force, and each one's text is kept beside it."""

import json
from typing import NamedTuple

from earnshop_models.control.book.plant_state import Head
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import PlantData, data_of, plant_in, shortened
from earnshop_models.domain.plant_merging import merged
from earnshop_models.files.documents import Document
from earnshop_models.files.loading import plant_from
from earnshop_models.protocol.messages import PlantChanged
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection
from earnshop_services.store.formats import stored_plant
from earnshop_services.store.journal import PLANT_CHANGE, Arrival, identity_of
from earnshop_services.store.replica import BookReplica

STALE = "the plant has been changed meanwhile"
"""How the refusal begins where a change was made from another version than the one in force."""


class PlantChange(Record):
    """The journal's event that asks for another plant."""

    plant: PlantData
    if_version: tuple[int, ...] | None = None
    """It is refused unless one of these versions is in force."""
    takes_back: int | None = None

    def arrival(self, event_id: str, source: str, role: str = "", user: str = "") -> Arrival:
        """Returns it as the journal stores it. It has no time, so it leaves an events clock where it is."""
        fields = {"path": PLANT_CHANGE, "id": event_id, "source": source, "time": "", "data": self.model_dump_json()}
        fields |= {name: text for name, text in (("role", role), ("user", user)) if text}
        return Arrival(fields=fields, identity=identity_of(source, event_id))


class Versions(NamedTuple):
    """The book's head, and the versions that are kept by their numbers, the oldest first."""

    head: Head
    kept: dict[int, PlantChanged]

    def named(self, number: int, place: str) -> PlantChanged:
        """Returns a version, or raises an `InputError` for the argument at `place`."""
        if number not in self.kept:
            kept = f"use {min(self.kept)} to {max(self.kept)}" if self.kept else "no planner has stored one yet"
            raise InputError(f"{place}: the store has no version {number} of the plant; {kept}")
        return self.kept[number]


class StoredPlants:
    """The part of the store that reads the plant's versions. The planner writes them with the book."""

    def __init__(self, connection: Connection, plant: Plant) -> None:
        self._connection, self._replica = connection, BookReplica(connection, plant, ("head", "plant_versions"))
        self._cached: tuple[str, Plant] | None = None

    def versions(self) -> Versions:
        """Returns the versions as of one moment."""
        book = self._replica.latest().book
        kept = sorted(book.plant_versions.values(), key=lambda one: one.version)
        return Versions(head=book.head, kept={one.version: one for one in kept})

    def head(self) -> Head:
        """Returns the book's head, which names the plant in force."""
        with self._connection.client() as client:
            return Head.model_validate_json(client.hget(self._connection.key(keys.BOOK), "head:") or "{}")

    def data(self, digest: str) -> PlantData:
        """Returns a kept plant as plain data."""
        with self._connection.client() as client:
            text = client.hget(self._connection.key(keys.PLANTS), digest)
        if text is None:
            raise ConnectionError("the plant's version has just left the store")
        found: PlantData = json.loads(text)
        return found

    def undoing(self, number: int, place: str) -> PlantChange:
        """Returns the change that takes one version back and keeps the later ones, or raises `InputError`."""
        versions = self.versions()
        undone, latest = versions.named(number, place), versions.head.plant_version
        if number - 1 not in versions.kept:
            raise InputError(f"{place}: version {number} is the oldest in the store; change the plant by hand")
        digests = undone.digest, versions.kept[number - 1].digest, versions.head.plant_digest
        data, conflicts = merged(*map(self.data, digests))
        remedy = "take the later version back first"
        if conflicts:
            raise InputError(*(f"{one}: it has been changed again; {remedy}" for one in shortened([*conflicts])))
        try:
            plant = plant_from(Document("plant", data))
        except InputError as error:
            raise InputError(f"a later version builds on version {number}; {remedy}", *error.problems) from None
        return PlantChange(plant=data_of(plant), if_version=(latest,), takes_back=number)

    def in_force(self, head: Head | None = None) -> Plant | None:
        """Returns the plant of that book or of the stored one, or None where no planner has stored a version."""
        if not (digest := (head or self.head()).plant_digest):
            return None
        if (cached := self._cached) is None or cached[0] != digest:
            cached = self._cached = digest, plant_in(self.data(digest))
        return cached[1]

    def planned_for(self, head: Head | None = None) -> Plant | None:
        """Returns the plant in force or, in a store of format 1, the one that its plan was made for."""
        with self._connection.client() as client:
            return self.in_force(head) or stored_plant(client.get(self._connection.key(keys.PLANT)))
