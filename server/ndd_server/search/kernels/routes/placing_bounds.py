"""Bounds what each placing of a break in a window could achieve, in constant time for each.

The route is relaxed: each set of windows becomes one, any wait is allowed, and breaks at set times
take none. So no run can beat its bound, and skipping by bounds never changes the answer.
"""

import math

from ndd_server.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.break_state import (
    AFTER_TASK,
    AS_FIXED,
    ENDS_FIRST,
    FIRST_POINT,
    ON_ARRIVAL,
    ON_LEG,
    POINTS_PER_STOP,
    STARTS_AFTER,
    BreakState,
    PlacingBound,
    Rank,
)
from ndd_server.search.kernels.data.instance import (
    TIME,
    DimensionSpec,
    Instance,
    Slice,
    TriggerSpec,
    location_attribute,
    task_attribute,
    tolerance,
)
from ndd_server.search.kernels.data.route import Route, Segment, Stop
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.depot_stops import stop_quantity
from ndd_server.search.kernels.routes.legs import leg_before, passable
from ndd_server.search.kernels.routes.overtime import overtime_cost
from ndd_server.search.kernels.routes.rest_counts import is_a_rest, rests_needed
from ndd_server.search.kernels.routes.segments import FOREVER, concatenate, earliest_end


@kernel
def relax_route(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
) -> None:
    """Fills in each stretch's own segment, which no placing changes."""
    state, spec = scratch.breaks, instance.dimensions[route.kind, TIME]
    stretches = state.stretches
    driven = worked = active = cost = 0.0
    earliest = -FOREVER
    for slot in range(first, last + 1):
        at = POINTS_PER_STOP * (slot - first)
        leg = passable(leg_before(instance, scratch, spec, stops, slot, TIME)) if at > 0 else 0.0
        at_task = stop_quantity(instance, route, stops, slot, TIME) * spec.task_coef
        at_location = 0.0
        if _parks(instance, stops, slot, first, last):
            site = location_attribute(instance, stops[slot].location, TIME, route.scope)
            at_location = instance.attributes[site].quantity * spec.location_coef
        _begin_stretch(state, at + ON_LEG, leg, driven, worked, earliest)
        driven, worked, earliest = driven + leg, worked + leg, earliest + leg
        _begin_stretch(state, at + ON_ARRIVAL, at_location + at_task, driven, worked, earliest)
        task = instance.attributes[task_attribute(instance, stops[slot].task, TIME, route.scope)]
        if task.windows.end > task.windows.first:
            earliest = max(
                earliest, _one_window(instance, task.windows, earliest, FOREVER).earliest
            )
        elif slot == first:
            earliest = 0.0
        earliest += at_location + at_task
        worked += max(at_location, 0.0) + max(at_task, 0.0)
        _begin_stretch(state, at + AFTER_TASK, 0.0, driven, worked, earliest)
        active += leg + at_location + at_task
        cost += leg * spec.transit_rate + abs(at_task) * spec.task_rate
        cost += abs(at_location) * spec.location_rate
    state.point_count = POINTS_PER_STOP * (last - first + 1)
    _begin_stretch(state, state.point_count, 0.0, driven, worked, earliest)
    state.active_time, state.active_cost = active, cost

    latest = FOREVER
    for slot in range(last, first - 1, -1):
        at = POINTS_PER_STOP * (slot - first)
        visit, leaving = stretches[at + ON_ARRIVAL], stretches[at + AFTER_TASK]
        if instance.has_location_attributes and first < slot < last:
            site = location_attribute(instance, stops[slot].location, TIME, route.scope)
            onward = stops[slot + 1].location
            if onward not in (stops[slot].location, instance.open_end):
                windows = instance.attributes[site].departure_windows
                leaving.own = _one_window(instance, windows, leaving.earliest, latest)
        latest -= visit.own.duration
        task = instance.attributes[task_attribute(instance, stops[slot].task, TIME, route.scope)]
        if task.windows.end > task.windows.first:
            window = _one_window(instance, task.windows, visit.earliest, latest)
            visit.own = Segment(visit.own.duration, 0.0, window.earliest, window.latest)
            latest = min(latest, window.latest)
        if slot == first:
            visit.own = _start_segment(instance, task.windows, visit.own.duration)
        elif _parks(instance, stops, slot, first, last):
            site = location_attribute(instance, stops[slot].location, TIME, route.scope)
            gate = _one_window(instance, instance.attributes[site].windows, visit.earliest, latest)
            visit.own = concatenate(gate, 0.0, visit.own)
        latest -= stretches[at + ON_LEG].own.duration


@inlined
def _parks(instance: Instance, stops: Table[Stop], slot: int, first: int, last: int) -> bool:
    is_between = instance.has_location_attributes and first < slot < last
    return is_between and stops[slot - 1].location != stops[slot].location


@inlined
def _begin_stretch(
    state: Mutable[BreakState],
    at: int,
    length: float,
    driven: float,
    worked: float,
    earliest: float,
) -> None:
    stretch = state.stretches[at]
    stretch.own = Segment(length, 0.0, -FOREVER, FOREVER)
    stretch.driven, stretch.worked, stretch.earliest = driven, worked, earliest


@inlined
def _one_window(instance: Instance, windows: Slice, earliest: float, latest: float) -> Segment:
    """Returns a window that holds all those which can be met between the two times."""
    if windows.first == windows.end:
        return Segment(0.0, 0.0, -FOREVER, FOREVER)
    opens, closes = instance.windows[windows.end - 1].start, -FOREVER
    for index in range(windows.first, windows.end):
        window = instance.windows[index]
        end = min(window.end + window.tardy_max, FOREVER)
        end += tolerance(end)
        if end >= earliest:
            opens = min(opens, window.start)
        if window.start <= max(opens, latest + tolerance(latest)):
            closes = max(closes, end)
    return Segment(0.0, 0.0, max(opens, -FOREVER), closes)


@inlined
def _start_segment(instance: Instance, windows: Slice, service: float) -> Segment:
    if windows.first == windows.end:
        return Segment(service, 0.0, 0.0, FOREVER)
    closes = -FOREVER
    for index in range(windows.first, windows.end):
        closes = max(closes, min(instance.windows[index].end, FOREVER))
    return Segment(service, 0.0, instance.windows[windows.first].start, closes)


@inlined
def is_surely_due(state: BreakState, trigger: TriggerSpec) -> bool:
    """Returns whether the route can neither start after the break's value nor end by its latest."""
    must_start = state.stretches[ON_ARRIVAL].own.latest < trigger.value - tolerance(trigger.value)
    end = state.stretches[state.point_count].earliest
    return must_start and end > trigger.latest + _margin(end)


@kernel
def bound_placings(
    instance: Instance,
    state: Mutable[BreakState],
    spec: DimensionSpec,
    index: int,
    level: int,
    still_due: float,
) -> None:
    """Bounds each placing of one trigger, given those of the others. It must be LEFT_OUT.

    Breaks of the length `still_due` are left out too, but sure to be taken.
    """
    trigger, stretches, count = instance.triggers[index], state.stretches, state.point_count
    paused = still_due + _chain(instance, state, spec, trigger.value)
    whole = concatenate(Segment(0.0, 0.0, -FOREVER, trigger.value), 0.0, stretches[0].suffix)
    late = max(earliest_end(whole) - trigger.latest - tolerance(trigger.latest), 0.0)
    whole = Segment(whole.duration, whole.time_warp + late, whole.earliest, whole.latest)
    idle = _least_idle(instance, state, spec, index, -1)
    _bound(instance, state, spec, state.bounds[level, ENDS_FIRST], whole, paused, idle)
    whole = concatenate(Segment(0.0, 0.0, trigger.value, FOREVER), 0.0, stretches[0].suffix)
    _bound(instance, state, spec, state.bounds[level, STARTS_AFTER], whole, paused, idle)

    paused += trigger.quantity
    for at in range(count):
        stretch, bound = stretches[at], state.bounds[level, FIRST_POINT + at]
        if at % POINTS_PER_STOP == ON_LEG:
            is_allowed = trigger.in_transit and stretch.own.duration != 0.0
        else:
            is_allowed = trigger.standing and AFTER_TASK <= at < count - POINTS_PER_STOP
        if not is_allowed:
            bound.time_warp = math.inf
            continue
        whole = concatenate(stretch.prefix, 0.0, _break_segment(state, trigger, at))
        whole = concatenate(whole, 0.0, stretch.suffix)
        bound.time_warp = whole.time_warp
        if whole.time_warp <= _margin(whole.earliest + whole.duration):
            idle = _least_idle(instance, state, spec, index, at)
            _bound(instance, state, spec, bound, whole, paused, idle)


@inlined
def _chain(
    instance: Instance, state: Mutable[BreakState], spec: DimensionSpec, starts_before: float
) -> float:
    """Fills in the prefixes and suffixes, with the breaks that are placed. Returns their length."""
    stretches, paused = state.stretches, 0.0
    for index in range(spec.triggers.first, spec.triggers.end):
        if state.placings[index] >= FIRST_POINT:
            paused += instance.triggers[index].quantity
    has_others = spec.triggers.end > spec.triggers.first + 1
    suffix = stretches[state.point_count].own
    for at in range(state.point_count - 1, -1, -1):
        suffix = stretches[at].suffix = concatenate(stretches[at].own, 0.0, suffix)
        for back in range(spec.triggers.end - spec.triggers.first if has_others else 0):
            index = spec.triggers.end - 1 - back
            if state.placings[index] == FIRST_POINT + at:
                own = _break_segment(state, instance.triggers[index], at)
                suffix = concatenate(own, 0.0, suffix)
    prefix = Segment(0.0, 0.0, -FOREVER, starts_before)
    for at in range(state.point_count):
        for index in range(spec.triggers.first, spec.triggers.end if has_others else 0):
            if state.placings[index] == FIRST_POINT + at:
                own = _break_segment(state, instance.triggers[index], at)
                prefix = concatenate(prefix, 0.0, own)
        stretches[at].prefix = prefix
        prefix = concatenate(prefix, 0.0, stretches[at].own)
    return paused


@inlined
def _break_segment(state: BreakState, trigger: TriggerSpec, at: int) -> Segment:
    """A break on a leg is taken to be at its start, and so may be early by the leg's length."""
    leg = state.stretches[at].own.duration if at % POINTS_PER_STOP == ON_LEG else 0.0
    latest = min(trigger.latest, FOREVER)
    return Segment(trigger.quantity, 0.0, trigger.value - leg, latest + tolerance(latest))


@inlined
def _least_idle(
    instance: Instance, state: BreakState, spec: DimensionSpec, index: int, at: int
) -> float:
    """Returns the time that rests or waits must take, with the break at a point or at -1."""
    least, end = 0.0, state.stretches[state.point_count]
    for number in range(spec.rests.first, spec.rests.end):
        rest, others = instance.rests[number], 0
        for other in range(spec.triggers.first, spec.triggers.end):
            others += int(other != index and is_a_rest(rest, instance.triggers[other].quantity))
        total = end.worked if rest.counts_work else end.driven
        needed = rests_needed(rest, total)
        if at >= 0 and is_a_rest(rest, instance.triggers[index].quantity):
            point = state.stretches[at]
            before = point.worked if rest.counts_work else point.driven
            after = total - before - (point.own.duration if at % POINTS_PER_STOP == ON_LEG else 0.0)
            needed = max(needed - 1.0, rests_needed(rest, before) + rests_needed(rest, after))
        least = max(least, (needed - others) * rest.quantity)
    return least


@inlined
def _bound(
    instance: Instance,
    state: BreakState,
    spec: DimensionSpec,
    bound: Mutable[PlacingBound],
    whole: Segment,
    paused: float,
    least_idle: float,
) -> None:
    idle = max(whole.duration - state.active_time - paused, least_idle)
    span = state.active_time + paused + idle
    may_be_breaks = spec.rests.end > spec.rests.first
    for index in range(spec.triggers.first, spec.triggers.end):
        may_be_breaks |= state.placings[index] == AS_FIXED
    idle_rate = min(spec.slack_rate, spec.transit_rate) if may_be_breaks else spec.slack_rate
    cost = state.active_cost + paused * spec.transit_rate + idle * idle_rate
    start = whole.earliest - (span - whole.duration)
    start = max(start, state.stretches[ON_ARRIVAL].own.earliest)
    bound.rank = Rank(0.0, cost + overtime_cost(spec, span), span, start, 0.0)
    is_in_time = whole.time_warp <= _margin(whole.earliest + whole.duration)
    bound.time_warp = 0.0 if is_in_time else whole.time_warp


@inlined
def _margin(time: float) -> float:
    """Returns more than a run can gain by the tolerances at which windows open."""
    return 4.0 * tolerance(time)
