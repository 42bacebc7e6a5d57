"""Adds up the metrics of several processes, so that one port shows them as those of one."""

from collections.abc import Callable, Iterable, Iterator

from prometheus_client.core import Metric
from prometheus_client.registry import Collector
from pydantic import BaseModel

# A sum of these would mean nothing, so the first process's value stands.
_NOT_SUMMED = ("process_start_time_seconds", "process_max_fds")


class Family(BaseModel):
    """One metric with its samples, each a name, labels and a value."""

    name: str
    meaning: str
    kind: str
    samples: list[tuple[str, dict[str, str], float]]


def families_of(collector: Collector) -> list[Family]:
    """Returns the present values of a process's metrics."""
    return [
        Family(
            name=metric.name,
            meaning=metric.documentation,
            kind=metric.type,
            samples=[(sample.name, sample.labels, sample.value) for sample in metric.samples],
        )
        for metric in collector.collect()
    ]


class SummedMetrics(Collector):
    """A collector that has each series once, as the sum of those that `read` gives."""

    def __init__(self, read: Callable[[], Iterable[Family]]) -> None:
        self._read = read

    def collect(self) -> Iterator[Metric]:
        """Yields the sums."""
        metrics, sums = dict[str, Metric](), dict[tuple[str, str, frozenset[tuple[str, str]]], float]()
        for family in self._read():
            metrics.setdefault(family.name, Metric(family.name, family.meaning, family.kind))
            for name, labels, value in family.samples:
                series = family.name, name, frozenset(labels.items())
                if series not in sums or name not in _NOT_SUMMED:
                    sums[series] = sums.get(series, 0) + value
        for (metric, name, pairs), value in sums.items():
            metrics[metric].add_sample(name, dict(pairs), value)
        yield from metrics.values()
