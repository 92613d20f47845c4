"""Makes the edits that moves consist of. Each leaves its routes stale, to be scored again."""

from ndd_server.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.choices import choice_of
from ndd_server.search.kernels.data.instance import LATER_STOPS, NONE
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog
from ndd_server.search.kernels.editing.transaction import open_job, open_route, resize
from ndd_server.search.kernels.routes.depot_stops import customer_count, serving_stop
from ndd_server.search.kernels.routes.stops import (
    copy_stops,
    nearest_choice,
    splice_stop,
    write_leg,
    write_route,
    write_stop,
)


@kernel
def record_visit(solution: Mutable[Solution], job: int, route: int) -> None:
    state = solution.jobs[job]
    solution.visits[solution.instance.jobs[job].first_visit + state.visits] = route
    state.visits += 1


@kernel
def _forget_visit(
    solution: Mutable[Solution], undo: Mutable[UndoLog], job: int, route: int
) -> None:
    open_job(solution, undo, job)
    state, first = solution.jobs[job], solution.instance.jobs[job].first_visit
    state.visits -= 1
    for visit in range(first, first + state.visits):
        if solution.visits[visit] == route:
            solution.visits[visit] = solution.visits[first + state.visits]
    solution.visits[first + state.visits] = route  # It is remembered as a route that the job left.


@kernel
def transfer_visit(
    solution: Mutable[Solution], undo: Mutable[UndoLog], job: int, source: int, target: int
) -> None:
    """Notes that a visit goes to another route. The caller moves its stops."""
    _forget_visit(solution, undo, job, source)
    record_visit(solution, job, target)
    undo.job_records[job].whole = True


@kernel
def remove_visit(solution: Mutable[Solution], undo: Mutable[UndoLog], job: int, index: int) -> None:
    _forget_visit(solution, undo, job, index)
    route = open_route(solution, undo, index, 0)
    instance, stops = solution.instance, solution.arena.stops
    spec, slot = instance.jobs[job], route.first + route.size - 2
    while stops[slot].task != spec.last_task:
        slot -= 1
    other = NONE
    if spec.first_task != spec.last_task:
        other = slot - 1
        while stops[other].task != spec.first_task:
            other -= 1
    elif instance.has_depot_stops and instance.tasks[spec.last_task].depot_stop != NONE:
        depot_stop = serving_stop(instance, stops, slot)
        other = depot_stop if customer_count(instance, stops, depot_stop) == 1 else NONE
    _remove_stop(solution, route, max(slot, other))
    if other != NONE:
        _remove_stop(solution, route, min(slot, other))


@kernel
def _remove_stop(solution: Mutable[Solution], route: Mutable[Route], slot: int) -> None:
    stops = solution.arena.stops
    copy_stops(stops, slot + 1, stops, slot, route.first + route.size - slot - 1)
    write_leg(solution.instance, stops, slot - 1, route)
    resize(solution, route, route.size - 1)


@kernel
def remove_job(solution: Mutable[Solution], undo: Mutable[UndoLog], job: int) -> None:
    first = solution.instance.jobs[job].first_visit
    while solution.jobs[job].visits > 0:
        remove_visit(solution, undo, job, solution.visits[first])


@kernel
def list_tasks(
    solution: Solution, route: Route, positions: range, tasks: Mutable[Table[int]], count: int
) -> int:
    """Adds the tasks at these positions to a list of `count`, and returns its new length."""
    for position in positions:
        tasks[count] = choice_of(solution.instance, solution.arena.stops[route.first + position])
        count += 1
    return count


@kernel
def replace_tasks(
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    index: int,
    tasks: Table[int],
    first: int,
    end: int,
) -> None:
    """Gives a route some listed tasks in place of its own, and the depot stops that they need."""
    room = (end - first) * (2 if solution.instance.has_depot_stops else 1) + SHIFT_STOPS
    route = open_route(solution, undo, index, room)
    resize(solution, route, end - first + SHIFT_STOPS)
    stops = solution.arena.stops
    write_route(solution.instance, stops, route.first, route, tasks, first, end - first)
    if solution.instance.has_depot_stops:
        _mend_depot_stops(solution, route)


@kernel
def _mend_depot_stops(solution: Mutable[Solution], route: Mutable[Route]) -> None:
    """Drops idle depot stops, and adds missing ones at the start, or the end if they unload."""
    instance, stops = solution.instance, solution.arena.stops
    slot = route.first + 1
    while slot < route.first + route.size - 1:
        task, end = instance.tasks[stops[slot].task], route.first + route.size
        if task.serves != 0 and customer_count(instance, stops, slot) == 0:
            _remove_stop(solution, route, slot)
            continue
        if task.depot_stop != NONE and serving_stop(instance, stops, slot) == NONE:
            after = (
                route.first if instance.tasks[task.depot_stop].serves == LATER_STOPS else end - 2
            )
            origin, onward = stops[after].location, stops[after + 1].location
            choice = nearest_choice(instance, route, task.depot_stop, origin, onward)
            splice_stop(instance, stops, after, end, stops[route.first], route)
            write_stop(instance, stops[after + 1], choice, route)
            write_leg(instance, stops, after, route)
            write_leg(instance, stops, after + 1, route)
            resize(solution, route, route.size + 1)
        slot += 1
