"""Opens a route for an unserved job, whatever it costs, for the unserved around it to join."""

import math

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.instance import DISTANCE, NONE, TIME, Instance, admits, transit
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, randint, uniform
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import record_visit, remove_job, replace_tasks
from ndd_server.search.kernels.editing.transaction import open_job
from ndd_server.search.kernels.insertion.day_choice import want_random_days
from ndd_server.search.kernels.insertion.nearby_routes import idle_route, random_group
from ndd_server.search.kernels.insertion.same_vehicle import may_hand_over


@kernel
def open_routes(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
) -> bool:
    """Opens a route for the seed on each day of a random pattern.

    Returns False if there are no idle vehicles for that, or no way through.
    """
    instance, routes = solution.instance, scratch.route_list.routes
    days = _list_idle_routes(solution, scratch, rng, seed)
    if days == 0:
        return False
    first, end = _chain(parameters, solution, scratch, rng, seed, solution.routes[routes[0]])
    if first == end:
        return False
    count = 0
    for entry in range(first, end):
        job, spec = scratch.jobs[entry], instance.jobs[scratch.jobs[entry]]
        if solution.jobs[job].visits == 0:
            solution.totals.unserved_penalty -= spec.penalty
        open_job(solution, undo, job)
        remove_job(solution, undo, job)
        undo.job_records[job].whole = True
        for day in range(days):
            record_visit(solution, job, routes[day])
        for task in range(spec.first_task, spec.last_task + 1):
            scratch.tasks[count] = task
            count += 1
    for day in range(days):
        replace_tasks(solution, undo, routes[day], scratch.tasks, 0, count)

    wanted = int(instance.neighbour_count ** uniform(rng) + 0.5)  # small groups as often as large
    for rank in range(1, instance.neighbour_count):
        job = instance.neighbours[seed, rank]
        if wanted > 0 and solution.jobs[job].visits == 0 and not solution.jobs[job].locked:
            open_job(solution, undo, job)
            wanted -= 1
    note_move(undo, Move.ROUTE_OPENING)
    return True


@kernel
def _list_idle_routes(
    solution: Solution, scratch: Mutable[Scratch], rng: Mutable[Rng], seed: int
) -> int:
    """Lists an idle route for each day of a random pattern. Returns how many, or 0 on failure.

    All are of one group, and of one vehicle wherever it is free.
    """
    instance, listed = solution.instance, scratch.route_list
    group, vehicle, count = random_group(instance, rng, seed), NONE, 0
    if not admits(instance, instance.jobs[seed].vehicles, instance.groups[group].first):
        return 0
    want_random_days(solution, scratch.day_choice, rng, seed)
    for day in range(instance.day_count):
        if not scratch.day_choice.days[day].wanted:
            continue
        index = day * instance.vehicle_count + vehicle
        if count == 0 or solution.routes[index].size > SHIFT_STOPS or solution.routes[index].locked:
            index = idle_route(solution, listed, day, group)
            if index == NONE or (count > 0 and not may_hand_over(instance)):
                return 0
        if not admits(instance, instance.jobs[seed].scopes, solution.routes[index].scope):
            return 0
        listed.routes[count], vehicle = index, solution.routes[index].vehicle
        count += 1
    return count


@kernel
def _chain(
    parameters: Parameters,
    solution: Solution,
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    route: Route,
) -> tuple[int, int]:
    """Finds the jobs that the seed needs as a way from the route's start and to its end.

    Returns the range of `scratch.jobs` that holds them and the seed, which is empty if a random
    walk found no way.
    """
    instance, jobs, shift = solution.instance, scratch.jobs, solution.instance.routes[route.index]
    first = instance.job_count  # with room for all the others and a NONE on either side
    jobs[first], end = seed, first + 1
    while end - first <= parameters.longest_chain:
        head, tail = instance.jobs[jobs[first]].first_task, instance.jobs[jobs[end - 1]].last_task
        if not _has_way(instance, route, shift.start_task, head):
            first -= 1
            link = jobs[first] = _link(solution, scratch, rng, route, first + 1, end, True)
        elif not _has_way(instance, route, tail, shift.end_task):
            link = jobs[end] = _link(solution, scratch, rng, route, first, end, False)
            end += 1
        else:
            return first, end
        if link == NONE:
            break
    return first, first


@kernel
def _link(
    solution: Solution,
    scratch: Scratch,
    rng: Mutable[Rng],
    route: Route,
    first: int,
    end: int,
    before: bool,
) -> int:
    """Returns a random job of the same days that could come right `before` or after the chain."""
    instance = solution.instance
    last = instance.jobs[scratch.jobs[first if before else end - 1]]
    found, choices = NONE, 0
    for job in range(instance.job_count):
        spec = instance.jobs[job]
        origin, destination = spec.last_task, last.first_task
        if not before:
            origin, destination = last.last_task, spec.first_task
        fits = spec.profile.options.first == last.profile.options.first
        fits = fits and spec.profile.floating == last.profile.floating
        fits = (
            fits and spec.scopes == spec.vehicles and admits(instance, spec.vehicles, route.vehicle)
        )
        fits = (
            fits
            and not solution.jobs[job].locked
            and _has_way(instance, route, origin, destination)
        )
        for entry in range(first, end if fits else first):
            fits = fits and scratch.jobs[entry] != job
        if fits:
            choices += 1
            found = job if randint(rng, choices) == 0 else found
    return found


@kernel
def _has_way(instance: Instance, route: Route, task: int, next_task: int) -> bool:
    origin, destination = instance.tasks[task].location, instance.tasks[next_task].location
    time = transit(instance, instance.dimensions[route.kind, TIME], origin, destination)
    distance = transit(instance, instance.dimensions[route.kind, DISTANCE], origin, destination)
    return time + distance < math.inf
