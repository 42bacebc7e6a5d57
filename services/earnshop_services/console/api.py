"""Puts the console's routes, pages, guards and errors on the web application."""

import mimetypes
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from earnshop_models.domain.faults import InputError, spell
from earnshop_models.domain.fields import Record
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.bodies import body_schemas
from earnshop_services.console.guard import AllowedHosts, RequestGuard
from earnshop_services.console.roles import Role
from earnshop_services.console.routes import (
    accounts,
    enquiries,
    events,
    exports,
    floor,
    history,
    material,
    models,
    orders,
    overview,
    plant_file,
    plant_uploads,
    quotes,
    results,
    sessions,
    uploads,
    what_if,
)
from earnshop_services.console.service import Console
from earnshop_services.store.errors import StoreError, StoreFull

PREFIX = "/api/v1"
_STATIC = Path(__file__).with_name("static")
_MOST_PROBLEMS = 50


class Problems(Record):
    """Why a request has failed. Every error of the API has this body."""

    problems: tuple[str, ...]
    """One line for each fault, with its place and its remedy."""


_FAILURES: dict[int | str, dict[str, Any]] = {
    401: {"model": Problems, "description": "A login is needed"},
    403: {"model": Problems, "description": "The role may not do this, or the request is from another site"},
    422: {"model": Problems, "description": "Bad input. Nothing was stored"},
    503: {"model": Problems, "description": "The store is full, or does not answer"},
}


def _failure(_: Request, error: Exception) -> Response:
    """Turns an exception into a response with a `Problems` body."""
    status, headers = 422, None
    match error:
        case InputError():
            lines = list(error.problems)
        case RequestValidationError():
            lines = [f"{spell(tuple(one['loc'][1:])) or one['loc'][0]}: {one['msg']}" for one in error.errors()]
        case HTTPException():
            status, lines, headers = error.status_code, [error.detail], error.headers
        case StoreFull():
            status, lines = 503, ["the store is full, and took nothing; raise its maxmemory, and try again"]
        case _:
            status, lines = 503, ["the store does not answer; try again when it is back"]
    if (more := len(lines) - _MOST_PROBLEMS) > 0:
        lines[_MOST_PROBLEMS:] = [f"... and {more} more"]
    body = Problems(problems=tuple(line.encode(errors="replace").decode()[:4000] for line in lines))
    return Response(body.model_dump_json(), status, headers, "application/json")


def mount(app: FastAPI, console: Console, hosts: AllowedHosts, passwords: Mapping[Role, str]) -> None:
    """Adds the console's API, pages, guard and error handlers to the application."""
    authentication = Authentication(console, passwords, on_loopback=hosts.on_loopback)
    app.include_router(sessions.routes(console, authentication), prefix=PREFIX, responses=_FAILURES)
    for router in (
        overview.routes(console, authentication),
        accounts.routes(console, authentication),
        *(page.routes(console) for page in (enquiries, orders, floor, material, models, history, exports)),
        quotes.routes(console),
        results.routes(console),
        plant_file.routes(console, authentication),
        *(page.routes(console, authentication) for page in (uploads, plant_uploads)),
        what_if.routes(console, authentication),
        events.routes(console, authentication),
    ):
        app.include_router(router, prefix=PREFIX, dependencies=[authentication.needs("viewer")], responses=_FAILURES)
    mount_pages(app, hosts)
    plain = app.openapi

    def described() -> dict[str, Any]:
        if app.openapi_schema is None:
            document = plain()
            document["components"]["schemas"] |= body_schemas()
            document["components"]["securitySchemes"] = {"role": {"type": "http", "scheme": "basic"}}
            document["security"] = [{"role": []}, {}]
        return plain()

    app.openapi = described  # type: ignore[method-assign]


def mount_pages(app: FastAPI, hosts: AllowedHosts) -> None:
    """Adds the pages, the guard and the error handlers, which the set-up has too."""
    for kind in (InputError, RequestValidationError, HTTPException, StoreError):
        app.add_exception_handler(kind, _failure)

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html")

    # Some systems call it plain text, which a browser will not run.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=_STATIC))
    app.add_middleware(GZipMiddleware, minimum_size=20_000, compresslevel=1)
    app.add_middleware(RequestGuard, hosts=hosts)
