"""Turns away foreign Host headers, cross-site requests and oversize bodies, before any route sees them."""

import re
from collections.abc import Iterable
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_services.console.roles import is_loopback

LARGEST_BODY = 10 << 20
_WHOLE_PLANT = ("/plant/file", "/setup", "/setup/check")
_OPEN = ("/healthz", "/readyz", "/metrics")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::\d+)?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def _name_in(host: str) -> str:
    match = _HOST.fullmatch(host)
    return (match[1] or match[2]).lower() if match else ""


class AllowedHosts:
    """The host names that the console answers to. Any other may be an attacker's, pointed at this address."""

    def __init__(self, bound: str, allowed: Iterable[str]) -> None:
        self.on_loopback, self._names = is_loopback(bound), {bound.lower()}
        for name in filter(None, (part.strip() for names in allowed for part in names.split(","))):
            if not _name_in(name):
                raise InputError(f"--allow-host: {name!r} is not a host name; write it as shop.example.com")
            self._names.add(_name_in(name))

    def __contains__(self, host: str) -> bool:
        name = _name_in(host)
        if name in self._names or is_loopback(name):
            return True
        try:
            ip_address(name)
        except ValueError:
            return False
        return not self.on_loopback


def refusal_of(hosts: AllowedHosts, method: str, headers: Headers) -> tuple[int, str] | None:
    """Returns the status and the reason with which a request must be refused, or None."""
    host, site, origin = headers.get("host", ""), headers.get("sec-fetch-site"), headers.get("origin")
    if host not in hosts:
        return 400, f"this console does not answer to {host[:100]!r}; start it with --allow-host and that name"
    # Browsers send Sec-Fetch-Site only over HTTPS and to loopback, and Origin with every write. Programs send neither.
    foreign = site not in ("same-origin", "none") if site else origin and origin.partition("://")[2] != host
    if foreign and method not in ("GET", "HEAD"):
        return 403, "a page of another site may not write here; use the console's own address"
    return None


class RequestGuard:
    """Middleware that refuses foreign and oversize requests, and adds security headers to every answer."""

    def __init__(self, app: ASGIApp, hosts: AllowedHosts) -> None:
        self._app, self._hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in _OPEN:
            await self._app(scope, receive, send)
            return
        size, largest = 0, limits.FILE_BYTES if scope["path"].endswith(_WHOLE_PLANT) else LARGEST_BODY

        async def receive_within_limit() -> Message:
            nonlocal size
            message = await receive()
            if (size := size + len(message.get("body", b""))) > largest:
                raise HTTPException(413, f"the request has over {largest >> 20} MB; split it")
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                caching = "no-store" if scope["path"].startswith("/api/") else "no-cache"
                MutableHeaders(scope=message).update(_HEADERS | {"Cache-Control": caching})
            await send(message)

        found = refusal_of(self._hosts, scope["method"], Headers(scope=scope))
        await (JSONResponse({"problems": [found[1]]}, found[0]) if found else self._app)(
            scope, receive_within_limit, send_with_headers
        )
