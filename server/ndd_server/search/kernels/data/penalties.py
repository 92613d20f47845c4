"""Says what the search pays for breaking limits on its way between feasible plans."""

from typing import NamedTuple

from ndd_server.compiler import Struct, inlined
from ndd_server.search.kernels.data.solution import StepDelta

UNAFFORDABLE = 1e60  # above any real cost or penalty
PROHIBITIVE = 1e100  # a weight that makes the least violation unaffordable


class PenaltyWeights(NamedTuple):
    overload: float
    route_violation: float
    cap_excess: float
    used_route: float  # on top of its fixed cost


class Penalties(Struct):
    weights: PenaltyWeights
    lowest: PenaltyWeights
    highest: PenaltyWeights
    lowest_change_weight: float
    leniency: float  # the overload, or route violation, that does not yet raise its weight
    # The steps since the weights last changed, and those of them that ended within each limit.
    steps: int
    steps_within_load: int
    steps_within_route_limits: int
    steps_within_cap: int
    steps_within_changes: int
    infeasible_periods: int  # in a row


@inlined
def penalised_cost(weights: PenaltyWeights, delta: StepDelta) -> float:
    return (
        delta.routing_cost
        + delta.unserved_penalty
        + delta.change_price
        + delta.area_price
        + weights.used_route * delta.used_routes
        + weights.overload * delta.overload
        + weights.route_violation * delta.route_violation
        + weights.cap_excess * delta.cap_excess
    )
