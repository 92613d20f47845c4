"""Estimates a route's rests, which segments then count as part of the stop before each.

Of a vehicle's several rules, estimates know only the one with the shortest spell.
"""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import DimensionSpec, Instance, RestSpec
from ndd_server.search.kernels.data.route import Arena, Route, Segment
from ndd_server.search.kernels.routes.legs import passable
from ndd_server.search.kernels.routes.rest_counts import is_a_rest, rests_needed
from ndd_server.search.kernels.routes.segments import concatenate


@kernel
def add_rests(
    instance: Instance, arena: Mutable[Arena], route: Mutable[Route], spec: DimensionSpec
) -> tuple[float, float]:
    """Lengthens the stops' own segments and prefixes, and sets the route's `rest_room`.

    Returns the time rested, and how far the spells that no rest can cut are beyond the limit.
    """
    rest, timings = instance.rests[spec.estimated_rest], arena.timings
    first, last = route.first, route.first + route.size - 1
    clock = timings[last].prefix.earliest
    opens, closes = _next_pause(instance, spec, rest, clock)
    count = rested = overrun = 0.0
    for slot in range(first, last + 1):
        own, pause = timings[slot].own, 0.0
        if own.earliest > clock:
            count = 0.0 if is_a_rest(rest, own.earliest - clock) else count
            clock = own.earliest
        for is_leg in range(2):
            length = passable(arena.stops[slot].leg_time) if is_leg else own.duration
            amount = length if is_leg or rest.counts_work else 0.0
            runs_out = clock + rest.most - count if count + amount > rest.most else math.inf
            clock += length
            if opens <= runs_out and min(runs_out, closes) < clock:  # another break is the rest
                count, amount = 0.0, min(amount, clock - min(runs_out, closes))
                opens, closes = _next_pause(instance, spec, rest, opens)
            needed = rests_needed(rest, count + amount)
            if needed > 0.0 and not (is_leg and rest.in_transit):
                count, needed = amount, 1.0
                overrun += max(amount - rest.most, 0.0)
            else:
                count += amount - needed * rest.most
            pause, clock = pause + needed * rest.quantity, clock + needed * rest.quantity
        rested += pause
        if rested > 0.0:
            own = Segment(own.duration + pause, own.time_warp, own.earliest, own.latest)
            timings[slot].own = timings[slot].prefix = own
            if slot > first:
                leg = passable(arena.stops[slot - 1].leg_time)
                timings[slot].prefix = concatenate(timings[slot - 1].prefix, leg, own)
    route.rest_room = rest.most - count
    return rested, overrun


@inlined
def _next_pause(
    instance: Instance, spec: DimensionSpec, rest: RestSpec, after: float
) -> tuple[float, float]:
    """Returns between which times of the working clock the next long enough break begins."""
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if trigger.working_time > after and is_a_rest(rest, trigger.quantity):
            return trigger.working_time, trigger.working_latest
    return math.inf, math.inf


@inlined
def added_rest(rest: RestSpec, route: Route, driving: float, work: float) -> float:
    """Returns the time of the further rests that an insertion would bring."""
    over = driving + (work if rest.counts_work else 0.0) - route.rest_room
    return rests_needed(rest, rest.most + over) * rest.quantity


@inlined
def added_overrun(rest: RestSpec, leg_in: float, work: float, leg_out: float) -> float:
    """Returns how far a new stop and its two legs are each too long to do without a rest."""
    overrun = max(work - rest.most, 0.0) if rest.counts_work else 0.0
    if not rest.in_transit:
        overrun += max(leg_in - rest.most, 0.0) + max(leg_out - rest.most, 0.0)
    return overrun
