"""The faults, and the processes and proxies that they strike."""

import random
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from functools import partial

from benchmarks.faults.mes import Mes
from benchmarks.faults.proxy import Harm, Proxy, Trap
from benchmarks.rig import LOOPBACK, Process, Rig, raw_client, until
from earnshop_models.domain.plant import Plant
from earnshop_services.store import keys
from earnshop_services.store.store import Store

# Bytes by which the proxies know a request.
_PUBACK, _APPEND, _COMMIT = b"\x40\x02", f":{keys.SEEN_RETAINED.name}".encode(), f":{keys.CHANGES.name}".encode()
# With short archive files, entries leave the store all through the run.
_EAGER_LEARNER = """
from earnshop._cli import main
from earnshop_services.store.retention import FILE_LENGTHS
FILE_LENGTHS.update(journal=20, sent=5, decisions=3)
main()
"""


class Injector:
    """The system under test, with every connection through a proxy, and the faults that can strike it."""

    def __init__(self, rig: Rig, plant: Plant, seed: int) -> None:
        self._rig, self._plant, self._dice = rig, plant, random.Random(f"faults {seed}")
        self._broker, self._store = rig.broker(), rig.store()
        self._to_mes, self._to_store = Proxy(self._broker), Proxy(self._store)
        self.mes = Mes(plant, self._to_mes.port, seed)
        self._to_gateway = Proxy(self._broker, self.mes.watch_gateway)
        serve = partial(rig.service, broker=self._to_gateway.port, store=self._to_store.port, clock="events")
        self._planners = [serve("planner-1"), serve("planner-2")]
        self._estimators = [serve("estimator-1"), serve("estimator-2")]
        self._gateway = serve("gateway")
        self._learner = serve("learner", program=[sys.executable, "-c", _EAGER_LEARNER])
        self.services = [*self._planners, *self._estimators, self._gateway, self._learner]
        self.done, self.takeovers = Counter[str](), list[float]()
        self.abandoned = threading.Event()
        self.faults: dict[str, Callable[[], None]] = {
            "kill the gateway": lambda: self._kill(self._gateway),
            "kill an estimator": lambda: self._kill(self._dice.choice(self._estimators)),
            "kill the learner": lambda: self._kill(self._learner),
            "kill the planner": partial(self._fail_over, signal.SIGKILL),
            "pause the planner past its lease": partial(self._fail_over, signal.SIGSTOP),
            "restart the broker": partial(self._restart, self._broker, signal.SIGTERM),
            "kill the broker": partial(self._restart, self._broker, signal.SIGKILL),
            "restart the store": partial(self._restart, self._store, signal.SIGTERM),
            "kill the store": partial(self._restart, self._store, signal.SIGKILL),
            "fill the store": self._fill_store,
            "cut all from the store": self._to_store.cut,
            "cut the gateway from the broker": self._to_gateway.cut,
            "cut the MES from the broker": self._to_mes.cut,
            "lose the gateway's acknowledgement": partial(self._trap, self._to_gateway, _PUBACK, "lose request"),
            "lose the gateway's write": partial(self._trap, self._to_store, _APPEND, "lose request"),
            "lose the reply to the gateway's write": partial(self._trap, self._to_store, _APPEND, "lose reply"),
            "lose the reply to the planner's write": partial(self._trap, self._to_store, _COMMIT, "lose reply"),
            "deliver the planner's write late": partial(self._trap, self._to_store, _COMMIT, "deliver late"),
            **{f"{how} events": partial(self._disturb_events, how) for how in ("repeat", "delay", "reorder")},
        }

    def store(self) -> Store:
        """Returns the plant's store, reached past the proxies."""
        return Store(f"redis://{LOOPBACK}:{self._store.port}", self._plant, self._rig.data)

    def inject(self, count: int, widest_gap: int) -> None:
        """Strikes so many faults, each kind once in every round.

        With no gap, a fault strikes while the last is being mended.
        """
        names = list(self.faults)
        while self.done.total() < count:
            self._dice.shuffle(names)
            for name in names[: count - self.done.total()]:
                self._let_pass(self._dice.randint(0, widest_gap))
                time.sleep(self._dice.uniform(0, 0.05))
                self.faults[name]()
                self.done[name] += 1
                print(f"{self.done.total():4}  {name}", file=sys.stderr, flush=True)
        self._let_pass(10)

    def _until(self, condition: Callable[[], object], what: str) -> None:
        until(lambda: self.abandoned.is_set() or condition(), what, 180)
        if self.abandoned.is_set():
            raise InterruptedError

    def _let_pass(self, exchanges: int) -> None:
        goal = self.mes.exchanges + exchanges
        self._until(lambda: self.mes.exchanges >= goal, "the shop to go on")

    def _kill(self, service: Process) -> None:
        self._until(lambda: service.state() != "starting", f"{service.name} to start")
        service.stop()
        service.start()

    def _fail_over(self, how: signal.Signals) -> None:
        self._let_pass(1)
        self._until(lambda: {one.state() for one in self._planners} == {"ready", "standby"}, "a standby")
        active, standby = sorted(self._planners, key=Process.state)
        began = time.monotonic()
        active.running.send_signal(how)
        self._until(lambda: standby.state() == "ready", "the standby to take over")
        self.takeovers.append(time.monotonic() - began)
        if how == signal.SIGKILL:
            active.running.wait()
            active.start()
        else:
            self._let_pass(2)
            active.running.send_signal(signal.SIGCONT)

    def _restart(self, server: Process, how: signal.Signals) -> None:
        crash = server is self._broker and how == signal.SIGKILL
        # Answers that a crashed broker forgets are sent again by the gateway, so that must not fail with it.
        if crash:
            self._let_pass(2)
            self._until(lambda: time.monotonic() - self._gateway.started > 3, "the broker to have saved")
        server.stop(how)
        time.sleep(self._dice.uniform(0, 0.5))
        server.start()
        server.wait_until_listening()
        if crash:
            self._let_pass(2)

    def _fill_store(self) -> None:
        self._let_pass(1)
        with raw_client(self._store) as server:
            server.config_set("maxmemory", "1")
            time.sleep(self._dice.uniform(0.3, 1))
            server.config_set("maxmemory", "0")

    def _trap(self, proxy: Proxy, marker: bytes, harm: Harm) -> None:
        proxy.trap = trap = Trap(marker, harm)
        self._until(trap.sprung.is_set, f"a request with {marker!r}")

    def _disturb_events(self, how: str) -> None:
        self.mes.pending_fault = how
        self._until(lambda: self.mes.pending_fault is None, f"events to {how}")
