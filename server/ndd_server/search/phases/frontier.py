"""Searches along the frontier from warm starts, under caps on the peak workload.

It follows the heuristic box splitting of Matl, Hartl and Vidal.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ndd_server.search.pareto import select
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.runs.run import AnnealingRun, Cap
from ndd_server.search.runs.searcher import Searcher


def frontier_shares(rounds: Rounds, scorer: Searcher) -> Iterator[float]:
    """Yields the rest of the budget, round by round, for as long as the search goes on."""
    parameters, share = scorer.parameters, 1.0 - rounds.progress
    steps = parameters.frontier_run_steps * scorer.instance.job_count
    count = int(rounds.steps_a_thread * share / max(steps, parameters.least_frontier_run_steps))
    count = min(max(count, parameters.least_frontier_rounds), parameters.most_frontier_rounds)
    for _ in range(count):
        if rounds.stalled or rounds.ended:
            return
        yield share / count


class FrontierPhase:
    def __init__(self, rounds: Rounds, scorer: Searcher, size: int) -> None:
        self._parameters = scorer.parameters
        self._rounds = rounds
        self._scorer = scorer
        self._size = size

    def run(self) -> None:
        rounds = self._rounds
        self._sweep()
        for share in frontier_shares(rounds, self._scorer):
            rounds.run([self._next_run() for _ in range(rounds.width)], share)

    def _sweep(self) -> None:
        """Lowers the cap from the start's value to the least that a plan could have."""
        parameters, rounds = self._parameters, self._rounds
        start = rounds.front[-1 if parameters.sweeps_from_level_end else 0]
        self._scorer.load(start.plan)
        floor = parameters.sweep_floor * self._scorer.mean_workload()
        cap = Cap(
            start.secondary,
            floor,
            parameters.sweep_first_weight,
            parameters.sweep_highest_weight,
        )
        runs = [
            AnnealingRun(start, rounds.seed(), hot, parameters.sweep_end, cap)
            for hot in np.geomspace(
                parameters.cool, parameters.sweep_hottest, rounds.width
            ).tolist()
        ]
        rounds.run(runs, parameters.sweep_share)
        rounds.end_phase(rounds.progress)

    def _next_run(self) -> AnnealingRun:
        parameters, rounds = self._parameters, self._rounds
        front, draw = rounds.front, rounds.rng.random()
        hot = self._log_uniform(parameters.cool, parameters.frontier_hottest)
        if draw < parameters.cheap_end_rate:
            # The cheapest plan often lies a short way from one of its neighbours on the frontier.
            start = front[int(rounds.rng.integers(min(len(front), parameters.cheap_end_plans)))]
            return AnnealingRun(start, rounds.seed(), hot, parameters.cold)
        if draw < parameters.cheap_end_rate + parameters.far_end_rate or len(front) == 1:
            start = front[-1]
            cut = self._log_uniform(parameters.least_cut, parameters.deepest_cut)
            limit = start.secondary * (1.0 - cut)
            weight = self._log_uniform(
                parameters.far_end_weights_from, parameters.far_end_weights_to
            )
        else:
            gaps = list(pairwise(select(front, self._size)))
            sizes = np.sqrt([b.above(a) * (a.secondary - b.secondary) for a, b in gaps])
            ends = gaps[rounds.rng.choice(len(gaps), p=sizes / sizes.sum())]
            start = ends[int(rounds.rng.integers(2))]
            limit = rounds.rng.uniform(ends[1].secondary, ends[0].secondary)
            weight = parameters.gap_highest_weight
        cap = Cap(limit, limit, self._log_uniform(1.0, math.sqrt(weight)), weight)
        return AnnealingRun(start, rounds.seed(), hot, parameters.cold, cap)

    def _log_uniform(self, low: float, high: float) -> float:
        return math.exp(self._rounds.rng.uniform(math.log(low), math.log(high)))
