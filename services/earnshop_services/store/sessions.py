"""Sign-ins to the console, which all consoles of a plant share."""

from earnshop_services.store import keys, retention
from earnshop_services.store.connection import Connection


class Sessions:
    """The part of the store that holds a signature for each session, under the session's id."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def begin(self, session_id: str, signature: str) -> None:
        """Stores a session, which expires by itself."""
        with self._connection.client() as client:
            client.set(self._connection.key(keys.SESSION, session_id), signature, ex=retention.SESSION_S)

    def signature(self, session_id: str) -> str | None:
        """Returns a session's signature, or None where it is unknown or has ended."""
        with self._connection.client() as client:
            return client.get(self._connection.key(keys.SESSION, session_id)) or None

    def end(self, session_id: str) -> None:
        """Forgets a session."""
        with self._connection.client() as client:
            client.delete(self._connection.key(keys.SESSION, session_id))
