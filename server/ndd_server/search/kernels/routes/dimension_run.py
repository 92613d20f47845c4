"""Runs one dimension along a route, from a given start value."""

import math

from ndd_server.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.break_state import AFTER_TASK, ON_ARRIVAL, ON_LEG, point_of
from ndd_server.search.kernels.data.instance import (
    FIRST_LOAD,
    TIME,
    AttributeSpec,
    DimensionSpec,
    Instance,
    location_attribute,
    task_attribute,
    tolerance,
)
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_breakpoint, note_triggers
from ndd_server.search.kernels.routes.breaks import arm_triggers, break_on_leg, break_standing
from ndd_server.search.kernels.routes.broken_legs import drive_with_breaks
from ndd_server.search.kernels.routes.depot_stops import stop_quantity
from ndd_server.search.kernels.routes.journal import (
    journal_leg,
    journal_overtime,
    journal_stop,
    journal_task,
)
from ndd_server.search.kernels.routes.legs import leg_before, passable
from ndd_server.search.kernels.routes.overtime import overtime_cost
from ndd_server.search.kernels.routes.placed_breaks import break_at_point, check_untaken
from ndd_server.search.kernels.routes.rest_counts import add_to_counts, least_rest, start_counts
from ndd_server.search.kernels.routes.rests import rest_before_leg, rest_before_task
from ndd_server.search.kernels.routes.windows import meet_windows


@kernel
def run_dimension(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    dimension: int,
    value: float,
) -> None:
    # The run is compiled twice, so that vehicles without moving breaks pay nothing for them.
    if instance.dimensions[route.kind, dimension].has_moving_breaks:
        _run(instance, scratch, route, stops, first, last, TIME, value, True)
    else:
        _run(instance, scratch, route, stops, first, last, dimension, value, False)


@inlined
def _run(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    dimension: int,
    value: float,
    moving: bool,
) -> None:
    result, spec = scratch.current, instance.dimensions[route.kind, dimension]
    is_load = dimension >= FIRST_LOAD
    most = spec.capacity + tolerance(spec.capacity)
    overload = span_start = 0.0
    _begin(instance, scratch, spec, value, is_load)
    for slot in range(first, last + 1):
        stop = stops[slot]
        if instance.keeps_journal:
            journal_stop(scratch, slot, dimension)
        if slot > first:
            leg = leg_before(instance, scratch, spec, stops, slot, dimension)
            value = _drive(instance, scratch, spec, leg, slot - first, value, moving)
            if value >= result.next_break and slot < last:
                value = break_standing(instance, scratch, spec, value)

        at_location, parks, leaves = 0.0, False, False
        site = task = instance.attributes[
            task_attribute(instance, stop.task, dimension, route.scope)
        ]
        if instance.has_location_attributes and first < slot < last:
            index = location_attribute(instance, stop.location, dimension, route.scope)
            site, onward = instance.attributes[index], stops[slot + 1].location
            parks = stops[slot - 1].location != stop.location
            leaves = onward != stop.location and onward != instance.open_end
            at_location = site.quantity * spec.location_coef if parks else 0.0
        at_task = stop_quantity(instance, route, stops, slot, dimension) * spec.task_coef
        if moving and first < slot < last:
            point, work = point_of(slot - first, ON_ARRIVAL), _work(at_location, at_task)
            value = break_at_point(instance, scratch, spec, point, value)
            value = rest_before_task(instance, scratch, spec, value, work, site, parks, task)
        if parks and site.windows.end > site.windows.first:
            value = meet_windows(instance, scratch, spec, site.windows, value, False)
        if task.windows.end > task.windows.first and (slot > first or dimension != TIME):
            value = meet_windows(instance, scratch, spec, task.windows, value, slot == last)
        if slot == first:
            span_start = value

        if is_load:
            at_location = max(at_location, -value)
        began, value, result.working = value, value + at_location + at_task, slot > first
        note_triggers(instance, scratch, spec, value)
        cost = abs(at_task) * spec.task_rate + abs(at_location) * spec.location_rate
        result.cost += cost
        result.total += _work(at_location, at_task)
        if is_load:
            value = max(value, 0.0)
            over = value - spec.capacity if value > most else 0.0
            result.excess += max(over - overload, 0.0)  # each trip's excess counts once
            overload = over
        if instance.keeps_journal:
            journal_task(scratch, began, value, cost)
        if moving:
            add_to_counts(instance, scratch, spec, _work(at_location, at_task), False)
            result.first_task_start = began if slot == first + 1 else result.first_task_start

        if value >= result.next_break and slot < last:
            value = break_standing(instance, scratch, spec, value)
        if moving and slot < last:
            value = break_at_point(
                instance, scratch, spec, point_of(slot - first, AFTER_TASK), value
            )
            value = _rest_to_leave(instance, scratch, route, stops, slot, last, value, site, leaves)
        if leaves and site.departure_windows.end > site.departure_windows.first:
            value = meet_windows(instance, scratch, spec, site.departure_windows, value, False)
    result.end = value
    if spec.has_day_rules:
        _end_the_day(instance, scratch, spec)
    if not is_load and value - span_start > most:
        note_breakpoint(scratch, value - span_start - spec.capacity if result.waited > 0.0 else 0.0)
        result.faults += 1
        result.excess += value - span_start - spec.capacity


@inlined
def _begin(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    value: float,
    is_load: bool,
) -> None:
    result = scratch.current
    result.cost = result.lateness = result.excess = result.waited = 0.0
    result.rested = result.avoidable_rest = result.overtime_cost = 0.0
    result.start, result.total, result.forward_slack = value, value if is_load else 0.0, math.inf
    result.faults, result.blocked, result.too_late = 0, False, False
    result.breaks, result.working, result.avoidable_cost = 0, False, 0.0
    result.first_kept_break = result.delay_to_breakpoint = math.inf
    result.has_window_ahead = False
    start_counts(scratch, spec)
    arm_triggers(instance, scratch, spec, value)
    note_triggers(instance, scratch, spec, value)


@inlined
def _work(at_location: float, at_task: float) -> float:
    return max(at_location, 0.0) + max(at_task, 0.0)


@inlined
def _drive(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    leg: float,
    position: int,
    value: float,
    moving: bool,
) -> float:
    """Returns the arrival at the stop in this position, after the breaks on the way."""
    result, arrival = scratch.current, value + passable(leg)
    if leg == math.inf:
        leg, result.blocked = 0.0, True
    if instance.keeps_journal:
        journal_leg(scratch, value, arrival, leg * spec.transit_rate)
    result.cost += leg * spec.transit_rate
    result.total += leg
    note_triggers(instance, scratch, spec, arrival)
    if moving and leg != 0.0:
        return drive_with_breaks(instance, scratch, spec, point_of(position, ON_LEG), value, leg)
    if arrival >= result.next_break and leg != 0.0:
        return break_on_leg(instance, scratch, spec, value, arrival)
    return arrival


@inlined
def _rest_to_leave(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    slot: int,
    last: int,
    value: float,
    site: AttributeSpec,
    leaves: bool,
) -> float:
    spec, closing_work = instance.dimensions[route.kind, TIME], 0.0
    if spec.rests.first == spec.rests.end:
        return value
    leg = passable(leg_before(instance, scratch, spec, stops, slot + 1, TIME))
    if slot + 1 == last:
        closing_work = max(stop_quantity(instance, route, stops, last, TIME) * spec.task_coef, 0.0)
    return rest_before_leg(instance, scratch, spec, value, leg, closing_work, site, leaves)


@kernel
def _end_the_day(instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec) -> None:
    """Charges the overtime, and works out how much of it and of the rests is avoidable."""
    result = scratch.current
    check_untaken(instance, scratch, spec)
    least, span = least_rest(instance, scratch, spec), result.end - result.start
    may_wait = result.waited > 0.0 or result.has_window_ahead
    rate = min(spec.slack_rate, spec.transit_rate) if may_wait else spec.transit_rate
    if scratch.breaks.is_hasty:  # No other leaving time is tried just to save a rest.
        least, rate = result.rested, spec.transit_rate
    result.avoidable_rest = result.rested - least
    result.overtime_cost = overtime_cost(spec, span)
    result.cost += result.overtime_cost
    unavoidable = least * rate + overtime_cost(spec, span - result.waited - result.avoidable_rest)
    result.avoidable_cost += result.overtime_cost - unavoidable
    if result.waited > 0.0 and result.overtime_cost > 0.0:
        note_breakpoint(scratch, span - spec.overtime_after)
    if instance.keeps_journal:
        journal_overtime(scratch, result.overtime_cost)
