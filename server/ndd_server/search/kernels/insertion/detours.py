"""Prices the terms of an insertion that all jobs share, each in constant time."""

import math
from typing import NamedTuple

from ndd_server.compiler import inlined
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    NONE,
    TIME,
    DimensionSpec,
    Instance,
    matrix_cell,
)
from ndd_server.search.kernels.data.ledger import Amounts, added_cap_excess, added_charge, has_rules
from ndd_server.search.kernels.data.measures import travel_workload
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route, Segment
from ndd_server.search.kernels.data.scratch import Pricing
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.routes.estimate import estimate_violation
from ndd_server.search.kernels.routes.overtime import overtime_cost
from ndd_server.search.kernels.routes.rest_estimates import added_overrun, added_rest
from ndd_server.search.kernels.routes.segments import (
    breaks_during,
    concatenate,
    earliest_end,
    estimated_window,
    lateness_cost,
    parking_time,
    stop_segment,
)


class Detour(NamedTuple):
    price: float
    time: float
    distance: float


@inlined
def opening_price(pricing: Pricing, route: Route) -> float:
    """Returns the price of putting the route into use, which is zero if it is in use."""
    return route.opening_cost + pricing.insertion_weights.used_route * (route.size == SHIFT_STOPS)


@inlined
def leg_to(instance: Instance, spec: DimensionSpec, origin: int, location: int) -> float:
    """Returns a leg in the matrix's unit. Like `leg_from`, it reads the new location's row."""
    return matrix_cell(instance, spec.rows_to + location, origin)


@inlined
def leg_from(instance: Instance, spec: DimensionSpec, location: int, destination: int) -> float:
    return matrix_cell(instance, spec.rows_from + location, destination)


@inlined
def via(instance: Instance, spec: DimensionSpec, origin: int, location: int, onward: int) -> float:
    return leg_to(instance, spec, origin, location) + leg_from(instance, spec, location, onward)


@inlined
def driving_price(
    solution: Solution, time: DimensionSpec, distance: DimensionSpec, slot: int, location: int
) -> float:
    """Prices a detour by a location, in place of the leg that leaves `slot`.

    The price is not finite if there is no way through.
    """
    instance, stop = solution.instance, solution.arena.stops[slot]
    origin, onward = stop.location, solution.arena.stops[slot + 1].location
    longer = further = via(instance, time, origin, location, onward)
    if time.rows_from != distance.rows_from:
        further = via(instance, distance, origin, location, onward)
    return time.matrix_rate * longer + distance.matrix_rate * further - stop.leg_price


@inlined
def least_lateness_price(solution: Solution, pricing: Pricing, route: Route, slot: int) -> float:
    """Returns a quick lower bound on `timing_price`, whichever depot stop serves the job."""
    instance, arena = solution.instance, solution.arena
    candidate, time = pricing.candidates[route.window_set], instance.dimensions[route.kind, TIME]
    here, prefix, later = (
        candidate.main.location,
        arena.timings[slot].prefix,
        arena.timings[slot + 1],
    )
    arrival = earliest_end(prefix) + time.scale * leg_to(
        instance, time, arena.stops[slot].location, here
    )
    leaving = min(max(arrival, candidate.opens), candidate.closes) + candidate.main.time
    leaving += time.scale * leg_from(instance, time, here, arena.stops[slot + 1].location)
    late = max(arrival - candidate.closes, 0.0) + max(
        leaving - later.suffix.latest - later.grace, 0.0
    )
    added = (prefix.time_warp + late + later.suffix.time_warp) * instance.excess_scales[TIME]
    added -= route.estimated_violation
    return pricing.insertion_weights.route_violation * added if 0.0 < added < math.inf else 0.0


@inlined
def added_parking(solution: Solution, route: Route, origin: int, location: int, slot: int) -> float:
    """Returns the time to park for a new stop, or zero if a stop beside it parks there."""
    if not solution.instance.has_location_attributes or origin == location:
        return 0.0
    if solution.arena.stops[slot].location == location and slot < route.first + route.size - 1:
        return 0.0
    return parking_time(solution.instance, route, location)


@inlined
def detour_by(solution: Solution, route: Route, origin: int, slot: int, location: int) -> Detour:
    """Returns what driving from `origin` by `location` adds to the leg that leaves `slot`."""
    instance, stop = solution.instance, solution.arena.stops[slot]
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    onward = solution.arena.stops[slot + 1].location
    longer = via(instance, time, origin, location, onward)
    further = via(instance, distance, origin, location, onward)
    return Detour(
        time.matrix_rate * longer + distance.matrix_rate * further - stop.leg_price,
        time.scale * longer - stop.leg_time,
        distance.scale * further - stop.leg_distance,
    )


@inlined
def drive(instance: Instance, route: Route, origin: int, destination: int) -> Detour:
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    longer = leg_to(instance, time, origin, destination)
    further = leg_to(instance, distance, origin, destination)
    price = time.matrix_rate * longer + distance.matrix_rate * further
    return Detour(price, time.scale * longer, distance.scale * further)


@inlined
def with_parking(instance: Instance, route: Route, detour: Detour, parking: float) -> Detour:
    price = detour.price + parking * instance.dimensions[route.kind, TIME].location_rate
    return Detour(price, detour.time + parking, detour.distance)


@inlined
def prefix_to(solution: Solution, slot: int) -> Segment:
    if solution.instance.has_windows:
        return solution.arena.timings[slot].prefix
    return Segment(0.0, 0.0, 0.0, 0.0)


@inlined
def suffix_from(solution: Solution, slot: int) -> Segment:
    if solution.instance.has_windows:
        return solution.arena.timings[slot].suffix
    return Segment(0.0, 0.0, 0.0, 0.0)


@inlined
def timing_price(
    solution: Solution,
    pricing: Pricing,
    route: Route,
    slot: int,
    origin: int,
    onward: int,
    prefix: Segment,
    suffix: Segment,
    other: Detour,
) -> float:
    """Prices all but the job's driving and load, with its main task on this slot's leg.

    The task lies between `prefix`, which ends at `origin`, and `suffix`, which starts at `onward`.
    `other` is what the way to the job's other stop adds, if it has one.
    """
    instance, arena = solution.instance, solution.arena
    candidate, stop = pricing.candidates[route.window_set], arena.stops[slot]
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    here = candidate.main.location
    leg_in = time.scale * leg_to(instance, time, origin, here)
    leg_out = time.scale * leg_from(instance, time, here, onward)
    parking = added_parking(solution, route, origin, here, slot + 1)
    longer = other.time + leg_in + leg_out + parking - stop.leg_time
    further = distance.scale * via(instance, distance, origin, here, onward)
    further += other.distance - stop.leg_distance
    duration = route.active_time + longer + candidate.time
    price, time_warp, break_time = 0.0, 0.0, route.break_time
    if instance.has_windows:
        arrival = earliest_end(prefix) + leg_in
        window = estimated_window(instance, time, candidate.main_windows, origin != here, arrival)
        own = stop_segment(window, candidate.main.time + parking, arrival)
        prefix = concatenate(prefix, leg_in, own)
        whole = concatenate(prefix, leg_out, suffix)
        waiting = max(whole.duration - duration, 0.0) - route.waiting_time
        price = waiting * time.slack_rate + parking * time.location_rate
        duration, time_warp = whole.duration, whole.time_warp
        if instance.has_soft_windows:
            later = arena.timings[slot + 1]
            late = max(earliest_end(prefix) + leg_out - suffix.latest, 0.0)
            delay = min(late, later.grace)
            price += lateness_cost(time, window, arrival) + delay * later.tardy_rate
            time_warp = prefix.time_warp + suffix.time_warp + (late - delay)
        if time.estimated_rest != NONE:
            rule = instance.rests[time.estimated_rest]
            rest = added_rest(rule, route, longer - parking, candidate.time + parking)
            time_warp += added_overrun(rule, leg_in, candidate.main.time + parking, leg_out)
            time_warp += _lateness_at_the_end(solution, route, whole, rest)
            price, duration = price + rest * time.transit_rate, duration + rest
        if time.has_day_rules:
            last_opening = max(route.last_opening, window.opens)
            break_time = breaks_during(instance, time, whole, last_opening)
            price += (break_time - route.break_time) * time.transit_rate
    if time.has_day_rules:
        price += overtime_cost(time, duration + break_time) - route.overtime_cost

    weights, length = pricing.insertion_weights, route.distance + further + candidate.distance
    violation = estimate_violation(instance, route, time_warp, duration + break_time, length)
    violation -= route.estimated_violation
    workload = route.opening_workload + candidate.workload
    workload += travel_workload(instance, longer, further)
    if has_rules(instance):
        before = route.active_time + route.waiting_time if route.size > SHIFT_STOPS else 0.0
        added = Amounts(workload, duration - before, instance.tasks[candidate.main.task].count)
        charge = added_charge(instance, solution.ledger, route, added)
        violation, price = max(violation, 0.0) + charge.excess, price + charge.price
    price += weights.route_violation * max(violation, 0.0)
    cap_excess = added_cap_excess(instance, solution.ledger, route, workload)
    return price + weights.cap_excess * cap_excess


@inlined
def _lateness_at_the_end(solution: Solution, route: Route, whole: Segment, rest: float) -> float:
    """A further rest is taken to come last, and so to delay only the shift's end."""
    if rest == 0.0:
        return 0.0
    end = solution.arena.timings[route.first + route.size - 1].own
    return max(earliest_end(whole) + rest - end.latest - end.duration, 0.0)


@inlined
def carrying_price(solution: Solution, pricing: Pricing, route: Route, slot: int) -> float:
    """Prices the overload from having a pair's goods aboard on leaving this slot."""
    instance = solution.instance
    price = 0.0
    for column in range(instance.dimension_count - FIRST_LOAD):
        aboard = solution.arena.loads[slot, column].aboard
        more = aboard + pricing.load_changes[route.window_set, column].between
        price += overload_price(instance, pricing, route, FIRST_LOAD + column, aboard, more)
    return price


@inlined
def collecting_price(solution: Solution, pricing: Pricing, route: Route, slot: int) -> float:
    """Prices the overload from carrying what a customer gives back, from this slot onwards."""
    instance = solution.instance
    price = 0.0
    for column in range(instance.dimension_count - FIRST_LOAD if instance.has_collections else 0):
        most = solution.arena.loads[slot, column].suffix_max
        more = most + pricing.load_changes[route.window_set, column].after
        price += overload_price(instance, pricing, route, FIRST_LOAD + column, most, more)
    return price


@inlined
def overload_price(
    instance: Instance, pricing: Pricing, route: Route, dimension: int, old: float, new: float
) -> float:
    """Prices the overload that is added when a load rises from `old` to `new`."""
    excess = max(new - max(old, instance.dimensions[route.kind, dimension].safe_capacity), 0.0)
    return pricing.insertion_weights.overload * instance.excess_scales[dimension] * excess
