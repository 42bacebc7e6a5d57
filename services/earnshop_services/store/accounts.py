"""People's own accounts for the console."""

import unicodedata
from collections.abc import Callable
from typing import Literal

import redis

from earnshop_models.domain.fields import Record
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection

Role = Literal["viewer", "operator", "planner"]


class Account(Record):
    """A person who may sign in."""

    name: str
    role: Role
    password_hash: str
    """In the PHC format, which names its method, its parameters and its salt."""


def name_key(name: str) -> str:
    """Returns what all spellings of a name share, since a tablet's keyboard adds capitals and spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Accounts:
    """The part of the store that holds the accounts, each under its `name_key`."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._key = connection, connection.key(keys.ACCOUNTS)

    def exist(self) -> bool:
        """Returns whether there is any."""
        with self._connection.client() as client:
            return bool(client.exists(self._key))

    def find(self, name: str) -> Account | None:
        """Returns the account of that name, however it is spelt."""
        with self._connection.client() as client:
            text = client.hget(self._key, name_key(name).encode(errors="replace"))
        return Account.model_validate_json(text) if text else None

    def listed(self) -> list[Account]:
        """Returns them all, by name."""
        with self._connection.client() as client:
            return [Account.model_validate_json(text) for _, text in sorted(client.hgetall(self._key).items())]

    def change(self, edit: Callable[[dict[str, Account]], None]) -> None:
        """Lets `edit` change the accounts in place, and stores them. It is repeated if another change came first."""
        with self._connection.client() as client, client.pipeline() as writes:
            while True:
                writes.watch(self._key)
                accounts = {key: Account.model_validate_json(text) for key, text in writes.hgetall(self._key).items()}
                edit(accounts)
                writes.multi()
                writes.delete(self._key)
                if accounts:
                    writes.hset(self._key, mapping={key: one.model_dump_json() for key, one in accounts.items()})
                try:
                    writes.execute()
                    return
                except redis.WatchError:
                    continue
