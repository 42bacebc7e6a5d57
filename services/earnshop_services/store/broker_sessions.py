"""What the store remembers of the gateway's session on the broker, so that it outlasts the gateway."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from urllib.parse import unquote

from earnshop_models.domain.fields import Record
from earnshop_models.protocol.envelopes import escape, prefix_of
from earnshop_services.store import keys, scripts
from earnshop_services.store.connection import Connection
from earnshop_services.store.formats import stored_plant


class BrokerSession(Record):
    """The gateway's session for one topic prefix."""

    client_id: str
    former_client_id: str | None = None
    """That of a session whose events have yet to be fetched."""
    begun: bool = False
    """Whether the broker should have it or, while there is one, the former session."""
    lost: datetime | None = None
    """When it was last found to be gone."""


class BrokerSessions:
    """The part of the store that holds those sessions, and knows which gateways are at work."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._key = connection, connection.key(keys.BROKER_SESSIONS)

    def by_prefix(self) -> dict[str, BrokerSession]:
        """Returns the session of each prefix under which this store has been served."""
        with self._connection.client() as client:
            found = client.hgetall(self._key)
        return {prefix: BrokerSession.model_validate_json(text) for prefix, text in found.items()}

    def save(self, prefix: str, session: BrokerSession) -> None:
        """Stores a session, even in a full store."""
        self._connection.run(scripts.SET_FIELD, [self._key], prefix, session.model_dump_json())

    def last_loss(self) -> datetime | None:
        """Returns when a session was last found to be gone."""
        return max((one.lost for one in self.by_prefix().values() if one.lost), default=None)

    def served_in_format_1(self, prefix: str) -> bool:
        """Returns whether a gateway of format 1, which recorded no session, may have served it under that prefix."""
        key = self._connection.key
        with self._connection.client() as client:
            number, text, restored = client.mget(key(keys.FORMAT), key(keys.PLANT), key(keys.RESTORED))
        if (plant := stored_plant(text)) and prefix_of(plant) == prefix:
            return True
        # That plant is the planner's, and only the gateway may have had `--prefix`. But a copy is a trial's.
        return (number == "1" or text is not None) and not (restored or self.by_prefix())

    @contextmanager
    def gateway_at_work(self, prefix: str) -> Iterator[list[str]]:
        """Shows that a gateway serves that prefix while the block runs, and yields the prefixes of any others."""
        with self._connection.client() as client, client.pubsub() as presence:
            # A server's channels are common to its databases, though those are different stores.
            database = str(client.get_connection_kwargs().get("db", 0))
            channel = self._connection.key(keys.GATEWAY_PRESENCE, database)
            presence.subscribe(f"{channel}:{escape(prefix)}")
            served = (unquote(name.removeprefix(f"{channel}:")) for name in client.pubsub_channels(f"{channel}:*"))
            yield [other for other in served if other != prefix]
