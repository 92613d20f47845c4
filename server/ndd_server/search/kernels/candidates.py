"""Decides which routes are worth pricing for a job."""

from ndd_server.search.compiler import inlined, kernel
from ndd_server.search.kernels.chance import below
from ndd_server.search.kernels.instance import admits
from ndd_server.search.kernels.pair_places import price_pair
from ndd_server.search.kernels.places import meet, price_lone_task
from ndd_server.search.kernels.state import NONE, Search

_LAST_MARK = 2**31 - 1


@kernel
def fresh_mark(search: Search) -> int:
    """A value that no route or vehicle is marked with."""
    if search.mark == _LAST_MARK:
        search.mark = 0
        for route in range(search.instance.route_count):
            search.marks[route] = 0
        for vehicle in range(search.instance.vehicle_count):
            search.vehicle_marks[vehicle] = 0
    search.mark += 1
    return search.mark


@kernel
def price_routes(search: Search, job: int, vehicle: int, everywhere: bool) -> None:
    """On each wanted day: the given vehicle's route; or, with NONE, all or the nearby ones."""
    count = _list_routes(search, job, vehicle, everywhere)
    instance, newcomer = search.instance, search.newcomer
    detail = instance.jobs[job]
    for entry in range(count):
        index = search.candidates[entry]
        route = search.routes[index]
        if not route.locked and admits(instance, detail.vehicles, route.vehicle):
            if newcomer.job != job or newcomer.kind != route.kind:
                meet(search, job, route)
            if detail.first_task == detail.last_task:
                price_lone_task(search, index)
            else:
                price_pair(search, index)


@kernel
def _list_routes(search: Search, job: int, vehicle: int, everywhere: bool) -> int:
    instance = search.instance
    narrow = vehicle == NONE and not everywhere
    count = _list_nearby_routes(search, job) if narrow else 0
    wildcard = below(search, instance.group_count)  # so that no vehicle is ever out of reach
    for day in range(instance.day_count):
        if not search.days[day].wanted:
            continue
        first = day * instance.vehicle_count
        if vehicle != NONE:
            search.candidates[count] = first + vehicle
            count += 1
        elif everywhere:
            for index in range(first, first + instance.vehicle_count):
                search.candidates[count] = index
                count += int(search.routes[index].size > 2)
            for group in range(instance.group_count):
                count = _list_idle_route(search, day, group, count)
        else:
            for rank in range(instance.near_group_count):
                count = _list_idle_route(search, day, instance.near_groups[job, rank], count)
            if instance.near_group_count < instance.group_count:
                count = _list_idle_route(search, day, wildcard, count)
    return count


@kernel
def _list_nearby_routes(search: Search, job: int) -> int:
    instance = search.instance
    mark = fresh_mark(search)
    seen = 0
    # Without branches: whether a route is new is too hard to predict.
    for rank in range(1, min(search.tuning.nearby_jobs, instance.neighbour_count)):
        neighbour = instance.neighbours[job, rank]
        first = instance.jobs[neighbour].first_visit
        for visit in range(first, first + search.jobs[neighbour].visits):
            index = search.candidates[seen] = search.visits[visit]
            seen += int(search.marks[index] != mark)
            search.marks[index] = mark
    for day in range(instance.day_count):
        search.days[day].candidates = search.tuning.nearby_routes * int(search.days[day].wanted)
    count = 0
    for entry in range(seen):
        index = search.candidates[count] = search.candidates[entry]
        state = search.days[search.routes[index].day]
        count += int(state.candidates > 0)
        state.candidates -= 1
    return count


@inlined
def _list_idle_route(search: Search, day: int, group: int, count: int) -> int:
    """One unused vehicle stands for all those of its group."""
    fleet, vehicles = search.fleets[day, group], search.instance.groups[group]
    size = vehicles.end - vehicles.first
    if fleet.used == size:
        return count
    first = day * search.instance.vehicle_count + vehicles.first
    while True:
        route = search.routes[first + fleet.idle_hint]
        if route.size == 2 and not route.locked:
            break
        fleet.idle_hint = (fleet.idle_hint + 1) % size
    search.candidates[count] = first + fleet.idle_hint
    return count + 1
