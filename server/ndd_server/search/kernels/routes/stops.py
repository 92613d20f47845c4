"""Writes stops and the legs between them."""

import math

from ndd_server.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.choices import choice_of, is_shut, next_choice, original_of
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
def write_stop(instance: Instance, stop: Mutable[Stop], choice: int, route: Route) -> None:
    """Writes all of a stop but its leg. A customer bears its depot task's cost and workload."""
    task = stop.task = original_of(instance, choice)
    stop.location = instance.tasks[choice].location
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
    price = leg_price(instance, route, stop.location, destination)
    stop.leg_price = price if price < math.inf else 0.0


@inlined
def leg_price(instance: Instance, route: Route, origin: int, destination: int) -> float:
    """Prices a leg at the matrix rates. The price is not finite if there is no way through."""
    time = instance.dimensions[route.kind, TIME]
    distance = instance.dimensions[route.kind, DISTANCE]
    longer = matrix_cell(instance, time.rows_from + origin, destination)
    further = matrix_cell(instance, distance.rows_from + origin, destination)
    return time.matrix_rate * longer + distance.matrix_rate * further


@kernel
def nearest_choice(instance: Instance, route: Route, task: int, origin: int, onward: int) -> int:
    """Returns the task's open choice that is least out of the way, or else the task itself."""
    choice, best, least = task, task, math.inf
    while choice != NONE:
        location = instance.tasks[choice].location
        price = leg_price(instance, route, origin, location)
        price += leg_price(instance, route, location, onward)
        if price < least and not is_shut(instance, choice, route):
            best, least = choice, price
        choice = next_choice(instance, choice)
    return best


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
    """Writes the shift's two stops, with the listed tasks between them.

    A task whose chosen location is shut that day goes to the nearest that is open.
    """
    last, spec = first + task_count + 1, instance.routes[route.index]
    write_stop(instance, stops[first], spec.start_task, route)
    for position in range(task_count):
        write_stop(instance, stops[first + 1 + position], tasks[first_task + position], route)
    write_stop(instance, stops[last], spec.end_task, route)
    for slot in range(first + 1, last if instance.has_shut_choices else 0):
        stop, origin, onward = stops[slot], stops[slot - 1].location, stops[slot + 1].location
        if is_shut(instance, choice_of(instance, stop), route):
            choice = nearest_choice(instance, route, stop.task, origin, onward)
            stop.location = instance.tasks[choice].location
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
