"""Finds the tasks at depots that one stop can do together, and translates routes accordingly.

A *depot stop* loads the goods of all the customers of a trip, or unloads them. It stands for a run
of tasks only where the run would take just the same time and cost.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ndd_server.model.problem import DimensionKind, Job, Problem, Task, TaskAttribute, Window
from ndd_server.search.tables.site_loads import collecting_dimensions

_HUB_TASKS = 10  # of pairs; so many make any location a depot


class DepotStop(NamedTuple):
    location: int
    loads: bool


class DepotStops:
    """Holds a problem's depot stops, which are numbered as tasks from `first` on."""

    def __init__(self, problem: Problem, first: int, wanted: bool) -> None:
        self.first = first
        self.depot_task_of: dict[int, int] = {}  # by the customer's task
        self.stop_of: dict[int, int] = {}  # by either task
        numbers: dict[DepotStop, int] = {}
        for depot_task, customer in _depot_pairs(problem) if wanted else ():
            depot_stop = DepotStop(problem.tasks[depot_task].location, depot_task < customer)
            self.depot_task_of[customer] = depot_task
            number = numbers.setdefault(depot_stop, first + len(numbers))
            self.stop_of[customer] = self.stop_of[depot_task] = number
        self.stops = list(numbers)

    def gathered(self, tasks: Sequence[int]) -> Sequence[int]:
        """Replaces the depot tasks of a route of whole jobs by depot stops.

        Goods that rode past a depot stop are then handled there.
        """
        if not self.stops:
            return tasks
        stops = [stop for stop, _ in groupby(map(self._stop, tasks))]
        work = self._work(stops)
        return [stop for at, stop in enumerate(stops) if stop < self.first or at in work]

    def spelt_out(self, stops: Sequence[int]) -> tuple[int, ...]:
        if not self.stops:
            return tuple(stops)
        work = self._work(stops)
        return tuple(task for at, stop in enumerate(stops) for task in work.get(at, (stop,)))

    def can_express(self, tasks: Sequence[int]) -> bool:
        """Returns whether no goods on this route ride past a depot stop."""
        again = self.spelt_out(self.gathered(tasks))
        return list(map(self._stop, again)) == list(map(self._stop, tasks))

    def _stop(self, task: int) -> int:
        return task if task in self.depot_task_of else self.stop_of.get(task, task)

    def _work(self, stops: Sequence[int]) -> dict[int, list[int]]:
        """Returns the depot tasks that each depot stop does, by its position."""
        work: dict[int, list[int]] = {}
        for loads in {depot_stop.loads for depot_stop in self.stops}:
            nearest = {}
            for at in range(len(stops)) if loads else reversed(range(len(stops))):
                stop = stops[at]
                if stop >= self.first:
                    nearest[stop] = at
                elif stop in self.stop_of and (self.depot_task_of[stop] < stop) == loads:
                    depot_stop = nearest[self.stop_of[stop]]
                    work.setdefault(depot_stop, []).append(self.depot_task_of[stop])
        return work


def _depot_pairs(problem: Problem) -> list[tuple[int, int]]:
    """Returns the task at the depot and the customer's task of each pair that a stop can serve."""
    pairs = [job for job in problem.jobs if len(job.tasks) == 2]
    if not pairs or not _allows_depot_stops(problem):
        return []
    shifts = {shift for vehicle in problem.vehicles for shift in vehicle.shifts}
    crowds = Counter(problem.tasks[task].location for job in pairs for task in job.tasks)
    depots = {end.location for shift in shifts for end in shift if end}
    depots |= {location for location, count in crowds.items() if count >= _HUB_TASKS}
    day = _working_day(problem)
    found = []
    for job in pairs:
        pickup, dropoff = (crowds[problem.tasks[task].location] for task in job.tasks)
        depot_task, customer = job.tasks if pickup >= dropoff else job.tasks[::-1]
        task = problem.tasks[depot_task]
        if task.location in depots and _is_plain(problem, task, day) and _is_balanced(problem, job):
            found.append((depot_task, customer))
    return found


def _allows_depot_stops(problem: Problem) -> bool:
    """Returns whether nothing depends on the order of a depot's tasks, or happens between them."""
    if any(task.first_in_trip or task.last_in_trip for task in problem.tasks):
        return False
    sites = [problem.locations[at] for at in {task.location for task in problem.tasks}]
    collecting = collecting_dimensions(problem)
    for index, dimension in enumerate(problem.dimensions):
        if dimension.kind is not DimensionKind.TIME and (
            any(vehicle.dimensions[index].triggers for vehicle in problem.vehicles)
            or (index not in collecting and any(site.attributes[index] for site in sites))
        ):
            return False
    return True


def _working_day(problem: Problem) -> tuple[float, float]:
    """Returns two times between which every feasible route lies."""
    opens, closes = math.inf, -math.inf
    for shift in {shift for vehicle in problem.vehicles for shift in vehicle.shifts}:
        starts, ends = (end.attributes[0].windows if end else () for end in shift)
        opens = min(opens, starts[0].start if starts else 0.0)
        closes = max(closes, max((w.end + w.tardy_max for w in ends), default=math.inf))
    return opens, closes


def _is_plain(problem: Problem, task: Task, day: tuple[float, float]) -> bool:
    """Returns whether the task only takes time and moves goods, with no window that matters."""

    def holds_the_day(windows: Sequence[Window]) -> bool:
        return len(windows) == 1 and windows[0].start <= day[0] and day[1] <= windows[0].end

    for dimension, attributes in zip(problem.dimensions, task.attributes, strict=True):
        for quantity, windows, *_ in attributes:
            if dimension.kind is DimensionKind.TIME:
                plain = quantity >= 0.0 and (not windows or holds_the_day(windows))
            else:
                plain = not windows and (dimension.kind is DimensionKind.CAPACITY or not quantity)
            if not plain:
                return False
    return True


def _is_balanced(problem: Problem, job: Job) -> bool:
    """Returns whether the dropoff unloads just what the pickup loads, on any vehicle."""
    for index, dimension in enumerate(problem.dimensions):
        if dimension.kind is DimensionKind.CAPACITY:
            both = (problem.tasks[task].attributes[index] for task in job.tasks)
            pickup, dropoff = (each[-1] if each else TaskAttribute() for each in both)
            alike = pickup.vehicles is None and dropoff.vehicles is None
            if not (alike and 0.0 <= pickup.quantity == -dropoff.quantity):
                return False
    return True
