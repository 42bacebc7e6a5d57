"""The number of the stored format, and the check that a store has it."""

from earnshop_models.domain.faults import InputError
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection

FORMAT = 1


def require_format(connection: Connection) -> None:
    """Marks a new store with this version's format, and refuses one that has another."""
    key = connection.key(keys.FORMAT)
    with connection.client() as client:
        # Reading comes first, since a full store refuses even a write that would change nothing.
        if (found := client.get(key)) is None:
            client.set(key, FORMAT, nx=True)
            found = client.get(key)
    if found != str(FORMAT):
        text = f"holds data in format {found}; this Earnshop reads {FORMAT}, so upgrade it"
        raise InputError(f"{connection.address} {text}")
