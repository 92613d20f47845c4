"""Finds the tasks at depots that one stop can do together, and translates routes accordingly.

A *depot stop* loads the goods of all the customers of a trip, or unloads them. It stands for a run
of tasks only where the run would take just the same time and cost.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ndd_server.model.problem import (
    DimensionKind,
    Job,
    Problem,
    TaskAttribute,
    WeeklyWindows,
    Window,
)
from ndd_server.search.tables.site_loads import collecting_dimensions

_HUB_TASKS = 10  # of pairs; so many make any location a depot
_SHARED_CHOICE_TASKS = 2  # likewise for a choice of locations, which is rarely a customer's

Depot = tuple[int, ...]  # the locations to choose from, in ascending order


class DepotStop(NamedTuple):
    location: int
    loads: bool
    choices: range  # the original and its copies
    task: int  # one of those that it does, at this location


class DepotStops:
    """Holds a problem's depot stops, which are numbered as tasks from `first` on.

    One with a choice of locations is followed by a copy for each of the others.
    """

    def __init__(self, problem: Problem, first: int, wanted: bool) -> None:
        self._problem = problem
        self.first = first
        self.depot_task_of: dict[int, int] = {}  # by the customer's task
        self.stop_of: dict[int, int] = {}  # likewise
        self.stops: list[DepotStop] = []
        self._stop_at: dict[int, int] = {}  # by each choice of a depot task
        numbers: dict[tuple[Depot, bool], int] = {}
        for depot_task, customer in _depot_pairs(problem) if wanted else ():
            depot, loads = _depot_of(problem, depot_task), depot_task < customer
            number = numbers.setdefault((depot, loads), first + len(self.stops))
            tasks = sorted(problem.choices(depot_task), key=lambda t: problem.tasks[t].location)
            choices = range(number, number + len(depot))
            if number == first + len(self.stops):
                located = zip(depot, tasks, strict=True)
                self.stops += [DepotStop(at, loads, choices, task) for at, task in located]
            self.depot_task_of[customer], self.stop_of[customer] = depot_task, number
            self._stop_at.update(zip(tasks, choices, strict=True))

    def does(self, task: int) -> bool:
        """Returns whether a depot stop does this task, which is then no stop itself."""
        return task in self._stop_at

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
        return self._stop_at.get(task, task)

    def _work(self, stops: Sequence[int]) -> dict[int, list[int]]:
        """Returns the depot tasks that each depot stop does, by its position."""
        problem = self._problem
        work: dict[int, list[int]] = {}
        for loads in {depot_stop.loads for depot_stop in self.stops}:
            nearest = {}
            for at in range(len(stops)) if loads else reversed(range(len(stops))):
                if stops[at] >= self.first:
                    nearest[self.stops[stops[at] - self.first].choices[0]] = at
                    continue
                customer = problem.original(stops[at])
                task = self.depot_task_of.get(customer)
                if task is not None and (task < customer) == loads:
                    position = nearest[self.stop_of[customer]]
                    own = (t for t in problem.choices(task) if self._stop_at[t] == stops[position])
                    work.setdefault(position, []).append(next(own))
        return work


def _depot_of(problem: Problem, task: int) -> Depot:
    return tuple(sorted([problem.tasks[choice].location for choice in problem.choices(task)]))


def _depot_pairs(problem: Problem) -> list[tuple[int, int]]:
    """Returns the task at the depot and the customer's task of each pair that a stop can serve."""
    pairs = [job for job in problem.jobs if len(job.tasks) == 2]
    if not pairs or not _allows_depot_stops(problem):
        return []
    shifts = {shift for vehicle in problem.vehicles for shift in vehicle.shifts}
    depot_of = {task: _depot_of(problem, task) for job in pairs for task in job.tasks}
    crowds = Counter(depot_of.values())
    depots: set[Depot] = {(end.location,) for shift in shifts for end in shift if end}
    depots |= {
        depot
        for depot, count in crowds.items()
        if count >= (_HUB_TASKS if len(depot) == 1 else _SHARED_CHOICE_TASKS)
    }
    day, weekdays = _working_day(problem), set(problem.weekdays) or {problem}
    found = []
    for job in pairs:
        pickup, dropoff = ((crowds[depot_of[t]], len(depot_of[t])) for t in job.tasks)
        depot_task, customer = job.tasks if pickup >= dropoff else job.tasks[::-1]
        is_plain = depot_of[depot_task] in depots and _is_plain(problem, depot_task, day)
        if is_plain and all(_is_balanced(each, job) for each in weekdays):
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


def _is_plain(problem: Problem, index: int, day: tuple[float, float]) -> bool:
    """Returns whether the task only takes time and moves goods, with no window that matters."""
    task = problem.tasks[index]

    def holds_the_day(windows: Sequence[Window]) -> bool:
        if task.choices and isinstance(windows, WeeklyWindows):  # Its job is not barred for it.
            return False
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
