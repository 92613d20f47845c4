"""Writes stops and the legs between them."""

import math

from ndd_server.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    NONE,
    TIME,
    Instance,
    matrix_cell,
    task_quantity,
    transit,
)
from ndd_server.search.kernels.data.measures import task_workload
from ndd_server.search.kernels.data.route import Route, Stop


@kernel
def write_stop(instance: Instance, stop: Mutable[Stop], task: int, route: Route) -> None:
    """Writes all of a stop but its leg. A customer bears its depot task's cost and workload."""
    stop.task = task
    stop.location = instance.tasks[task].location
    stop.workload = task_workload(instance, task, route)
    stop.cost = 0.0
    for dimension in range(instance.dimension_count):
        spec = instance.dimensions[route.kind, dimension]
        quantity = spec.task_coef * task_quantity(instance, task, dimension, route.scope)
        stop.cost += abs(quantity) * spec.task_rate
        if dimension == TIME:
            stop.time = quantity
        elif dimension == DISTANCE:
            stop.distance = quantity
    if instance.tasks[task].depot_stop != NONE:
        _add_depot_task(instance, stop, instance.tasks[task].depot_task, route)


@kernel
def _add_depot_task(instance: Instance, stop: Mutable[Stop], task: int, route: Route) -> None:
    stop.workload += task_workload(instance, task, route)
    for dimension in range(instance.dimension_count):
        spec = instance.dimensions[route.kind, dimension]
        quantity = spec.task_coef * task_quantity(instance, task, dimension, route.scope)
        stop.cost += abs(quantity) * spec.task_rate


@inlined
def write_leg(instance: Instance, stops: Mutable[Table[Stop]], slot: int, route: Route) -> None:
    """Writes the leg from the stop in this slot to the next."""
    stop, destination = stops[slot], stops[slot + 1].location
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    stop.leg_time = transit(instance, time, stop.location, destination)
    stop.leg_distance = transit(instance, distance, stop.location, destination)
    longer = matrix_cell(instance, time.rows_from + stop.location, destination)
    further = matrix_cell(instance, distance.rows_from + stop.location, destination)
    price = time.matrix_rate * longer + distance.matrix_rate * further
    stop.leg_price = price if price < math.inf else 0.0


@kernel
def write_route(
    instance: Instance,
    stops: Mutable[Table[Stop]],
    first: int,
    route: Route,
    tasks: Table[int],
    first_task: int,
    task_count: int,
) -> None:
    """Writes the shift's two stops, with the listed tasks between them."""
    last, spec = first + task_count + 1, instance.routes[route.index]
    write_stop(instance, stops[first], spec.start_task, route)
    for position in range(task_count):
        write_stop(instance, stops[first + 1 + position], tasks[first_task + position], route)
    write_stop(instance, stops[last], spec.end_task, route)
    for slot in range(first, last):
        write_leg(instance, stops, slot, route)
    clear_leg(stops[last])


@inlined
def clear_leg(stop: Mutable[Stop]) -> None:
    stop.leg_time = stop.leg_distance = stop.leg_price = 0.0


@inlined
def copy_stops(
    source: Table[Stop], first: int, target: Mutable[Table[Stop]], target_first: int, count: int
) -> None:
    for offset in range(count):
        target[target_first + offset] = source[first + offset]


@kernel
def splice_stop(
    instance: Instance, stops: Mutable[Table[Stop]], slot: int, end: int, stop: Stop, route: Route
) -> None:
    """Puts a stop after the one in `slot`. Those up to `end` move along, into free space."""
    for later in range(end, slot + 1, -1):
        stops[later] = stops[later - 1]
    stops[slot + 1] = stop
    write_leg(instance, stops, slot, route)
    write_leg(instance, stops, slot + 1, route)
