"""Finds the event that takes the whole process down, which no `except` can catch."""

from earnshop_services.store import scripts
from earnshop_services.store.store import Store


class Attempts:
    """Counts in the store how many processes have begun a piece of work. One that gets through clears the counts."""

    def __init__(self, store: Store) -> None:
        self._store, self._key = store, store.key("attempts")
        self._counted: dict[str, int] = {}
        self.proven = False
        """Whether this process has got through, so that it need count no more."""

    def begin(self, work: str) -> int:
        """Returns how many processes ended in it. Starting over after a broken connection does not count."""
        if work not in self._counted:
            self._counted[work] = self._store.run(scripts.COUNT, [self._key], work) - 1
        return self._counted[work]

    def succeed(self) -> None:
        self._store.redis.delete(self._key)
        self.proven = True
