"""Server addresses as users write them, with the passwords and certificates that go with them."""

import os
import re
import ssl
from dataclasses import dataclass, field
from urllib.parse import SplitResult, unquote, urlsplit

from earnshop_models.connections.certificates import Certificates, tls_trouble
from earnshop_models.connections.passwords import secret
from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError

_MQTT = "EARNSHOP_MQTT"
_USES_TLS = {"mqtt": False, "tcp": False, "mqtts": True, "ssl": True}
_PACKET_BYTES = range(4096, 1 << 28)


@dataclass(frozen=True)
class BrokerAddress:
    """Where an MQTT broker is, and how to log in to it. As text it shows no user and no password."""

    host: str
    port: int
    tls: ssl.SSLContext | None
    user: str | None
    password: str | None = field(repr=False)
    largest_packet: int = limits.MESSAGE_BYTES
    """In bytes. Nothing larger is sent."""

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def login_remedy(self, reason: object) -> str:
        """Returns the cause and the remedy for a login that the broker has turned down."""
        if not self.user:
            return f"it wants a login ({reason}); put the user in the URL, as user@host, and set {_MQTT}_PASSWORD"
        return f"it refuses the user or the password ({reason}); check the URL's user and {_MQTT}_PASSWORD"

    def tls_remedy(self, error: object) -> str | None:
        """Returns the cause and the remedy for an error of TLS, which trying again will not cure, or else None."""
        return tls_trouble(_MQTT, str(error))

    def hang_up_remedy(self) -> str:
        """Returns the likely remedy for a broker that ends the connection before it has answered."""
        if self.tls:
            return f"it hangs up; check that the port speaks TLS, and whether it wants {_MQTT}_CERT_FILE"
        return "it hangs up; if that port speaks TLS, write mqtts://"


def without_secret(url: str) -> str:
    """Returns the URL without its user and password. It is safe to show even if the URL is written wrongly."""
    scheme = found[0] if (found := re.match(r"[a-zA-Z]+://", url)) else ""
    rest = url.removeprefix(scheme)
    if "@" in rest.partition("?")[2]:
        return f"{scheme}..."  # Either side of the @ may be the password.
    place = rest.rpartition("@")[2].partition("?")[0]
    plain = re.fullmatch(r"(\[[0-9a-fA-F:.]+\]|[\w.-]*)(:\d{1,5})?(/[^:]*)?", place)
    return scheme + (place if plain else "...")


def parts_of(url: str, flag: str) -> SplitResult:
    """Splits the URL that was given with a flag. Raises ValueError for what is no URL."""
    parts = urlsplit(url)
    if parts.netloc and "@" in parts.path + parts.query + parts.fragment:
        # The start of the password would be taken for a port, and so be shown.
        variable = f"EARNSHOP_{flag.removeprefix('--').upper()}_PASSWORD"
        raise InputError(f"{flag}: the URL's password holds /, ?, # or @; leave it out, and set {variable}")
    return parts


def broker_address(url: str) -> BrokerAddress:
    """Reads the value of `--mqtt`, with the password and the certificates that the environment gives."""
    try:
        parts = parts_of(url if "://" in url else f"mqtt://{url}", "--mqtt")
        tls = _USES_TLS[parts.scheme]
        port = parts.port or (8883 if tls else 1883)
        if not (parts.hostname and parts.hostname.encode("idna")):
            raise ValueError
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError(f"--mqtt: {without_secret(url)!r} is not a broker's URL; write mqtt://host:1883") from None
    user, in_url = (unquote(part) if part else None for part in (parts.username, parts.password))
    password = secret(f"{_MQTT}_PASSWORD")
    if password and in_url:
        raise InputError(f"--mqtt: both the URL and {_MQTT}_PASSWORD give a password; keep one")
    if (password or in_url) and not user:
        raise InputError("--mqtt: MQTT sends no password without a user; write mqtt://user@host")
    certificates = Certificates.named_by(_MQTT, tls=tls, scheme="mqtts")
    context = certificates.context() if tls else None
    return BrokerAddress(
        host=parts.hostname,
        port=port,
        tls=context,
        user=user,
        password=password or in_url,
        largest_packet=_largest_packet(),
    )


def _largest_packet() -> int:
    text = os.environ.get(f"{_MQTT}_MAX_BYTES") or str(limits.MESSAGE_BYTES)
    if not (re.fullmatch(r"[0-9]{1,9}", text) and int(text) in _PACKET_BYTES):
        bounds = f"from {_PACKET_BYTES[0]} to {_PACKET_BYTES[-1]}"
        raise InputError(f"{_MQTT}_MAX_BYTES: give the broker's largest packet in bytes, {bounds}, not {text[:40]!r}")
    return int(text)
