"""The terms of an insertion's price that single tasks and pairs share, each in constant time."""

from ndd_server.search.compiler import inlined
from ndd_server.search.kernels.data.instance import TIME, DimensionSpec, Instance
from ndd_server.search.kernels.data.route import Route, Segment
from ndd_server.search.kernels.data.scratch import Pricing
from ndd_server.search.kernels.data.secondary_objective import added_cap_excess, travel_workload
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.routes.estimate import estimate_violation
from ndd_server.search.kernels.routes.segments import (
    concatenate,
    earliest_end,
    parking_time,
    stop_segment,
)


@inlined
def leg_to(instance: Instance, spec: DimensionSpec, origin: int, location: int) -> float:
    """In the matrix's unit. Like `leg_from`, it reads along the row of the new location."""
    return instance.transits[spec.rows_to + location, origin]


@inlined
def leg_from(instance: Instance, spec: DimensionSpec, location: int, destination: int) -> float:
    return instance.transits[spec.rows_from + location, destination]


@inlined
def via(instance: Instance, spec: DimensionSpec, origin: int, location: int, onward: int) -> float:
    return leg_to(instance, spec, origin, location) + leg_from(instance, spec, location, onward)


@inlined
def added_parking(solution: Solution, route: Route, origin: int, location: int, slot: int) -> float:
    """The time to park for a new stop, unless the one before or the one in `slot` does it."""
    if not solution.instance.has_location_attributes or origin == location:
        return 0.0
    if solution.arena.stops[slot].location == location and slot < route.first + route.size - 1:
        return 0.0
    return parking_time(solution.instance, route, location)


@inlined
def append_stop(
    instance: Instance, route: Route, prefix: Segment, leg: float, windows: int, service: float
) -> Segment:
    spec, arrival = instance.dimensions[route.kind, TIME], earliest_end(prefix) + leg
    return concatenate(prefix, leg, stop_segment(instance, spec, windows, service, arrival))


@inlined
def schedule_price(
    solution: Solution,
    pricing: Pricing,
    route: Route,
    time: float,
    distance: float,
    duration: float,
    time_warp: float,
) -> float:
    """The price of waiting, route violation and cap excess, for a detour of this time and distance.

    `duration` and `time_warp` are those of the whole route with the job in it, if it has windows.
    """
    instance, candidate = solution.instance, pricing.candidates[route.day_type]
    weights = pricing.insertion_weights
    active_time = route.active_time + time + candidate.time
    price = 0.0
    if instance.has_windows:
        waiting = max(duration - active_time, 0.0) - route.waiting_time
        price = waiting * instance.dimensions[route.kind, TIME].slack_rate
    else:
        duration = active_time
    length = route.distance + distance + candidate.distance
    violation = estimate_violation(instance, route, time_warp, duration, length)
    price += weights.route_violation * max(violation - route.estimated_violation, 0.0)
    workload = route.opening_workload + candidate.workload
    workload += travel_workload(instance, time, distance)
    cap_excess = added_cap_excess(instance, solution.secondary, route, workload)
    return price + weights.cap_excess * cap_excess


@inlined
def overload_price(
    instance: Instance, pricing: Pricing, route: Route, dimension: int, old: float, new: float
) -> float:
    """For a load that rises from `old` to `new`."""
    excess = max(new - max(old, instance.dimensions[route.kind, dimension].safe_capacity), 0.0)
    return pricing.insertion_weights.overload * instance.excess_scales[dimension] * excess
