"""Prometheus metrics."""

from collections.abc import Callable, Iterator, Sequence
from wsgiref.simple_server import WSGIServer

import grpc
import prometheus_client as prometheus
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ndd_server.invariants.names import Invariant
from ndd_server.rpc.record import UNDELIVERED, CallRecord
from ndd_server.search.statistics import LITTLE_SEARCH
from ndd_server.settings import StartError
from ndd_server.store.solves.records import State
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import Failure
from ndd_server.workers.messages import Method
from ndd_server.workers.pool import Pool
from ndd_server.workers.solves.attempt import Attempt, Ending
from ndd_server.workers.solves.runner import Runner
from ndd_server.workers.ticket import Ticket

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5)
_LONG_SECONDS = (1, 2.5, 5, 10, 20, 30, 60, 120, 300, 900, 3600)


class Metrics:
    def __init__(self, pools: Sequence[Pool], budget: MemoryBudget) -> None:
        self._registry = registry = prometheus.CollectorRegistry()
        self._http: WSGIServer | None = None
        registry.register(_PoolCollector(pools))
        prometheus.ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> prometheus.Counter:
            return prometheus.Counter(name, meaning, labels, registry=registry)

        def histogram(name: str, meaning: str, *labels: str) -> prometheus.Histogram:
            buckets = _SECONDS + _LONG_SECONDS
            return prometheus.Histogram(name, meaning, labels, registry=registry, buckets=buckets)

        self._calls = counter("ndd_calls", "Finished calls.", "method", "status")
        self._invariants = counter("ndd_invariant_failures", "Answers withheld.", "invariant")
        self._store_failures = counter("ndd_store_failures", "Models or transits not stored.")
        self._undelivered = counter("ndd_undelivered_answers", "Answers that did not arrive.")
        self._little_searches = counter("ndd_little_searches", "Solves with too little search.")
        self._starts = counter("ndd_solves_started", "Solves that were stored.")
        self._endings = counter("ndd_solves_ended", "Stored solves that ended.", "status")
        self._attempts = counter("ndd_solve_attempts", "Runs of stored solves.", "ending")
        self._takeovers = counter("ndd_solve_takeovers", "Runs after a replica fell silent.")
        self._solve_waits = histogram("ndd_solve_queue_seconds", "A stored solve's first wait.")
        self._gauge("ndd_call_memory_bytes", "What large calls share.", lambda: budget.size)
        self._gauge("ndd_call_memory_used_bytes", "What they have been given.", lambda: budget.used)
        self._gauge("ndd_memory_queue_depth", "Calls waiting for memory.", lambda: budget.waiting)
        self._latency = histogram("ndd_call_seconds", "From arrival to answer.", "method")
        self._waits = histogram("ndd_queue_seconds", "Waiting for a worker.", "method")
        self._solves = histogram("ndd_solve_seconds", "A solve's time in its worker.")
        # Prometheus sees no increase in a series that begins at 1, so each begins at 0.
        for method in Method:
            self._latency.labels(method.value)
            self._waits.labels(method.value)
            for status in grpc.StatusCode:
                self._calls.labels(method.value, status.name)
        for status in grpc.StatusCode:
            self._endings.labels(status.name)
        for ending in Ending:
            self._attempts.labels(ending.value)
        for invariant in Invariant:
            self._invariants.labels(invariant.value)

    def count(self, call: CallRecord) -> None:
        method = call.method.value
        self._calls.labels(method, call.status).inc()
        self._latency.labels(method).observe(call.seconds)
        if call.ticket and call.ticket.started is not None:
            self._waits.labels(method).observe(call.ticket.started - call.ticket.order.received)
        self._count_work(call.ticket, call.failure)
        if call.failure is UNDELIVERED:
            self._undelivered.inc()
        if call.store_problem:
            self._store_failures.inc()

    def watch_solves(self, runner: Runner) -> None:
        self._gauge("ndd_solves_waiting", "Stored solves in line.", lambda: runner.waiting_solves)
        self._gauge("ndd_solves_held", "Stored solves that it has.", lambda: len(runner.attempts))
        self._gauge("ndd_solve_store_up", "If it answers.", lambda: not runner.is_store_failing)

    def count_start(self) -> None:
        self._starts.inc()

    def count_attempt(self, attempt: Attempt, ending: Ending) -> None:
        failure = attempt.failure
        self._attempts.labels(ending.value).inc()
        if attempt.lease.is_takeover:
            self._takeovers.inc()
        if ending in (Ending.DONE, Ending.FAILED):
            self._endings.labels(failure.status if failure else "OK").inc()
        if (turn := attempt.turn) and turn.started and attempt.lease.solve.state is State.QUEUED:
            self._solve_waits.observe(turn.started - turn.order.received)
        self._count_work(turn, failure)

    def serve(self, address: str) -> str:
        """Returns the address with the port that was bound."""
        host, _, port = address.rpartition(":")
        try:
            self._http, _ = prometheus.start_http_server(
                int(port), host.strip("[]"), self._registry
            )
        except OSError as error:
            raise StartError(f"cannot listen for metrics on {address}: {error}") from None
        return f"{host}:{self._http.server_port}"

    def close(self) -> None:
        if self._http:
            self._http.shutdown()
            self._http.server_close()

    def _gauge(self, name: str, meaning: str, read: Callable[[], float]) -> None:
        prometheus.Gauge(name, meaning, registry=self._registry).set_function(read)

    def _count_work(self, ticket: Ticket | None, failure: Failure | None) -> None:
        if failure and failure.invariant:
            self._invariants.labels(failure.invariant).inc()
        if ticket and ticket.order.solves and (seconds := ticket.work_seconds) is not None:
            self._solves.observe(seconds)
        if ticket and any(each.code == LITTLE_SEARCH for each in ticket.warnings.first):
            self._little_searches.inc()


class _PoolCollector(Collector):
    def __init__(self, pools: Sequence[Pool]) -> None:
        self._pools = pools

    def collect(self) -> Iterator[Metric]:
        labels = ["pool"]
        depth = GaugeMetricFamily("ndd_queue_depth", "Calls waiting for a worker.", labels=labels)
        busy = GaugeMetricFamily("ndd_workers_busy", "Workers with a call.", labels=labels)
        ready = GaugeMetricFamily("ndd_workers_ready", "Warm workers, busy or not.", labels=labels)
        restarts = CounterMetricFamily("ndd_worker_restarts", "Workers replaced.", labels=labels)
        lost = CounterMetricFamily("ndd_workers_lost", "Why they were.", labels=[*labels, "cause"])
        for pool in self._pools:
            depth.add_metric([pool.name], pool.waiting.depth)
            busy.add_metric([pool.name], len(pool.running))
            ready.add_metric([pool.name], pool.ready_workers)
            restarts.add_metric([pool.name], sum(pool.losses.values()))
            for cause, count in pool.losses.items():
                lost.add_metric([pool.name, cause], count)
        yield from (depth, busy, ready, restarts, lost)
