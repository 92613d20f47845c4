"""Decides which routes and vehicles are worth pricing for a job."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance, is_on_leave
from ndd_server.search.kernels.data.ledger import Amounts, added_charge, bucket_of
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.route import SHIFT_STOPS
from ndd_server.search.kernels.data.scratch import DayChoice, RouteList, Scratch, fresh_mark
from ndd_server.search.kernels.data.solution import Solution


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
    """Lists the routes to price on each wanted day, and returns how many there are.

    They are the given vehicle's. With NONE, or while it is on leave, they are either all routes or
    the nearby ones. A step that has an `only_route` lists no other.
    """
    instance, listed = solution.instance, scratch.route_list
    if listed.only_route != NONE:
        listed.routes[0] = listed.only_route
        return int(scratch.day_choice.days[solution.routes[listed.only_route].day].wanted)
    count = 0
    if not everywhere and (
        vehicle == NONE or _needs_stand_in(instance, scratch.day_choice, vehicle)
    ):
        count = _list_routes_of_neighbours(parameters, solution, scratch, job, vehicle)
    wildcard = randint(rng, instance.group_count)  # so that no vehicle is ever out of reach
    for day in range(instance.day_count):
        if not scratch.day_choice.days[day].wanted:
            continue
        first = day * instance.vehicle_count
        only = vehicle
        if _is_open_to_all(instance, vehicle, day):
            only = required_vehicle(instance, scratch.day_choice, job, day)
        only = scratch.day_choice.days[day].lead_vehicle if only == NONE else only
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
    """Returns the vehicle that would leave the job unchanged that day, or NONE if any will do."""
    if not (choice.unchanged and (instance.keeps_vehicles or choice.own_vehicles)):
        return NONE
    vehicle = max(instance.baseline[job, day], NONE)
    if vehicle == NONE or instance.keeps_vehicles:
        return vehicle
    return NONE if instance.routes[day * instance.vehicle_count + vehicle].off else vehicle


@inlined
def _is_open_to_all(instance: Instance, vehicle: int, day: int) -> bool:
    return vehicle == NONE or is_on_leave(instance, vehicle, day)


@inlined
def _needs_stand_in(instance: Instance, choice: DayChoice, vehicle: int) -> bool:
    needed = False
    for day in range(instance.day_count if instance.covers_leave else 0):
        needed |= choice.days[day].wanted and is_on_leave(instance, vehicle, day)
    return needed


@kernel
def _list_routes_of_neighbours(
    parameters: Parameters, solution: Solution, scratch: Mutable[Scratch], job: int, vehicle: int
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
        wanted = scratch.day_choice.days[day].wanted and _is_open_to_all(instance, vehicle, day)
        listed.quotas[day] = parameters.nearby_routes * int(wanted)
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
    """Returns one unused route to stand for all of its group, or NONE if all are in use."""
    vehicles = solution.instance.groups[group]
    size = vehicles.end - vehicles.first
    if solution.used_vehicles[day, group] == size:
        return NONE
    first = day * solution.instance.vehicle_count + vehicles.first
    if solution.instance.accounts.vehicle_account != NONE:
        return _readiest_idle_route(solution, first, first + size)
    hint = listed.idle_hints[day, group]
    while solution.routes[first + hint].size > SHIFT_STOPS or solution.routes[first + hint].locked:
        hint = (hint + 1) % size
    listed.idle_hints[day, group] = hint
    return first + hint


@kernel
def _readiest_idle_route(solution: Solution, first: int, end: int) -> int:
    """Returns the idle route that the rules charge least for a visit.

    Of several, it takes that of the least busy vehicle.
    """
    instance, ledger = solution.instance, solution.ledger
    best, least = NONE, (math.inf, math.inf, math.inf)
    for index in range(first, end):
        route = solution.routes[index]
        if route.size == SHIFT_STOPS and not route.locked:
            excess = price = 0.0
            if instance.accounts.counts_visits:
                excess, price = added_charge(instance, ledger, route, Amounts(0.0, 0.0, 1.0))
            busy = ledger.sums[bucket_of(instance, instance.accounts.vehicle_account, route)]
            if (excess, price, busy) < least:
                best, least = index, (excess, price, busy)
    return best


@kernel
def random_group(instance: Instance, rng: Mutable[Rng], job: int) -> int:
    """Draws a group of vehicles, half of the time from those based nearest to the job."""
    if bernoulli(rng, 0.5):
        return randint(rng, instance.group_count)
    return instance.near_groups[job, randint(rng, instance.near_group_count)]
