"""What all services share: a thread that starts over from the store whenever something fails."""

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import redis

from earnshop_models.connections.addresses import BrokerAddress
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.messages import Clock
from earnshop_services.runtime.gauges import StoreGauges
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.metrics import Metrics
from earnshop_services.store.store import Store


@dataclass(frozen=True)
class Context:
    plant: Plant
    store: Store
    broker: BrokerAddress | None
    clock: Clock
    metrics: Metrics = field(default_factory=Metrics)
    stopping: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        self.metrics.registry.register(StoreGauges(self.store))


class Service(ABC):
    name: str

    def __init__(self, context: Context) -> None:
        self.context, self.plant, self.store, self.metrics = context, context.plant, context.store, context.metrics
        self.log = Log(self.name)
        self.state = "starting"
        self.fatal: InputError | None = None
        self.thread = threading.Thread(target=self._keep_working, name=self.name, daemon=True)
        self.metrics.ready.labels(self.name).set_function(lambda: self.state == "ready")
        self.metrics.failures.labels(self.name)

    @property
    def stopping(self) -> bool:
        return self.context.stopping.is_set()

    def become(self, state: str) -> None:
        if state != self.state:
            self.state = state
            self.log.info(state)

    @abstractmethod
    def work(self) -> None:
        """Works until it is stopped."""

    def _keep_working(self) -> None:
        pause, told = 0.0, ""
        while not self.context.stopping.wait(pause):
            try:
                self.work()
            except InputError as error:
                self.fatal = error
                self.context.stopping.set()
            except Exception as error:
                self.metrics.failures.labels(self.name).inc()
                pause = 0.1 if self.state == "ready" else min(2.0, 2 * pause + 0.1)
                if not isinstance(error, redis.RedisError | OSError):
                    self.log.exception("failed")
                elif self.state != "reconnecting" or str(error) != told:
                    self.log.warning("connection failed", reason=(told := str(error)))
                self.state = "reconnecting"
                if isinstance(error, redis.ReadOnlyError):
                    # The server has become a replica. Only a new connection finds the one that now has its address.
                    self.store.redis.connection_pool.disconnect(inuse_connections=False)
        self.become("stopped")
