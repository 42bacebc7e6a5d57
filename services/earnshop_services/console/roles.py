"""Who may do what, and the passwords that show it."""

from collections.abc import Mapping
from ipaddress import ip_address
from typing import Literal, get_args

from earnshop_models.connections.passwords import secret
from earnshop_models.domain.faults import InputError

Role = Literal["viewer", "operator", "planner"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that those before it may."""
_FLOOR = (
    "operation/started",
    "operation/progressed",
    "operation/finished",
    "operation/paused",
    "operation/undone",
    "operation/expected",
    "workstation/down",
    "workstation/up",
)


def role_for(path: str) -> Role:
    """Returns the least role that may enter an event with that path."""
    return "operator" if path in _FLOOR else "planner"


def _variable(role: Role) -> str:
    return f"EARNSHOP_{role.upper()}_PASSWORD"


def given_passwords() -> dict[Role, str]:
    """Reads the roles' passwords from the environment. A role without one cannot sign in."""
    found: dict[Role, str] = {}
    for role in ROLES:
        password = secret(_variable(role))
        if same := next((other for other in found if found[other] == password), None):
            raise InputError(f"{_variable(role)} is the same as {_variable(same)}; give each role its own password")
        if password:
            found[role] = password
    return found


def is_loopback(host: str) -> bool:
    """Returns whether a host name or address means this machine alone."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def require_passwords(host: str, passwords: Mapping[Role, str]) -> None:
    """Refuses a console that others could reach without a login."""
    if not (passwords or is_loopback(host)):
        names = ", ".join(map(_variable, reversed(ROLES)))
        raise InputError(f"--host: on {host} the console needs a login; set one or more of {names}, or their _FILE")
