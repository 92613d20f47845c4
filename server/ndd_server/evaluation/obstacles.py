"""Runs the few places that best show why a job does not fit, and gathers what they break."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import NamedTuple

from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.insertion import InsertionPoint, count_places, insertion_points, rounded
from ndd_server.evaluation.order import trips
from ndd_server.evaluation.place_finder import LeastCosts, PlaceFinder
from ndd_server.evaluation.route import RouteRun
from ndd_server.evaluation.rules.interface import Quota
from ndd_server.evaluation.sites import at_each_site
from ndd_server.model.problem import Job, Problem

Constraint = tuple[str, Cause, int | None]  # code, cause, dimension

_MOST_PLACES_RUN = 12


class Failure(NamedTuple):
    """A route that has no place for the job, with its nearest miss as `Trials` ranks them."""

    day: int
    route: int  # among those of the finder
    stage: int
    miss: float
    point: InsertionPoint | None  # None if no nearest miss is known


class Miss(NamedTuple):
    day: int
    vehicle: int
    run: RouteRun
    fault: Fault


@dataclass(slots=True)
class Evidence:
    """Tells how often places broke one constraint, with the sums of their limits and values."""

    nearest: Miss
    count: int = 0
    limits: float = 0.0
    values: float = 0.0
    in_the_way: Counter[int] = field(default_factory=Counter)  # tasks


class Obstacles:
    def __init__(self) -> None:
        self.by_constraint: dict[Constraint, Evidence] = {}
        self.places_run = 0
        self.is_sample = False  # Only the nearest of the failing places were run.

    def examine(
        self, finder: PlaceFinder, job: Job, quotas: Sequence[Quota], failures: Sequence[Failure]
    ) -> None:
        sizes = [len(finder.routes[each.route].tasks) for each in failures]
        sites = math.prod([len(finder.problem.choices(task)) for task in job.tasks])
        self.is_sample = sites * sum([count_places(size, job) for size in sizes]) > _MOST_PLACES_RUN
        if self.is_sample:
            for each in _nearest(failures):
                point = each.point or _least_detour(finder, job, each.route)
                self._run(finder, job, quotas, each, point)
            return
        for each, size in zip(failures, sizes, strict=True):
            for sited in at_each_site(finder.problem, job):
                for point in insertion_points(size, job):
                    self._run(finder, sited, quotas, each, point)

    def _run(
        self,
        finder: PlaceFinder,
        job: Job,
        quotas: Sequence[Quota],
        failure: Failure,
        point: InsertionPoint,
    ) -> None:
        problem, vehicle = finder.problem, finder.routes[failure.route].vehicle
        own = point.tasks or job.tasks
        run, faults = finder.run(job, failure.route, point)
        before, week = finder.run_before(failure.route), failure.day // problem.week_length
        span = run.span - (before.span if before else 0.0)
        faults += filter(None, (each.overrun(week, vehicle, job.tasks, span) for each in quotas))
        self.places_run += 1
        faults.sort(key=lambda fault: fault.excess)
        for constraint, fault in {(f.code, f.cause, f.dimension): f for f in faults}.items():
            miss = Miss(failure.day, vehicle, run, fault)
            evidence = self.by_constraint.setdefault(constraint, Evidence(miss))
            evidence.count += 1
            evidence.limits += fault.limit or 0.0
            evidence.values += fault.value or 0.0
            tasks = _in_the_way(problem.on(failure.day), own, vehicle, run, fault)
            evidence.in_the_way.update(
                [problem.original(task) for task in tasks if task not in own]
            )
            if fault.excess < evidence.nearest.fault.excess:
                evidence.nearest = miss


def _nearest(failures: Sequence[Failure]) -> list[Failure]:
    """The stages take turns, so that one common obstacle does not hide the others."""
    by_stage: defaultdict[int, list[Failure]] = defaultdict(list)
    for failure in sorted(failures, key=lambda each: (-each.stage, rounded(each.miss))):
        by_stage[failure.stage].append(failure)
    return [*filter(None, chain(*zip_longest(*by_stage.values())))][:_MOST_PLACES_RUN]


def _least_detour(finder: PlaceFinder, job: Job, route: int) -> InsertionPoint:
    """A pair's tasks stay side by side, since a long route has very many other places."""
    points = [InsertionPoint(stop, stop) for stop in range(len(finder.routes[route].tasks) + 1)]
    return min(points, key=LeastCosts(finder.problem, finder.routes[route], job).at)


def _in_the_way(
    problem: Problem, own: tuple[int, ...], vehicle: int, run: RouteRun, fault: Fault
) -> tuple[int, ...]:
    """Returns the tasks that have a part in a fault, given those that were added."""
    stop, tasks = fault.stop, run.tasks
    if fault.code is Code.CLOSED:
        return ()
    if fault.cause in (Cause.SPAN, Cause.WEEK):
        return tasks
    if fault.cause is Cause.LOAD:
        assert fault.dimension is not None
        return _carried(problem, vehicle, fault.dimension, tasks, stop)
    if fault.code is Code.BREAK:
        return tasks[:stop]
    if fault.cause is Cause.NO_WAY:
        return tasks[max(0, stop - 2) : stop]
    if 0 < stop <= len(tasks) and tasks[stop - 1] not in own:
        return (tasks[stop - 1],)  # another task's own window or trip constraint
    if fault.code is Code.TRIP:
        trip = next(trip for trip in trips(problem, tasks) if stop in trip)
        return tuple(
            tasks[other - 1]
            for other, task in trip.items()
            if task.is_pickup == trip[stop].is_pickup
            and (other < stop) == (fault.cause is Cause.NOT_FIRST)
        )
    return tasks[:stop]


def _carried(
    problem: Problem, vehicle: int, dimension: int, tasks: tuple[int, ...], stop: int
) -> tuple[int, ...]:
    """Returns the tasks of the jobs that have goods aboard after a stop."""
    done: dict[int, float] = {}
    net: dict[int, float] = {}
    for position, index in enumerate(tasks, start=1):
        task = problem.tasks[index]
        quantity = task.attribute(dimension, vehicle).quantity
        net[task.job] = net.get(task.job, 0.0) + quantity
        done[task.job] = done.get(task.job, 0.0) + (quantity if position <= stop else 0.0)
    carried = {job for job in net if done[job] > min(0.0, net[job])}
    return tuple(index for index in tasks if problem.tasks[index].job in carried)
