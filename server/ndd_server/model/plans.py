"""Takes parts out of a plan."""

from collections import defaultdict
from collections.abc import Container

from ndd_server.model.problem import Plan, Problem


def whole_visits(problem: Problem, plan: Plan) -> Plan:
    """Without the visits that lack a task, repeat one or have them out of order."""
    routes: dict[tuple[int, int], tuple[int, ...]] = {}
    for key, tasks in sorted(plan.items()):
        by_job = defaultdict(list)
        for task in tasks:
            by_job[problem.tasks[task].job].append(problem.original(task))
        broken = {job for job, own in by_job.items() if tuple(own) != problem.jobs[job].tasks}
        routes |= without(problem, {key: tasks}, broken)
    return routes


def at_own_sites(problem: Problem, plan: Plan) -> Plan:
    """Returns the plan with the original of each task in place of a copy for another site."""
    if not problem.has_site_choices:
        return plan
    return {key: tuple(map(problem.original, tasks)) for key, tasks in plan.items()}


def without(problem: Problem, plan: Plan, jobs: Container[int]) -> Plan:
    kept = {
        key: tuple(task for task in tasks if problem.tasks[task].job not in jobs)
        for key, tasks in plan.items()
    }
    return {key: tasks for key, tasks in kept.items() if tasks}
