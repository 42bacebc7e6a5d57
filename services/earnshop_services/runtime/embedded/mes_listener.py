"""Where the embedded broker listens for an MES, and the login that it asks of it."""

import ipaddress
import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from earnshop_models.connections.passwords import secret
from earnshop_models.domain.faults import InputError
from earnshop_services import tuning

USER = "mes"
PASSWORD = "EARNSHOP_MQTT_MES_PASSWORD"
# Well above the gateway's own limit, so that a payload too large gets a refusal rather than a dropped connection.
_LARGEST_PAYLOAD = 16 << 20

_ROUTER = """id = 0
[router]
max_connections = 10000
max_outgoing_packet_count = 200
max_segment_size = 104857600
max_segment_count = 10
"""
_LISTENER = """[v4.{number}]
name = "listener-{number}"
listen = "{address}"
next_connection_delay_ms = 1
[v4.{number}.connections]
connection_timeout_ms = 60000
max_payload_size = {largest}
max_inflight_count = 100
dynamic_filters = true
"""


@dataclass(frozen=True)
class MesListener:
    """The address for the MES, with its password. There is none only on loopback."""

    host: str = "127.0.0.1"
    password: str | None = field(default=None, repr=False)


def mes_listener(host: str | None, *, embedded: bool) -> MesListener:
    """Reads `--mqtt-host`, with the password that the environment gives. `embedded` is whether there is no `--mqtt`."""
    password = secret(PASSWORD)
    if not embedded and (host or password):
        raise InputError(f"{'--mqtt-host' if host else PASSWORD} is for the embedded broker; leave out that or --mqtt")
    try:
        address = ipaddress.ip_address(MesListener.host if host in (None, "localhost") else str(host))
    except ValueError:
        raise InputError(f"--mqtt-host: {host!r} is no IP address; give one of this machine, or 0.0.0.0") from None
    if not (password or address.is_loopback):
        raise InputError(f"--mqtt-host: anyone on the network could send orders; set {PASSWORD}, for the user {USER}")
    if password and not (password.isprintable() and len(password) >= tuning.SHORTEST_PASSWORD):
        raise InputError(f"{PASSWORD}: give at least {tuning.SHORTEST_PASSWORD} characters, all of them printable")
    return MesListener(host=str(address), password=password)


def broker_settings(passwords: Mapping[str, str | None]) -> str:
    """Returns the broker's settings file, for listeners that are given as HOST:PORT with any password of the MES's."""
    text = _ROUTER
    for number, (address, password) in enumerate(passwords.items(), 1):
        text += _LISTENER.format(number=number, address=address, largest=_LARGEST_PAYLOAD)
        if password:
            text += f"auth = {{ {USER} = {json.dumps(password, ensure_ascii=False)} }}\n"
    return text
