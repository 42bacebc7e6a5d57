"""What the engine keeps from one problem to the next, so that its work follows the size of a change."""

from collections.abc import Set
from typing import Any, Protocol, TypeVar


class OrderCache(Protocol):
    """Something that the engine has worked out for each order."""

    @property
    def by_order(self) -> dict[str, Any]:
        """Its entries, by the order's id."""


C = TypeVar("C", bound=OrderCache)


class Memory:
    """The caches that the problems of one plant share.

    A cache checks that an entry is still true before it uses it. So a memory changes no result, only the time.
    """

    def __init__(self) -> None:
        self._caches: dict[type, Any] = {}

    def cache(self, kind: type[C]) -> C:
        """The cache of that class, which begins empty."""
        found: C = self._caches.get(kind) or self._caches.setdefault(kind, kind())
        return found

    def keep_only(self, orders: Set[str]) -> None:
        """Forgets all orders but these."""
        for cache in list(self._caches.values()):
            for name in set(cache.by_order) - orders:
                cache.by_order.pop(name, None)
