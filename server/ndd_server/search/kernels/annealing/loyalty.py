"""Counts the weekdays on which a job is visited by different vehicles in different weeks."""

from ndd_server.compiler import Table, kernel
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog


@kernel
def added_split_weekdays(solution: Solution, undo: UndoLog) -> int:
    """Returns how many more such weekdays the jobs that the step has changed now have."""
    added = 0
    for entry in range(undo.job_count):
        job = undo.jobs[entry]
        first = solution.instance.jobs[job].first_visit
        added += _split_weekdays(solution, solution.visits, first, solution.jobs[job].visits)
        added -= _split_weekdays(solution, undo.visits, first, undo.job_records[job].saved_visits)
    return added


@kernel
def _split_weekdays(solution: Solution, visits: Table[int], first: int, count: int) -> int:
    split, week_length = 0, solution.instance.week_length
    for weekday in range(week_length if count > 1 else 0):
        vehicle = NONE
        for visit in range(first, first + count):
            route = solution.routes[visits[visit]]
            if route.day % week_length == weekday:
                if vehicle != NONE and vehicle != route.vehicle:
                    split += 1
                    break
                vehicle = route.vehicle
    return split
