"""Swaps the days of two whole routes, which moving their jobs a few at a time can hardly do."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.instance import FLOATING, NONE, admits
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.regular_vehicle import may_be_regular
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.route import Route
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution, visit_on
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import (
    list_tasks,
    remove_job,
    remove_visit,
    replace_tasks,
    transfer_visit,
)
from ndd_server.search.kernels.insertion.day_choice import may_change_day
from ndd_server.search.kernels.insertion.same_vehicle import may_hand_over


@kernel
def swap_days(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    index: int,
) -> bool:
    """Swaps the route with one of another day, and returns whether it could.

    *Misfits*, the jobs that cannot go along, are taken off to be inserted again.
    """
    if solution.instance.day_count == 1:
        return False
    one, most = solution.routes[index], parameters.day_swap_most_misfits
    two = solution.routes[_partner(parameters, solution, rng, seed, one)]
    if two.locked:
        return False
    split = _list_misfits(solution, scratch, one, two, 0, most)
    count = _list_misfits(solution, scratch, two, one, split, most)
    if count > most:
        return False
    for entry in range(count):
        job = scratch.jobs[entry]
        source, target = (one, two) if entry < split else (two, one)
        floats = solution.instance.jobs[job].profile.kind == FLOATING
        if visit_on(solution, job, target.day) == NONE and not floats:
            remove_job(solution, undo, job)
        else:
            remove_visit(solution, undo, job, source.index)

    tasks = scratch.tasks
    split = list_tasks(solution, one, range(1, one.size - 1), tasks, 0)
    count = list_tasks(solution, two, range(1, two.size - 1), tasks, split)
    for entry in range(count):
        job = solution.instance.tasks[tasks[entry]].job
        source, target = (one, two) if entry < split else (two, one)
        if job != NONE and visit_on(solution, job, target.day) == NONE:
            transfer_visit(solution, undo, job, source.index, target.index)
    replace_tasks(solution, undo, two.index, tasks, 0, split)
    replace_tasks(solution, undo, one.index, tasks, split, count)
    note_move(undo, Move.DAY_SWAP)
    return True


@kernel
def _partner(
    parameters: Parameters, solution: Solution, rng: Mutable[Rng], seed: int, route: Route
) -> int:
    """Returns a route of another day, which is the nearest to the seed or a random vehicle's."""
    instance = solution.instance
    day = (route.day + 1 + randint(rng, instance.day_count - 1)) % instance.day_count
    if instance.jobs[seed].profile.kind == FLOATING:  # Its gaps allow only a day close by.
        reach = min(parameters.floating_swap_reach, instance.day_count - 1)
        step = (1 + randint(rng, reach)) * (1 if bernoulli(rng, 0.5) else -1)
        day = (route.day + instance.day_count + step) % instance.day_count
    if not may_hand_over(instance):
        return day * instance.vehicle_count + route.vehicle
    if not bernoulli(rng, parameters.day_swap_any_vehicle_rate):
        for rank in range(instance.neighbour_count):
            other = visit_on(solution, instance.neighbours[seed, rank], day)
            if other != NONE:
                return other
    return day * instance.vehicle_count + randint(rng, instance.vehicle_count)


@kernel
def _list_misfits(
    solution: Solution,
    scratch: Mutable[Scratch],
    route: Route,
    target: Route,
    count: int,
    most: int,
) -> int:
    """Adds the route's misfits to the `count` in `scratch.jobs`, up to one more than the `most`."""
    instance = solution.instance
    for slot in range(route.first + 1, route.first + route.size - 1):
        task = solution.arena.stops[slot].task
        job = instance.tasks[task].job
        if job == NONE:  # a depot stop
            continue
        spec = instance.jobs[job]
        if solution.jobs[job].locked or count > most:
            return most + 1
        there = visit_on(solution, job, target.day)
        if task != spec.last_task or there == target.index:
            continue
        fits = there == NONE and admits(instance, spec.scopes, target.scope)
        if instance.covers_leave:  # A stand-in may be needed on this day alone.
            fits = fits and may_be_regular(solution, job, route.vehicle)
        if not (fits and may_change_day(solution, scratch.day_choice, job, route.day, target.day)):
            scratch.jobs[count] = job
            count += 1
    return count
