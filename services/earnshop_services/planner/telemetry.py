"""Puts what the planner has done into metrics and the log."""

from collections import defaultdict

from prometheus_client import Counter

from earnshop_models.control.book.book import Book
from earnshop_models.control.context import Output
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.protocol.messages import MessageRefused, OrderAtRisk, OrderFinished, OrderReopened, PlantChanged
from earnshop_services.runtime.gauges import ShopGauges
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.metrics import TURNS
from earnshop_services.runtime.service import ServiceContext


class Telemetry:
    """The planner's metrics and log lines."""

    def __init__(self, context: ServiceContext, log: Log) -> None:
        self.metrics, self.log, self._stations = context.metrics, log, context.plant.stations
        self._gauges = ShopGauges(self.metrics)
        self.metrics.registry.register(self._gauges)
        self.metrics.start_planner_series(list(self._stations))
        self._reopened = set[str]()
        """Orders that were counted as finished, and are open again."""
        self._overcounted = defaultdict[tuple[Counter, str], float](float)
        """By counter and workstation: minutes that were withdrawn. A counter cannot fall, so they come off its rise."""

    def record(self, output: Output, plant: Plant, book: Book) -> None:
        """Counts and logs a turn that has been committed."""
        # A copy, since another thread reads it while the next turn is under way.
        self._gauges.shop = plant, book.copy()
        if plant.stations is not self._stations:
            self._stations = plant.stations
            self.metrics.start_planner_series(list(self._stations))
        self._count(output)
        for message in output.messages:
            match data := message.data:
                case Decision():
                    margin = round(data.margin, 2)
                    self.log.info(
                        "decided", enquiry=data.enquiry, verdict=data.verdict, reason=data.reason, margin=margin
                    )
                case OrderAtRisk():
                    self.log.warning("at risk", order=data.order, cause=data.cause)
                case OrderFinished():
                    if not (data.corrected or data.order in self._reopened):
                        self.metrics.finished.labels("missed" if data.late else "kept").inc()
                    self._reopened.discard(data.order)
                    self.log.info("corrected" if data.corrected else "finished", order=data.order, late=data.late)
                case OrderReopened():
                    self._reopened.add(data.order)
                    self.log.info("reopened", order=data.order)
                case PlantChanged():
                    self.log.info("plant changed", version=data.version, source=data.source, summary=data.summary)
                    if data.overruled:
                        self.log.warning("the plant file replaces changes in the store", places=data.overruled)
                case MessageRefused():
                    self.metrics.refusals.labels("planner").inc()
                    self.log.warning("refused", topic=data.topic, reason=data.reason)

    def _count(self, output: Output) -> None:
        metrics = self.metrics
        for record in output.decisions:
            metrics.decisions.labels(record.decision.verdict, record.decision.reason).inc()
        for kind in output.replans:
            metrics.replans.labels(kind).inc()
        # A turn is named after the heaviest work in it.
        done = {"follow", *output.replans, *["decide"] * bool(output.decisions)}
        metrics.turns.labels(next(kind for kind in reversed(TURNS) if kind in done)).observe(metrics.planning.seconds)
        for work in output.withdrawn:
            for counter, minutes in self._minutes_of(work).items():
                self._overcounted[counter, work.workstation] += minutes
        for work in output.finished:
            for counter, minutes in self._minutes_of(work).items():
                counted = min(minutes, self._overcounted[counter, work.workstation])
                self._overcounted[counter, work.workstation] -= counted
                counter.labels(work.workstation).inc(minutes - counted)

    def _minutes_of(self, work: FinishedWork) -> dict[Counter, float]:
        """Returns what a history row adds to each counter of its workstation."""
        if not work.typical or work.planned_minutes is None or work.workstation not in self._stations:
            return {}
        metrics, error = self.metrics, abs(work.minutes - work.planned_minutes)
        return {metrics.worked: work.minutes, metrics.planned: work.planned_minutes, metrics.error: error}
