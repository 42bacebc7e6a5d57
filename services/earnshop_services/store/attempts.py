"""Counts that reveal the event which takes the whole process down, and which no `except` can catch."""

from earnshop_services.store import keys, scripts
from earnshop_services.store.connection import Connection


class AttemptCounter:
    """One process's count, in the store, of how many processes have begun a piece of work and not got through."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._key = connection, connection.key(keys.ATTEMPTS)
        self._counted: dict[str, int] = {}

    def begin(self, work: str) -> int:
        """Counts this process in, and returns how many before it ended in that work.

        A process counts once, so starting over after a broken connection is no further attempt.
        """
        if work not in self._counted:
            self._counted[work] = self._connection.run(scripts.COUNT, [self._key], work) - 1
        return self._counted[work]

    def clear(self) -> None:
        """Forgets all counts, since a process has got through."""
        with self._connection.client() as client:
            client.delete(self._key)
