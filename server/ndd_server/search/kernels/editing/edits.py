"""The changes that moves are made of. Each leaves its routes stale, to be scored again."""

from ndd_server.search.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog
from ndd_server.search.kernels.editing.transaction import open_job, open_route, resize
from ndd_server.search.kernels.routes.stops import write_leg, write_route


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


@kernel
def transfer_visit(
    solution: Mutable[Solution], undo: Mutable[UndoLog], job: int, source: int, target: int
) -> None:
    """Note that a visit goes to another route. The caller moves its stops."""
    _forget_visit(solution, undo, job, source)
    record_visit(solution, job, target)
    undo.job_records[job].whole = True


@kernel
def remove_visit(solution: Mutable[Solution], undo: Mutable[UndoLog], job: int, index: int) -> None:
    _forget_visit(solution, undo, job, index)
    route = open_route(solution, undo, index, 0)
    spec, stops = solution.instance.jobs[job], solution.arena.stops
    target = route.first + 1
    gap = False
    for slot in range(route.first + 1, route.first + route.size):
        if spec.first_task <= stops[slot].task <= spec.last_task:
            gap = True
            continue
        if target != slot:
            stops[target] = stops[slot]
        if gap:
            write_leg(solution.instance, stops, target - 1, route)
            gap = False
        target += 1
    resize(solution, route, target - route.first)


@kernel
def remove_job(solution: Mutable[Solution], undo: Mutable[UndoLog], job: int) -> None:
    first = solution.instance.jobs[job].first_visit
    while solution.jobs[job].visits > 0:
        remove_visit(solution, undo, job, solution.visits[first])


@kernel
def list_tasks(
    solution: Solution, route: Route, positions: range, tasks: Mutable[Table[int]], count: int
) -> int:
    """Add the tasks at these positions to a list of `count`; returns its new length."""
    for position in positions:
        tasks[count] = solution.arena.stops[route.first + position].task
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
    """Give a route some listed tasks in place of its own."""
    route = open_route(solution, undo, index, end - first + SHIFT_STOPS)
    resize(solution, route, end - first + SHIFT_STOPS)
    stops = solution.arena.stops
    write_route(solution.instance, stops, route.first, route, tasks, first, end - first)
