"""Who may do what, and the passwords that show it."""

from collections.abc import Mapping
from ipaddress import ip_address
from typing import NamedTuple, get_args

from earnshop_models.connections.passwords import secret
from earnshop_models.domain.faults import InputError
from earnshop_services.store.accounts import Role as Role

ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that those before it may."""
FLOOR_EVENTS = (
    "operation/started",
    "operation/progressed",
    "operation/finished",
    "operation/paused",
    "operation/undone",
    "operation/expected",
    "order/held",
    "workstation/down",
    "workstation/up",
)


class User(NamedTuple):
    """Whoever sends a request."""

    role: Role
    name: str | None = None
    """Of their personal account. None for someone who uses a role's password."""


def role_for(path: str) -> Role:
    """Returns the least role that may enter an event with that path."""
    return "operator" if path in FLOOR_EVENTS else "planner"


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


def require_passwords(host: str, passwords: Mapping[Role, str], *, has_accounts: bool = False) -> None:
    """Refuses a console that others could reach without a login."""
    if not (passwords or has_accounts or is_loopback(host)):
        names = ", ".join(map(_variable, reversed(ROLES)))
        remedy = f"run `earnshop account add`, or set one or more of {names}, or their _FILE"
        raise InputError(f"--host: on {host} the console needs a login; {remedy}")
