"""Plans that trade cost against the secondary objective, and the choice of a few to show."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from ndd_server.search.tables.layout import PackedPlan


@dataclass(frozen=True, slots=True, eq=False)
class ScoredPlan:
    """It keeps the penalties apart from the cost of its routes, which a large one would drown."""

    routing_cost: float
    secondary: float
    unserved_penalty: float
    plan: PackedPlan
    rank: tuple[float, float, float] = field(init=False)  # cost, then secondary, less their noise

    def __post_init__(self) -> None:
        routing_cost = _float32(self.routing_cost)
        total = self.unserved_penalty + routing_cost
        drowned = math.fsum([self.unserved_penalty, routing_cost, -total])
        object.__setattr__(self, "rank", (total, drowned, _float32(self.secondary)))

    @property
    def cost(self) -> float:
        return self.routing_cost + self.unserved_penalty

    def above(self, other: "ScoredPlan") -> float:
        """How much more it costs."""
        return (self.rank[0] - other.rank[0]) + (self.rank[1] - other.rank[1])


def by_rank(plan: ScoredPlan) -> tuple[float, float, float]:
    return plan.rank


def non_dominated(plans: Iterable[ScoredPlan]) -> list[ScoredPlan]:
    """By cost. None leaves out more than the cheapest."""
    front: list[ScoredPlan] = []
    for plan in sorted(plans, key=by_rank):
        if not front or (
            plan.rank[2] < front[-1].rank[2] and plan.unserved_penalty <= front[0].unserved_penalty
        ):
            front.append(plan)
    return front


def merged(front: Iterable[ScoredPlan], plans: Iterable[ScoredPlan], size: int) -> list[ScoredPlan]:
    return select(non_dominated([*front, *plans]), size)


def distinguishable(front: Sequence[ScoredPlan]) -> list[ScoredPlan]:
    """Of plans whose costs are the same in a response, only the one that is really cheapest."""
    return [next(same) for _, same in groupby(front, key=lambda plan: _float32(plan.cost))]


def select(
    front: Sequence[ScoredPlan], size: int, promised: Sequence[ScoredPlan] = ()
) -> list[ScoredPlan]:
    """At most `size` plans: a match for each `promised` one, both ends, then most hypervolume."""
    if len(front) <= size:
        return list(front)
    if not promised:
        return _best_subset(front, size) if size > 1 else [front[0]]
    chosen = _matches(front, promised)
    for end in 0, len(front) - 1:
        if len(chosen) < size:
            chosen.add(end)
    while len(chosen) < size:
        _, index = max(
            (front[right].above(front[at]) * (front[left].secondary - front[at].secondary), at)
            for left, right in pairwise(sorted(chosen))
            for at in range(left + 1, right)
        )
        chosen.add(index)
    return non_dominated(front[index] for index in chosen)


def _float32(value: float) -> float:
    return float(np.float32(value))


def _matches(front: Sequence[ScoredPlan], promised: Sequence[ScoredPlan]) -> set[int]:
    """For each promised plan, the one that beats it by the largest area."""
    chosen = set()
    for plan in promised:
        gains = np.array([(plan.above(each), plan.rank[2] - each.rank[2]) for each in front])
        as_good = np.flatnonzero((gains >= 0.0).all(axis=1))
        if as_good.size:
            chosen.add(int(as_good[gains[as_good].prod(axis=1).argmax()]))
    return chosen


def _best_subset(front: Sequence[ScoredPlan], size: int) -> list[ScoredPlan]:
    """The exact best by dynamic programming, with both ends kept."""
    costs, secondaries = np.array([(plan.above(front[0]), plan.rank[2]) for plan in front]).T
    # What a plan adds to the staircase when it comes next after another.
    steps = (secondaries[:, np.newaxis] - secondaries) * (costs[-1] - costs)
    steps[np.tril_indices(len(front))] = -np.inf
    area = np.where(np.arange(len(front)) == 0, 0.0, -np.inf)
    predecessors = []
    for _ in range(size - 1):
        totals = area[:, np.newaxis] + steps
        predecessors.append(totals.argmax(axis=0))
        area = totals.max(axis=0)
    chosen = [len(front) - 1]
    for before in reversed(predecessors):
        chosen.append(int(before[chosen[-1]]))
    return [front[index] for index in reversed(chosen)]
