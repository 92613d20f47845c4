"""Searches the folds that are not exact, each from the plans of the one before."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Plan
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.pareto import ScoredPlan, merged
from ndd_server.search.phases.construction import without_escapes
from ndd_server.search.phases.cost import CostPhase, most_level
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.run import Watcher
from ndd_server.search.tables.layout import Layout
from ndd_server.search.weeks.folds import first_days
from ndd_server.search.weeks.unfolding import unfolded


class FoldPhase:
    """Searches the folds in turn, and keeps in `front` the exact stage's best plans so far."""

    def __init__(
        self,
        rounds: Rounds,
        exact: Stage,
        front: list[ScoredPlan],
        caller: Watcher,
    ) -> None:
        self.front = front
        self._rounds = rounds
        self._exact = exact
        self._caller = caller
        self._patience = rounds.patience

    def run(
        self, folds: Sequence[Layout], parameters: Parameters, size: int, until: float, start: Plan
    ) -> list[Plan]:
        """Returns the cheapest plan and the most level, unfolded but not repaired.

        The `parameters` are not yet adapted, and the `size` is the frontier's.
        """
        exact, rounds = self._exact, self._rounds
        shares = _shares(folds, exact.layout, exact.parameters)
        ends = (rounds.progress + (until - rounds.progress) * shares).tolist()
        rough: list[Plan] = []
        for (fold, longer), end in zip(pairwise([*folds, exact.layout]), ends, strict=True):
            stage = Stage(fold, parameters, size, folds[: folds.index(fold)])
            plan = rough[0] if rough else first_days(start, fold.days.count)
            rounds.enter(stage, stage.first_plans(plan, self._patience), shown=False)
            CostPhase(rounds, stage).run(end, stage.parameters.hot, rough)
            level = [] if fold.instance.trades_changes else [most_level(rounds.front)]
            plans = [fold.unpack(each.plan) for each in (rounds.front[0], *level)]
            rough = [_carried(plan, fold, longer) for plan in plans]
            whole = rough[0] if longer is exact.layout else _carried(plans[0], fold, exact.layout)
            whole = without_escapes(exact.layout, exact.searcher, whole)
            repaired = exact.first_plans(whole, self._patience) if whole else []
            self.front = merged(self.front, repaired, exact.parameters.kept_plans)
            self._caller.show(self.front)
            if self._caller.should_stop() or rounds.ended:
                return []
        return rough


def _shares(folds: Sequence[Layout], exact: Layout, parameters: Parameters) -> NDArray[np.float64]:
    """Returns the part of the cost phase by which each fold ends."""
    count = sum(fold.days.count < exact.days.count for fold in folds)
    last, first = parameters.folds_share, parameters.first_fold_share
    if count == len(folds):
        return np.linspace(last, first, count)[::-1]
    # Most of the work is rare, so the longest fold gets most of the time.
    shares = np.append(np.geomspace(last, first, count)[::-1], 1.0)
    return np.asarray(shares * parameters.joined_share)


def _carried(plan: Plan, fold: Layout, onto: Layout) -> Plan:
    """Takes a plan to a layout of more days, or with fewer jobs joined, or both."""
    plan = fold.joining.split(plan) if fold.joining else plan
    plan = onto.joining.join(plan) if onto.joining else plan
    return unfolded(plan, fold, onto) if fold.days.count < onto.days.count else plan
