"""What all services share: a thread that starts over from the store whenever something fails."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from earnshop_models.connections.addresses import BrokerAddress
from earnshop_models.control.book.plant_state import Head
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.envelopes import prefix_of
from earnshop_models.protocol.messages import Clock
from earnshop_services import tuning
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.metrics import Metrics
from earnshop_services.store.errors import StoreError
from earnshop_services.store.outbox import OutgoingMessage
from earnshop_services.store.store import Store

CONNECTION_ERRORS = StoreError, OSError
"""Failures of a server or of the way to it. They are no fault of the work in hand, and starting over cures them."""
COMPILING = "compiling the planning engine"
STARTING = ("starting", "restarting", COMPILING)
"""The states of a service that has yet to try its work."""


@dataclass(frozen=True)
class ServiceContext:
    """What the services of one process share: the plant, its servers, the metrics and the signal to stop."""

    plant: Plant
    """As its file and flags had it at the start. A service works with its own `plant`, which follows the store."""
    store: Store
    broker: BrokerAddress | None
    clock: Clock
    metrics: Metrics = field(default_factory=Metrics)
    stopping: threading.Event = field(default_factory=threading.Event)
    flags: Collection[str] = ()
    """The plant's settings that came from flags."""
    broker_is_embedded: bool = False
    on_new_state: Callable[[], None] = lambda: None

    def topic(self, direction: Literal["in", "out"], path: str) -> str:
        """Returns the plant's MQTT topic for a message's path."""
        return f"{prefix_of(self.plant)}/{direction}/{path}"

    def is_inbound(self, topic: str) -> bool:
        """Returns whether a topic is one that the gateway subscribes to."""
        return f"{topic}/".startswith(self.topic("in", ""))

    def outgoing(self, data: Record, *, time: datetime | None, cause: str) -> OutgoingMessage:
        """Returns data as a message from this plant, in answer to the event with the id `cause`."""
        return OutgoingMessage.of(data, plant_id=self.plant.id, time=time, cause=cause)


class Service(ABC):
    """A service in its own thread. It starts over after any failure but an `InputError`, which ends the process."""

    name: str

    def __init__(self, context: ServiceContext) -> None:
        self.context, self.plant, self.store, self.metrics = context, context.plant, context.store, context.metrics
        self.log = Log(self.name)
        self._state = "starting"
        self.fatal: InputError | None = None
        self.thread = threading.Thread(target=self._keep_working, name=self.name, daemon=True)
        self.metrics.ready.labels(self.name).set_function(lambda: self.state == "ready")
        self.metrics.failures.labels(self.name)

    @property
    def state(self) -> str:
        """What `/readyz` says of it."""
        return self._state

    @state.setter
    def state(self, state: str) -> None:
        self._state = state
        self.context.on_new_state()

    @property
    def stopping(self) -> bool:
        """Whether the process has been asked to stop."""
        return self.context.stopping.is_set()

    def follow_plant(self, head: Head | None = None) -> Plant:
        """Takes up the plant of that book or of the stored one, and returns it. The file stands in for a new store."""
        self.plant = plant = self.store.plants.in_force(head) or self.context.plant
        return plant

    def set_state(self, state: str) -> None:
        """Changes the state that `/readyz` shows, and logs the change."""
        if state != self.state:
            self.state = state
            self.log.info(state)

    @abstractmethod
    def work(self) -> None:
        """Works until it is stopped. It is called again after a failure, and must then start from the store."""

    def _keep_working(self) -> None:
        pause, logged = 0.0, ""
        while not self.context.stopping.wait(pause):
            try:
                self.work()
            except InputError as error:
                self.fatal = error
                self.context.stopping.set()
            except Exception as error:
                self.metrics.failures.labels(self.name).inc()
                pause = 0.0 if self.state == "ready" else pause
                pause = min(2 * pause + tuning.RESTART_PAUSE_S, tuning.LONGEST_RESTART_PAUSE_S)
                if not isinstance(error, CONNECTION_ERRORS):
                    self.log.exception("failed")
                elif self.state != "reconnecting" or str(error) != logged:
                    self.log.warning("connection failed", reason=(logged := str(error)))
                self.state = "reconnecting"
        self.set_state("stopped")
