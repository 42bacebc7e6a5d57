"""The number of the stored format, and how a book of an earlier one is read.

Only the planner upgrades a store, in its first fenced write. Whoever else reads an earlier format converts a copy.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from earnshop_models.control.migration import from_format_1
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.messages import Message
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection

FORMAT = 2
READABLE = range(1, FORMAT + 1)


class Upgrade(NamedTuple):
    """What turns a stored book of an earlier format into one of this format."""

    changes: dict[str, str | None]
    messages: list[Message]
    """To be published once the changes are stored."""


class BookFields(NamedTuple):
    """The stored book's fields in this format, as of one moment."""

    fields: dict[str, str]
    cursor: str
    revision: int
    upgrade: Upgrade | None
    """Set where the store has an earlier format. `fields` include it."""


def require_format(connection: Connection) -> None:
    """Marks a new store with this version's format, and refuses one that has a later format."""
    key = connection.key(keys.FORMAT)
    with connection.client() as client:
        # Reading comes first, since a full store refuses even a write that would change nothing.
        if (found := client.get(key)) is None:
            client.set(key, FORMAT, nx=True)
            found = client.get(key)
    _number_of(connection, found)


def read_book_fields(connection: Connection, plant: Plant) -> BookFields:
    """Reads the whole book, and changes nothing. `plant` stands in where the store has not recorded one."""
    key = connection.key
    reads = connection.reads().hgetall(key(keys.BOOK)).get(key(keys.CURSOR)).get(key(keys.REVISION))
    fields, cursor, revision, found, planned_for = connection.read_together(
        reads.get(key(keys.FORMAT)).get(key(keys.PLANT))
    )
    upgrade = None
    if _number_of(connection, found) < FORMAT:
        upgrade = _from_format_1(stored_plant(planned_for) or plant, fields)
        fields = {name: text for name, text in (fields | upgrade.changes).items() if text is not None}
    return BookFields(fields=fields, cursor=cursor or "0", revision=int(revision or 0), upgrade=upgrade)


def stored_plant(text: str | None) -> Plant | None:
    """Returns the plant in the store's `plant` key, or None where there is none that can be read."""
    with suppress(ValueError):
        return Plant.model_validate_json(text or "")
    return None


def _from_format_1(plant: Plant, fields: Mapping[str, str]) -> Upgrade:
    migration = from_format_1(plant, fields)
    return Upgrade(changes=dict(migration.book.take_changes()), messages=migration.messages)


def _number_of(connection: Connection, found: str | None) -> int:
    if found is not None and found not in map(str, READABLE):
        text = f"holds data in format {found}; this Earnshop reads up to {FORMAT}, so upgrade it"
        raise InputError(f"{connection.address} {text}")
    return int(found or FORMAT)
