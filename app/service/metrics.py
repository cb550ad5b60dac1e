"""What `/metrics` tells. A label's value comes from a fixed list, and never from a request."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from sadzba.service.reloading import CurrentDecisions
from sadzba.service.workers import Workers

# What `generate_latest` writes.
CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0, 30.0)


class Metrics(Collector):
    """Counts in plain numbers, which only the event loop touches: the library's own take a lock each time."""

    def __init__(self, decisions: CurrentDecisions, workers: Mapping[str, Workers[Any]]) -> None:
        self._decisions = decisions
        self._workers = workers
        self._requests: Counter[tuple[str, str, int]] = Counter()
        self._in_bucket: dict[str, list[int]] = defaultdict(lambda: [0] * (len(_BUCKETS) + 1))
        self._seconds: dict[str, float] = defaultdict(float)
        # Not the global registry, which belongs to the application that mounts the service.
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests[method, route, status] += 1
        self._in_bucket[route][bisect_left(_BUCKETS, seconds)] += 1
        self._seconds[route] += seconds

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        yield from self._of_requests()
        yield from self._of_workers()
        yield from self._of_decisions()

    def _of_requests(self) -> Iterator[Metric]:
        requests = CounterMetricFamily("sadzba_requests", "Requests.", labels=["method", "route", "status"])
        for (method, route, status), count in self._requests.items():
            requests.add_metric([method, route, str(status)], count)
        yield requests
        times = HistogramMetricFamily("sadzba_request_seconds", "The time to answer.", labels=["route"])
        bounds = [*map(str, _BUCKETS), "+Inf"]
        for route, counts in self._in_bucket.items():
            buckets = list(zip(bounds, accumulate(counts), strict=True))
            times.add_metric([route], buckets, self._seconds[route])
        yield times

    def _of_workers(self) -> Iterator[Metric]:
        processes = GaugeMetricFamily("sadzba_workers", "Worker processes.", labels=["group"])
        calls = GaugeMetricFamily(
            "sadzba_slow_requests", "Requests at or waiting for a worker.", labels=["group"]
        )
        lost = CounterMetricFamily("sadzba_workers_lost", "Workers that ended unasked.", labels=["group"])
        for group, workers in self._workers.items():
            processes.add_metric([group], workers.processes)
            calls.add_metric([group], workers.calls)
            lost.add_metric([group], workers.lost)
        yield from (processes, calls, lost)

    def _of_decisions(self) -> Iterator[Metric]:
        served = self._decisions.served
        yield GaugeMetricFamily("sadzba_decisions", "Decisions on offer.", len(served.listing))
        yield GaugeMetricFamily("sadzba_broken_files", "Files left out at the start.", len(served.problems))
        has_failed = bool(served.last_reload and served.last_reload["status"] == "failed")
        yield GaugeMetricFamily("sadzba_reload_failed", "1 if the last reload was refused.", int(has_failed))
