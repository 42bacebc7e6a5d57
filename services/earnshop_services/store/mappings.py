"""How the console's uploads were read, so that the next of the same kind is read the same way."""

import json
from collections.abc import Sequence
from typing import get_args

from earnshop_models.files.known_tables import Kind, KnownTable
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection

_MOST_OF_A_KIND = 20


class Mappings:
    """The part of the store that holds the known tables of each kind, the latest first."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def known(self) -> list[KnownTable]:
        """Returns those of all kinds."""
        with self._connection.client() as client:
            texts = client.hvals(self._connection.key(keys.MAPPINGS))
        return [KnownTable.model_validate(one) for text in texts for one in json.loads(text)]

    def remember(self, tables: Sequence[KnownTable]) -> None:
        """Puts these tables first, in place of what was known of them."""
        kept = [*tables, *(old for old in self.known() if not any(new.replaces(old) for new in tables))]
        by_kind = {kind: [one.model_dump(mode="json") for one in kept if one.kind == kind] for kind in get_args(Kind)}
        with self._connection.client() as client:
            texts = {kind: json.dumps(own[:_MOST_OF_A_KIND]) for kind, own in by_kind.items()}
            client.hset(self._connection.key(keys.MAPPINGS), mapping=texts)
