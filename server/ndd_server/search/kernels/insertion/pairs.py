"""Estimates the prices of a route's places for a pickup and its dropoff.

These are the pairs that no depot stop can serve. Where many share their pickup's location, one pass
is enough: a pickup joins the end of a run of pickups, and its dropoff is tried only up to the next
run. A pickup right before its dropoff starts a new trip.
"""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import TIME, Instance
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.route import Route, Segment
from ndd_server.search.kernels.data.scratch import Candidate, Pricing, Shortlist
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.insertion.detours import (
    Detour,
    added_parking,
    carrying_price,
    detour_by,
    drive,
    leg_from,
    opening_price,
    prefix_to,
    suffix_from,
    timing_price,
    with_parking,
)
from ndd_server.search.kernels.insertion.shortlist import keep_place, price_to_beat
from ndd_server.search.kernels.routes.segments import (
    concatenate,
    earliest_end,
    estimated_window,
    lateness_cost,
    stop_segment,
)


@kernel
def price_pair(
    solution: Solution,
    pricing: Pricing,
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    route: Route,
) -> None:
    instance, stops = solution.instance, solution.arena.stops
    candidate = pricing.candidates[route.window_set]
    depot, base = candidate.pickup.location, opening_price(pricing, route) + candidate.cost
    prune = _is_depot_pickup(instance, candidate) and not pricing.exhaustive
    loading = False
    for slot in range(route.first, route.first + route.size - 1):
        onward = stops[slot + 1]
        was_loading = loading
        loading = prune and onward.location == depot and instance.tasks[onward.task].is_pickup
        if was_loading and loading:
            continue
        least = base + detour_by(solution, route, stops[slot].location, slot, depot).price
        # With no way on from the pickup, the dropoff may still offer one.
        if pricing.exhaustive or not price_to_beat(shortlist, route.day) <= least < math.inf:
            adjacent = loading or pricing.hasty
            _price_dropoffs(solution, pricing, shortlist, rng, route, slot, adjacent)


@kernel
def _price_dropoffs(
    solution: Solution,
    pricing: Pricing,
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    route: Route,
    slot: int,
    only_adjacent: bool,
) -> None:
    """Offers every place that has the pickup right after this slot to the shortlist."""
    instance, arena = solution.instance, solution.arena
    candidate, bound = pricing.candidates[route.window_set], price_to_beat(shortlist, route.day)
    time = instance.dimensions[route.kind, TIME]
    origin, depot = arena.stops[slot].location, candidate.pickup.location
    here, after = candidate.main.location, slot - route.first
    base = opening_price(pricing, route) + candidate.cost
    load_price = carrying_price(solution, pricing, route, slot)
    if base + load_price >= bound and not pricing.exhaustive:
        return

    parking = added_parking(solution, route, origin, depot, slot + 1)
    approach, prefix = drive(instance, route, origin, depot), prefix_to(solution, slot)
    if instance.has_windows:
        arrival = earliest_end(prefix) + approach.time
        window = estimated_window(
            instance, time, candidate.pickup_windows, origin != depot, arrival
        )
        pickup = stop_segment(window, candidate.pickup.time + parking, arrival)
        prefix = concatenate(prefix, approach.time, pickup)
        base += lateness_cost(time, window, arrival)
    approach = with_parking(instance, route, approach, parking)
    price = base + load_price + approach.price + detour_by(solution, route, depot, slot, here).price
    if price < bound:
        price += _dropoff_price(solution, pricing, route, depot, slot, prefix, approach)
        if price < bound:
            keep_place(shortlist, rng, price, route, after, after)
            bound = price_to_beat(shortlist, route.day)
    if only_adjacent:
        return

    detour = with_parking(instance, route, detour_by(solution, route, origin, slot, depot), parking)
    leg = time.scale * leg_from(instance, time, depot, arena.stops[slot + 1].location)
    for later in range(slot + 1, route.first + route.size - 1):
        stop = arena.stops[later]
        load_price = max(load_price, carrying_price(solution, pricing, route, later))
        price = base + load_price + detour.price
        if not pricing.exhaustive and (
            price >= bound or (stop.location == depot and _is_depot_pickup(instance, candidate))
        ):
            return
        if instance.has_windows:
            prefix = concatenate(prefix, leg, arena.timings[later].own)
            leg = stop.leg_time
        price += detour_by(solution, route, stop.location, later, here).price
        if price < bound:
            price += _dropoff_price(solution, pricing, route, stop.location, later, prefix, detour)
            if price < bound:
                keep_place(shortlist, rng, price, route, after, later - route.first)
                bound = price_to_beat(shortlist, route.day)


@inlined
def _is_depot_pickup(instance: Instance, candidate: Candidate) -> bool:
    """Returns whether the pickup can as well be made at a later stop at its location."""
    job = instance.jobs[candidate.job]
    return job.customer_task == job.last_task and not instance.tasks[job.first_task].first_in_trip


@kernel
def _dropoff_price(
    solution: Solution,
    pricing: Pricing,
    route: Route,
    origin: int,
    slot: int,
    prefix: Segment,
    pickup: Detour,
) -> float:
    onward, suffix = solution.arena.stops[slot + 1].location, suffix_from(solution, slot + 1)
    return timing_price(solution, pricing, route, slot, origin, onward, prefix, suffix, pickup)
