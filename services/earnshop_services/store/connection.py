"""The connection to the store: the Redis client, its password and certificates, and its errors."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import parse_qs

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from earnshop_models.connections.addresses import parts_of, without_secret
from earnshop_models.connections.certificates import Certificates, tls_trouble
from earnshop_models.connections.passwords import secret
from earnshop_models.domain.faults import InputError
from earnshop_models.protocol.envelopes import escape
from earnshop_services import tuning
from earnshop_services.store import keys, scripts
from earnshop_services.store.errors import StoreError, StoreFull, StoreUnreachable

_REDIS = "EARNSHOP_REDIS"


class Connection:
    """The Redis client for one plant's keys, which the parts of a `Store` share. Any thread may use it."""

    def __init__(self, url: str, plant_id: str) -> None:
        self.address, self.namespace = without_secret(url), keys.namespace_of(plant_id)
        # A retry could write twice what was written but not confirmed. Services start over from the store instead.
        self._client: Any = store_client(
            url, decode_responses=True, protocol=2, socket_timeout=tuning.STORE_TIMEOUT_S, retry=Retry(NoBackoff(), 0)
        )

    def key(self, key: keys.Key, *parts: str) -> str:
        """Returns the key's full name for this plant."""
        return ":".join((self.namespace, key.name, *map(escape, parts)))

    @contextmanager
    def client(self) -> Iterator[Any]:
        """Lends the Redis client, and turns its exceptions into the store's own."""
        try:
            yield self._client
        except redis.OutOfMemoryError as error:
            raise StoreFull(str(error)) from error
        except redis.RedisError as error:
            if isinstance(error, redis.ReadOnlyError):
                # The server has become a replica. Only a new connection finds the one that now has its address.
                self._client.connection_pool.disconnect(inuse_connections=False)
            raise StoreUnreachable(str(error)) from error

    def run(self, script: str, names: Sequence[str], *arguments: str | int) -> Any:
        """Runs one of `scripts` on the keys with those full names."""
        with self.client() as client:
            return client.register_script(script)(names, arguments)

    def reads(self) -> Any:
        """Returns an empty pipeline, on which to queue the commands for `read_together`."""
        return self._client.pipeline()

    def read_together(self, reads: Any) -> list[Any]:
        """Executes a pipeline of reads as of one moment. A full store refuses the transaction, but not a script."""
        commands = list(reads.command_stack)
        with self.client(), suppress(redis.OutOfMemoryError, redis.exceptions.ExecAbortError):
            return list(reads.execute())
        words = [[part.decode() if isinstance(part, bytes) else str(part) for part in parts] for parts, _ in commands]
        replies, parsers = self.run(scripts.READ, [self.namespace], json.dumps(words)), self._client.response_callbacks
        return [
            parsers[name](reply, **{key: options[key] for key in options.keys() - {"keys"}})
            if name in parsers
            else reply
            for ((name, *_), options), reply in zip(commands, replies, strict=True)
        ]

    def retry_while_starting(self, request: Callable[[], None]) -> None:
        """Repeats a request for a while if the server is starting, and for as long as it is loading its data."""
        deadline = time.monotonic() + tuning.STORE_START_S
        while True:
            try:
                request()
                return
            except StoreError as error:
                loading, why = isinstance(error.__cause__, redis.BusyLoadingError), _lasting_trouble(error.__cause__)
                if not loading and (why or time.monotonic() > deadline):
                    why = why or f"{str(error).rstrip('.')}; check the server, and the URL (rediss:// for TLS)"
                    raise InputError(f"--redis: cannot use {self.address}: {why}") from None
            time.sleep(0.1)

    def close(self) -> None:
        """Closes the client's sockets."""
        self._client.close()


def store_client(url: str, **options: Any) -> redis.Redis:
    """Makes a client with the environment's password and certificates. It connects at its first command."""
    try:
        parts = parts_of(url, "--redis")
        if password := secret(f"{_REDIS}_PASSWORD"):
            if parts.password or "password" in parse_qs(parts.query):
                raise InputError(f"--redis: both the URL and {_REDIS}_PASSWORD give a password; keep one")
            options["password"] = password
        files = Certificates.named_by(_REDIS, tls=parts.scheme == "rediss", scheme="rediss")
        if parts.scheme == "rediss":
            files.context()  # redis-py makes its own, but would not say which file is at fault.
            options |= {"ssl_ca_certs": files.authority, "ssl_certfile": files.certificate, "ssl_keyfile": files.key}
            options["ssl_exclude_verify_flags"] = files.checks_left_out
        client = redis.Redis.from_url(url, **options)
        # An unknown option in the URL shows only when a connection is made.
        client.connection_pool.connection_class(**client.connection_pool.connection_kwargs)
    except InputError:
        raise
    except (ValueError, TypeError, redis.RedisError):
        raise InputError(f"--redis: {without_secret(url)!r} is not a store's URL; write redis://host:6379") from None
    return client


def _lasting_trouble(error: BaseException | None) -> str | None:
    """Returns the cause and the remedy, where trying again will not help."""
    text = str(error)
    if "without any password configured" in text:
        return f"it has no password; unset {_REDIS}_PASSWORD, or name the right store with --redis"
    if isinstance(error, redis.AuthenticationError):
        if "required" in text.lower():
            return f"it wants a password; set {_REDIS}_PASSWORD"
        return f"it refuses the user or the password; check the URL's user and {_REDIS}_PASSWORD"
    if isinstance(error, redis.exceptions.NoPermissionError):
        return f"its user lacks a right ({text}); allow it the keys and the channels earnshop:*"
    return tls_trouble(_REDIS, text)
