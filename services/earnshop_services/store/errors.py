"""What the store raises in place of the Redis client's own exceptions."""


class StoreError(Exception):
    """A request to the store has failed. The text is the server's or the client's."""


class StoreUnreachable(StoreError):
    """The store does not answer, or turns the request down. A write may or may not have been made."""


class StoreFull(StoreError):
    """The store has reached its `maxmemory`, and has not made the write."""
