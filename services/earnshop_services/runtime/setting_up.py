"""The stage before the services: a console that only sets a shop up. The services then take over its port."""

import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing

from fastapi import FastAPI
from fastapi.responses import JSONResponse

from earnshop_models.connections.addresses import broker_address
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import plant_in
from earnshop_services.console.api import PREFIX, mount_pages
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.guard import AllowedHosts
from earnshop_services.console.roles import require_passwords
from earnshop_services.console.routes import sessions, setup
from earnshop_services.console.service import Console
from earnshop_services.runtime.children import compile_ahead
from earnshop_services.runtime.embedded import servers
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.runtime.web import WebServer, url_of
from earnshop_services.runtime.wiring import WEB_PORT, Settings
from earnshop_services.store.store import Store


def _check(settings: Settings) -> None:
    """Whatever would keep the services from starting is told now, and not after the shop has been typed in."""
    require_passwords(settings.host, settings.passwords, has_accounts=False)
    if settings.passwords and "planner" not in settings.passwords:
        raise InputError("only a planner can set a shop up; set EARNSHOP_PLANNER_PASSWORD too, or name a plant file")
    if settings.mqtt:
        broker_address(settings.mqtt)
    else:
        servers.listen_for_mes(settings.mes, settings.mqtt_port).close()


def _application(console: Console, settings: Settings, begin: Callable[[Plant], None]) -> FastAPI:
    app, hosts = FastAPI(openapi_url=None), AllowedHosts(settings.host, settings.allowed_hosts)
    authentication = Authentication(console, settings.passwords, on_loopback=hosts.on_loopback)
    app.include_router(sessions.routes(console, authentication), prefix=PREFIX)
    app.include_router(setup.routes(console.store, authentication, begin), prefix=PREFIX)

    @app.get("/healthz")
    async def health() -> JSONResponse:
        return JSONResponse({"services": {"console": "setting up"}})

    @app.get("/readyz")
    async def readiness() -> JSONResponse:
        return JSONResponse({"services": {"console": "setting up"}}, 503)

    mount_pages(app, hosts)
    return app


def set_up(
    settings: Settings, stopping: threading.Event, save: Callable[[Plant], None], announce: Callable[[str], None]
) -> socket.socket:
    """Serves the set-up until a plant has been saved, and returns the web port, which stays open meanwhile.

    `announce` is given the console's address once it listens. Once `stopping` is set, it raises `KeyboardInterrupt`.
    """
    _check(settings)
    log, done, stand_in = Log("serve"), threading.Event(), plant_in(setup.STAND_IN)
    listener = servers.listen(settings.port, WEB_PORT, "--port", settings.host)
    # The engine compiles while the user types.
    compile_ahead()
    with ExitStack() as stack:
        # The store holds the sign-ins, and its lock keeps a second set-up out of the same folder.
        url = settings.redis or stack.enter_context(servers.store(settings.data)).url
        store = stack.enter_context(closing(Store(url, stand_in)))
        store.open_when_ready()

        def begin(plant: Plant) -> None:
            with closing(Store(url, plant)) as own:
                # The new file would count as edits of that plant.
                if own.plants.planned_for():
                    remedy = "choose another name, or stop Earnshop and start it with that plant's file"
                    raise InputError(f"the store already holds a shop called {plant.id!r}; {remedy}")
                own.mappings.remember(store.mappings.known())
            save(plant)
            done.set()

        context = ServiceContext(stand_in, store, None, settings.clock)
        # The server closes the socket that it is given.
        web = stack.enter_context(closing(WebServer(_application(Console(context), settings, begin), listener.dup())))
        web.start()
        log.info("setting up", web=(address := url_of(listener)))
        announce(address)
        while not done.wait(0.2):
            if stopping.is_set():
                raise KeyboardInterrupt
    return listener
