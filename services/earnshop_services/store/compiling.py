"""How a console learns that a planner is not yet at work because it waits for the engine to be compiled."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from earnshop_services.store import keys
from earnshop_services.store.connection import Connection
from earnshop_services.store.errors import StoreError


class Compiling:
    """The part of the store that shows such a planner. It is a subscription, so it ends with the planner's process."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._channel = connection, connection.key(keys.COMPILING_PRESENCE)

    @contextmanager
    def announced(self) -> Iterator[None]:
        """Shows it while the block runs. A store that is away is no reason not to compile."""
        with ExitStack() as stack:
            with suppress(StoreError), self._connection.client() as client:
                stack.enter_context(client.pubsub()).subscribe(self._channel)
            yield

    def is_under_way(self) -> bool:
        """Returns whether a planner waits for the engine."""
        with self._connection.client() as client:
            return bool(client.pubsub_numsub(self._channel)[0][1])
