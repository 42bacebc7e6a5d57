"""Prometheus metrics. A label's values are a fixed list or the plant's workstations, never the text of a message."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

from earnshop_models.domain.results import Reason, Verdict

REPLANS = ("retime", "repair", "improve")
TURNS = ("follow", *REPLANS, "decide")
_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)

disable_created_metrics()  # type: ignore[no-untyped-call]


class Stopwatch:
    """A timer that keeps a turn's duration until it is known what kind of turn it was."""

    seconds = 0.0

    @contextmanager
    def time(self) -> Iterator[None]:
        """Measures the block, and leaves the result in `seconds`."""
        began = time.monotonic()
        yield
        self.seconds = time.monotonic() - began


class Metrics:
    """One process's Prometheus registry, with the series that its services count in."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        counter, gauge = self.counter, self.gauge
        self.ready = gauge("service_ready", "Whether the service is at work", "service")
        self.failures = counter("service_failures", "Times that a service had to start over", "service")
        self.received = counter("messages_received", "Messages from the broker", "outcome")
        self.published = counter("messages_published", "Messages that the broker acknowledged")
        self.refusals = counter("refusals", "Messages refused", "service")
        self.estimates = counter("estimates", "Enquiries scored", "service")
        self.learned = counter("operations_learned", "Finished operations added to history")
        self.model_version = gauge("model_version", "Version of the learned models")
        self.decisions = counter("decisions", "Decisions on enquiries", "verdict", "reason")
        self.finished = counter("orders_finished", "Orders finished", "promise")
        self.replans = counter("replans", "New plans for the open orders", "kind")
        self.worked = counter("work_actual_minutes", "Working minutes of finished operations", "workstation")
        self.planned = counter("work_planned_minutes", "What the plan allowed for them", "workstation")
        self.error = counter("work_error_minutes", "The sum of the absolute differences", "workstation")
        self.planning = Stopwatch()
        self.turns = Histogram(
            "earnshop_planning_seconds", "Time for a turn of the planner", ["kind"], registry=self.registry,
            buckets=_SECONDS,
        )  # fmt: skip
        # Prometheus sees no rise in a series that begins at 1, so each begins at 0.
        for outcome in ("stored", "repeat", "refused"):
            self.received.labels(outcome)
        for service in ("gateway", "planner"):
            self.refusals.labels(service)
        for service in ("estimator", "planner"):
            self.estimates.labels(service)

    def counter(self, name: str, meaning: str, *labels: str) -> Counter:
        """Registers a counter named `earnshop_NAME_total`."""
        return Counter(f"earnshop_{name}", meaning, labels, registry=self.registry)

    def gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        """Registers a gauge named `earnshop_NAME`."""
        return Gauge(f"earnshop_{name}", meaning, labels, registry=self.registry)

    def is_ready(self, service: str) -> bool:
        """Returns whether that service is at work in this process."""
        samples = (sample for family in self.ready.collect() for sample in family.samples)
        return any(sample.value for sample in samples if sample.labels["service"] == service)

    def start_planner_series(self, workstations: list[str]) -> None:
        """Starts each of the planner's series at 0, so that Prometheus sees its first rise."""
        for verdict, reason in product(get_args(Verdict), get_args(Reason)):
            self.decisions.labels(verdict, reason)
        for promise in ("kept", "missed"):
            self.finished.labels(promise)
        for kind in REPLANS:
            self.replans.labels(kind)
        for kind in TURNS:
            self.turns.labels(kind)
        for counter, name in product((self.worked, self.planned, self.error), workstations):
            counter.labels(name)
