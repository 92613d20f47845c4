"""Estimates a route's score, and keeps the partial results that price insertions into it."""

import math

from ndd_server.search.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    TIME,
    Instance,
    task_quantity,
)
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Arena, Route, Score
from ndd_server.search.kernels.data.secondary_objective import travel_workload
from ndd_server.search.kernels.routes.full_run import initial_load
from ndd_server.search.kernels.routes.segments import (
    breaks_between,
    concatenate,
    earliest_end,
    estimated_windows,
    parking_time,
    start_segment,
    stop_segment,
)
from ndd_server.search.kernels.routes.stops import clear_leg


@inlined
def estimate_score(instance: Instance, arena: Mutable[Arena], route: Mutable[Route]) -> Score:
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    unused = route.size == SHIFT_STOPS
    if unused:  # it does not drive from its start to its end
        clear_leg(arena.stops[route.first])

    cost = instance.vehicles[route.vehicle].fixed_cost
    workload = driving = driven = serving = stop_distance = 0.0
    for slot in range(route.first, route.first + route.size):
        stop = arena.stops[slot]
        driving += stop.leg_time
        driven += stop.leg_distance
        serving += stop.time
        stop_distance += stop.distance
        cost += stop.cost
        workload += stop.workload
    broken = 0.0
    if driving + driven == math.inf:  # no way through
        driving, driven, broken = 0.0, 0.0, 1.0
    cost += driving * time.transit_rate + driven * distance.transit_rate
    workload += travel_workload(instance, driving, driven)

    route.active_time = driving + serving
    route.distance = driven + stop_distance
    route.waiting_time = route.break_time = 0.0
    time_warp = _estimate_timing(instance, arena, route) if instance.has_windows else 0.0
    cost += route.waiting_time * time.slack_rate + route.break_time * time.transit_rate
    duration = route.active_time + route.waiting_time
    violation = estimate_violation(instance, route, time_warp, duration, route.distance)
    overload = 0.0
    for dimension in range(FIRST_LOAD, instance.dimension_count):
        excess = _estimate_loads(instance, arena, route, dimension)
        overload += instance.excess_scales[dimension] * excess

    if unused:
        route.opening_cost = cost - route.waiting_time * time.slack_rate
        route.opening_workload = workload
        route.waiting_time = route.estimated_violation = 0.0
        return Score(0.0, 0.0, 0.0, 0.0, 0.0)
    route.opening_cost = route.opening_workload = 0.0
    route.estimated_violation = violation
    return Score(cost, workload, overload, violation, broken)


@inlined
def estimate_violation(
    instance: Instance, route: Route, time_warp: float, duration: float, distance: float
) -> float:
    """The `duration` is on the working clock."""
    longest = instance.dimensions[route.kind, TIME].safe_capacity
    late = time_warp + max(duration + route.break_time - longest, 0.0)
    far = max(distance - instance.dimensions[route.kind, DISTANCE].safe_capacity, 0.0)
    return late * instance.excess_scales[TIME] + far * instance.excess_scales[DISTANCE]


@inlined
def _finite(leg: float) -> float:
    return leg if leg < math.inf else 0.0


@kernel
def _estimate_timing(instance: Instance, arena: Mutable[Arena], route: Mutable[Route]) -> float:
    """Fill in the route's segments, waiting and breaks; returns its time warp."""
    spec, stops, timings = instance.dimensions[route.kind, TIME], arena.stops, arena.timings
    first, last = route.first, route.first + route.size - 1
    windows = estimated_windows(instance, stops[first].task, route.vehicle)
    prefix = start_segment(instance, spec, windows, stops[first].time)
    timings[first].own = timings[first].prefix = prefix
    for slot in range(first + 1, last + 1):
        previous, stop = stops[slot - 1], stops[slot]
        service, leg = stop.time, _finite(previous.leg_time)
        if instance.has_location_attributes and slot < last and stop.location != previous.location:
            parking = parking_time(instance, route, stop.location)
            service += parking
            route.active_time += parking
        windows = estimated_windows(instance, stop.task, route.vehicle)
        own = stop_segment(instance, spec, windows, service, earliest_end(prefix) + leg)
        prefix = concatenate(prefix, leg, own)
        timings[slot].own = own
        timings[slot].prefix = prefix

    suffix = timings[last].suffix = timings[last].own
    for slot in range(last - 1, first, -1):
        suffix = concatenate(timings[slot].own, _finite(stops[slot].leg_time), suffix)
        timings[slot].suffix = suffix
    route.waiting_time = max(prefix.duration - route.active_time, 0.0)
    route.break_time = breaks_between(instance, spec, prefix.earliest, earliest_end(prefix))
    return prefix.time_warp


@kernel
def _estimate_loads(
    instance: Instance, arena: Mutable[Arena], route: Route, dimension: int
) -> float:
    """Fill in the route's loads; returns how much it takes aboard beyond its capacity."""
    spec, stops, loads = instance.dimensions[route.kind, dimension], arena.stops, arena.loads
    first, last, column = route.first, route.first + route.size - 1, dimension - FIRST_LOAD
    if not instance.mixed_loads:  # the load only rises or only falls, so the ends say it all
        net = 0.0
        for slot in range(first + 1, last):
            net += task_quantity(instance, stops[slot].task, dimension, route.vehicle)
        net *= spec.task_coef
        loads[first, column].aboard = max(-net, 0.0)
        loads[last, column].aboard = max(net, 0.0)
        loads[first, column].suffix_max = abs(net)
        return max(abs(net) - spec.safe_capacity, 0.0)

    aboard = initial_load(instance, route, stops, first, last, dimension)
    most = excess = total_excess = 0.0
    for slot in range(first, last + 1):
        quantity = task_quantity(instance, stops[slot].task, dimension, route.vehicle)
        aboard += spec.task_coef * quantity
        most = max(most, aboard)
        loads[slot, column].aboard = aboard
        loads[slot, column].prefix_max = most
        total_excess += max(aboard - spec.safe_capacity - excess, 0.0)
        excess = max(aboard - spec.safe_capacity, 0.0)
    most = 0.0
    for slot in range(last, first - 1, -1):
        most = max(most, loads[slot, column].aboard)
        loads[slot, column].suffix_max = most
    return total_excess
