"""The one place where servers, services and the web endpoints are put together and taken apart."""

import math
import socket
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from earnshop_models.connections.addresses import broker_address
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import data_of
from earnshop_models.protocol.messages import Clock
from earnshop_services import tuning
from earnshop_services.console.guard import AllowedHosts
from earnshop_services.console.roles import Role, require_passwords
from earnshop_services.console.service import Console
from earnshop_services.runtime.access import has_accounts
from earnshop_services.runtime.child_lines import Assignment
from earnshop_services.runtime.children import ChildProcess
from earnshop_services.runtime.embedded import servers
from earnshop_services.runtime.embedded.mes_listener import MesListener
from earnshop_services.runtime.groups import APART, NAMES, ServiceGroup
from earnshop_services.runtime.health import application, states_of
from earnshop_services.runtime.logs import Log, log_level
from earnshop_services.runtime.plant_file import reconciled, remarks_on
from earnshop_services.runtime.service import COMPILING, STARTING, Service, ServiceContext
from earnshop_services.runtime.web import WebServer, url_of
from earnshop_services.store.store import Store

WEB_PORT = 8470


@dataclass(frozen=True)
class Settings:
    """How to run the services: the options of `earnshop serve`."""

    data: Path
    mqtt: str | None = None
    redis: str | None = None
    port: int | None = None
    mqtt_port: int | None = None
    only: Sequence[str] = ()
    """The services to run, all in this process. With none named, all run, and some in child processes."""
    clock: Clock = "wall"
    host: str = servers.LOOPBACK
    allowed_hosts: Sequence[str] = ()
    passwords: Mapping[Role, str] = field(default_factory=dict, repr=False)
    flags: Sequence[str] = ()
    """The plant's settings that came from flags."""
    mes: MesListener = field(default_factory=MesListener)


@dataclass(frozen=True)
class RunningSystem:
    """The services and embedded servers that have been started."""

    context: ServiceContext
    own: ServiceGroup
    children: Sequence[ChildProcess]
    embedded: Sequence[servers.EmbeddedServer]
    web: str
    remarks: Sequence[str]
    """Where the plant in force is not what the file says."""

    @property
    def services(self) -> Sequence[Service]:
        """Those of this process."""
        return self.own.services

    @property
    def is_compiling(self) -> bool:
        """Whether a service waits for the engine to be compiled."""
        return COMPILING in self.states()

    @property
    def is_starting(self) -> bool:
        """Whether a service in a child process has yet to try its work."""
        return any(state in STARTING for state in states_of(self.children).values())

    def states(self) -> set[str]:
        """Returns the states that the services are in."""
        return set(states_of([self.own, *self.children]).values())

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
        """Raises the error of a service, a child process or an embedded server that has ended for good."""
        self.own.check()
        for child in self.children:
            child.check()
        for server in self.embedded:
            if server.process.poll() is not None:
                raise ConnectionError(
                    f"the embedded server at {server.url} has ended; see {server.log}, and start again"
                )

    def wait_until_ready(self, seconds: float) -> None:
        """Waits up to so long for the services to be ready, or to have only the compiler to wait for.

        It gives up quietly, since a service whose broker is away may not be ready for long.
        """
        self.wait_until(lambda: self.states() <= {"ready", "standby", COMPILING}, seconds)

    def wait_until(self, condition: Callable[[], bool], seconds: float = math.inf) -> None:
        """Waits up to so long for the condition, or until the process is asked to stop or `check` raises."""
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline and not self.context.stopping.wait(0.02):
            self.check()
        self.check()

    def wait(self) -> None:
        """Waits until the process is asked to stop, or `check` raises."""
        while not self.context.stopping.wait(0.5):
            self.check()
        self.check()


@contextmanager
def running(
    plant: Plant, settings: Settings, stopping: threading.Event, listener: socket.socket | None = None
) -> Iterator[RunningSystem]:
    """Starts the servers, the services and the web port, and stops them when the block ends.

    `listener` is the web port, where the set-up has opened it already.
    """
    names, log = settings.only or NAMES, Log("serve")
    broker = broker_address(settings.mqtt) if settings.mqtt else None
    hosts = AllowedHosts(settings.host, settings.allowed_hosts)
    if Console.name in names and not (settings.passwords or hosts.on_loopback):
        require_passwords(
            settings.host, settings.passwords, has_accounts=has_accounts(plant, settings.redis, settings.data)
        )
    with ExitStack() as stack:
        listener = stack.enter_context(listener or servers.listen(settings.port, WEB_PORT, "--port", settings.host))
        # First, so that they load while all else starts.
        children = [stack.enter_context(closing(ChildProcess(group))) for group in APART if not settings.only]
        embedded = [] if settings.redis else [stack.enter_context(servers.store(settings.data))]
        url = settings.redis or embedded[0].url
        store = stack.enter_context(closing(Store(url, plant, settings.data)))
        store.open_when_ready()
        if not store.health.is_durable():
            log.warning("the store has no append-only file, so a crash loses orders; set appendonly yes")
        if broker is None and "gateway" in names:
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
        remarks = remarks_on(reconciled(store, plant, settings.flags)) if "planner" in names else []
        own = ServiceGroup(context, [name for name in names if not any(name in child.names for child in children)])
        web = WebServer(application(context, own, children), listener)
        system = RunningSystem(context, own, children, embedded, url_of(listener), remarks)
        stack.callback(_stop, system, web)
        for child in children:
            child.start(_assignment(child.names, plant, settings, url), context)
        for service in own.services:
            if isinstance(service, Console):
                from earnshop_services.console.api import mount

                mount(web.app, service, hosts, settings.passwords)
        system.wait_until(lambda: "starting" not in states_of(children).values(), tuning.CHILD_START_S)

        def open_port() -> None:
            if web.start():
                topics = context.topic("in", "#")
                log.info("listening", web=system.web, mqtt=broker and str(broker), redis=store.address, topics=topics)

        own.start(before_compiling=open_port)
        open_port()
        yield system


def _assignment(names: tuple[str, ...], plant: Plant, settings: Settings, url: str) -> Assignment:
    return Assignment(
        services=names,
        plant=data_of(plant),
        flags=tuple(settings.flags),
        redis=url,
        data=settings.data,
        clock=settings.clock,
        log_level=log_level(),
    )


def _stop(system: RunningSystem, web: WebServer) -> None:
    """Stops all services side by side, while the store and the broker are still there."""
    web.ask_to_stop()
    for child in system.children:
        child.ask_to_stop()
    system.own.stop()
    for child in system.children:
        child.close()
    web.close()
