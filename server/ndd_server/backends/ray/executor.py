"""Makes each round's runs Ray tasks."""

import time
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import ray
from ray.exceptions import RayError

from ndd_server.backends.protocol import Control
from ndd_server.backends.ray.cluster import Cluster
from ndd_server.backends.ray.tasks import RoundOrder, anneal
from ndd_server.errors import Finding, UnavailableError
from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.runs.run import AnnealingRun, RunResult

_STOPPING_SECONDS = 0.3  # for a run to hear that it must stop, and answer
_STOPPED = "stopped"
_FAILED_ROUNDS = 5

# A run is not made again: its time has gone, and the next round starts from the best plans anyway.
_annealing_task: Any = ray.remote(anneal).options(num_cpus=1, max_retries=0)


class RayExecutor:
    """Makes the rounds of one fold's instance on the cluster."""

    def __init__(
        self,
        cluster: Cluster,
        size: int,
        collector: "Collector",
        instance: Instance,
        parameters: Parameters,
    ) -> None:
        self.size = size
        self._stop_signal = cluster.stop_signal
        self._collector = collector
        self._tables = ray.put((instance, parameters))
        self._solve = uuid.uuid4().hex

    def start(self, runs: Sequence[AnnealingRun], budget: Budget, span: Span) -> "_RayRound":
        name, spent = uuid.uuid4().hex, time.monotonic() - budget.start
        may_be_late = budget.spare_seconds > 0.0
        order = RoundOrder(
            self._solve, name, span, spent, budget.seconds, budget.steps, may_be_late
        )
        signal = self._stop_signal
        signal.announce.remote(name, False)
        tasks = [_annealing_task.remote(order, [self._tables], run, signal) for run in runs]
        return _RayRound(name, tasks, signal, self._collector.collect)


class Collector:
    """Takes the results of a whole solve's rounds, and minds those that are lost."""

    def __init__(self, control: Control) -> None:
        self._control = control
        self._failed_rounds = 0
        self._warned = False

    def collect(self, tasks: list[Any]) -> list[RunResult]:
        results, failures = [], 0
        for task in tasks:
            result = None
            if not _all_done([task], 0.0):
                ray.cancel(task)
            else:
                try:
                    result = ray.get(task)
                except RayError:
                    failures += 1
            if result is None:
                self._warn_of_loss()
            results.append(result or RunResult())
        self._failed_rounds = self._failed_rounds + 1 if failures == len(tasks) else 0
        if self._failed_rounds == _FAILED_ROUNDS:
            raise UnavailableError(
                "every task on the Ray cluster fails; its nodes need this version of ndd installed"
            )
        return results

    def _warn_of_loss(self) -> None:
        if not self._warned:
            self._warned = True
            message = "a Ray task was lost or got no core in time; the search went on without it"
            self._control.warn(Finding("BACKEND_WARNING", "", message))


class _RayRound:
    def __init__(
        self,
        name: str,
        tasks: list[Any],
        stop_signal: Any,
        collect: Callable[[list[Any]], list[RunResult]],
    ) -> None:
        self._name = name
        self._tasks = tasks
        self._stop_signal = stop_signal
        self._collect = collect

    def wait(self, seconds: float) -> bool:
        return _all_done(self._tasks, seconds)

    def poll_interim(self) -> Sequence[ScoredPlan]:
        announce = self._stop_signal.announce
        try:
            asked = announce.remote(self._name, True)
            plans: list[ScoredPlan] = ray.get(asked, timeout=_STOPPING_SECONDS)
        except RayError:
            return []
        if plans:
            announce.remote(self._name, False)
        return plans

    def stop(self) -> None:
        if not self.wait(0.0):
            self._stop_signal.announce.remote(_STOPPED, False)
            self.wait(_STOPPING_SECONDS)

    def results(self) -> list[RunResult]:
        return self._collect(self._tasks)


def _all_done(tasks: list[Any], timeout: float) -> bool:
    return not ray.wait(tasks, num_returns=len(tasks), timeout=timeout)[1]
