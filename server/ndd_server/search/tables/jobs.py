"""Builds the tables of jobs and their tasks."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import DimensionKind, Problem, TaskAttribute
from ndd_server.search.kernels.data.instance import NO_VISIT, NONE, JobSpec
from ndd_server.search.tables.attributes import AttributeTables
from ndd_server.search.tables.cohorts import note_cohorts
from ndd_server.search.tables.days import DayTables
from ndd_server.search.tables.depot_stops import DepotStops
from ndd_server.search.tables.sites import site_fields

_GIANT = 20.0  # times the median quantity


class JobTables:
    def __init__(
        self,
        problem: Problem,
        depot_stops: DepotStops,
        site_of: Mapping[int, int],
        attributes: AttributeTables,
    ) -> None:
        self._problem = problem
        self.tasks = [
            (
                task.job,
                site_of[task.location],
                task.is_pickup,
                len(problem.jobs[task.job].tasks) == 2,
                task.first_in_trip,
                task.last_in_trip,
                depot_stops.stop_of.get(index, NONE),
                depot_stops.depot_task_of.get(index, NONE),
                0,
                1.0,
            )
            for index, task in enumerate(problem.tasks)
        ]
        counts = Counter(task.location for task in problem.tasks)
        crowds = [(counts[task.location], len(task.choices)) for task in problem.tasks]
        self.jobs: NDArray[Any] = JobSpec.zeros(len(problem.jobs))
        columns = ["first_task", "last_task", "customer_task", "vehicles", "scopes", "penalty"]
        stops = [
            [task for task in job.tasks if task in depot_stops.depot_task_of] or job.tasks
            for job in problem.jobs
        ]
        self.jobs[columns] = [
            (
                tasks[0],
                tasks[-1],
                min(reversed(tasks), key=crowds.__getitem__),
                attributes.vehicle_set(job.vehicles),
                attributes.open_scopes(job),
                job.penalty,
            )
            for job, tasks in zip(problem.jobs, stops, strict=True)
        ]
        self.sites = np.array(
            [self.tasks[task][1] for task in self.jobs["customer_task"]], dtype=np.intp
        )
        customers = enumerate(problem.tasks[task] for task in self.jobs["customer_task"].tolist())
        self.other_sites = {
            job: [self.tasks[each][1] for each in task.choices[1:]]
            for job, task in customers
            if task.choices
        }
        self.mean_quantities = [self._measure(index) for index in range(len(problem.dimensions))]

    def _measure(self, dimension: int) -> float:
        """Returns a dimension's typical quantity, and notes each job's demand or window width."""
        tasks = self._problem.tasks
        customers = [
            tasks[task].attributes[dimension] for task in self.jobs["customer_task"].tolist()
        ]
        quantities = np.array([_usual_quantity(each) for each in customers])
        mean = _mean_without_giants(quantities)
        kind = self._problem.dimensions[dimension].kind
        if kind is DimensionKind.CAPACITY and mean > 0.0:
            self.jobs["demand"] += quantities / mean
        elif kind is DimensionKind.TIME:
            self.jobs["window_width"] = [
                sum(window.end - window.start for window in each[-1].windows)
                if each and each[-1].windows
                else math.inf
                for each in customers
            ]
        return mean


def _usual_quantity(rivals: Sequence[TaskAttribute]) -> float:
    """Returns the size of the last attribute, or of the largest if they differ by weekday."""
    if len(rivals) > 1 and any(each.weekdays is not None for each in rivals):
        return max(abs(each.quantity) for each in rivals)
    return abs(rivals[-1].quantity) if rivals else 0.0


def _mean_without_giants(quantities: NDArray[np.float64]) -> float:
    """Returns the mean, with giants cut down.

    Beside one giant job, any limit that the others break would seem as good as kept.
    """
    if not quantities.any():
        return 0.0
    return float(np.minimum(quantities, _GIANT * np.median(quantities[quantities > 0.0])).mean())


def visit_fields(
    problem: Problem, jobs: NDArray[Any], days: DayTables, number_of: Mapping[int, int]
) -> dict[str, Any]:
    """Returns the fields of an Instance that follow from its jobs' choices of days."""
    jobs, visits = jobs.copy(), days.most_visits
    jobs["profile"], jobs["most_visits"] = days.specs, visits
    jobs["unchanged"], jobs["most_kept"] = days.unchanged_specs, days.most_kept
    jobs["first_visit"] = np.cumsum(visits) - visits
    baseline = np.full((len(jobs) * any(days.promises), days.count), NO_VISIT, np.int32)
    for job, before in enumerate(days.baseline):
        for day, vehicle in before.items():
            baseline[job, day] = NONE if vehicle is None else number_of[vehicle]
    return {
        "jobs": jobs,
        "baseline": baseline,
        "has_baseline": bool(len(baseline)),
        "has_skips": days.has_skips,
        "visit_count": int(visits.sum()),
        "stop_count": int(visits @ [len(job.tasks) for job in problem.jobs]),
        "cohort_count": note_cohorts(problem, days, jobs),
        **days.option_tables(),
        **site_fields(problem, jobs),
    }
