"""The tables of jobs, their tasks and their choices of days."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.options import Options
from ndd_server.model.patterns import effective_profile
from ndd_server.model.problem import DimensionKind, Problem, Profile, ProfileKind
from ndd_server.search.kernels.data.instance import PATTERNS, WEEKDAYS, JobSpec

_KINDS = {ProfileKind.WEEKDAYS: WEEKDAYS, ProfileKind.PATTERNS: PATTERNS}
_GIANT = 20.0  # times the median quantity


class JobTables:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        site_of: Mapping[int, int],
        vehicle_set: Callable[[frozenset[int] | None], int],
    ) -> None:
        self._problem = problem
        self.day_options: list[tuple[int, int]] = []
        self.option_days: list[int] = []
        self.tasks = [
            (
                task.job,
                site_of[task.location],
                task.is_pickup,
                len(problem.jobs[task.job].tasks) == 2,
                task.first_in_trip,
                task.last_in_trip,
            )
            for task in problem.tasks
        ]
        profiles = {
            profile: self._add_profile(effective_profile(problem, profile, options.spread_visits))
            for profile in dict.fromkeys(job.profile for job in problem.jobs)
        }
        crowds = Counter(task.location for task in problem.tasks)
        self.jobs: NDArray[Any] = JobSpec.zeros(len(problem.jobs))
        columns = ["first_task", "last_task", "customer_task", "vehicles", "penalty"]
        self.jobs[[*columns, "profile", "most_visits"]] = [
            (
                job.tasks[0],
                job.tasks[-1],
                min(reversed(job.tasks), key=lambda task: crowds[problem.tasks[task].location]),
                vehicle_set(job.vehicles),
                job.penalty,
                *profiles[job.profile],
            )
            for job in problem.jobs
        ]
        visits = self.jobs["most_visits"].astype(np.int64)
        self.jobs["first_visit"] = np.cumsum(visits) - visits
        self.visit_count = int(visits.sum())
        self.stop_count = int(visits @ (self.jobs["last_task"] - self.jobs["first_task"] + 1))
        self.sites = np.array(
            [self.tasks[task][1] for task in self.jobs["customer_task"]], dtype=np.intp
        )
        self.mean_quantities = [self._measure(index) for index in range(len(problem.dimensions))]

    def _add_profile(self, profile: Profile) -> tuple[tuple[Any, ...], int]:
        """Returns its ProfileSpec, and its most visits."""
        first = len(self.day_options)
        for days in profile.options:
            self.day_options.append((len(self.option_days), len(self.option_days) + len(days)))
            self.option_days += days
        spec = _KINDS[profile.kind], (first, len(self.day_options)), profile.picks
        return spec, profile.most_visits

    def _measure(self, dimension: int) -> float:
        """The typical quantity on a dimension. Also notes each job's demand or window width."""
        tasks = self._problem.tasks
        customers = [
            tasks[task].attributes[dimension] for task in self.jobs["customer_task"].tolist()
        ]
        quantities = np.array([abs(each[-1].quantity) if each else 0.0 for each in customers])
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


def _mean_without_giants(quantities: NDArray[np.float64]) -> float:
    """Beside one giant job, any limit that the others break would seem as good as kept."""
    if not quantities.any():
        return 0.0
    return float(np.minimum(quantities, _GIANT * np.median(quantities[quantities > 0.0])).mean())
