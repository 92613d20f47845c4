"""Runs a route by every rule of the model. Property tests hold it equal to the evaluator."""

import math

from ndd_server.search.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    TIME,
    DimensionSpec,
    Instance,
    location_attribute,
    preloaded,
    task_attribute,
    tolerance,
    transit,
)
from ndd_server.search.kernels.data.route import Route, Score, Stop
from ndd_server.search.kernels.data.scratch import Run, Runs
from ndd_server.search.kernels.data.secondary_objective import counted_workload, measured_workload
from ndd_server.search.kernels.routes.breaks import arm_triggers, break_on_leg, break_standing
from ndd_server.search.kernels.routes.calls import stop_quantity
from ndd_server.search.kernels.routes.trips import broken_trip_rules
from ndd_server.search.kernels.routes.windows import meet_windows


@kernel
def full_score(
    instance: Instance, runs: Mutable[Runs], route: Route, stops: Table[Stop], first: int, size: int
) -> Score:
    """The score that the route would have with the `size` stops at `first`."""
    run, last = runs.current, first + size - 1
    cost = instance.vehicles[route.vehicle].fixed_cost
    workload = counted_workload(instance, stops, first, last)
    overload = route_violation = 0.0
    broken = broken_trip_rules(instance, stops, first, last) if instance.has_trips else 0
    for dimension in range(instance.dimension_count):
        if dimension == TIME and instance.has_time:
            _run_time(instance, runs, route, stops, first, last)
        elif dimension == DISTANCE and instance.has_distance:
            _run(instance, runs, route, stops, first, last, dimension, 0.0)
        elif dimension >= FIRST_LOAD:
            aboard = initial_load(instance, route, stops, first, last, dimension)
            _run(instance, runs, route, stops, first, last, dimension, aboard)
        else:
            continue
        cost += run.cost
        workload += measured_workload(instance, dimension, run.total)
        broken += int(run.blocked)
        excess = (run.lateness + run.excess) * instance.excess_scales[dimension]
        if dimension >= FIRST_LOAD:
            overload += excess
        else:
            route_violation += excess
    return Score(cost, workload, overload, route_violation, float(broken))


@kernel
def initial_load(
    instance: Instance, route: Route, stops: Table[Stop], first: int, last: int, dimension: int
) -> float:
    load = 0.0
    for slot in range(first + 1, last):
        load += preloaded(instance, stops[slot].task, dimension, route.vehicle)
    return load * instance.dimensions[route.kind, dimension].task_coef


@kernel
def _run_time(
    instance: Instance, runs: Mutable[Runs], route: Route, stops: Table[Stop], first: int, last: int
) -> None:
    """Leave the best run over the start windows, and over leaving later, in `runs.current`."""
    run, early, best = runs.current, runs.early, runs.best
    attribute = task_attribute(instance, stops[first].task, TIME, route.vehicle)
    windows = instance.attributes[attribute].windows
    for index in range(windows.first, max(windows.end, windows.first + 1)):
        opens, closes = 0.0, math.inf
        if index < windows.end:
            opens, closes = instance.windows[index].start, instance.windows[index].end
        _run(instance, runs, route, stops, first, last, TIME, opens)
        delay = min(run.waited, run.forward_slack, closes - opens)
        if delay > 0.0:
            runs.early = run
            _run(instance, runs, route, stops, first, last, TIME, opens + delay)
            if run.faults > early.faults or _dearer(run.cost, early.cost):
                runs.current = early
        if index == windows.first or _is_better(run, best):
            runs.best = run
    runs.current = best


@kernel
def _dearer(cost: float, other: float) -> bool:
    return cost > other + tolerance(other)


@kernel
def _is_better(run: Run, best: Run) -> bool:
    if run.faults != best.faults:
        return run.faults < best.faults
    if _dearer(run.cost, best.cost) or _dearer(best.cost, run.cost):
        return run.cost < best.cost
    return run.start < best.start


@kernel
def _run(
    instance: Instance,
    runs: Mutable[Runs],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    dimension: int,
    value: float,
) -> None:
    run, spec = runs.current, instance.dimensions[route.kind, dimension]
    is_load = dimension >= FIRST_LOAD
    most = spec.capacity + tolerance(spec.capacity)
    run.cost = run.lateness = run.excess = run.waited = overload = span_start = 0.0
    run.start, run.total, run.forward_slack = value, value if is_load else 0.0, math.inf
    run.faults, run.blocked = 0, False
    arm_triggers(instance, runs, spec, value)
    for slot in range(first, last + 1):
        stop = stops[slot]
        if slot > first:
            value = _drive_to(
                instance, runs, spec, stops[slot - 1], stop, dimension, value, slot == last
            )

        at_location, leaves = 0.0, False
        site = task = instance.attributes[
            task_attribute(instance, stop.task, dimension, route.vehicle)
        ]
        if instance.has_location_attributes and first < slot < last:
            index = location_attribute(instance, stop.location, dimension, route.vehicle)
            site, onward = instance.attributes[index], stops[slot + 1].location
            leaves = onward != stop.location and onward != instance.nowhere
            if stops[slot - 1].location != stop.location:
                at_location = site.quantity * spec.location_coef
                if site.windows.end > site.windows.first:
                    value = meet_windows(instance, runs, spec, site.windows, value, False)
        if task.windows.end > task.windows.first and (slot > first or dimension != TIME):
            value = meet_windows(instance, runs, spec, task.windows, value, slot == last)
        if slot == first:
            span_start = value

        at_task = stop_quantity(instance, route, stops, slot, dimension) * spec.task_coef
        if is_load:
            at_location = max(at_location, -value)
        value = value + at_location + at_task
        run.cost += abs(at_task) * spec.task_rate + abs(at_location) * spec.location_rate
        run.total += max(at_location, 0.0) + max(at_task, 0.0)
        if is_load:
            value = max(value, 0.0)
            over = value - spec.capacity if value > most else 0.0
            run.excess += max(over - overload, 0.0)  # each trip's excess counts once
            overload = over

        if value >= run.next_break and slot < last:
            value = break_standing(instance, runs, spec, value)
        if leaves and site.departure_windows.end > site.departure_windows.first:
            value = meet_windows(instance, runs, spec, site.departure_windows, value, False)
    if not is_load and value - span_start > most:
        run.faults += 1
        run.excess += value - span_start - spec.capacity


@inlined
def _drive_to(
    instance: Instance,
    runs: Mutable[Runs],
    spec: DimensionSpec,
    previous: Stop,
    stop: Stop,
    dimension: int,
    value: float,
    last: bool,
) -> float:
    run = runs.current
    if dimension == TIME:
        leg = previous.leg_time
    elif dimension == DISTANCE:
        leg = previous.leg_distance
    else:
        leg = transit(instance, spec, previous.location, stop.location)
    if leg == math.inf:
        leg, run.blocked = 0.0, True
    value += leg
    run.cost += leg * spec.transit_rate
    run.total += leg
    if value >= run.next_break:
        if leg != 0.0:
            value = break_on_leg(instance, runs, spec, value)
        if not last:
            value = break_standing(instance, runs, spec, value)
    return value
