"""Calls at depots. A customer's goods are handled by the nearest call of their depot: the last
one before it if they are loaded there, and the next one after it if they are unloaded.
"""

from ndd_server.compiler import Table, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance, task_quantity
from ndd_server.search.kernels.data.route import Route, Stop


@inlined
def stop_quantity(
    instance: Instance, route: Route, stops: Table[Stop], slot: int, dimension: int
) -> float:
    """Before the vehicle's taskCoef."""
    task = stops[slot].task
    if instance.has_calls and instance.tasks[task].serves != 0:
        return call_quantity(instance, route, stops, slot, dimension)
    return task_quantity(instance, task, dimension, route.scope)


@kernel
def call_quantity(
    instance: Instance, route: Route, stops: Table[Stop], slot: int, dimension: int
) -> float:
    call, total = stops[slot].task, 0.0
    step = instance.tasks[call].serves
    while True:
        slot += step
        spec = instance.tasks[stops[slot].task]
        if spec.call == call:
            total += task_quantity(instance, spec.depot_task, dimension, route.scope)
        elif ends_trip(instance, stops[slot].task, call):
            return total


@kernel
def customer_count(instance: Instance, stops: Table[Stop], slot: int) -> int:
    """Of the call in this slot."""
    call, count = stops[slot].task, 0
    step = instance.tasks[call].serves
    while not ends_trip(instance, stops[slot + step].task, call):
        slot += step
        count += int(instance.tasks[stops[slot].task].call == call)
    return count


@kernel
def serving_call(instance: Instance, stops: Table[Stop], slot: int) -> int:
    """The slot of the call that serves the customer in this one, or NONE."""
    call = instance.tasks[stops[slot].task].call
    step = instance.tasks[call].serves
    while not ends_trip(instance, stops[slot].task, call):
        slot -= step
    return slot if stops[slot].task == call else NONE


@inlined
def ends_trip(instance: Instance, task: int, call: int) -> bool:
    """The same call again does, and so does either end of the shift."""
    return task == call or (task >= instance.task_count and instance.tasks[task].serves == 0)
