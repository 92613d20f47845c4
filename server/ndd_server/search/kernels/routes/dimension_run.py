"""Runs one dimension along a route, from a given start value."""

import math

from ndd_server.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    TIME,
    DimensionSpec,
    Instance,
    location_attribute,
    task_attribute,
    tolerance,
    transit,
)
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_breakpoint, note_triggers
from ndd_server.search.kernels.routes.breaks import arm_triggers, break_on_leg, break_standing
from ndd_server.search.kernels.routes.depot_stops import stop_quantity
from ndd_server.search.kernels.routes.journal import journal_leg, journal_stop, journal_task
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
    result, spec = scratch.current, instance.dimensions[route.kind, dimension]
    is_load = dimension >= FIRST_LOAD
    most = spec.capacity + tolerance(spec.capacity)
    result.cost = result.lateness = result.excess = result.waited = overload = span_start = 0.0
    result.start, result.total, result.forward_slack = value, value if is_load else 0.0, math.inf
    result.faults, result.blocked, result.too_late = 0, False, False
    result.breaks, result.working, result.avoidable_cost = 0, False, 0.0
    result.first_kept_break = result.delay_to_breakpoint = math.inf
    arm_triggers(instance, scratch, spec, value)
    note_triggers(instance, scratch, spec, value)
    for slot in range(first, last + 1):
        stop = stops[slot]
        if instance.keeps_journal:
            journal_stop(scratch, slot, dimension)
        if slot > first:
            value = _drive_to(
                instance, scratch, spec, stops[slot - 1], stop, dimension, value, slot == last
            )

        at_location, leaves = 0.0, False
        site = task = instance.attributes[
            task_attribute(instance, stop.task, dimension, route.scope)
        ]
        if instance.has_location_attributes and first < slot < last:
            index = location_attribute(instance, stop.location, dimension, route.scope)
            site, onward = instance.attributes[index], stops[slot + 1].location
            leaves = onward != stop.location and onward != instance.open_end
            if stops[slot - 1].location != stop.location:
                at_location = site.quantity * spec.location_coef
                if site.windows.end > site.windows.first:
                    value = meet_windows(instance, scratch, spec, site.windows, value, False)
        if task.windows.end > task.windows.first and (slot > first or dimension != TIME):
            value = meet_windows(instance, scratch, spec, task.windows, value, slot == last)
        if slot == first:
            span_start = value

        at_task = stop_quantity(instance, route, stops, slot, dimension) * spec.task_coef
        if is_load:
            at_location = max(at_location, -value)
        began, value, result.working = value, value + at_location + at_task, slot > first
        note_triggers(instance, scratch, spec, value)
        cost = abs(at_task) * spec.task_rate + abs(at_location) * spec.location_rate
        result.cost += cost
        result.total += max(at_location, 0.0) + max(at_task, 0.0)
        if is_load:
            value = max(value, 0.0)
            over = value - spec.capacity if value > most else 0.0
            result.excess += max(over - overload, 0.0)  # each trip's excess counts once
            overload = over
        if instance.keeps_journal:
            journal_task(scratch, began, value, cost)

        if value >= result.next_break and slot < last:
            value = break_standing(instance, scratch, spec, value)
        if leaves and site.departure_windows.end > site.departure_windows.first:
            value = meet_windows(instance, scratch, spec, site.departure_windows, value, False)
    result.end = value
    if not is_load and value - span_start > most:
        note_breakpoint(scratch, value - span_start - spec.capacity if result.waited > 0.0 else 0.0)
        result.faults += 1
        result.excess += value - span_start - spec.capacity


@inlined
def _drive_to(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    previous: Stop,
    stop: Stop,
    dimension: int,
    value: float,
    last: bool,
) -> float:
    result = scratch.current
    if instance.keeps_journal:
        leg = scratch.journal.transits[scratch.journal.slot, dimension]
    elif dimension == TIME:
        leg = previous.leg_time
    elif dimension == DISTANCE:
        leg = previous.leg_distance
    else:
        leg = transit(instance, spec, previous.location, stop.location)
    if leg == math.inf:
        leg, result.blocked = 0.0, True
    if instance.keeps_journal:
        journal_leg(scratch, value, value + leg, leg * spec.transit_rate)
    value += leg
    result.cost += leg * spec.transit_rate
    result.total += leg
    note_triggers(instance, scratch, spec, value)
    if value >= result.next_break:
        if leg != 0.0:
            value = break_on_leg(instance, scratch, spec, value)
        if not last:
            value = break_standing(instance, scratch, spec, value)
    return value
