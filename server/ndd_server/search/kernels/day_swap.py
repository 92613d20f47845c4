"""Swaps the days of two whole routes, which moving their jobs a few at a time can hardly do."""

from ndd_server.search.compiler import kernel
from ndd_server.search.kernels.calendar import may_move
from ndd_server.search.kernels.chance import below, happens
from ndd_server.search.kernels.exchange import list_tasks, write_tasks
from ndd_server.search.kernels.instance import admits
from ndd_server.search.kernels.moves import hand_over, remove_job, remove_visit
from ndd_server.search.kernels.ruin import visit_on
from ndd_server.search.kernels.state import NONE, Search

_MOST_MISFITS = 6
_ANY_VEHICLE_RATE = 0.4


@kernel
def swap_days(search: Search, seed: int, index: int) -> bool:
    """Jobs that cannot go along are taken off, to be inserted again."""
    other = _partner(search, seed, index)
    if other == NONE or search.routes[other].locked:
        return False
    split = _list_misfits(search, index, other, 0)
    count = _list_misfits(search, other, index, split)
    if count > _MOST_MISFITS:
        return False
    for entry in range(count):
        job = search.queue[entry]
        source, target = (index, other) if entry < split else (other, index)
        if visit_on(search, job, search.routes[target].day) == NONE:
            remove_job(search, job)
        else:
            remove_visit(search, job, source)

    one, two = search.routes[index], search.routes[other]
    split = list_tasks(search, one, 1, one.size - 1, 1, 0)
    count = list_tasks(search, two, 1, two.size - 1, 1, split)
    for entry in range(count):
        task = search.string[entry]
        job = search.instance.tasks[task].job
        source, target = (index, other) if entry < split else (other, index)
        if visit_on(search, job, search.routes[target].day) == NONE:
            hand_over(search, job, source, target)
    write_tasks(search, other, 0, split)
    write_tasks(search, index, split, count)
    return True


@kernel
def _partner(search: Search, seed: int, index: int) -> int:
    """A route of another day: the nearest to the seed, or any vehicle's."""
    instance, route = search.instance, search.routes[index]
    if instance.day_count == 1:
        return NONE
    day = (route.day + 1 + below(search, instance.day_count - 1)) % instance.day_count
    if instance.same_vehicle:
        return day * instance.vehicle_count + route.vehicle
    if not happens(search, _ANY_VEHICLE_RATE):
        for rank in range(instance.neighbour_count):
            other = visit_on(search, instance.neighbours[seed, rank], day)
            if other != NONE:
                return other
    return day * instance.vehicle_count + below(search, instance.vehicle_count)


@kernel
def _list_misfits(search: Search, index: int, other: int, count: int) -> int:
    """Queue the jobs of a route that cannot be on the other in its place, up to one too many."""
    instance, route, target = search.instance, search.routes[index], search.routes[other]
    for slot in range(route.first + 1, route.first + route.size - 1):
        task = search.stops[slot].task
        job = instance.tasks[task].job
        detail = instance.jobs[job]
        if search.jobs[job].locked or count > _MOST_MISFITS:
            return _MOST_MISFITS + 1
        there = visit_on(search, job, target.day)
        if task != detail.last_task or there == other:
            continue
        welcome = there == NONE and admits(instance, detail.vehicles, target.vehicle)
        if not (welcome and may_move(search, job, route.day, target.day)):
            search.queue[count] = job
            count += 1
    return count
