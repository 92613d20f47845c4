"""Knows where a task or a depot stop with several locations may be made.

It has a copy for each other location, and a *choice* is the original or one of those. A stop holds
the original and the chosen location. A list of tasks, such as a packed plan, holds the choice.
"""

from ndd_server.compiler import Table, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.kernels.data.route import Route, Stop


@inlined
def original_of(instance: Instance, choice: int) -> int:
    return instance.choices[choice].original if instance.has_location_choices else choice


@inlined
def next_choice(instance: Instance, choice: int) -> int:
    """Returns the same task at its next location, or NONE after the last."""
    return instance.choices[choice].next if instance.has_location_choices else NONE


@inlined
def choice_of(instance: Instance, stop: Stop) -> int:
    """Returns the stop's task as it is done at the stop's location."""
    choice = stop.task
    while instance.has_location_choices and instance.tasks[choice].location != stop.location:
        choice = instance.choices[choice].next
    return choice


@inlined
def is_shut(instance: Instance, choice: int, route: Route) -> bool:
    """Returns whether this choice is shut. A task with one location is barred by its job."""
    if not instance.has_shut_choices:
        return False
    closure = instance.choices[choice].closure
    return closure != NONE and instance.closures[closure, instance.routes[route.index].day_type]


@kernel
def shut_stops(instance: Instance, route: Route, stops: Table[Stop], first: int, last: int) -> int:
    """Counts the stops between two slots whose chosen location is shut."""
    count = 0
    for slot in range(first + 1, last if instance.has_shut_choices else 0):
        count += int(is_shut(instance, choice_of(instance, stops[slot]), route))
    return count
