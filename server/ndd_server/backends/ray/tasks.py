"""Holds the code that runs on the cluster."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.runs.annealer import Annealer
from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.runs.run import AnnealingRun, RunResult
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.solve import compile_search

_CHECK_IN_SECONDS = 0.1

_last_annealer: dict[str, Annealer] = {}  # by solve, so that its rounds share one workspace


class StopSignal:
    """Runs hear from this actor that they must stop, and leave their plans with it."""

    def __init__(self) -> None:
        self._round = ""
        self._wants_plans = False
        self._plans: list[ScoredPlan] = []

    def announce(self, running: str, wants_plans: bool) -> list[ScoredPlan]:
        """Names the one round that may go on, and returns the plans that its runs have left."""
        plans = self._plans if running == self._round else []
        self._round, self._wants_plans, self._plans = running, wants_plans, []
        return plans

    def check_in(self, own_round: str, plans: Sequence[ScoredPlan]) -> tuple[bool, bool]:
        """Returns whether the run must stop, and whether its plans are wanted."""
        if own_round == self._round:
            self._plans += plans
        # An actor that has just been restarted knows no round, and stops nobody.
        return self._round not in (own_round, ""), self._wants_plans


@dataclass(frozen=True, slots=True)
class RoundOrder:
    solve: str
    round: str
    span: Span
    spent: float  # seconds of the budget; machines share no monotonic clock
    seconds: float
    steps: int | None
    may_be_late: bool  # The round then waits, and a run has its whole span once it is set up.


@dataclass(slots=True)
class _RemoteWatcher:
    """Talks to the stop signal for one run, and never waits for an answer."""

    stop_signal: Any
    round: str
    due: float = field(default_factory=lambda: time.monotonic() + _CHECK_IN_SECONDS)
    answer: Any = None
    asked: bool = False
    plans: Sequence[ScoredPlan] = ()

    def should_stop(self) -> bool:
        if self.answer is None:
            if time.monotonic() >= self.due:
                self.answer = self.stop_signal.check_in.remote(self.round, self.plans)
                self.plans = ()
            return False
        if not ray.wait([self.answer], timeout=0)[0]:
            return False
        answer, self.answer, self.due = self.answer, None, time.monotonic() + _CHECK_IN_SECONDS
        try:
            stop, self.asked = ray.get(answer)
        except RayError:
            return False
        return bool(stop)

    def wants_interim(self) -> bool:
        return self.asked

    def show(self, plans: Sequence[ScoredPlan]) -> None:
        self.plans, self.asked = plans, False


def warm_up() -> None:
    """Loads the kernels. To be run at all, it has the worker import all that a run needs."""
    compile_search()


def anneal(order: RoundOrder, tables: list[Any], run: AnnealingRun, stop_signal: Any) -> RunResult:
    """Makes one run. `tables` holds a reference, so that a worker reads them once a solve."""
    arrived = time.monotonic()
    if order.solve not in _last_annealer:
        _last_annealer.clear()
        instance, parameters = ray.get(tables[0])
        _last_annealer[order.solve] = Annealer(Searcher(instance, parameters))
    began = time.monotonic() if order.may_be_late else arrived
    budget = Budget(began - order.spent, order.seconds, order.steps)
    watcher = _RemoteWatcher(stop_signal, order.round)
    return _last_annealer[order.solve].run(run, budget, order.span, watcher)
