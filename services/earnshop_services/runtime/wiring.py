"""The one place where servers, services and the web endpoints are put together and taken apart."""

import socket
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from earnshop_models.connections.addresses import broker_address
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.messages import Clock
from earnshop_services import tuning
from earnshop_services.console.api import mount
from earnshop_services.console.guard import AllowedHosts
from earnshop_services.console.roles import Role, require_passwords
from earnshop_services.console.service import Console
from earnshop_services.estimator.service import Estimator
from earnshop_services.gateway.service import Gateway
from earnshop_services.learner.service import Learner
from earnshop_services.planner.service import Planner
from earnshop_services.runtime.access import has_accounts
from earnshop_services.runtime.embedded import servers
from earnshop_services.runtime.embedded.mes_listener import MesListener
from earnshop_services.runtime.health import application
from earnshop_services.runtime.interpreter import tune_for_latency
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.plant_file import reconciled, remarks_on
from earnshop_services.runtime.service import Service, ServiceContext
from earnshop_services.store.store import Store

WEB_PORT = 8470
SERVICES: dict[str, type[Service]] = {kind.name: kind for kind in (Gateway, Estimator, Learner, Planner, Console)}


@dataclass(frozen=True)
class Settings:
    """How to run one process: the options of `earnshop serve`."""

    data: Path
    mqtt: str | None = None
    redis: str | None = None
    port: int | None = None
    mqtt_port: int | None = None
    only: Sequence[str] = ()
    clock: Clock = "wall"
    host: str = servers.LOOPBACK
    allowed_hosts: Sequence[str] = ()
    passwords: Mapping[Role, str] = field(default_factory=dict, repr=False)
    flags: Sequence[str] = ()
    """The plant's settings that came from flags."""
    mes: MesListener = field(default_factory=MesListener)


@dataclass(frozen=True)
class RunningSystem:
    """The services and embedded servers of a process that has started."""

    context: ServiceContext
    services: Sequence[Service]
    embedded: Sequence[servers.EmbeddedServer]
    web: str
    remarks: Sequence[str]
    """Where the plant in force is not what the file says."""

    def addresses(self) -> str:
        """Returns where to find the console, the broker and the store, as lines to print."""
        context = self.context
        lines = {
            "console" if any(isinstance(one, Console) for one in self.services) else "health": self.web,
            "broker": next((one.mes_url for one in self.embedded if one.mes_url), context.broker),
            "topics": context.topic("in", "..."),
            "store": context.store.address,
        }
        return "\n".join(f"  {name:7} {address}" for name, address in lines.items() if address)

    def check(self) -> None:
        """Raises the error of a service or an embedded server that has ended for good."""
        for service in self.services:
            if service.fatal:
                raise service.fatal
        for server in self.embedded:
            if server.process.poll() is not None:
                raise ConnectionError(
                    f"the embedded server at {server.url} has ended; see {server.log}, and start again"
                )

    def wait_until_ready(self, seconds: float) -> None:
        """Waits up to so long for the services to be ready.

        It gives up quietly, since a service whose broker is away may not be ready for long.
        """
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not self.context.stopping.wait(0.02):
            if all(service.state in ("ready", "standby") for service in self.services):
                break
        self.check()

    def wait(self) -> None:
        """Waits until the process is asked to stop, or `check` raises."""
        while not self.context.stopping.wait(0.5):
            self.check()
        self.check()


def url_of(listener: socket.socket) -> str:
    """Returns a URL of the web port that works on this machine."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": servers.LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def web_server(app: FastAPI) -> uvicorn.Server:
    """Returns a server for the application, which is yet to be run on a socket."""
    config = uvicorn.Config(app, log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=2)
    return uvicorn.Server(config)


@contextmanager
def running(
    plant: Plant, settings: Settings, stopping: threading.Event, listener: socket.socket | None = None
) -> Iterator[RunningSystem]:
    """Starts the servers, the services and the web port, and stops them when the block ends.

    `listener` is the web port, where the set-up has opened it already.
    """
    names, log = settings.only or list(SERVICES), Log("serve")
    broker = broker_address(settings.mqtt) if settings.mqtt else None
    hosts = AllowedHosts(settings.host, settings.allowed_hosts)
    if Console.name in names and not (settings.passwords or hosts.on_loopback):
        require_passwords(
            settings.host, settings.passwords, has_accounts=has_accounts(plant, settings.redis, settings.data)
        )
    if Planner.name in names or Estimator.name in names:
        # Before the gateway says that it is online, so that no event waits for it.
        from earnshop_models.engine.warmup import warm_up

        warm_up(log.info)
        tune_for_latency()
    with ExitStack() as stack:
        listener = stack.enter_context(listener or servers.listen(settings.port, WEB_PORT, "--port", settings.host))
        embedded = [] if settings.redis else [stack.enter_context(servers.store(settings.data))]
        store = Store(settings.redis or embedded[0].url, plant, settings.data)
        stack.callback(store.close)
        store.open_when_ready()
        if not store.health.is_durable():
            log.warning("the store has no append-only file, so a crash loses orders; set appendonly yes")
        if broker is None and Gateway.name in names:
            embedded.append(stack.enter_context(servers.broker(settings.data, settings.mqtt_port, settings.mes)))
            broker = broker_address(embedded[-1].url)
        context = ServiceContext(
            plant,
            store,
            broker,
            settings.clock,
            stopping=stopping,
            flags=settings.flags,
            broker_is_embedded=not settings.mqtt,
        )
        remarks = remarks_on(reconciled(store, plant, settings.flags)) if Planner.name in names else []
        services = [SERVICES[name](context) for name in dict.fromkeys(names)]
        app = application(context, services)
        for service in services:
            if isinstance(service, Console):
                mount(app, service, hosts, settings.passwords)
        web = web_server(app)
        threads = [*(s.thread for s in services), threading.Thread(target=web.run, args=([listener],), daemon=True)]
        address = url_of(listener)
        log.info(
            "listening", web=address, mqtt=broker and str(broker), redis=store.address, topics=context.topic("in", "#")
        )
        for thread in threads:
            thread.start()
        try:
            yield RunningSystem(context, services, embedded, address, remarks)
        finally:
            stopping.set()
            web.should_exit = True
            deadline = time.monotonic() + tuning.SHUTDOWN_S
            for thread in threads:
                thread.join(max(0.0, deadline - time.monotonic()))
