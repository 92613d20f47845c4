"""Runs a route by every rule of the model. Property tests hold it equal to the evaluator."""

import math

from ndd_server.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.choices import shut_stops
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    TIME,
    Instance,
    preloaded,
)
from ndd_server.search.kernels.data.measures import (
    counted_visits,
    counted_workload,
    measured_workload,
)
from ndd_server.search.kernels.data.route import Route, Score, Stop
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.departure import run_time
from ndd_server.search.kernels.routes.dimension_run import run_dimension
from ndd_server.search.kernels.routes.placing import run_time_with_placing
from ndd_server.search.kernels.routes.trips import broken_trip_rules


@kernel
def full_score(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    size: int,
) -> Score:
    """Returns the score that the route would have with the `size` stops at `first`."""
    result, last = scratch.current, first + size - 1
    cost = instance.vehicles[route.vehicle].fixed_cost
    workload = counted_workload(instance, stops, first, last)
    overload = route_violation = span = 0.0
    broken = broken_trip_rules(instance, stops, first, last) if instance.has_trips else 0
    broken += shut_stops(instance, route, stops, first, last)
    for dimension in range(instance.dimension_count):
        if not run_if_present(instance, scratch, route, stops, first, last, dimension):
            continue
        if dimension == TIME:
            span = result.end - result.start
        cost += result.cost
        workload += measured_workload(instance, dimension, result.total)
        broken += int(result.blocked)
        excess = (result.lateness + result.excess) * instance.excess_scales[dimension]
        if dimension >= FIRST_LOAD:
            overload += excess
        else:
            route_violation += excess
    visits = counted_visits(instance, stops, first, last)
    return Score(cost, workload, overload, route_violation, float(broken), span, visits)


@inlined
def is_run_in_haste(instance: Instance, scratch: RouteScratch, route: Route) -> bool:
    """Returns whether a full run of this route would now settle for less than the best breaks."""
    return scratch.breaks.is_hasty and instance.dimensions[route.kind, TIME].has_moving_breaks


@inlined
def run_if_present(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    dimension: int,
) -> bool:
    """Runs the dimension into `scratch.current`, or returns False if the model lacks it."""
    if instance.dimensions[route.kind, dimension].has_break_windows:
        run_time_with_placing(instance, scratch, route, stops, first, last)
    elif dimension == TIME and instance.has_time:
        run_time(instance, scratch, route, stops, first, last, -math.inf, math.inf)
    elif dimension == DISTANCE and instance.has_distance:
        run_dimension(instance, scratch, route, stops, first, last, dimension, 0.0)
    elif dimension >= FIRST_LOAD:
        aboard = initial_load(instance, route, stops, first, last, dimension)
        run_dimension(instance, scratch, route, stops, first, last, dimension, aboard)
    else:
        return False
    return True


@kernel
def initial_load(
    instance: Instance, route: Route, stops: Table[Stop], first: int, last: int, dimension: int
) -> float:
    load = 0.0
    for slot in range(first + 1, last):
        load += preloaded(instance, stops[slot].task, dimension, route.scope)
    return load * instance.dimensions[route.kind, dimension].task_coef
