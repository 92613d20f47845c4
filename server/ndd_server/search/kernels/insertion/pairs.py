"""Prices the places for a pickup and its dropoff in one route, by estimate.

Loading at a depot costs one pass: a pickup joins the end of a run of pickups, and its dropoff is
tried only up to the next call at that depot. A pickup right before its dropoff starts a new trip.
"""

import math
from typing import NamedTuple

from ndd_server.search.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import DISTANCE, FIRST_LOAD, TIME, Instance
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.route import Route, Segment
from ndd_server.search.kernels.data.scratch import Candidate, Pricing, Shortlist
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.insertion.detours import (
    added_parking,
    append_stop,
    leg_from,
    leg_to,
    overload_price,
    schedule_price,
    via,
)
from ndd_server.search.kernels.insertion.shortlist import keep_place, price_to_beat
from ndd_server.search.kernels.routes.segments import concatenate


class Detour(NamedTuple):
    price: float
    time: float
    distance: float


@kernel
def price_pair(
    solution: Solution,
    pricing: Pricing,
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    route: Route,
) -> None:
    instance, stops = solution.instance, solution.arena.stops
    candidate = pricing.candidates[route.day_type]
    depot, base = candidate.pickup.location, route.opening_cost + candidate.cost
    prune = _is_depot_pickup(instance, candidate) and not pricing.exhaustive
    loading = False
    for slot in range(route.first, route.first + route.size - 1):
        onward = stops[slot + 1]
        was_loading = loading
        loading = prune and onward.location == depot and instance.tasks[onward.task].is_pickup
        if was_loading and loading:
            continue
        least = base + _detour(solution, route, stops[slot].location, slot, depot).price
        # With no way on from the pickup, the dropoff may still offer one.
        if pricing.exhaustive or not price_to_beat(shortlist, route.day) <= least < math.inf:
            _price_dropoffs(solution, pricing, shortlist, rng, route, slot, loading)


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
    """Every place that has the pickup right after this slot."""
    instance, arena = solution.instance, solution.arena
    candidate, bound = pricing.candidates[route.day_type], price_to_beat(shortlist, route.day)
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    origin, depot = arena.stops[slot].location, candidate.pickup.location
    here, after = candidate.main.location, slot - route.first
    base = route.opening_cost + candidate.cost
    load_price = _load_price(solution, pricing, route, slot)
    if base + load_price >= bound and not pricing.exhaustive:
        return

    longer = leg_to(instance, time, origin, depot)
    further = leg_to(instance, distance, origin, depot)
    parking = added_parking(solution, route, origin, depot, slot + 1)
    approach = Detour(
        time.matrix_rate * longer + distance.matrix_rate * further,
        time.scale * longer + parking,
        distance.scale * further,
    )
    prefix = Segment(0.0, 0.0, 0.0, 0.0)
    if instance.has_windows:
        prefix, service = arena.timings[slot].prefix, candidate.pickup.time + parking
        windows = candidate.pickup_windows
        prefix = append_stop(instance, route, prefix, time.scale * longer, windows, service)
    price = base + load_price + approach.price + _detour(solution, route, depot, slot, here).price
    if price < bound:
        price += _timing_price(solution, pricing, route, depot, slot, prefix, approach)
        if price < bound:
            keep_place(shortlist, rng, price, route, after, after)
            bound = price_to_beat(shortlist, route.day)
    if only_adjacent:
        return

    detour = _detour(solution, route, origin, slot, depot)
    detour = Detour(detour.price, detour.time + parking, detour.distance)
    leg = time.scale * leg_from(instance, time, depot, arena.stops[slot + 1].location)
    for later in range(slot + 1, route.first + route.size - 1):
        stop = arena.stops[later]
        load_price = max(load_price, _load_price(solution, pricing, route, later))
        price = base + load_price + detour.price
        if not pricing.exhaustive and (
            price >= bound or (stop.location == depot and _is_depot_pickup(instance, candidate))
        ):
            return
        if instance.has_windows:
            prefix = concatenate(prefix, leg, arena.timings[later].own)
            leg = stop.leg_time
        price += _detour(solution, route, stop.location, later, here).price
        if price < bound:
            price += _timing_price(solution, pricing, route, stop.location, later, prefix, detour)
            if price < bound:
                keep_place(shortlist, rng, price, route, after, later - route.first)
                bound = price_to_beat(shortlist, route.day)


@inlined
def _is_depot_pickup(instance: Instance, candidate: Candidate) -> bool:
    """Whether the pickup can as well be made at a later call at its location."""
    job = instance.jobs[candidate.job]
    return job.customer_task == job.last_task and not instance.tasks[job.first_task].first_in_trip


@inlined
def _detour(solution: Solution, route: Route, origin: int, slot: int, location: int) -> Detour:
    """Driving from `origin` by way of `location`, in place of the leg that leaves `slot`."""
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
def _load_price(solution: Solution, pricing: Pricing, route: Route, slot: int) -> float:
    """For having the job's goods aboard on leaving this slot."""
    instance = solution.instance
    price = 0.0
    for column in range(instance.dimension_count - FIRST_LOAD):
        aboard = solution.arena.loads[slot, column].aboard
        more = aboard + pricing.load_changes[route.day_type, column].between
        price += overload_price(instance, pricing, route, FIRST_LOAD + column, aboard, more)
    return price


@kernel
def _timing_price(
    solution: Solution,
    pricing: Pricing,
    route: Route,
    origin: int,
    slot: int,
    prefix: Segment,
    pickup: Detour,
) -> float:
    """Beyond driving and load, with the dropoff between `origin` and the stop after `slot`."""
    instance, arena = solution.instance, solution.arena
    candidate = pricing.candidates[route.day_type]
    here = candidate.main.location
    detour = _detour(solution, route, origin, slot, here)
    parking = added_parking(solution, route, origin, here, slot + 1)
    duration = time_warp = 0.0
    if instance.has_windows:
        time = instance.dimensions[route.kind, TIME]
        leg_in = time.scale * leg_to(instance, time, origin, here)
        leg_out = time.scale * leg_from(instance, time, here, arena.stops[slot + 1].location)
        service = candidate.main.time + parking
        whole = append_stop(instance, route, prefix, leg_in, candidate.main_windows, service)
        whole = concatenate(whole, leg_out, arena.timings[slot + 1].suffix)
        duration, time_warp = whole.duration, whole.time_warp
    longer, further = pickup.time + detour.time + parking, pickup.distance + detour.distance
    return schedule_price(solution, pricing, route, longer, further, duration, time_warp)
