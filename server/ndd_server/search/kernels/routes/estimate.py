"""Estimates a route's score, and keeps the partial results that price insertions into it."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.choices import choice_of, shut_stops
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    NONE,
    TIME,
    Instance,
    collected,
    task_attribute,
    task_quantity,
)
from ndd_server.search.kernels.data.measures import counted_visits, travel_workload
from ndd_server.search.kernels.data.route import (
    SHIFT_STOPS,
    Arena,
    Route,
    Score,
    Timing,
    unused_score,
)
from ndd_server.search.kernels.routes.depot_stops import depot_quantity, stop_quantity
from ndd_server.search.kernels.routes.full_run import initial_load
from ndd_server.search.kernels.routes.legs import passable
from ndd_server.search.kernels.routes.overtime import overtime_cost
from ndd_server.search.kernels.routes.rest_estimates import add_rests
from ndd_server.search.kernels.routes.segments import (
    breaks_during,
    concatenate,
    earliest_end,
    estimated_window,
    lateness_cost,
    parking_time,
    start_segment,
    stop_segment,
)
from ndd_server.search.kernels.routes.stops import clear_leg

_SAME_TIME = 1e-6


@inlined
def estimate_score(instance: Instance, arena: Mutable[Arena], route: Mutable[Route]) -> Score:
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    unused = route.size == SHIFT_STOPS
    if unused:  # it does not drive from its start to its end
        clear_leg(arena.stops[route.first])

    if instance.has_depot_stops:
        _time_depot_stops(instance, arena, route)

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
    if instance.has_shut_choices:
        broken += shut_stops(
            instance, route, arena.stops, route.first, route.first + route.size - 1
        )
    cost += driving * time.transit_rate + driven * distance.transit_rate

    route.active_time = driving + serving
    route.longest_time = time.safe_capacity
    route.distance = driven + stop_distance
    route.waiting_time = route.break_time = 0.0
    time_warp = parking = timing_cost = 0.0
    if instance.has_windows:
        time_warp, parking, timing_cost = _estimate_timing(instance, arena, route)
    workload += travel_workload(instance, driving + parking, driven)
    cost += timing_cost + parking * time.location_rate
    cost += route.waiting_time * time.slack_rate + route.break_time * time.transit_rate
    duration = route.active_time + route.waiting_time
    span = duration + route.break_time
    route.overtime_cost = overtime_cost(time, span)
    cost += route.overtime_cost
    violation = estimate_violation(instance, route, time_warp, span, route.distance)
    overload = 0.0
    for dimension in range(FIRST_LOAD, instance.dimension_count):
        excess = _estimate_loads(instance, arena, route, dimension)
        overload += instance.excess_scales[dimension] * excess

    if unused:
        route.opening_cost = cost - route.waiting_time * time.slack_rate
        route.opening_workload = workload
        route.waiting_time = route.estimated_violation = 0.0
        return unused_score()
    route.opening_cost = route.opening_workload = 0.0
    route.estimated_violation = violation
    visits = counted_visits(instance, arena.stops, route.first, route.first + route.size - 1)
    return Score(cost, workload, overload, violation, broken, span, visits)


@inlined
def estimate_violation(
    instance: Instance, route: Route, time_warp: float, span: float, distance: float
) -> float:
    """Returns how far a route is beyond its limits."""
    longest = instance.dimensions[route.kind, TIME].safe_capacity
    late = time_warp + max(span - longest, 0.0)
    far = max(distance - instance.dimensions[route.kind, DISTANCE].safe_capacity, 0.0)
    return late * instance.excess_scales[TIME] + far * instance.excess_scales[DISTANCE]


@kernel
def _time_depot_stops(instance: Instance, arena: Mutable[Arena], route: Route) -> None:
    coef, stops = instance.dimensions[route.kind, TIME].task_coef, arena.stops
    for slot in range(route.first + 1, route.first + route.size - 1):
        if stops[slot].task >= instance.task_count:
            stops[slot].time = coef * depot_quantity(instance, route, stops, slot, TIME)


@kernel
def _estimate_timing(
    instance: Instance, arena: Mutable[Arena], route: Mutable[Route]
) -> tuple[float, float, float]:
    """Fills in its segments, waiting and breaks.

    Returns its time warp, its parking, and the cost of its lateness and its rests.
    """
    spec, stops, timings = instance.dimensions[route.kind, TIME], arena.stops, arena.timings
    first, last = route.first, route.first + route.size - 1
    attribute = task_attribute(instance, stops[first].task, TIME, route.scope)
    prefix = start_segment(instance, spec, attribute, stops[first].time)
    timings[first].own = timings[first].prefix = prefix
    parked = cost = rested = overrun = 0.0
    last_opening = -math.inf
    for slot in range(first + 1, last + 1):
        previous, stop, timing = stops[slot - 1], stops[slot], timings[slot]
        service, leg = stop.time, passable(previous.leg_time)
        parks = instance.has_location_attributes and stop.location != previous.location
        if parks and slot < last:
            parking = parking_time(instance, route, stop.location)
            service, parked = service + parking, parked + parking
        attribute = task_attribute(instance, choice_of(instance, stop), TIME, route.scope)
        arrival = earliest_end(prefix) + leg
        window = estimated_window(instance, spec, attribute, parks, arrival)
        own = stop_segment(window, service, arrival)
        prefix = concatenate(prefix, leg, own)
        timing.own, timing.prefix, last_opening = own, prefix, max(last_opening, window.opens)
        if instance.has_soft_windows:
            cost += lateness_cost(spec, window, arrival)
            timing.grace = window.closes - own.latest
            timing.tardy_rate = window.tardy_cost + spec.tardy_rate
    if spec.estimated_rest != NONE:
        rested, overrun = add_rests(instance, arena, route, spec)
        prefix, cost = timings[last].prefix, cost + rested * spec.transit_rate

    suffix = timings[last].suffix = timings[last].own
    for slot in range(last - 1, first, -1):
        leg = passable(stops[slot].leg_time)
        if instance.has_soft_windows:
            _carry_grace_back(timings[slot], leg, timings[slot + 1])
        suffix = concatenate(timings[slot].own, leg, suffix)
        timings[slot].suffix = suffix
    end = instance.attributes[task_attribute(instance, stops[last].task, TIME, route.scope)]
    if end.windows.end > end.windows.first:
        closes = instance.clock_windows[spec.clock, end.windows.end - 1].closes
        shift = closes + stops[last].time - timings[first].own.earliest
        route.longest_time = min(route.longest_time, shift)
    route.active_time += parked + rested
    route.waiting_time = max(prefix.duration - route.active_time, 0.0)
    route.break_time = breaks_during(instance, spec, prefix, last_opening)
    route.last_opening = last_opening
    return prefix.time_warp + overrun, parked, cost


@inlined
def _carry_grace_back(timing: Mutable[Timing], leg: float, later: Timing) -> None:
    """Turns a stop's own grace and tardy rate into those of the route from that stop on.

    The stops that would be late first set the rate.
    """
    own, onward = timing.own.latest, later.suffix.latest - leg - timing.own.duration
    timing.grace = min(own + timing.grace, onward + later.grace) - min(own, onward)
    rate = timing.tardy_rate if own <= onward + _SAME_TIME else 0.0
    timing.tardy_rate = rate + (later.tardy_rate if onward <= own + _SAME_TIME else 0.0)


@kernel
def _estimate_loads(
    instance: Instance, arena: Mutable[Arena], route: Route, dimension: int
) -> float:
    """Fills in the route's loads, and returns how much it takes aboard beyond its capacity."""
    spec, stops, loads = instance.dimensions[route.kind, dimension], arena.stops, arena.loads
    first, last, column = route.first, route.first + route.size - 1, dimension - FIRST_LOAD
    if not instance.mixed_loads:  # the load only rises or only falls, so the ends say it all
        net = 0.0
        for slot in range(first + 1, last):
            net += task_quantity(instance, stops[slot].task, dimension, route.scope)
        net *= spec.task_coef
        loads[first, column].aboard = max(-net, 0.0)
        loads[last, column].aboard = max(net, 0.0)
        loads[first, column].suffix_max = abs(net)
        return max(abs(net) - spec.safe_capacity, 0.0)

    aboard = initial_load(instance, route, stops, first, last, dimension)
    most = excess = total_excess = 0.0
    for slot in range(first, last + 1):
        quantity = stop_quantity(instance, route, stops, slot, dimension)
        aboard += spec.task_coef * quantity
        if first < slot < last:
            location = stops[slot].location
            aboard += spec.location_coef * collected(instance, location, dimension, route.scope)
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
