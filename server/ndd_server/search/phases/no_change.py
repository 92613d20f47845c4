"""Searches for the cheapest plan that changes no job.

Jobs may still change their vehicles and their order, and new ones their days. Little else ties one
day to another, so many short runs, whose best days are put together, beat one long run.
"""

import math
from dataclasses import replace

import numpy as np

from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.phases.day_mixing import with_cheaper_days
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.run import AnnealingRun, RunResult


class NoChangePhase:
    def __init__(self, rounds: Rounds, stage: Stage) -> None:
        self._parameters = stage.parameters
        self._rounds = rounds
        self._stage = stage

    def run(self) -> None:
        """Improves the frontier's far end, which has the fewest changes."""
        parameters, rounds = self._parameters, self._rounds
        first, share = rounds.front[-1], parameters.no_change_share
        end = rounds.progress + share
        if not rounds.progress:  # No round has measured the pace yet.
            self._round([(first, parameters.cool)] * rounds.width, parameters.probe_share)
            share -= parameters.probe_share
        steps = parameters.no_change_run_steps * self._stage.layout.instance.visit_count
        count = int(rounds.steps_a_thread * share / max(steps, parameters.least_frontier_run_steps))
        if count <= 1:  # With so few steps, only the new jobs' days are settled in this way.
            end -= share - parameters.day_round_share
            share = parameters.day_round_share
        count = min(max(count, 1), parameters.most_no_change_rounds)
        restarts = int(parameters.no_change_restart_share * count)
        for number in range(count):
            if rounds.ended or (rounds.stalled and number > restarts):
                break
            # The new jobs' days soon settle in the best plan, so the early rounds all try afresh.
            start = first if number < restarts else rounds.front[-1]
            may_be_hot = restarts > 0
            self._round(
                [(start, self._heat(may_be_hot)) for _ in range(rounds.width)], share / count
            )
        rounds.end_phase(end)
        self._go_on_by_days()

    def _go_on_by_days(self) -> None:
        """Deals the days out among the threads, round after round, for as long as that saves."""
        parameters, rounds, instance = self._parameters, self._rounds, self._stage.layout.instance
        hands = 1 if instance.same_vehicle else min(rounds.width, instance.day_count)
        share, saved = parameters.day_round_share, math.inf
        while saved > parameters.least_no_change_gain and not rounds.ended:
            if rounds.progress + share > parameters.most_no_change_share:
                break
            before, days = rounds.front[-1], rounds.rng.permutation(instance.day_count).tolist()
            runs = [self.run_from(before, self._heat(False)) for _ in range(rounds.width)]
            if hands > 1:
                runs = [
                    replace(run, own_days=tuple(days[at % hands :: hands]))
                    for at, run in enumerate(runs)
                ]
            self._mix(before, rounds.run(runs, share))
            saved = before.above(rounds.front[-1]) / (before.routing_cost or 1.0)
        rounds.end_phase(rounds.progress)

    def _round(self, starts: list[tuple[ScoredPlan, float]], share: float) -> None:
        before = self._rounds.front[-1]
        self._mix(before, self._rounds.run([self.run_from(*each) for each in starts], share))

    def _mix(self, before: ScoredPlan, results: list[RunResult]) -> None:
        """Gives the best plan each cheaper day that these runs have found."""
        rounds, searcher = self._rounds, self._stage.searcher
        for other in [before, *(result.last for result in results if result.last)]:
            if other is not rounds.front[-1] and not rounds.ended:
                searcher.load(with_cheaper_days(searcher, rounds.front[-1].plan, other.plan))
                rounds.offer(searcher.harvest(), ends_round=False)

    def _heat(self, may_be_hot: bool) -> float:
        """Only a hot run squeezes out a route that has a large fixed cost."""
        parameters, rng = self._parameters, self._rounds.rng
        if may_be_hot and rng.random() < parameters.no_change_hot_rate:
            return parameters.hot
        return math.exp(rng.uniform(*np.log([parameters.resuming, parameters.warm])))

    def run_from(self, start: ScoredPlan, hot: float) -> AnnealingRun:
        """Returns a run that changes no job."""
        return AnnealingRun(
            start,
            self._rounds.seed(),
            hot,
            self._parameters.cold,
            change_caps=(0, 0),
            forces_unserved=self._stage.lacks_possible_work(start),
            impossible_jobs=self._stage.unserved.impossible,
        )
