"""The connection to the store: its password, its certificates, and what to say when they are refused."""

from typing import Any
from urllib.parse import parse_qs

import redis

from earnshop_models.connections.addresses import parts_of, without_secret
from earnshop_models.connections.certificates import Certificates, tls_trouble
from earnshop_models.connections.passwords import secret
from earnshop_models.domain.faults import InputError

_REDIS = "EARNSHOP_REDIS"


def store_client(url: str, **options: Any) -> redis.Redis:
    """It connects at its first command."""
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
        client = redis.Redis.from_url(url, **options)
        # An unknown option in the URL shows only when a connection is made.
        client.connection_pool.connection_class(**client.connection_pool.connection_kwargs)
    except InputError:
        raise
    except (ValueError, TypeError, redis.RedisError):
        raise InputError(f"--redis: {without_secret(url)!r} is not a store's URL; write redis://host:6379") from None
    return client


def lasting_trouble(error: Exception) -> str | None:
    """The cause and the remedy, where trying again will not help."""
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


def unusable(address: str, error: Exception) -> InputError:
    why = lasting_trouble(error) or f"{str(error).rstrip('.')}; check the server, and the URL (rediss:// for TLS)"
    return InputError(f"--redis: cannot use {address}: {why}")
