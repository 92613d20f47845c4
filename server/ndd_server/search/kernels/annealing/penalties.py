"""Adapts the penalty weights, so that a set share of the steps end within each limit."""

import math

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.ledger import meets_cap
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import Penalties, PenaltyWeights
from ndd_server.search.kernels.data.solution import Solution


@kernel
def adapt_weights(
    parameters: Parameters, solution: Mutable[Solution], penalties: Mutable[Penalties]
) -> None:
    """Counts the step that has just ended. At the end of a period, changes the weights."""
    totals, leniency = solution.totals, penalties.leniency
    within_load = totals.overloaded_routes == 0 or 0.0 < totals.overload < leniency
    leniency = leniency if parameters.lenient_with_time else 0.0
    within_limits = totals.violating_routes == 0 or 0.0 < totals.route_violation < leniency
    penalties.steps_within_load += int(within_load)
    penalties.steps_within_route_limits += int(within_limits)
    penalties.steps_within_cap += int(meets_cap(solution.ledger))
    changes = solution.changes
    penalties.steps_within_changes += int(changes.count <= changes.cap)
    penalties.steps += 1
    if penalties.steps == parameters.weight_period:
        factor = _factor(parameters, penalties.steps_within_changes, parameters.change_weight_step)
        weight = max(changes.weight * factor, penalties.lowest_change_weight)
        changes.weight = min(weight, penalties.highest.overload)
        penalties.steps_within_changes = 0
        _end_period(parameters, penalties)


@kernel
def _end_period(parameters: Parameters, penalties: Mutable[Penalties]) -> None:
    load, limits = penalties.steps_within_load, penalties.steps_within_route_limits
    cap, cap_step = penalties.steps_within_cap, parameters.cap_weight_step
    stuck = min(load, limits) == 0
    penalties.infeasible_periods = penalties.infeasible_periods + 1 if stuck else 0
    step = parameters.weight_step + parameters.impatience * penalties.infeasible_periods
    step = min(step, parameters.longest_weight_step)
    if stuck and cap == 0:  # or the cap's weight would outrun the others
        step = max(step, 2.0 * cap_step)
    now, low, high = penalties.weights, penalties.lowest, penalties.highest
    overload = now.overload * _factor(parameters, load, step)
    route_violation = now.route_violation * _factor(parameters, limits, step)
    cap_excess = now.cap_excess * _factor(parameters, cap, cap_step)
    penalties.weights = PenaltyWeights(
        min(max(overload, low.overload), high.overload),
        min(max(route_violation, low.route_violation), high.route_violation),
        min(max(cap_excess, low.cap_excess), high.cap_excess),
        now.used_route,
    )
    penalties.steps = penalties.steps_within_cap = 0
    penalties.steps_within_load = penalties.steps_within_route_limits = 0


@kernel
def _factor(parameters: Parameters, steps_within: int, step: float) -> float:
    """A weight may rise by a longer step than usual, but never falls by one."""
    shortfall = parameters.feasible_share - steps_within / parameters.weight_period
    return math.exp(shortfall * (step if shortfall > 0.0 else min(step, parameters.weight_step)))
