"""Counts the visits that jobs escape by starting late, where the period cuts their cycle short.

A *cohort* is the jobs of one such interval. Some of them may have fewer visits than they owe, as
long as others have more.
"""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.solution import Solution

ROUNDED_AWAY = 0.500001  # of a cohort's shortfall, which is counted in whole visits


@kernel
def shortfall_with(solution: Solution, job: int, visits: int) -> float:
    spec = solution.instance.jobs[job]
    if spec.cohort == NONE or visits == 0:
        return 0.0
    return (spec.owed_visits - visits) * solution.instance.tasks[spec.last_task].count


@kernel
def added_escapes(solution: Solution, job: int, shortfall: float) -> int:
    """Returns how many more visits would escape if the job had this shortfall."""
    now = solution.shortfalls[solution.instance.jobs[job].cohort]
    return _escaped(now + shortfall - solution.jobs[job].shortfall) - _escaped(now)


@kernel
def set_shortfall(solution: Mutable[Solution], job: int, shortfall: float) -> None:
    state = solution.jobs[job]
    if shortfall != state.shortfall:
        solution.escaped_visits += added_escapes(solution, job, shortfall)
        solution.shortfalls[solution.instance.jobs[job].cohort] += shortfall - state.shortfall
        state.shortfall = shortfall


@inlined
def lets_visits_escape(solution: Solution, escaped_before: int) -> bool:
    """Returns whether the step lets more visits escape, though it serves the same jobs."""
    return solution.escaped_visits > escaped_before and solution.delta.unserved_penalty == 0.0


@inlined
def _escaped(shortfall: float) -> int:
    return max(math.ceil(shortfall - ROUNDED_AWAY), 0)


def escaping_jobs(solution: Solution) -> list[int]:
    """Returns, to Python, some late starters without which no visit would escape."""
    left, jobs = solution.array("shortfalls").tolist(), []
    cohorts = solution.instance.array("jobs")["cohort"].tolist()
    for job, shortfall in enumerate(solution.array("jobs")["shortfall"].tolist()):
        if shortfall > 0.0 and left[cohorts[job]] > ROUNDED_AWAY:
            left[cohorts[job]] -= shortfall
            jobs.append(job)
    return jobs
