"""Removes adjacent strings of jobs, after Christiaens and Vanden Berghe (SISR, 2020)."""

from ndd_server.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.controls import Controls
from ndd_server.search.kernels.data.instance import FLOATING, NONE
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint, uniform
from ndd_server.search.kernels.data.route import Route
from ndd_server.search.kernels.data.scratch import Scratch, fresh_mark
from ndd_server.search.kernels.data.solution import Solution, nearest_visit, random_visit, visit_on
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import remove_job, remove_visit
from ndd_server.search.kernels.editing.transaction import open_job
from ndd_server.search.kernels.insertion.day_choice import has_choice
from ndd_server.search.kernels.insertion.same_vehicle import may_hand_over


@kernel
def remove_strings(
    parameters: Parameters,
    controls: Controls,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    seed_route: int,
    retry: bool,
) -> None:
    """Cuts a string from each of a few routes near the seed job, its own route first.

    To `retry` is to queue the unserved jobs there as well.
    """
    instance, marks, jobs = solution.instance, scratch.marks, scratch.jobs
    day, whole_jobs = NONE, True
    # Around a job that is held to its days, each day is a problem of its own.
    is_held = controls.moves_nobody and not has_choice(instance.jobs[seed].unchanged)
    is_held = is_held and may_hand_over(instance)
    one_day_rate = parameters.held_one_day_rate if is_held else parameters.one_day_rate
    if seed_route != NONE and controls.keeps_to_days:
        day, whole_jobs = solution.routes[seed_route].day, False
    elif seed_route != NONE and bernoulli(rng, one_day_rate):
        day, whole_jobs = solution.routes[seed_route].day, bernoulli(rng, parameters.whole_job_rate)
    # Around a floating job, most steps take only the visits of about the same time.
    is_local = seed_route != NONE and instance.jobs[seed].profile.kind == FLOATING
    if is_local:
        is_local = not bernoulli(rng, parameters.floating_whole_rate)
        day, whole_jobs = NONE, not is_local
    whole_route = bernoulli(rng, parameters.route_removal_rate)
    longest = min(parameters.longest_string, controls.mean_route_jobs)
    strings = int(uniform(rng) * (4.0 * parameters.mean_removed / (1.0 + longest) - 1.0)) + 1
    mark, retried = fresh_mark(instance, marks), 0
    for rank in range(instance.neighbour_count):
        job = instance.neighbours[seed, rank]
        state = solution.jobs[job]
        if state.locked:
            continue
        if state.visits == 0:
            unchanged = undo.job_records[job].saved_visits == NONE
            if retry and unchanged and retried < parameters.extra_retries + strings:
                retried += 1
                if not (controls.forcing and state.impossible):
                    open_job(solution, undo, job)
                    note_move(undo, Move.RETRY_UNSERVED)
            continue
        if rank == 0:
            index = seed_route
        elif is_local:
            index = nearest_visit(solution, job, solution.routes[seed_route].day)
        else:
            index = (
                random_visit(solution, rng, job) if day == NONE else visit_on(solution, job, day)
            )
        if index == NONE or marks.routes[index] == mark:
            continue
        marks.routes[index] = mark
        count, centre = list_jobs(solution, solution.routes[index], jobs, job)
        length = min(int(uniform(rng) * min(float(count), longest + 1.0)) + 1, count)
        if whole_route:
            length = min(count, parameters.longest_route_removal)
        note_move(undo, Move.ROUTE_REMOVAL if whole_route else Move.STRING_REMOVAL)
        first, gap, gap_end, end = place_string(parameters, rng, count, centre, length)
        for position in range(first, end):
            if not gap <= position < gap_end:
                _remove(parameters, solution, undo, rng, jobs[position], index, whole_jobs, is_held)
        whole_route = False
        strings -= 1
        if strings == 0:
            return


@kernel
def list_jobs(
    solution: Solution, route: Route, jobs: Mutable[Table[int]], job: int
) -> tuple[int, int]:
    """Lists the route's jobs in order. Returns how many there are, and the position of `job`."""
    instance = solution.instance
    count = position = 0
    for slot in range(route.first + 1, route.first + route.size - 1):
        task = solution.arena.stops[slot].task
        owner = instance.tasks[task].job
        if owner != NONE and (not instance.has_pairs or instance.jobs[owner].customer_task == task):
            if owner == job:
                position = count
            jobs[count] = owner
            count += 1
    return count, position


@kernel
def place_string(
    parameters: Parameters, rng: Mutable[Rng], count: int, centre: int, length: int
) -> tuple[int, int, int, int]:
    """Draws a string that covers the position `centre`.

    Returns its start, the start and end of a spared gap in it, and its end.
    """
    spared = 0
    if 1 < length < count and bernoulli(rng, parameters.split_rate):
        spared = 1
        while length + spared < count and not bernoulli(rng, parameters.split_end_rate):
            spared += 1
    span = length + spared
    lowest, highest = max(centre - span + 1, 0), min(centre, count - span)
    first = lowest + randint(rng, highest - lowest + 1)
    gap = first + 1 + randint(rng, length - 1)
    return first, gap, gap + spared, first + span


@kernel
def _remove(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    rng: Mutable[Rng],
    job: int,
    route: int,
    whole_job: bool,
    is_held: bool,
) -> None:
    """A job loses all its visits only if that gives it a choice that losing one would not."""
    instance = solution.instance
    if solution.jobs[job].locked:
        return
    profile = instance.jobs[job].unchanged if is_held else instance.jobs[job].profile
    gains = not may_hand_over(instance) or has_choice(profile)
    if whole_job and (gains or bernoulli(rng, parameters.leave_rate)):
        remove_job(solution, undo, job)
    else:
        remove_visit(solution, undo, job, route)
