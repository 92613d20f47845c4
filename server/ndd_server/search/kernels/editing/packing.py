"""Moves whole plans into and out of a solution, as the size of each route and then the tasks."""

from ndd_server.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.route import SHIFT_STOPS
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.together import is_apart, lead_of
from ndd_server.search.kernels.editing.edits import list_tasks, record_visit
from ndd_server.search.kernels.editing.review import review
from ndd_server.search.kernels.editing.totals import (
    evaluate_by_estimate,
    evaluate_exactly,
    list_unserved,
    recount,
)
from ndd_server.search.kernels.editing.transaction import allocate, count_use
from ndd_server.search.kernels.routes.stops import write_route


@kernel
def pack_plan(solution: Solution, plans: Mutable[Table[int]], first: int) -> None:
    end = first + solution.instance.route_count
    for index in range(solution.instance.route_count):
        route = solution.routes[index]
        plans[first + index] = route.size - SHIFT_STOPS
        end = list_tasks(solution, route, range(1, route.size - 1), plans, end)


@kernel
def unpack_plan(solution: Mutable[Solution], scratch: Mutable[Scratch]) -> None:
    """Lays out `scratch.plan` in an empty arena."""
    instance, arena, plan = solution.instance, solution.arena, scratch.plan
    for job in range(instance.job_count):
        solution.jobs[job].visits = 0
    for visit in range(instance.visit_count if instance.has_location_choices else 0):
        solution.visits[visit] = NONE  # No job has left a route yet.
    for entry in range(instance.day_count * instance.group_count):
        solution.used_vehicles[entry] = scratch.route_list.idle_hints[entry] = 0
    arena.top = 0
    first_task = instance.route_count
    for index in range(instance.route_count):
        route, task_count = solution.routes[index], plan[index]
        route.size, route.spare_slots, route.stale = task_count + SHIFT_STOPS, 0, True
        count_use(solution, route, int(task_count > 0 or route.locked))
        allocate(arena, route, route.size)
        write_route(instance, arena.stops, route.first, route, plan, first_task, task_count)
        for slot in range(route.first + 1, route.first + 1 + task_count):
            task = arena.stops[slot].task
            job = instance.tasks[task].job
            if job != NONE and task == instance.jobs[job].last_task:
                record_visit(solution, job, index)
        first_task += task_count
        evaluate_by_estimate(solution, route)
        evaluate_exactly(solution, scratch.route_scratch, route)
    solution.apart_count = 0
    for job in range(instance.job_count):
        review(solution, job)
        if instance.jobs[job].together:
            lead = lead_of(solution, instance.jobs[job].site, NONE)
            solution.jobs[job].apart = is_apart(solution, job, lead)
            solution.apart_count += int(solution.jobs[job].apart)
    list_unserved(solution)
    recount(solution)


@kernel
def reclaim_arena(solution: Mutable[Solution], scratch: Mutable[Scratch]) -> None:
    """Between steps, frees the half of the arena that the next one may need."""
    if solution.arena.top > solution.arena.size // 2:
        pack_plan(solution, scratch.plan, 0)
        unpack_plan(solution, scratch)
