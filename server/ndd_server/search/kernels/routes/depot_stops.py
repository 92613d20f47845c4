"""Finds which depot stop handles which customer's goods.

It is the last stop at their depot before the customer if they are loaded there, and the next one
after the customer if they are unloaded there.
"""

from ndd_server.compiler import Table, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance, task_quantity
from ndd_server.search.kernels.data.route import Route, Stop


@inlined
def stop_quantity(
    instance: Instance, route: Route, stops: Table[Stop], slot: int, dimension: int
) -> float:
    """Returns the stop's quantity, before the vehicle's taskCoef is applied."""
    task = stops[slot].task
    if instance.has_depot_stops and instance.tasks[task].serves != 0:
        return depot_quantity(instance, route, stops, slot, dimension)
    return task_quantity(instance, task, dimension, route.scope)


@kernel
def depot_quantity(
    instance: Instance, route: Route, stops: Table[Stop], slot: int, dimension: int
) -> float:
    depot_stop, total = stops[slot].task, 0.0
    step = instance.tasks[depot_stop].serves
    while True:
        slot += step
        spec = instance.tasks[stops[slot].task]
        if spec.depot_stop == depot_stop:
            total += task_quantity(instance, spec.depot_task, dimension, route.scope)
        elif ends_trip(instance, stops[slot].task, depot_stop):
            return total


@kernel
def customer_count(instance: Instance, stops: Table[Stop], slot: int) -> int:
    """Returns how many customers the depot stop in this slot serves."""
    depot_stop, count = stops[slot].task, 0
    step = instance.tasks[depot_stop].serves
    while not ends_trip(instance, stops[slot + step].task, depot_stop):
        slot += step
        count += int(instance.tasks[stops[slot].task].depot_stop == depot_stop)
    return count


@kernel
def serving_stop(instance: Instance, stops: Table[Stop], slot: int) -> int:
    """Returns the slot of the depot stop that serves the customer in this slot, or NONE."""
    depot_stop = instance.tasks[stops[slot].task].depot_stop
    step = instance.tasks[depot_stop].serves
    while not ends_trip(instance, stops[slot].task, depot_stop):
        slot -= step
    return slot if stops[slot].task == depot_stop else NONE


@inlined
def ends_trip(instance: Instance, task: int, depot_stop: int) -> bool:
    """Returns whether the task is the same depot stop again, or either end of the shift."""
    return task == depot_stop or (task >= instance.task_count and instance.tasks[task].serves == 0)
