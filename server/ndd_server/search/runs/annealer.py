"""Takes one thread through a run, in slices of steps between which Python steers and listens."""

import time

from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.runs.cooling import Cooling
from ndd_server.search.runs.run import AnnealingRun, RunResult, Watcher
from ndd_server.search.runs.searcher import Searcher

_SLICE_SECONDS = 0.004
_LEAST_SLICES = 24  # in a run, so that it cools smoothly
_COUNTED_SLICE_WORK = 200_000  # steps times the plan's stops
_COUNTED_SLICE_STEPS = (16, 1000)


class Annealer:
    def __init__(self, searcher: Searcher) -> None:
        self._searcher = searcher
        self._timed_steps = 4  # in a slice; it follows the pace

    def run(self, run: AnnealingRun, budget: Budget, span: Span, watcher: Watcher) -> RunResult:
        """Anneals while the budget's progress goes through `span`."""
        searcher = self._searcher
        searcher.load(run.start.plan, run.seed, run.partition)
        if run.epoch:
            searcher.overlook_other_partitions()
        else:
            searcher.offer()
        cooling = Cooling(searcher.search, run)
        width = span.end - span.start
        quota = budget.steps_in(span)
        begun = max(budget.by_clock(), span.start) if quota is None else span.start
        has_work = quota != 0 and begun < span.end and searcher.search.solution.free_count > 0
        done = 0
        while has_work and not watcher.should_stop():
            progress = (budget.by_clock() - begun) / (span.end - begun)
            progress = max(progress, done / quota if quota else 0.0)
            if progress >= 1.0:
                break
            cooling.advance(progress)
            if quota is None:
                done += self._timed_slice(width * budget.seconds)
            else:
                done += self._counted_slice(quota, done)
            if watcher.wants_interim():
                watcher.show(searcher.archived())
        if run.epoch or run.keeps_to_routes:
            weights = searcher.search.penalties.weights
            return RunResult((), searcher.statistics(), weights, searcher.as_start())
        if run.partition is None and not run.moves_nobody:
            return RunResult(
                searcher.harvest(), searcher.statistics(), searcher.search.penalties.weights
            )
        parameters = searcher.parameters
        cooling.advance(1.0)
        landing = min(int(done * parameters.landing_share), parameters.most_landing_steps)
        searcher.reach_feasible(landing)
        plans = searcher.harvest()
        last = searcher.current() or next(iter(plans), None)
        return RunResult(plans, searcher.statistics(), searcher.search.penalties.weights, last)

    def _timed_slice(self, run_seconds: float) -> int:
        steps, began = self._timed_steps, time.perf_counter()  # It ticks finely on every system.
        self._searcher.anneal(steps)
        wanted = min(_SLICE_SECONDS, run_seconds / _LEAST_SLICES)
        growth = min(wanted / (time.perf_counter() - began + 1e-9), 2.0)
        self._timed_steps = max(int(steps * growth), 1)
        return steps

    def _counted_slice(self, quota: int, done: int) -> int:
        """Makes a slice whose length ignores the clock, so that the plans can be repeated."""
        least, most = _COUNTED_SLICE_STEPS
        by_size = max(_COUNTED_SLICE_WORK // self._searcher.instance.stop_count, least)
        steps = min(by_size, most, quota // _LEAST_SLICES + 1, quota - done)
        self._searcher.anneal(steps)
        return steps
