"""Finds a request's role, from HTTP Basic or from the cookie of someone who has signed in."""

import base64
import hashlib
import hmac
import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import Field

from earnshop_models.domain.fields import Record
from earnshop_services import tuning
from earnshop_services.console.roles import ROLES, Role
from earnshop_services.runtime.logs import Log
from earnshop_services.store.retention import SESSION_S
from earnshop_services.store.store import Store


class SignIn(Record):
    """A role and its password."""

    role: Role
    password: str = Field(max_length=1000)


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _session_id(token: str) -> str:
    return hashlib.sha256(_bytes(token)).hexdigest()


class Authentication:
    """The console's logins. With no password set, every caller has the role planner."""

    def __init__(self, store: Store, passwords: Mapping[Role, str]) -> None:
        self._sessions, self._passwords, self._log = store.sessions, passwords, Log("console")
        self._failures, self._lock = OrderedDict[str, tuple[int, float]](), threading.Lock()
        # Cookies know no ports, and two plants may be served from one machine.
        self._cookie = f"earnshop-{hashlib.sha256(store.namespace.encode()).hexdigest()[:8]}"
        self.login_required = bool(passwords)

    def needs(self, least: Role) -> Any:
        """Returns a dependency that refuses a caller below that role, and otherwise gives the caller's role."""

        def check(request: Request) -> Role:
            role = self._role_of(request)
            if ROLES.index(role) < ROLES.index(least):
                raise HTTPException(403, f"the role {role} may not do this; sign in as {least}")
            return role

        return Depends(check)

    def _role_of(self, request: Request) -> Role:
        if not self.login_required:
            return "planner"
        scheme, _, coded = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "basic":
            try:
                name, _, password = base64.b64decode(coded).decode().partition(":")
            except ValueError:
                name = password = ""
            return self._check_password(request, name, password)
        if (token := request.cookies.get(self._cookie)) and (kept := self._sessions.signature(_session_id(token))):
            for role in self._passwords:
                if hmac.compare_digest(kept, self._signature(token, role)):
                    return role
        raise self._unauthorized(request, "sign in, or send HTTP Basic with the role as the user name")

    def _check_password(self, request: Request, name: str, password: str) -> Role:
        caller, now = request.client.host if request.client else "", time.monotonic()
        with self._lock:
            count, last = self._failures.get(caller, (0, now))
            count = count if now - last < tuning.LOGIN_PAUSE_S else 0
            if count >= tuning.LOGIN_TRIES:
                headers = {"Retry-After": str(tuning.LOGIN_PAUSE_S)}
                raise HTTPException(429, "too many wrong passwords; wait a minute", headers)
            for role, known in self._passwords.items():
                if role == name and hmac.compare_digest(_bytes(known), _bytes(password)):
                    return role
            self._failures[caller] = count + 1, now
            self._failures.move_to_end(caller)
            if len(self._failures) > tuning.LOGIN_CALLERS_KEPT:
                self._failures.popitem(last=False)
        self._log.warning("wrong password", caller=caller)
        raise self._unauthorized(request, "this is not the password of that role; try again")

    def _unauthorized(self, request: Request, text: str) -> HTTPException:
        # The challenge would put the browser's own dialog over the console's form.
        ours = "x-requested-with" in request.headers
        return HTTPException(401, text, None if ours else {"WWW-Authenticate": 'Basic realm="Earnshop"'})

    def _signature(self, token: str, role: Role) -> str:
        """Signs a session with its role's password.

        So the session ends when the password changes, and a reader of the store learns nothing.
        """
        return hmac.new(_bytes(token), _bytes(f"{role}:{self._passwords[role]}"), "sha256").hexdigest()

    def routes(self) -> APIRouter:
        """Returns the routes for signing in and out."""
        router = APIRouter(tags=["session"])

        @router.post("/session", status_code=204)
        def sign_in(given: SignIn, request: Request, response: Response) -> None:
            """Signs in, and sets a cookie that holds for 30 days. Programs send HTTP Basic instead."""
            role, token = self._check_password(request, given.role, given.password), secrets.token_urlsafe(32)
            self._sessions.begin(_session_id(token), self._signature(token, role))
            secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
            response.set_cookie(self._cookie, token, SESSION_S, secure=secure, httponly=True, samesite="strict")

        @router.delete("/session", status_code=204)
        def sign_out(request: Request, response: Response) -> None:
            """Ends the session of the cookie that is sent, if there is one."""
            if token := request.cookies.get(self._cookie):
                self._sessions.end(_session_id(token))
            response.delete_cookie(self._cookie)

        return router
