"""Prometheus metrics. No label takes its value from a message, so their number is bounded."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_USUAL_DECISIONS = (("accept", "fits"), ("reject", "loss"), ("reject", "no-room"), ("defer", "no-room"))


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"earnshop_{name}", meaning, labels, registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"earnshop_{name}", meaning, labels, registry=registry)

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
        self.open_orders = gauge("open_orders", "Orders accepted and not finished")
        self.waiting = gauge("waiting_enquiries", "Enquiries in the portfolio")
        self.at_risk = gauge("orders_at_risk", "Open orders whose promise is in danger")
        self.hour_price = gauge("hour_price", "What an hour is worth", "workstation", "weeks_ahead")
        self.lag = gauge("journal_lag_seconds", "How long the last event waited for the planner")
        self.planning = Histogram("earnshop_planning_seconds", "Time for one turn of the planner", registry=registry)
        for verdict, reason in _USUAL_DECISIONS:
            self.decisions.labels(verdict, reason)
