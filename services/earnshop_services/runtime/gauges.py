"""Metrics that are read when Prometheus asks for them, so that they cost the planner nothing and cannot go stale."""

import queue
import threading
from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.figures import Figures, figures
from earnshop_models.domain.plant import Plant
from earnshop_services import tuning
from earnshop_services.runtime.metrics import Metrics
from earnshop_services.store.errors import StoreError
from earnshop_services.store.store import Store


def _gauge(name: str, meaning: str, value: float | None) -> GaugeMetricFamily:
    """Makes a gauge, which has no sample while there is no value."""
    return GaugeMetricFamily(f"earnshop_{name}", meaning, value)


def _labelled(name: str, meaning: str, labels: list[str], values: dict[tuple[str, ...], float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"earnshop_{name}", meaning, labels=labels)
    for key, value in values.items():
        family.add_metric(key, value)
    return family


class ShopGauges(Collector):
    """A collector of the order book's figures, from the planner that is at work."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self.shop: tuple[Plant, Book] | None = None

    def collect(self) -> Iterator[Metric]:
        """Yields the figures as of the last turn, or none from a standby."""
        if self.shop is None or not self._metrics.is_ready("planner"):
            return
        plant, book = self.shop
        now = figures(plant, book)
        yield _labelled("plant_info", "The plant", ["plant", "currency"], {(plant.id, plant.currency): 1})
        yield _gauge("plant_version", "The version of the plant that is in force", book.head.plant_version)
        yield _gauge("on_time_ratio", "Share of finished orders that kept their promise", now.on_time_share)
        yield _gauge("open_orders", "Orders accepted and not finished", now.open_orders)
        yield _gauge("waiting_enquiries", "Enquiries in the portfolio", now.waiting_enquiries)
        yield _gauge("orders_at_risk", "Open orders whose promise is in danger", now.orders_at_risk)
        for name, meaning, field in (
            ("load_ratio", "Booked share of the working time in the next seven days", "load"),
            ("booked_hours", "Open work", "booked_hours"),
            ("down", "Whether it is broken down", "down"),
        ):
            values: dict[tuple[str, ...], float] = {(one.workstation,): getattr(one, field) for one in now.workstations}
            yield _labelled(f"workstation_{name}", meaning, ["workstation"], values)
        # Metrics need no login, so an operator could read them.
        if plant.control.operator_sees_prices:
            yield from _money_gauges(now)


def _money_gauges(now: Figures) -> Iterator[Metric]:
    yield _gauge("earning_power_pct_per_hour", "Of the whole plant", now.earning_power_pct_per_hour)
    yield _gauge("margin_booked", "Of finished and open orders", now.margin_booked)
    yield _gauge("margin_open", "Expected of open orders", now.margin_open)
    yield _gauge("margin_earned", "Really earned by closed orders", now.margin_earned)
    yield _gauge("margin_quoted", "What the finished orders were quoted to earn", now.margin_quoted)
    yield _gauge("earned_power_pct_per_hour", "From what was really earned", now.earned_power_pct_per_hour)
    prices: dict[tuple[str, ...], float] = {
        (one.workstation, str(week)): price
        for one in now.workstations
        for week, price in enumerate(one.hour_prices or (0.0,))
    }
    yield _labelled("hour_price", "What an hour is worth", ["workstation", "weeks_ahead"], prices)


class StoreGauges(Collector):
    """A collector of the store's queues and memory.

    Every process has one, so the lag goes on rising while the planner is dead or stuck.
    """

    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        """Yields the store's gauges, or only that it is unreachable if it does not answer in time."""
        answer: queue.SimpleQueue[list[Metric]] = queue.SimpleQueue()

        def read() -> None:
            try:
                answer.put(list(self._read()))
            except (StoreError, OSError):
                answer.put([])

        threading.Thread(target=read, name="gauges", daemon=True).start()
        try:
            found = answer.get(timeout=tuning.GAUGES_TIMEOUT_S)
        except queue.Empty:
            found = []
        yield _gauge("store_reachable", "Whether this process can read the store", bool(found))
        yield from found

    def _read(self) -> Iterator[Metric]:
        health = self._store.health
        lags: dict[tuple[str, ...], float] = {(service,): lag for service, lag in health.queue_lags().items()}
        yield _labelled("queue_lag_seconds", "Age of the oldest entry that waits for a service", ["service"], lags)
        yield _gauge("messages_set_aside", "Messages that the broker would not take whole", self._store.unsent.count())
        lost = self._store.broker_sessions.last_loss()
        meaning = "When the broker was last found to have lost the gateway's session, or 0"
        yield _gauge("session_lost_timestamp_seconds", meaning, lost.timestamp() if lost else 0)
        if usage := health.usage():
            yield _gauge(
                "store_durable", "Whether the store's append-only file is on and can be written", usage.durable
            )
            yield _gauge("store_memory_bytes", "Memory that the store uses, for all plants", usage.memory_bytes)
            yield _gauge("store_memory_limit_bytes", "Its maxmemory, if it has one", usage.memory_limit_bytes)
