"""Server addresses as users write them."""

from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from earnshop_models.shop.faults import InputError


class BrokerAddress(NamedTuple):
    host: str
    port: int
    tls: bool
    user: str | None
    password: str | None

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.host}:{self.port}"


def without_secret(url: str) -> str:
    scheme, _, rest = url.rpartition("://")
    return f"{scheme}{'://' if scheme else ''}{rest.rpartition('@')[2].partition('?')[0]}"


def broker_address(url: str) -> BrokerAddress:
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        tls = {"mqtt": False, "tcp": False, "mqtts": True, "ssl": True}[parts.scheme]
        port = parts.port or (8883 if tls else 1883)
        if not parts.hostname:
            raise ValueError
    except (KeyError, ValueError):
        raise InputError(f"--mqtt: {without_secret(url)!r} is not a broker's URL; write mqtt://host:1883") from None
    user, password = (unquote(part) if part else None for part in (parts.username, parts.password))
    return BrokerAddress(parts.hostname, port, tls, user, password)
