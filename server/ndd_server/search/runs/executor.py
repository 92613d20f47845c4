"""Runs a round: several annealing runs at once, wherever an executor puts them."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.runs.run import AnnealingRun, RunResult, Watcher

_POLL_SECONDS = 0.02


class Round(Protocol):
    """Stands for runs that have been started."""

    def wait(self, seconds: float) -> bool:
        """Returns whether they have all ended."""
        ...

    def poll_interim(self) -> Sequence[ScoredPlan]:
        """Returns the plans that the runs have given since the last poll, or else asks for some."""
        ...

    def stop(self) -> None: ...

    def results(self) -> list[RunResult]:
        """Returns the results in the order of the runs. Call `stop` first."""
        ...


class Executor(Protocol):
    @property
    def size(self) -> int:
        """Returns the most runs that a round may have."""
        ...

    def start(self, runs: Sequence[AnnealingRun], budget: Budget, span: Span) -> Round: ...


ExecutorFactory = Callable[[Instance, Parameters], Executor]


def run_round(
    executor: Executor, runs: Sequence[AnnealingRun], budget: Budget, span: Span, watcher: Watcher
) -> list[RunResult]:
    running = executor.start(runs, budget, span)
    try:
        while not running.wait(_POLL_SECONDS):
            if watcher.should_stop() or budget.is_overdue(span):
                break
            if watcher.wants_interim() and (plans := running.poll_interim()):
                watcher.show(plans)
    finally:
        running.stop()
    return running.results()
