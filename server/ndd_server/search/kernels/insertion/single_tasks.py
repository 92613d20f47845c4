"""Prices the places for a job of one task in one route, by estimate."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import DISTANCE, FIRST_LOAD, NONE, TIME
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.route import Route
from ndd_server.search.kernels.data.scratch import Pricing, Shortlist
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.insertion.detours import (
    Detour,
    driving_price,
    opening_price,
    overload_price,
    prefix_to,
    suffix_from,
    timing_price,
    via,
)
from ndd_server.search.kernels.insertion.shortlist import keep_place, price_to_beat


@inlined
def price_single_task(
    solution: Solution,
    pricing: Pricing,
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    route: Route,
) -> None:
    instance, candidate = solution.instance, pricing.candidates[route.window_set]
    floor = (
        opening_price(pricing, route) + candidate.cost + _least_load_price(solution, pricing, route)
    )
    bound = price_to_beat(shortlist, route.day)
    if not floor < bound:
        return
    overlooked = NONE
    if instance.shortest_detour_wins:
        slot, driving = _shortest_detour(solution, route, candidate.main.location)
        if not floor + driving < bound:
            return
        price = floor + driving + _timing_price(solution, pricing, route, slot)
        if price >= bound or keep_place(shortlist, rng, price, route, NONE, slot - route.first):
            return
        overlooked = slot
    _price_every_detour(solution, pricing, shortlist, rng, route, floor, overlooked)


@inlined
def _shortest_detour(solution: Solution, route: Route, location: int) -> tuple[int, float]:
    """Returns the slot that the shortest detour follows, and the price of its driving.

    Time and distance must share their matrix.
    """
    instance, stops = solution.instance, solution.arena.stops
    time = instance.dimensions[route.kind, TIME]
    rate = time.matrix_rate + instance.dimensions[route.kind, DISTANCE].matrix_rate
    best, least = NONE, math.inf
    for slot in range(route.first, route.first + route.size - 1):
        stop, onward = stops[slot], stops[slot + 1].location
        driving = rate * via(instance, time, stop.location, location, onward) - stop.leg_price
        best = slot if driving < least else best
        least = min(least, driving)
    return best, least


@kernel
def _price_every_detour(
    solution: Solution,
    pricing: Pricing,
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    route: Route,
    floor: float,
    overlooked: int,
) -> None:
    """Offers each place to the shortlist. None costs less than the `floor` plus its driving."""
    instance = solution.instance
    candidate, bound = pricing.candidates[route.window_set], price_to_beat(shortlist, route.day)
    base, here = opening_price(pricing, route) + candidate.cost, candidate.main.location
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    for slot in range(route.first, route.first + route.size - 1):
        driving = driving_price(solution, time, distance, slot, here)
        if floor + driving < bound and slot != overlooked:  # NaN, for no way, fails too
            price = floor
            if instance.mixed_loads:
                price = base + _load_price(solution, pricing, route, slot)
            price += driving + _timing_price(solution, pricing, route, slot)
            if price < bound:
                keep_place(shortlist, rng, price, route, NONE, slot - route.first)
                bound = price_to_beat(shortlist, route.day)


@inlined
def _least_load_price(solution: Solution, pricing: Pricing, route: Route) -> float:
    """Returns the least price of overload at any place. Without mixed loads, all have it."""
    instance, loads = solution.instance, solution.arena.loads
    price = 0.0
    for column in range(instance.dimension_count - FIRST_LOAD):
        change = pricing.load_changes[route.window_set, column]
        start, end = loads[route.first, column], loads[route.first + route.size - 1, column]
        most = max(start.aboard + change.before, end.aboard + change.after)
        dimension = FIRST_LOAD + column
        price += overload_price(instance, pricing, route, dimension, start.suffix_max, most)
    return price


@inlined
def _load_price(solution: Solution, pricing: Pricing, route: Route, slot: int) -> float:
    instance, loads = solution.instance, solution.arena.loads
    price = 0.0
    for column in range(instance.dimension_count - FIRST_LOAD):
        change, load = pricing.load_changes[route.window_set, column], loads[slot, column]
        most = max(load.prefix_max + change.before, load.suffix_max + change.after)
        old = loads[route.first, column].suffix_max
        price += overload_price(instance, pricing, route, FIRST_LOAD + column, old, most)
    return price


@inlined
def _timing_price(solution: Solution, pricing: Pricing, route: Route, slot: int) -> float:
    stops = solution.arena.stops
    origin, onward = stops[slot].location, stops[slot + 1].location
    prefix, suffix = prefix_to(solution, slot), suffix_from(solution, slot + 1)
    alone = Detour(0.0, 0.0, 0.0)
    return timing_price(solution, pricing, route, slot, origin, onward, prefix, suffix, alone)
