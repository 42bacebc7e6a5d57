"""Finds who sends a request, from HTTP Basic or from the cookie of someone who has signed in."""

import base64
import hashlib
import hmac
import secrets
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import Depends, HTTPException, Request, Response

from earnshop_services import tuning
from earnshop_services.console.accounts import LONGEST_NAME, is_password_of
from earnshop_services.console.hidden_prices import require_priceless
from earnshop_services.console.roles import ROLES, Role, User
from earnshop_services.console.service import Console
from earnshop_services.console.wrong_passwords import WrongPasswords
from earnshop_services.store.accounts import Account, name_key
from earnshop_services.store.retention import SESSION_S


class _Login(NamedTuple):
    """A user, and the text that signs their sessions. It changes with their password."""

    user: User
    secret: str

    @classmethod
    def of(cls, account: Account) -> "_Login":
        """Returns the login of a personal account."""
        return cls(user=User(role=account.role, name=account.name), secret=account.password_hash)

    def signature(self, token: str) -> str:
        """Signs a session, so that it ends when the password changes, and a reader of the store learns nothing."""
        digest = hmac.new(_bytes(token), _bytes(self.secret), "sha256").hexdigest()
        return f"{digest} {self.user.name}" if self.user.name else digest


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _session_id(token: str) -> str:
    return hashlib.sha256(_bytes(token)).hexdigest()


class Authentication:
    """The console's logins: the roles' passwords, and personal accounts.

    On loopback and with neither, every caller has the role planner.
    """

    def __init__(self, console: Console, passwords: Mapping[Role, str], *, on_loopback: bool) -> None:
        self._console, self._store, self._passwords = console, console.store, passwords
        self._locked, self._wrong = bool(passwords) or not on_loopback, WrongPasswords()
        # Cookies know no ports, and two plants may be served from one machine.
        self._cookie = f"earnshop-{hashlib.sha256(console.store.namespace.encode()).hexdigest()[:8]}"
        self._hashing, self._memory_key = threading.Lock(), secrets.token_hex(32)
        self._verified: dict[str, str] = {}
        """By account: a keyed digest of its last right password, since a program sends that with every request."""
        self.roles = tuple(role for role in reversed(ROLES) if role in passwords)
        """Those that have a password."""

    @property
    def login_required(self) -> bool:
        """Whether callers must sign in. Once so, it stays so, lest the loss of the accounts open the console to all."""
        if not self._locked and self._store.accounts.exist():
            self._locked = True
        return self._locked

    def needs(self, least: Role) -> Any:
        """Returns a dependency that refuses a caller below that role, and otherwise gives the `User`."""

        def check(request: Request) -> User:
            if not hasattr(request.state, "user"):
                request.state.user = self._user_of(request)
            user: User = request.state.user
            if ROLES.index(user.role) < ROLES.index(least):
                raise HTTPException(403, f"the role {user.role} may not do this; sign in as {least}")
            if not self.shows_prices(user):
                require_priceless(request.scope["path"])
            return user

        return Depends(check)

    def shows_prices(self, user: User) -> bool:
        """Returns whether the plant in force lets that user see prices, costs and margins."""
        return user.role != "operator" or self._console.follow_plant().control.operator_sees_prices

    def sign_in(self, request: Request, response: Response, name: str, password: str) -> None:
        """Begins a session for a role or an account, and sets its cookie."""
        login, token = self._check_password(request, name, password), secrets.token_urlsafe(32)
        self._store.sessions.begin(_session_id(token), login.signature(token))
        secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
        response.set_cookie(self._cookie, token, SESSION_S, secure=secure, httponly=True, samesite="strict")

    def sign_out(self, request: Request, response: Response) -> None:
        """Ends the session of the request's cookie, if it has one."""
        if token := request.cookies.get(self._cookie):
            self._store.sessions.end(_session_id(token))
        response.delete_cookie(self._cookie)

    def knows_password(self, request: Request, name: str, password: str) -> bool:
        """Returns whether that is the password of the role or account. A wrong one is counted."""
        return self._login_for(request, name, password) is not None

    def _user_of(self, request: Request) -> User:
        if not self.login_required:
            return User(role="planner")
        scheme, _, coded = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "basic":
            try:
                name, _, password = base64.b64decode(coded).decode().partition(":")
            except ValueError:
                name = password = ""
            return self._check_password(request, name, password).user
        if (token := request.cookies.get(self._cookie)) and (user := self._user_of_session(token)):
            return user
        raise _unauthorized(request, "sign in, or send HTTP Basic with your account or the role as the user name")

    def _user_of_session(self, token: str) -> User | None:
        if (kept := self._store.sessions.signature(_session_id(token))) is None:
            return None
        account = self._store.accounts.find(name) if (name := kept.partition(" ")[2]) else None
        logins = [_Login.of(account)] if account else map(self._role_login, self._passwords)
        return next(
            (one.user for one in logins if hmac.compare_digest(_bytes(kept), _bytes(one.signature(token)))), None
        )

    def _role_login(self, role: Role) -> _Login:
        return _Login(user=User(role=role), secret=f"{role}:{self._passwords[role]}")

    def _check_password(self, request: Request, name: str, password: str) -> _Login:
        if login := self._login_for(request, name, password):
            return login
        kind = "role" if name_key(name) in ROLES else "account, or there is no such account"
        raise _unauthorized(request, f"this is not the password of that {kind}; try again")

    def _login_for(self, request: Request, name: str, password: str) -> _Login | None:
        address, key = request.client.host if request.client else "", name_key(name)[: 20 * LONGEST_NAME]
        self._wrong.require_allowed(address, key)
        if key in ROLES:
            role = next((role for role in self._passwords if role == key), None)
            is_right = role and hmac.compare_digest(_bytes(self._passwords[role]), _bytes(password))
            login = self._role_login(role) if role and is_right else None
        else:
            login = self._account_login(key, password)
        if not self._wrong.judge(address, key, is_right=login is not None):
            self._console.log.warning("wrong password", caller=address)
        return login

    def _account_login(self, key: str, password: str) -> _Login | None:
        account = self._store.accounts.find(key)
        given = f"{account and account.password_hash} {password}"
        digest = hmac.new(_bytes(self._memory_key), _bytes(given), "sha256").hexdigest()
        if not hmac.compare_digest(self._verified.get(key, ""), digest):
            # One at a time, since a hash takes 64 MB and a core.
            if not self._hashing.acquire(timeout=tuning.LOGIN_WAIT_S):
                raise HTTPException(429, "too many are signing in at once; try again", {"Retry-After": "5"})
            try:
                if not is_password_of(account, password):
                    return None
            finally:
                self._hashing.release()
            self._verified[key] = digest
        return _Login.of(account) if account else None


def _unauthorized(request: Request, text: str) -> HTTPException:
    # The challenge would put the browser's own dialog over the console's form.
    ours = "x-requested-with" in request.headers
    return HTTPException(401, text, None if ours else {"WWW-Authenticate": 'Basic realm="Earnshop"'})
