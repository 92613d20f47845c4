"""Decides which routes and vehicles are worth pricing for a job."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.route import SHIFT_STOPS
from ndd_server.search.kernels.data.scratch import DayChoice, Marks, RouteList, Scratch, fresh_mark
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.weeks import week_of


@kernel
def list_routes(
    parameters: Parameters,
    solution: Solution,
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
    vehicle: int,
    everywhere: bool,
) -> int:
    """On each wanted day: the given vehicle's route; or, with NONE, all or the nearby ones."""
    instance, listed = solution.instance, scratch.route_list
    narrow = vehicle == NONE and not everywhere
    count = _list_routes_of_neighbours(parameters, solution, scratch, job) if narrow else 0
    wildcard = randint(rng, instance.group_count)  # so that no vehicle is ever out of reach
    for day in range(instance.day_count):
        if not scratch.day_choice.days[day].wanted:
            continue
        first = day * instance.vehicle_count
        only = (
            required_vehicle(instance, scratch.day_choice, job, day) if vehicle == NONE else vehicle
        )
        if only != NONE:
            listed.routes[count] = first + only
            count += 1
            continue
        for index in range(first, first + instance.vehicle_count * int(everywhere)):
            listed.routes[count] = index
            count += int(solution.routes[index].size > SHIFT_STOPS)
        if listed.only_group != NONE:
            count = _list_idle_route(solution, listed, day, listed.only_group, count)
        elif everywhere:
            for group in range(instance.group_count):
                count = _list_idle_route(solution, listed, day, group, count)
        else:
            for rank in range(instance.near_group_count):
                group = instance.near_groups[job, rank]
                count = _list_idle_route(solution, listed, day, group, count)
            if instance.near_group_count < instance.group_count:
                count = _list_idle_route(solution, listed, day, wildcard, count)
    return count


@inlined
def required_vehicle(instance: Instance, choice: DayChoice, job: int, day: int) -> int:
    """NONE if any will do."""
    if instance.keeps_vehicles and choice.unchanged:
        return max(instance.baseline[job, day], NONE)
    return NONE


@kernel
def _list_routes_of_neighbours(
    parameters: Parameters, solution: Solution, scratch: Mutable[Scratch], job: int
) -> int:
    instance, listed, marks = solution.instance, scratch.route_list, scratch.marks
    mark = fresh_mark(instance, marks)
    seen = 0
    # Without branches: whether a route is new is too hard to predict.
    for rank in range(1, min(parameters.nearby_jobs, instance.neighbour_count)):
        neighbour = instance.neighbours[job, rank]
        first = instance.jobs[neighbour].first_visit
        for visit in range(first, first + solution.jobs[neighbour].visits):
            index = listed.routes[seen] = solution.visits[visit]
            seen += int(marks.routes[index] != mark)
            marks.routes[index] = mark
    for day in range(instance.day_count):
        listed.quotas[day] = parameters.nearby_routes * int(scratch.day_choice.days[day].wanted)
    count = 0
    for entry in range(seen):
        index = listed.routes[count] = listed.routes[entry]
        day = solution.routes[index].day
        count += int(listed.quotas[day] > 0)
        listed.quotas[day] -= 1
    return count


@inlined
def _list_idle_route(
    solution: Solution, listed: Mutable[RouteList], day: int, group: int, count: int
) -> int:
    listed.routes[count] = idle_route(solution, listed, day, group)
    return count + int(listed.routes[count] != NONE)


@inlined
def idle_route(solution: Solution, listed: Mutable[RouteList], day: int, group: int) -> int:
    """One unused vehicle stands for all those of its group. NONE if all are in use."""
    vehicles = solution.instance.groups[group]
    size = vehicles.end - vehicles.first
    if solution.used_vehicles[day, group] == size:
        return NONE
    first = day * solution.instance.vehicle_count + vehicles.first
    if solution.instance.has_weekly_limits:
        return _freshest_idle_route(solution, first, first + size)
    hint = listed.idle_hints[day, group]
    while solution.routes[first + hint].size > SHIFT_STOPS or solution.routes[first + hint].locked:
        hint = (hint + 1) % size
    listed.idle_hints[day, group] = hint
    return first + hint


@kernel
def _freshest_idle_route(solution: Solution, first: int, end: int) -> int:
    """That of the vehicle with most of its week left."""
    best, least = NONE, math.inf
    for index in range(first, end):
        route = solution.routes[index]
        if route.size == SHIFT_STOPS and not route.locked and week_of(solution, route).time < least:
            best, least = index, week_of(solution, route).time
    return best


@kernel
def random_group(instance: Instance, rng: Mutable[Rng], job: int) -> int:
    """Of vehicles: as often as not, one of those that are based nearest."""
    if bernoulli(rng, 0.5):
        return randint(rng, instance.group_count)
    return instance.near_groups[job, randint(rng, instance.near_group_count)]


@kernel
def mark_likely_vehicles(
    parameters: Parameters, solution: Solution, marks: Mutable[Marks], rng: Mutable[Rng], job: int
) -> int:
    """Those of its neighbours, one of each near group, and one at random; returns the mark."""
    instance = solution.instance
    mark, count = fresh_mark(instance, marks), 0
    for rank in range(1, instance.neighbour_count):
        neighbour = instance.neighbours[job, rank]
        if solution.jobs[neighbour].visits > 0 and count < parameters.likely_vehicles:
            vehicle = solution.routes[solution.visits[instance.jobs[neighbour].first_visit]].vehicle
            count += int(marks.vehicles[vehicle] != mark)
            marks.vehicles[vehicle] = mark
    for rank in range(instance.near_group_count):
        vehicles = instance.groups[instance.near_groups[job, rank]]
        marks.vehicles[vehicles.first + randint(rng, vehicles.end - vehicles.first)] = mark
    marks.vehicles[randint(rng, instance.vehicle_count)] = mark
    return mark
