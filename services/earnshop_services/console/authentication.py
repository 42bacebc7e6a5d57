"""Tells a request's role, from HTTP Basic or from the cookie of someone who has signed in."""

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
from earnshop_services.console.roles import ROLES, Role
from earnshop_services.runtime.logs import Log
from earnshop_services.store.store import Store

_SESSION_S = 30 * 86400
_TRIES, _PAUSE_S, _CALLERS_KEPT = 10, 60, 10_000


class SignIn(Record):
    role: Role
    password: str = Field(max_length=1000)


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


class Authentication:
    def __init__(self, store: Store, passwords: Mapping[Role, str]) -> None:
        self._store, self._passwords, self._log = store, passwords, Log("console")
        self._failures, self._lock = OrderedDict[str, tuple[int, float]](), threading.Lock()
        # Cookies know no ports, and two plants may be served from one machine.
        self._cookie = f"earnshop-{hashlib.sha256(store.key().encode()).hexdigest()[:8]}"
        self.locked = bool(passwords)

    def needs(self, least: Role) -> Any:
        """A dependency that gives the caller's role."""

        def check(request: Request) -> Role:
            role = self._role_of(request)
            if ROLES.index(role) < ROLES.index(least):
                raise HTTPException(403, f"the role {role} may not do this; sign in as {least}")
            return role

        return Depends(check)

    def _role_of(self, request: Request) -> Role:
        if not self.locked:
            return "planner"
        scheme, _, coded = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "basic":
            try:
                name, _, password = base64.b64decode(coded).decode().partition(":")
            except ValueError:
                name = password = ""
            return self._admit(request, name, password)
        if (token := request.cookies.get(self._cookie)) and (kept := self._store.redis.get(self._key(token))):
            for role in self._passwords:
                if hmac.compare_digest(kept, self._seal(token, role)):
                    return role
        raise self._unknown(request, "sign in, or send HTTP Basic with the role as the user name")

    def _admit(self, request: Request, name: str, password: str) -> Role:
        caller, now = request.client.host if request.client else "", time.monotonic()
        with self._lock:
            count, last = self._failures.get(caller, (0, now))
            count = count if now - last < _PAUSE_S else 0
            if count >= _TRIES:
                raise HTTPException(429, "too many wrong passwords; wait a minute", {"Retry-After": str(_PAUSE_S)})
            for role, known in self._passwords.items():
                if role == name and hmac.compare_digest(_bytes(known), _bytes(password)):
                    return role
            self._failures[caller] = count + 1, now
            self._failures.move_to_end(caller)
            if len(self._failures) > _CALLERS_KEPT:
                self._failures.popitem(last=False)
        self._log.warning("wrong password", caller=caller)
        raise self._unknown(request, "this is not the password of that role; try again")

    def _unknown(self, request: Request, text: str) -> HTTPException:
        # The challenge would put the browser's own dialog over the console's form.
        ours = "x-requested-with" in request.headers
        return HTTPException(401, text, None if ours else {"WWW-Authenticate": 'Basic realm="Earnshop"'})

    def _key(self, token: str) -> str:
        return self._store.key("session", hashlib.sha256(_bytes(token)).hexdigest())

    def _seal(self, token: str, role: Role) -> str:
        """It ends the session when the password changes, and tells a reader of the store nothing."""
        return hmac.new(_bytes(token), _bytes(f"{role}:{self._passwords[role]}"), "sha256").hexdigest()

    def routes(self) -> APIRouter:
        router = APIRouter(tags=["session"])

        @router.post("/session", status_code=204)
        def sign_in(given: SignIn, request: Request, response: Response) -> None:
            """Sets a cookie that holds for 30 days. Programs send HTTP Basic instead."""
            role, token = self._admit(request, given.role, given.password), secrets.token_urlsafe(32)
            self._store.redis.set(self._key(token), self._seal(token, role), ex=_SESSION_S)
            secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
            response.set_cookie(self._cookie, token, _SESSION_S, secure=secure, httponly=True, samesite="strict")

        @router.delete("/session", status_code=204)
        def sign_out(request: Request, response: Response) -> None:
            if token := request.cookies.get(self._cookie):
                self._store.redis.delete(self._key(token))
            response.delete_cookie(self._cookie)

        return router
