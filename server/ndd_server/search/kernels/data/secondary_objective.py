"""The peak workload, which the frontier trades cost against unless it is to trade changes.

The search minimises cost under a cap on this objective (the ε-constraint method), and pays for any
excess over the cap. A *unit* is what the peak is taken over: a day, or a route.
"""

import numpy as np

from ndd_server.compiler import Mutable, Struct, Table, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    NONE,
    TIME,
    Instance,
    collected,
    preloaded,
    task_quantity,
)
from ndd_server.search.kernels.data.route import Route, Stop


class SecondaryObjective(Struct):
    cap: float
    steepness: float  # how fast the price of an excess grows with it
    units_over_cap: int
    unit_count: int
    workloads: Table[float]  # by unit


def new_secondary_objective(instance: Instance) -> SecondaryObjective:
    units = instance.route_count if instance.balance_routes else instance.day_count
    return SecondaryObjective(unit_count=units, workloads=np.zeros(units))


def secondary_total(objective: SecondaryObjective) -> float:
    """All that the plan has of it. The plan's cost over this is the scale of the cap's weight."""
    return float(objective.array("workloads").sum())


def secondary_floor(objective: SecondaryObjective) -> float:
    """About the least that a plan like this one could reach: the same work, perfectly level."""
    return secondary_total(objective) / objective.unit_count


@kernel
def secondary_value(objective: SecondaryObjective) -> float:
    peak = 0.0
    for unit in range(objective.unit_count):
        peak = max(peak, objective.workloads[unit])
    return peak


@kernel
def meets_cap(objective: SecondaryObjective) -> bool:
    return objective.units_over_cap == 0


@kernel
def is_over_cap(instance: Instance, objective: SecondaryObjective, route: Route) -> bool:
    """Whether taking jobs off this route could lessen the excess."""
    return objective.workloads[_unit(instance, route)] > objective.cap


@inlined
def added_cap_excess(
    instance: Instance, objective: SecondaryObjective, route: Route, workload: float
) -> float:
    """For this much more on a route. It is convex, so a cap out of reach still levels the work."""
    headroom = objective.cap - objective.workloads[_unit(instance, route)]
    after, before = max(workload - headroom, 0.0), max(-headroom, 0.0)
    return (after - before) * (1.0 + objective.steepness * (after + before))


@inlined
def update_secondary(
    instance: Instance, objective: Mutable[SecondaryObjective], route: Route, workload: float
) -> float:
    """Before a route's score takes a new workload. Returns the change in the cap's excess."""
    added, unit = workload - route.score.workload, _unit(instance, route)
    excess, before = added_cap_excess(instance, objective, route, added), objective.workloads[unit]
    after = objective.workloads[unit] = workload if instance.balance_routes else before + added
    objective.units_over_cap += int(after > objective.cap) - int(before > objective.cap)
    return excess


@kernel
def recount_secondary(
    instance: Instance, objective: Mutable[SecondaryObjective], routes: Table[Route]
) -> None:
    objective.units_over_cap = 0
    for unit in range(objective.unit_count):
        workload = objective.workloads[unit] = _unit_workload(instance, objective, routes, unit)
        objective.units_over_cap += int(workload > objective.cap)


@kernel
def counted_cap_excess(
    instance: Instance, objective: SecondaryObjective, routes: Table[Route]
) -> float:
    """The whole plan's, from its routes' scores alone."""
    total = 0.0
    for unit in range(objective.unit_count):
        excess = max(_unit_workload(instance, objective, routes, unit) - objective.cap, 0.0)
        total += excess * (1.0 + objective.steepness * excess)
    return total


@inlined
def _unit_workload(
    instance: Instance, objective: SecondaryObjective, routes: Table[Route], unit: int
) -> float:
    workload, routes_a_unit = 0.0, instance.route_count // objective.unit_count
    for index in range(unit * routes_a_unit, (unit + 1) * routes_a_unit):
        workload += routes[index].score.workload
    return workload


@inlined
def task_workload(instance: Instance, task: int, route: Route) -> float:
    dimension = instance.balance_dimension
    if dimension == NONE:
        return instance.tasks[task].count
    coef = instance.dimensions[route.kind, dimension].task_coef
    workload = max(coef * task_quantity(instance, task, dimension, route.scope), 0.0)
    if dimension >= FIRST_LOAD:
        workload += coef * preloaded(instance, task, dimension, route.scope)
        if instance.tasks[task].job != NONE:
            coef = instance.dimensions[route.kind, dimension].location_coef
            location = instance.tasks[task].location
            workload += coef * collected(instance, location, dimension, route.scope)
    return workload


@inlined
def travel_workload(instance: Instance, time: float, distance: float) -> float:
    if instance.balance_dimension == TIME:
        return time
    return distance if instance.balance_dimension == DISTANCE else 0.0


@inlined
def counted_workload(instance: Instance, stops: Table[Stop], first: int, last: int) -> float:
    """What a route's workload has from the number of its tasks."""
    count = 0.0
    if instance.balance_dimension == NONE:
        for slot in range(first + 1, last):
            count += stops[slot].workload
    return count


@inlined
def measured_workload(instance: Instance, dimension: int, total: float) -> float:
    """What it has from the sum of one dimension's transits and positive quantities."""
    return total if dimension == instance.balance_dimension else 0.0


@inlined
def _unit(instance: Instance, route: Route) -> int:
    return route.index if instance.balance_routes else route.day
