"""The rules for personal accounts, which the console and `earnshop account` share. Passwords are hashed by Argon2id."""

import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from earnshop_models.domain.faults import InputError, unknown
from earnshop_services import tuning
from earnshop_services.console.roles import ROLES
from earnshop_services.store.accounts import Account, Accounts, Role, name_key

LONGEST_NAME, LONGEST_PASSWORD = 60, 1000
_HASHER = PasswordHasher()


class NoSuchAccount(InputError):
    """A name that no account has."""


def _encoded(password: str) -> bytes:
    """Keyboards differ in how they compose a letter with its accent."""
    return unicodedata.normalize("NFC", password).encode(errors="surrogatepass")


def is_password_of(account: Account | None, password: str) -> bool:
    """Checks a password. It takes as long with no account, so that the time does not tell which names exist."""
    if account is None:
        _HASHER.hash(_encoded(password))
        return False
    try:
        return _HASHER.verify(account.password_hash, _encoded(password))
    except (VerificationError, InvalidHashError):
        return False


def _hash_of(password: str) -> str:
    if not tuning.SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        remedy = f"choose one of {tuning.SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,}"
        raise InputError(f"password: it has {len(password):,} characters; {remedy}")
    return _HASHER.hash(_encoded(password))


def _checked_name(name: str) -> str:
    name = " ".join(name.split())
    # HTTP Basic ends a name at the first colon.
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable() or ":" in name:
        raise InputError(f"name: give 1 to {LONGEST_NAME} printable characters, with no colon")
    if name_key(name) in ROLES:
        raise InputError(f"name: {name!r} is a role; use the person's own name")
    return name


class AccountKeeper:
    """Adds, changes and removes accounts.

    With `needs_a_planner`, it refuses a change after which nobody could sign in to manage them.
    """

    def __init__(self, accounts: Accounts, *, needs_a_planner: bool) -> None:
        self._accounts, self._needs_a_planner = accounts, needs_a_planner

    def add(self, name: str, role: Role, password: str) -> None:
        """Makes an account."""
        new = Account(name=_checked_name(name), role=role, password_hash=_hash_of(password))

        def edit(accounts: dict[str, Account]) -> None:
            if (old := accounts.setdefault(name_key(name), new)) is not new:
                raise InputError(f"name: {old.name!r} has an account already; change that, or use another name")
            self._require_a_planner(accounts)

        self._accounts.change(edit)

    def change(self, name: str, role: Role | None = None, password: str | None = None) -> None:
        """Gives an account another role, another password, or both. A new password ends its sessions."""
        if role is None and password is None:
            raise InputError("nothing would change; give a role or a password")
        changes = ({"role": role} if role else {}) | ({} if password is None else {"password_hash": _hash_of(password)})

        def edit(accounts: dict[str, Account]) -> None:
            key = _known_key(accounts, name)
            accounts[key] = accounts[key].but(**changes)
            self._require_a_planner(accounts)

        self._accounts.change(edit)

    def remove(self, name: str) -> None:
        """Removes an account, which ends its sessions. The history keeps the name."""

        def edit(accounts: dict[str, Account]) -> None:
            del accounts[_known_key(accounts, name)]
            self._require_a_planner(accounts)

        self._accounts.change(edit)

    def _require_a_planner(self, accounts: dict[str, Account]) -> None:
        if self._needs_a_planner and all(one.role != "planner" for one in accounts.values()):
            raise InputError("nobody could then sign in as a planner; give someone a planner's account first")


def _known_key(accounts: dict[str, Account], name: str) -> str:
    if (key := name_key(name)) not in accounts:
        raise NoSuchAccount(f"name: {unknown('account', name[:200], [one.name for one in accounts.values()])}")
    return key
