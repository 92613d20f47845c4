"""Swaps the ends of two routes of one day, which removing short strings can hardly do."""

from ndd_server.search.compiler import kernel
from ndd_server.search.kernels.chance import below, happens
from ndd_server.search.kernels.instance import admits
from ndd_server.search.kernels.moves import hand_over, open_route, resize
from ndd_server.search.kernels.ruin import visit_on
from ndd_server.search.kernels.state import NONE, Route, Search
from ndd_server.search.kernels.stops import describe, link

_NEAR = 24
_WHOLE_ROUTE_RATE = 0.3


@kernel
def exchange(search: Search, seed: int, index: int) -> bool:
    """Join the seed to a neighbour on another route, or swap its whole route with a vehicle's."""
    instance, route = search.instance, search.routes[index]
    if instance.same_vehicle:
        return False
    if instance.group_count > 1 and happens(search, _WHOLE_ROUTE_RATE):
        group = instance.near_groups[seed, below(search, instance.near_group_count)]
        vehicles = instance.groups[group]
        vehicle = vehicles.first + below(search, vehicles.end - vehicles.first)
        other = index - route.vehicle + vehicle
        differs = group != instance.vehicles[route.vehicle].group
        return differs and _swap(search, index, 0, other, 0, False)
    if instance.has_pairs:
        return False
    for rank in range(1 + below(search, _NEAR), instance.neighbour_count):
        neighbour = instance.neighbours[seed, rank]
        other = visit_on(search, neighbour, route.day)
        if other != NONE and other != index:
            head_on = not instance.has_windows and happens(search, 0.5)
            cut = _position(search, search.routes[other], neighbour) - int(not head_on)
            return _swap(search, index, _position(search, route, seed), other, cut, head_on)
    return False


@kernel
def _position(search: Search, route: Route, job: int) -> int:
    position = 1
    while search.stops[route.first + position].task != search.instance.jobs[job].last_task:
        position += 1
    return position


@kernel
def _swap(search: Search, index: int, cut: int, other: int, other_cut: int, head_on: bool) -> bool:
    """Each route keeps its first `cut` tasks and takes the other's rest.

    Or, `head_on`, one route takes both heads and the other both tails.
    """
    one, two = search.routes[index], search.routes[other]
    if two.locked:
        return False
    count = list_tasks(search, one, 1, cut + 1, 1, 0)
    if head_on:
        split = list_tasks(search, two, other_cut, 0, -1, count)
        count = list_tasks(search, one, one.size - 2, cut, -1, split)
        count = list_tasks(search, two, other_cut + 1, two.size - 1, 1, count)
    else:
        split = list_tasks(search, two, other_cut + 1, two.size - 1, 1, count)
        count = list_tasks(search, two, 1, other_cut + 1, 1, split)
        count = list_tasks(search, one, cut + 1, one.size - 1, 1, count)
    instance = search.instance
    for entry in range(count):
        vehicles = instance.jobs[instance.tasks[search.string[entry]].job].vehicles
        if not admits(instance, vehicles, one.vehicle if entry < split else two.vehicle):
            return False
    for entry in range(count):
        job = instance.tasks[search.string[entry]].job
        source, target = (other, index) if entry < split else (index, other)
        if visit_on(search, job, one.day) == source:
            hand_over(search, job, source, target)
    write_tasks(search, index, 0, split)
    write_tasks(search, other, split, count)
    return True


@kernel
def list_tasks(search: Search, route: Route, first: int, end: int, step: int, count: int) -> int:
    for position in range(first, end, step):
        search.string[count] = search.stops[route.first + position].task
        count += 1
    return count


@kernel
def write_tasks(search: Search, index: int, first: int, end: int) -> None:
    """Give a route the listed tasks in place of its own."""
    instance = search.instance
    route = open_route(search, index, end - first + 2)
    search.stops[route.first + end - first + 1] = search.stops[route.first + route.size - 1]
    resize(search, route, end - first + 2)
    for entry in range(first, end):
        task = search.string[entry]
        describe(instance, search.stops[route.first + 1 + entry - first], task, route)
    for slot in range(route.first, route.first + route.size - 1):
        link(search, route, slot)
