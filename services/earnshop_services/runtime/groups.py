"""The services that share a process, as threads."""

import importlib
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from earnshop_models.engine.warmup import warm_up
from earnshop_services import tuning
from earnshop_services.runtime.interpreter import tune_for_latency
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.service import COMPILING, Service, ServiceContext

NAMES = ("gateway", "estimator", "learner", "planner", "console")
APART = (("planner", "learner"), ("estimator",))
"""The groups that get a process of their own where all services are run. No quote then waits for a search."""
_NEED_THE_ENGINE = ("planner", "estimator")


def _service(name: str, context: ServiceContext) -> Service:
    """Imports only the service that is asked for, which spares a process the others' time and memory."""
    kind: type[Service] = getattr(importlib.import_module(f"earnshop_services.{name}.service"), name.capitalize())
    return kind(context)


class ServiceGroup:
    """The services of this process."""

    def __init__(self, context: ServiceContext, names: Sequence[str]) -> None:
        self._context, self._log = context, Log("serve")
        self.services = [_service(name, context) for name in dict.fromkeys(names)]
        self._waiting = [service for service in self.services if service.name in _NEED_THE_ENGINE]

    def states(self) -> dict[str, str]:
        """Returns each service's state, by its name."""
        return {service.name: service.state for service in self.services}

    def is_alive(self) -> bool:
        """Returns whether no service's thread has ended."""
        return all(service.thread.is_alive() or not service.thread.ident for service in self.services)

    def check(self) -> None:
        """Raises the error of a service that has ended for good."""
        for service in self.services:
            if service.fatal:
                raise service.fatal

    def start(self, before_compiling: Callable[[], None] = lambda: None) -> None:
        """Loads the engine if a service needs it, and starts them. While it is compiled, the others are at work."""
        if self._waiting:
            with ExitStack() as stack:

                def announce(message: str) -> None:
                    self._log.info(message)
                    if any(service.name == "planner" for service in self._waiting):
                        stack.enter_context(self._context.store.compiling.announced())
                    for service in self._waiting:
                        service.state = COMPILING
                    self._start([service for service in self.services if service not in self._waiting])
                    before_compiling()

                warm_up(announce)
            for service in self._waiting:
                service.state = "starting"
        tune_for_latency(quotes=any(service.name in ("gateway", "estimator") for service in self.services))
        self._start(self.services)

    def _start(self, services: Sequence[Service]) -> None:
        for service in services:
            if not service.thread.ident:
                service.thread.start()

    def stop(self) -> None:
        """Asks the services to stop, and waits a while for them."""
        self._context.stopping.set()
        deadline = time.monotonic() + tuning.SHUTDOWN_S
        for service in self.services:
            if service.thread.ident:
                service.thread.join(max(0.0, deadline - time.monotonic()))
