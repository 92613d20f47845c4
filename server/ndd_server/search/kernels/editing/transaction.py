"""A step's changes are kept or undone together. Whatever it changes, it must first open."""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.areas import settle_area
from ndd_server.search.kernels.data.baseline import set_baseline_status
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.late_starts import set_shortfall
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Arena, Route
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog
from ndd_server.search.kernels.editing.totals import set_score
from ndd_server.search.kernels.routes.stops import copy_stops

_LEAST_SLOTS = 8


@kernel
def begin_step(solution: Mutable[Solution], undo: Mutable[UndoLog]) -> None:
    delta = solution.delta
    delta.routing_cost = delta.unserved_penalty = delta.change_price = delta.area_price = 0.0
    delta.used_routes = 0
    delta.overload = delta.route_violation = delta.cap_excess = 0.0
    undo.moves = undo.inserted_visits = 0
    undo.routing_cost = solution.totals.routing_cost
    undo.unserved_penalty = solution.totals.unserved_penalty


@kernel
def open_route(
    solution: Mutable[Solution], undo: Mutable[UndoLog], index: int, size: int
) -> Mutable[Route]:
    """Makes a route safe to change, with room for `size` stops."""
    route, stops = solution.routes[index], solution.arena.stops
    source = route.first
    if not undo.has_route[index]:
        undo.has_route[index] = True
        undo.routes[undo.route_count] = route
        undo.route_count += 1
        route.first, route.spare_first = route.spare_first, route.first
        route.slots, route.spare_slots = route.spare_slots, route.slots
    if route.slots < max(size, route.size):
        allocate(solution.arena, route, max(size, route.size))
    if route.first != source:
        copy_stops(stops, source, stops, route.first, route.size)
    route.stale = True
    return route


@kernel
def open_job(solution: Solution, undo: Mutable[UndoLog], job: int) -> None:
    """Makes a job's visits safe to change, and queues it for insertion."""
    record = undo.job_records[job]
    record.whole = False
    if record.saved_visits == NONE:
        record.saved_visits = solution.jobs[job].visits
        record.saved_status = solution.jobs[job].status
        record.saved_skip_price = solution.jobs[job].skip_price
        record.saved_shortfall = solution.jobs[job].shortfall
        first = solution.instance.jobs[job].first_visit
        for visit in range(first, first + record.saved_visits):
            undo.visits[visit] = solution.visits[visit]
        undo.jobs[undo.job_count] = job
        undo.job_count += 1


@kernel
def reuse_saved_score(solution: Mutable[Solution], saved: Route, route: Mutable[Route]) -> bool:
    """Gives a route its old score if it has its old stops again, and returns whether it has.

    A cool step often puts its jobs back where they were, and this spares it the full runs.
    """
    if route.size != saved.size:
        return False
    stops = solution.arena.stops
    for position in range(1, route.size - 1):
        old, new = stops[saved.first + position], stops[route.first + position]
        if old.task != new.task or old.location != new.location:
            return False
    set_score(solution, route, saved.score)
    route.exact = saved.exact
    return True


@kernel
def keep_step(solution: Solution, undo: Mutable[UndoLog]) -> bool:
    """Returns whether other work is left out now, so that the unserved must be listed afresh."""
    for entry in range(undo.route_count):
        undo.has_route[undo.routes[entry].index] = False
    served_others = False
    for entry in range(undo.job_count):
        job = undo.jobs[entry]
        record = undo.job_records[job]
        served_others |= (solution.jobs[job].visits == 0) != (record.saved_visits == 0)
        served_others |= solution.jobs[job].skip_price != record.saved_skip_price
        record.saved_visits = NONE
    undo.route_count = undo.job_count = 0
    return served_others


@kernel
def undo_step(solution: Mutable[Solution], undo: Mutable[UndoLog]) -> None:
    for entry in range(undo.route_count):
        saved = undo.routes[entry]
        route = solution.routes[saved.index]
        saved.spare_first, saved.spare_slots = route.first, route.slots
        set_score(solution, route, saved.score)
        resize(solution, route, saved.size)
        solution.routes[saved.index] = saved
        undo.has_route[saved.index] = False
    for entry in range(undo.job_count):
        job = undo.jobs[entry]
        record, first = undo.job_records[job], solution.instance.jobs[job].first_visit
        for visit in range(first, first + record.saved_visits):
            solution.visits[visit] = undo.visits[visit]
        solution.jobs[job].visits, record.saved_visits = record.saved_visits, NONE
        solution.jobs[job].skip_price = record.saved_skip_price
        set_shortfall(solution, job, record.saved_shortfall)
        settle_area(solution, job)
        if solution.jobs[job].status != record.saved_status:
            set_baseline_status(solution, job, record.saved_status)
    undo.route_count = undo.job_count = 0
    solution.totals.routing_cost = undo.routing_cost
    solution.totals.unserved_penalty = undo.unserved_penalty


@kernel
def allocate(arena: Mutable[Arena], route: Mutable[Route], size: int) -> None:
    route.first = arena.top
    route.slots = max(2 * size, _LEAST_SLOTS)
    arena.top += route.slots


@kernel
def resize(solution: Mutable[Solution], route: Mutable[Route], size: int) -> None:
    opened = int(size > SHIFT_STOPS) - int(route.size > SHIFT_STOPS)
    route.size = size
    if opened != 0:
        count_use(solution, route, opened)
        solution.delta.used_routes += opened


@inlined
def count_use(solution: Mutable[Solution], route: Route, step: int) -> None:
    solution.used_vehicles[route.day, solution.instance.vehicles[route.vehicle].group] += step
