"""Searches for the cheapest plan, by a method that depends on the steps it has for each job."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, pairwise

import numpy as np

from ndd_server.model.problem import Plan
from ndd_server.search.pareto import ScoredPlan, by_rank
from ndd_server.search.phases.partitions import divide, reunite
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.cooling import mean_stop_cost
from ndd_server.search.runs.run import AnnealingRun, Epoch
from ndd_server.search.tables.layout import PackedPlan


def most_level(front: Sequence[ScoredPlan]) -> ScoredPlan:
    """Returns the most level plan that pays at most 1% for each 1% off the secondary objective."""
    return min(front, key=lambda plan: plan.routing_cost * plan.secondary)


class CostPhase:
    def __init__(self, rounds: Rounds, stage: Stage) -> None:
        self._layout = stage.layout
        self._instance = stage.layout.instance
        self._parameters = stage.parameters
        self._rounds = rounds
        self._scorer = stage.searcher
        self._stage = stage
        self._unserved = stage.unserved

    def run(self, until: float, hot: float, rough: Sequence[Plan] = ()) -> None:
        """Searches up to the progress `until`. A long run starts as `hot` as this.

        `rough` plans, a cheap one and any level one, are better starts though they break limits.
        """
        parameters, rounds = self._parameters, self._rounds
        cool = [self._fresh_run(rounds.front[0], parameters.cool) for _ in range(rounds.width)]
        rounds.run(cool, parameters.probe_share)
        starts = [self._start_from(plan) for plan in rough] or rounds.front[:1]
        cheap, level = starts[0], starts[-1]
        if self._instance.area_prices.apply and parameters.levelling_weight:
            level = level if rough or rounds.ended else self._level_areas(level)
        share = until - rounds.progress
        steps_a_job = rounds.steps_a_thread * share / self._instance.job_count
        short_runs = int(steps_a_job * parameters.short_runs_share / parameters.short_run_steps)
        if rough and steps_a_job > 0.0:  # A run with few steps could not rebuild what it melts.
            hot = min(hot, max(parameters.heat_a_step * steps_a_job, parameters.cool))
        if short_runs > 0 and not parameters.levelling_weight:
            self._select_and_reheat(cheap, min(short_runs, parameters.most_short_runs), share)
        elif steps_a_job < parameters.partition_steps and (count := self._partition_count()) > 1:
            if parameters.shares_rough_plans:
                self._share_a_rough_plan(cheap, count, hot, share)
            else:
                self._share_one_plan(count, hot, share)
        else:
            aims = [(cheap, parameters.nudging_weight)]
            if parameters.levelling_weight:
                aims.append((level, parameters.levelling_weight))
            aims = (aims * rounds.width)[: max(rounds.width, len(aims))]
            rounds.run([self._fresh_run(start, hot, weight) for start, weight in aims], share)
        rounds.end_phase(until)

    def finds_start_poor(self) -> bool:
        """Returns whether a short, cool run saves much on the caller's plan."""
        parameters, rounds = self._parameters, self._rounds
        start = rounds.front[0]
        runs = [self._fresh_run(start, parameters.cool) for _ in range(rounds.width)]
        rounds.run(runs, parameters.start_probe_share)
        return start.above(rounds.front[0]) > parameters.poor_start_gain * start.routing_cost

    def _level_areas(self, start: ScoredPlan) -> ScoredPlan:
        """Returns a draft of areas with equal work, unless those of a baseline are fair enough."""
        if self._layout.baseline:
            self._scorer.load(start.plan)
            fair = self._parameters.fair_peak * self._scorer.mean_workload()
            if start.secondary <= fair or not self._instance.keeps_vehicles:
                return start
        old = start if self._layout.baseline else None
        draft = self._stage.districted(self._rounds.patience, old)
        self._rounds.offer([draft], ends_round=False)
        return draft

    def _start_from(self, rough: Plan) -> ScoredPlan:
        """Returns this plan, or the cheapest so far if it breaks a rule that no step could mend."""
        return self._stage.rough_start(rough, self._rounds.patience) or self._rounds.front[0]

    def _should_force(self, start: ScoredPlan) -> bool:
        """An unfolded start skips the visits that did not fit at once, so it may lack more."""
        plans = [self._rounds.front[0], *[start] * self._instance.has_skips]
        return any(map(self._stage.lacks_possible_work, plans))

    def _fresh_run(self, start: ScoredPlan, hot: float, levelling: float = 0.0) -> AnnealingRun:
        return AnnealingRun(
            start,
            self._rounds.seed(),
            hot,
            self._parameters.cold,
            levelling=levelling,
            forces_unserved=self._should_force(start),
            impossible_jobs=self._unserved.impossible,
        )

    def _select_and_reheat(self, start: ScoredPlan, count: int, share: float) -> None:
        """Makes many short runs, then rounds of fewer and longer ones from the better half."""
        parameters, rounds = self._parameters, self._rounds
        runs = [self._fresh_run(start, parameters.hot) for _ in range(count * rounds.width)]
        results = rounds.run(runs, share * parameters.short_runs_share)
        stages = max(round(math.log2(count)), 1) + 1
        for _ in range(stages):
            if rounds.stalled or rounds.ended:
                return
            ranked = sorted((result.plans[0] for result in results if result.plans), key=by_rank)
            parents = cycle(ranked[: (len(ranked) + 1) // 2] or rounds.front[:1])
            count = max(count // 2, 1)
            runs = [
                AnnealingRun(next(parents), rounds.seed(), parameters.warm, parameters.cold)
                for _ in range(count * rounds.width)
            ]
            results = rounds.run(runs, share * (1.0 - parameters.short_runs_share) / stages)

    def _partition_count(self) -> int:
        instance = self._instance
        if self._should_force(self._rounds.front[0]):  # the room for a job may lie in any partition
            return 1
        counts_changes = instance.trades_changes or instance.max_changes < math.inf
        if counts_changes or instance.cohort_count or self._layout.accounts.link_routes:
            return 1  # each partition would spend what they all share
        if self._parameters.hand_over_rate:
            return 1  # a roster spans all partitions
        used = int((self._rounds.front[0].plan[: self._instance.route_count] > 0).sum())
        by_jobs = self._instance.job_count // self._parameters.partition_jobs
        return min(self._rounds.width, by_jobs, used // self._parameters.partition_routes)

    def _share_one_plan(self, count: int, hottest: float, share: float) -> None:
        """Makes one long run, with the plan divided afresh among the threads in each epoch."""
        rounds, epochs = self._rounds, self._parameters.partition_epochs
        current, cooling = rounds.front[0], self._parameters.cold / hottest
        for epoch in range(epochs):
            if rounds.ended:
                return
            hot, cold = (hottest * cooling ** (at / epochs) for at in (epoch, epoch + 1))
            partitions = divide(self._instance, current.plan, count, rounds.rng)
            runs = [
                AnnealingRun(current, rounds.seed(), hot, cold, partition=partitions[at % count])
                for at in range(rounds.width)
            ]
            results = rounds.run(runs, share / epochs)
            plans = []
            for part in range(count):  # threads to spare have tried the same partitions
                endings = [result.last for result in results[part::count] if result.last]
                plans.append(min(endings, key=by_rank, default=current).plan)
            current = self._scored(reunite(self._instance, partitions, plans))

    def _share_a_rough_plan(self, start: ScoredPlan, count: int, hot: float, share: float) -> None:
        """Does the same, but lets the plan break limits until the run is nearly over."""
        rounds, parameters = self._rounds, self._parameters
        self._scorer.load(start.plan)
        stop_cost, current = mean_stop_cost(self._scorer.search.solution), start
        bounds = np.linspace(0.0, 1.0 - parameters.closing_share, parameters.partition_epochs + 1)
        for first, last in pairwise(bounds.tolist()):
            if rounds.ended:
                return
            partitions = divide(self._instance, current.plan, count, rounds.rng)
            run = AnnealingRun(
                current, 0, hot, parameters.cold, epoch=Epoch(first, last, stop_cost)
            )
            runs = [replace(run, seed=rounds.seed(), partition=each) for each in partitions]
            plans = [
                (each.last or current).plan for each in rounds.run(runs, share * (last - first))
            ]
            self._scorer.load(reunite(self._instance, partitions, plans))
            rounds.offer(self._scorer.harvest())
            current = self._scorer.as_start() or current
        runs = [self._fresh_run(current, parameters.cold) for _ in range(rounds.width)]
        rounds.run(runs, share * parameters.closing_share)

    def _scored(self, plan: PackedPlan) -> ScoredPlan:
        self._scorer.load(plan)
        plans = self._scorer.harvest()
        self._rounds.offer(plans)
        return plans[0] if plans else self._rounds.front[0]
