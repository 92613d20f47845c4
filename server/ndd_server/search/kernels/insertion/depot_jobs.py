"""Estimates the prices of a route's places for a job whose goods a depot stop handles.

The job joins the trip of a depot stop that the route already makes, or brings a new depot stop
right beside it, at any of its locations, which takes over the rest of that trip. Where tasks
have a choice of locations, a job with no trip to join may also bring one at the start of the route,
or at its end if it unloads.
"""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.choices import is_shut, next_choice
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    LATER_STOPS,
    NONE,
    TIME,
    Instance,
    task_attribute,
)
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.route import Route, Segment
from ndd_server.search.kernels.data.scratch import Pricing, Shortlist
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.insertion.detours import (
    Detour,
    added_parking,
    carrying_price,
    collecting_price,
    detour_by,
    drive,
    driving_price,
    least_lateness_price,
    opening_price,
    prefix_to,
    suffix_from,
    timing_price,
    with_parking,
)
from ndd_server.search.kernels.insertion.shortlist import keep_place, price_to_beat
from ndd_server.search.kernels.routes.depot_stops import ends_trip
from ndd_server.search.kernels.routes.segments import (
    FOREVER,
    concatenate,
    earliest_end,
    estimated_window,
    stop_segment,
)
from ndd_server.search.kernels.routes.stops import nearest_choice


@kernel
def price_depot_job(
    solution: Solution,
    pricing: Pricing,
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    route: Route,
) -> None:
    """Offers the route's places, walking away from the depot stops that would serve the job."""
    instance, stops = solution.instance, solution.arena.stops
    candidate, bound = pricing.candidates[route.window_set], price_to_beat(shortlist, route.day)
    depot_stop, here = candidate.pickup.task, candidate.main.location
    base, step = opening_price(pricing, route) + candidate.cost, instance.tasks[depot_stop].serves
    if not base < bound:
        return
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    loading = step == LATER_STOPS
    first, last = route.first, route.first + route.size - 2
    # The trip from its depot stop up to the leg that leaves `reached`, with the job's goods.
    reached, load_price, trip = NONE, math.inf, Segment(0.0, 0.0, 0.0, 0.0)
    # That stop is new if it follows the position `edge`, and its `way` is then part of the price.
    edge, edge_choice, way = NONE, NONE, Detour(0.0, 0.0, 0.0)
    outermost = stops[first + 1 if loading else last].task
    if instance.has_location_choices and first < last and outermost != depot_stop:
        reached = first if loading else last
        origin, onward = stops[reached].location, stops[reached + 1].location
        edge, edge_choice = (
            reached - first,
            nearest_choice(instance, route, depot_stop, origin, onward),
        )
        way, trip = _new_outermost_stop(solution, pricing, route, reached, edge_choice, loading)
        if not is_shut(instance, edge_choice, route):
            load_price = carrying_price(solution, pricing, route, reached)
    seen = first - 1 if loading else last + 1  # depot stops up to this leg are known
    for slot in range(first if loading else last, last + 1 if loading else first - 1, step):
        driving, lateness = base + driving_price(solution, time, distance, slot, here), 0.0
        if driving < bound and instance.has_windows:
            lateness = least_lateness_price(solution, pricing, route, slot)
        if bound <= driving + lateness < math.inf:
            continue
        start = slot
        while start != seen and stops[start + 1 - loading].task != depot_stop:
            start -= step
        if start != seen:
            reached, load_price = start, carrying_price(solution, pricing, route, start)
            trip = _longer_depot_stop(solution, start, loading, candidate.pickup.time)
            edge, way = NONE, Detour(0.0, 0.0, 0.0)
        seen = slot
        if driving + lateness + load_price + way.price < bound and slot - route.first != edge:
            while reached != slot:
                reached += step
                load_price = max(load_price, carrying_price(solution, pricing, route, reached))
                trip = _extended(solution, trip, reached, loading)
            origin, onward = stops[slot].location, stops[slot + 1].location
            prefix = trip if loading else prefix_to(solution, slot)
            suffix = suffix_from(solution, slot + 1) if loading else trip
            price = driving + load_price + way.price
            price += collecting_price(solution, pricing, route, slot)
            price += timing_price(
                solution, pricing, route, slot, origin, onward, prefix, suffix, way
            )
            if price < bound:
                shortlist.other_choice = edge_choice
                keep_place(shortlist, rng, price, route, edge, slot - route.first)
                bound = price_to_beat(shortlist, route.day)
        is_idling = _would_idle_a_depot_stop(solution, slot + 1 - loading, depot_stop)
        choice = NONE if is_idling else depot_stop
        while choice != NONE:
            price = base + _new_depot_stop_price(
                solution, pricing, route, slot, choice, loading, bound - base
            )
            if price < bound:
                shortlist.other_choice = choice
                keep_place(shortlist, rng, price, route, slot - route.first, slot - route.first)
                bound = price_to_beat(shortlist, route.day)
            choice = next_choice(instance, choice)


@inlined
def _would_idle_a_depot_stop(solution: Solution, slot: int, depot_stop: int) -> bool:
    """Returns whether a new depot stop beside this slot would take all the customers of another."""
    instance, stops = solution.instance, solution.arena.stops
    while (
        not ends_trip(instance, stops[slot].task, depot_stop)
        and instance.tasks[stops[slot].task].depot_stop != depot_stop
    ):
        slot -= instance.tasks[depot_stop].serves
    return stops[slot].task == depot_stop


@inlined
def _longer_depot_stop(solution: Solution, slot: int, loading: bool, time: float) -> Segment:
    """Returns the segment up to a stop that loads, or from one that unloads, `time` longer."""
    handling = Segment(time, 0.0, -FOREVER, FOREVER)
    if loading:
        return concatenate(prefix_to(solution, slot), 0.0, handling)
    if not solution.instance.has_windows:
        return handling
    timings, leg = solution.arena.timings, solution.arena.stops[slot + 1].leg_time
    return concatenate(timings[slot + 1].own, time + leg, timings[slot + 2].suffix)


@kernel
def _new_outermost_stop(
    solution: Solution, pricing: Pricing, route: Route, slot: int, choice: int, loading: bool
) -> tuple[Detour, Segment]:
    """Returns the way by a new depot stop on the first or last leg, and the segment of its trip.

    That segment takes the place of the shift's stop, so it allows for the leg that is replaced.
    """
    instance, stop = solution.instance, solution.arena.stops[slot]
    depot, onward = instance.tasks[choice].location, solution.arena.stops[slot + 1].location
    parking = added_parking(solution, route, stop.location, depot, slot + 1)
    way = with_parking(
        instance, route, detour_by(solution, route, stop.location, slot, depot), parking
    )
    if not instance.has_windows:
        return way, Segment(0.0, 0.0, 0.0, 0.0)
    way_in = drive(instance, route, stop.location, depot).time
    way_out = drive(instance, route, depot, onward).time
    prefix, nothing = prefix_to(solution, slot), Segment(0.0, 0.0, -FOREVER, FOREVER)
    service, arrival = (
        pricing.candidates[route.window_set].pickup.time,
        earliest_end(prefix) + way_in,
    )
    own = _depot_segment(instance, route, choice, stop.location, arrival, service + parking)
    if loading:
        return way, concatenate(concatenate(prefix, way_in, own), way_out - stop.leg_time, nothing)
    trip = concatenate(own, way_out, suffix_from(solution, slot + 1))
    return way, concatenate(nothing, way_in - stop.leg_time, trip)


@inlined
def _depot_segment(
    instance: Instance, route: Route, choice: int, origin: int, arrival: float, service: float
) -> Segment:
    time, parks = instance.dimensions[route.kind, TIME], origin != instance.tasks[choice].location
    windows = task_attribute(instance, choice, TIME, route.scope)
    return stop_segment(estimated_window(instance, time, windows, parks, arrival), service, arrival)


@inlined
def _extended(solution: Solution, trip: Segment, slot: int, loading: bool) -> Segment:
    """Returns the trip's segment with one more stop, so that it reaches the leg from `slot`."""
    if not solution.instance.has_windows:
        return trip
    stops, timings = solution.arena.stops, solution.arena.timings
    if loading:
        return concatenate(trip, stops[slot - 1].leg_time, timings[slot].own)
    return concatenate(timings[slot + 1].own, stops[slot + 1].leg_time, trip)


@inlined
def _new_depot_stop_price(
    solution: Solution,
    pricing: Pricing,
    route: Route,
    slot: int,
    choice: int,
    loading: bool,
    bound: float,
) -> float:
    """Prices the job with a new depot stop beside it, on the leg that leaves `slot`.

    It gives no credit for the load that the new stop takes off the trip's other part.
    """
    instance, stops = solution.instance, solution.arena.stops
    candidate = pricing.candidates[route.window_set]
    origin, onward = stops[slot].location, stops[slot + 1].location
    depot, here = instance.tasks[choice].location, candidate.main.location
    first, second = (depot, here) if loading else (here, depot)
    way_in, way_out = drive(instance, route, origin, first), drive(instance, route, second, onward)
    price = way_in.price + drive(instance, route, first, second).price + way_out.price
    price -= stops[slot].leg_price
    if not price < bound or is_shut(instance, choice, route):
        return math.inf

    before_depot = origin if loading else here
    parking = added_parking(solution, route, before_depot, depot, slot + 1)
    prefix, suffix = prefix_to(solution, slot), suffix_from(solution, slot + 1)
    if instance.has_windows:
        arrival, service = earliest_end(prefix) + way_in.time, candidate.pickup.time + parking
        depot_stop = _depot_segment(instance, route, choice, before_depot, arrival, service)
        if loading:
            prefix = concatenate(prefix, way_in.time, depot_stop)
        else:
            suffix = concatenate(depot_stop, way_out.time, suffix)
    way = way_in if loading else way_out
    other = with_parking(instance, route, Detour(0.0, way.time, way.distance), parking)
    origin, onward = (depot, onward) if loading else (origin, depot)
    price += other.price + carrying_price(solution, pricing, route, slot)
    price += collecting_price(solution, pricing, route, slot)
    return price + timing_price(
        solution, pricing, route, slot, origin, onward, prefix, suffix, other
    )
