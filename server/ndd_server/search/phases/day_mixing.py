"""Puts the cheaper days of two plans together."""

import numpy as np
from numpy.typing import NDArray

from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.phases.partitions import joined
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.tables.layout import PackedPlan, vehicles_by_day_and_job


def with_cheaper_days(searcher: Searcher, plan: PackedPlan, other: PackedPlan) -> PackedPlan:
    """Returns the plan with those of the other's days that cost less.

    Each job has the days of one of the two. The result may still break a limit of the ledger.
    """
    instance, costs = searcher.instance, []
    for each in plan, other:
        searcher.load(each)
        costs.append(searcher.day_costs())
    blocks = _blocks_of_days(instance, plan, other)
    savings = np.bincount(blocks, costs[0] - costs[1])[blocks]
    taken = np.repeat(savings > 0.0, instance.vehicle_count)
    return joined(instance, [~taken, taken], [plan, other])


def _blocks_of_days(instance: Instance, plan: PackedPlan, other: PackedPlan) -> NDArray[np.intp]:
    """Gives one number to all the days that must come from the same plan."""
    ours, theirs = (vehicles_by_day_and_job(instance, each) for each in (plan, other))
    ties = (ours == NONE) != (theirs == NONE)
    if instance.same_vehicle:
        ties = (ours != theirs).any(axis=0) & ((ours != NONE) | (theirs != NONE))
    blocks = np.arange(instance.day_count)
    for days in ties.T[ties.any(axis=0)]:
        blocks[np.isin(blocks, blocks[days])] = blocks[days][0]
    return blocks
