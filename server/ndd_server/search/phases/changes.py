"""Searches along a frontier of cost against changed jobs, under caps on their number."""

import math
from itertools import pairwise

import numpy as np

from ndd_server.search.pareto import ScoredPlan, select
from ndd_server.search.phases.frontier import frontier_shares
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.run import AnnealingRun


class ChangePhase:
    def __init__(self, rounds: Rounds, stage: Stage, size: int) -> None:
        self._parameters = stage.parameters
        self._rounds = rounds
        self._stage = stage
        self._size = size

    def run(self) -> None:
        parameters, rounds = self._parameters, self._rounds
        ends = rounds.front[-1], rounds.front[0]
        sweeps = [
            self._run(
                ends[at % 2],
                parameters.resuming,
                ends[at % 2].secondary,
                ends[1 - at % 2].secondary,
            )
            for at in range(max(rounds.width, 2))
        ]
        rounds.run(sweeps, parameters.change_sweep_share * (1.0 - rounds.progress))
        rounds.end_phase(rounds.progress)
        for share in frontier_shares(rounds, self._stage.searcher):
            rounds.run([self._next_run() for _ in range(rounds.width)], share)

    def _next_run(self) -> AnnealingRun:
        parameters, front, rng = self._parameters, self._rounds.front, self._rounds.rng
        hot = math.exp(rng.uniform(*np.log([parameters.cool, parameters.frontier_hottest])))
        if len(front) == 1 or rng.random() < parameters.cheap_end_rate:
            if rng.random() < 0.5:
                return AnnealingRun(front[0], self._rounds.seed(), hot, parameters.cold)
            fewer = max(front[-1].secondary - 1, 0)
            return self._run(front[-1], hot, fewer, fewer)
        gaps = list(pairwise(select(front, self._size)))
        sizes = np.sqrt([b.above(a) * (a.secondary - b.secondary) for a, b in gaps])
        ends = gaps[rng.choice(len(gaps), p=sizes / sizes.sum())]
        cap = float(rng.integers(int(ends[1].secondary), int(ends[0].secondary)))
        return self._run(ends[int(rng.integers(2))], hot, cap, cap)

    def _run(self, start: ScoredPlan, hot: float, first: float, last: float) -> AnnealingRun:
        seed, cold = self._rounds.seed(), self._parameters.cold
        return AnnealingRun(start, seed, hot, cold, change_caps=(first, last))
