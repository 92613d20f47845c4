"""Ranks plans that trade cost against the secondary objective, and chooses a few to show."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from ndd_server.search.tables.layout import PackedPlan


@dataclass(frozen=True, slots=True, eq=False)
class ScoredPlan:
    """Keeps a plan's penalties apart from the cost of its routes, which a large one would drown."""

    routing_cost: float
    secondary: float
    unserved_penalty: float
    plan: PackedPlan
    disturbed: int = 0  # jobs with other days or vehicles than in the baseline
    area_price: float = 0.0  # of untidy territories; it counts in the rank, but is no cost
    rank: tuple[float, ...] = field(init=False)  # cost, then secondary, less their noise

    def __post_init__(self) -> None:
        routing_cost = _float32(self.routing_cost + self.area_price)
        total = self.unserved_penalty + routing_cost
        drowned = math.fsum([self.unserved_penalty, routing_cost, -total])
        object.__setattr__(self, "rank", (total, drowned, _float32(self.secondary), self.disturbed))

    @property
    def cost(self) -> float:
        return self.routing_cost + self.unserved_penalty

    def by_its_objectives(self) -> "ScoredPlan":
        """Returns the plan as the caller ranks it, who knows nothing of the areas' price."""
        return replace(self, area_price=0.0) if self.area_price else self

    def above(self, other: "ScoredPlan") -> float:
        """Returns how much more this plan costs than the other."""
        return (self.rank[0] - other.rank[0]) + (self.rank[1] - other.rank[1])


def by_rank(plan: ScoredPlan) -> tuple[float, ...]:
    return plan.rank


def non_dominated(plans: Iterable[ScoredPlan]) -> list[ScoredPlan]:
    """Returns the frontier by cost, without any plan that leaves out more than the cheapest."""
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
    """Keeps only the cheapest of any plans whose costs would be the same in a response."""
    return [next(same) for _, same in groupby(front, key=lambda plan: _float32(plan.cost))]


def select(
    front: Sequence[ScoredPlan], size: int, promised: Sequence[ScoredPlan] = ()
) -> list[ScoredPlan]:
    """Keeps at most `size` plans.

    It takes a match for each `promised` one, then both ends, then those with most hypervolume.
    """
    if len(front) <= size:
        return list(front)
    costs, secondaries = np.array([(plan.above(front[0]), plan.rank[2]) for plan in front]).T
    # By dynamic programming, in shares of the front's box, so that an end outweighs any area.
    widths = 1.0 - costs / costs[-1]
    heights = (secondaries[0] - secondaries) / (secondaries[0] - secondaries[-1])
    first = widths * heights  # what a plan adds to the staircase if it comes first
    after = widths * (heights - heights[:, np.newaxis])  # or next after another
    last = np.zeros(len(front))
    after[np.tril_indices(len(front))] = -np.inf
    first[0], last[-1] = 4.0, 2.0
    for plan in promised:
        gains = np.array([(plan.above(each), plan.rank[2] - each.rank[2]) for each in front])
        if len(matches := np.flatnonzero((gains >= 0.0).all(axis=1))):
            before, beyond = slice(matches[0]), slice(matches[-1] + 1, None)
            first[beyond] = after[before, beyond] = last[before] = -np.inf
    area, predecessors = first, []
    for _ in range(size - 1):
        totals = area[:, np.newaxis] + after
        predecessors.append(totals.argmax(axis=0))
        area = totals.max(axis=0)
    chosen = [int((area + last).argmax())]
    for predecessor in reversed(predecessors):
        chosen.append(int(predecessor[chosen[-1]]))
    return [front[index] for index in reversed(chosen)]


def _float32(value: float) -> float:
    return float(np.float32(value))
