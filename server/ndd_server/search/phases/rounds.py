"""Spends a budget in rounds of runs, and keeps the best plans of them all."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ndd_server.search.continuation import Continuation
from ndd_server.search.kernels.data.penalties import PenaltyWeights
from ndd_server.search.pareto import ScoredPlan, merged
from ndd_server.search.phases.construction import Patience
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.runs.executor import Executor, run_round
from ndd_server.search.runs.run import AnnealingRun, RunResult, Watcher
from ndd_server.search.statistics import StepStatistics


class Rounds:
    """Makes the rounds of one stage at a time, from `enter` on."""

    def __init__(
        self,
        executor_for: Callable[[Stage], Executor],
        budget: Budget,
        caller: Watcher,
        seed: int,
        continuation: Continuation,
    ) -> None:
        self.rng = np.random.default_rng(seed)
        self.progress = 0.0
        self.statistics = StepStatistics()
        self._executor_for = executor_for
        self._budget = budget
        self._caller = caller
        self._count_steps = continuation.count_steps

    def enter(self, stage: Stage, front: list[ScoredPlan], shown: bool) -> None:
        """Plans are `shown` to the caller only if they are plans of the real problem."""
        self.front = front
        self._parameters = stage.parameters
        self._executor = self._executor_for(stage)
        self.width = self._executor.size
        self._watcher = self._caller if shown else _Blind(self._caller)
        self._weights: PenaltyWeights | None = None
        self._earlier_steps = self.statistics.steps
        self._skipped = self._improved_at = self.progress
        self._idle_rounds = 0

    @property
    def steps_a_thread(self) -> float:
        """Returns the steps that a thread would make in the whole budget, at this stage's pace."""
        steps = self.statistics.steps - self._earlier_steps
        return steps / self.width / max(self.progress - self._skipped, 1e-9)

    @property
    def patience(self) -> Patience:
        end = self._budget.start + self._budget.seconds
        return Patience(self._caller.should_stop, end, end)

    @property
    def spare_seconds(self) -> float:
        return self._budget.spare_seconds

    @property
    def ended(self) -> bool:
        return self._watcher.should_stop() or self._budget.by_clock() >= 1.0

    @property
    def stalled(self) -> bool:
        return (
            self._budget.may_stall
            and self._idle_rounds >= self._parameters.stalled_rounds
            and self.progress - self._improved_at >= self._parameters.stalled_share
        )

    def seed(self) -> int:
        return int(self.rng.integers(2**63))

    def run(self, runs: Sequence[AnnealingRun], share: float) -> list[RunResult]:
        """Makes the runs, `width` at a time, in a share of the budget."""
        results: list[RunResult] = []
        for first in range(0, len(runs), self.width):
            batch = runs[first : first + self.width]
            span = Span(self.progress, min(self.progress + share * len(batch) / len(runs), 1.0))
            self.progress = span.end
            results += self._run_round(batch, span)
        return results

    def offer(self, plans: Sequence[ScoredPlan], ends_round: bool = True) -> None:
        before = [plan.rank for plan in self.front]
        self.front = merged(self.front, plans, self._parameters.kept_plans)
        self._idle_rounds += ends_round
        if before != [plan.rank for plan in self.front]:
            self._idle_rounds, self._improved_at = 0, self.progress
        if self._watcher.wants_interim():
            self._watcher.show(self.front)

    def end_phase(self, progress: float) -> None:
        """Gives up what is left of a phase that has stalled."""
        if self._budget.may_stall:
            skipped = max(progress - self.progress, 0.0)
            self._skipped += skipped
            start = self._budget.start - skipped * self._budget.seconds
            self._budget = replace(self._budget, start=start)
        self.progress = self._improved_at = progress
        self._idle_rounds = 0
        self._watcher.show(self.front)

    def _run_round(self, runs: Sequence[AnnealingRun], span: Span) -> list[RunResult]:
        if self._watcher.should_stop() or self._budget.by_clock() >= span.end:
            return [RunResult()] * len(runs)
        # A large plan would spend much of each run finding its weights again.
        runs = [replace(run, weights=self._weights) for run in runs]
        results = run_round(self._executor, runs, self._budget, span, self._watcher)
        self._budget = self._budget.after(span)
        for run, result in zip(runs, results, strict=True):
            self.statistics += result.statistics
            # Forcing jobs in drives the weights up to the penalties.
            if result.weights and not (run.forces_unserved or run.squeezes):
                self._weights = result.weights
        self._count_steps(self.statistics.steps)
        self.offer([plan for result in results for plan in result.plans])
        return results


class _Blind:
    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher

    def should_stop(self) -> bool:
        return self._watcher.should_stop()

    def wants_interim(self) -> bool:
        return False

    def show(self, plans: Sequence[ScoredPlan]) -> None:
        pass
