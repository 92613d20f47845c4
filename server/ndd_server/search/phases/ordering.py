"""Finds the order of the stops in routes of which only the jobs are known.

Routes in a poor order break limits. Were their jobs free to leave, the search would mend that by
opening new routes, and would seldom find the old ones again.
"""

import numpy as np
from numpy.typing import NDArray

from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.kernels.data.penalties import PenaltyWeights
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.phases.partitions import joined
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.run import AnnealingRun
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.tables.layout import PackedPlan, vehicles_by_day_and_job


def reordered(rounds: Rounds, stage: Stage, start: ScoredPlan) -> ScoredPlan:
    """Returns a start with the same jobs in each route. It may still break limits."""
    parameters, searcher, days = stage.parameters, stage.searcher, stage.layout.days.count
    hands = min(rounds.width, days)
    runs = [
        AnnealingRun(
            start,
            rounds.seed(),
            parameters.hot,
            parameters.cold,
            change_caps=(0, 0),
            own_days=tuple(range(at % hands, days, hands)),
            keeps_to_routes=True,
        )
        for at in range(rounds.width)
    ]
    plan = start.plan
    for result in rounds.run(runs, parameters.ordering_share):
        if result.last and result.weights:
            plan = with_better_orders(searcher, plan, result.last.plan, result.weights)
    searcher.load(plan)
    return searcher.as_start() or start


def with_better_orders(
    searcher: Searcher, plan: PackedPlan, other: PackedPlan, weights: PenaltyWeights
) -> PackedPlan:
    """Returns the plan with those of the other's routes that do the same jobs for less."""
    costs = []
    for each in plan, other:
        searcher.load(each)
        costs.append(searcher.penalised_route_costs(weights))
    taken = (costs[1] < costs[0]) & _have_the_same_jobs(searcher.instance, plan, other)
    return joined(searcher.instance, [~taken, taken], [plan, other])


def _have_the_same_jobs(
    instance: Instance, plan: PackedPlan, other: PackedPlan
) -> NDArray[np.bool_]:
    """A run that keeps to its routes may yet skip a visit, or find a pattern with fewer."""
    same = np.ones((instance.day_count, instance.vehicle_count), bool)
    ours, theirs = (vehicles_by_day_and_job(instance, each) for each in (plan, other))
    for vehicles in ours, theirs:
        days, jobs = np.nonzero((ours != theirs) & (vehicles != NONE))
        same[days, vehicles[days, jobs]] = False
    return same.ravel()
