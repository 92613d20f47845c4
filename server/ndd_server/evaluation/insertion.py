"""Tries one job on one route, at the places that could be cheapest or that nearly fit."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.order import trips
from ndd_server.evaluation.places import Place, RouteScreen, every_place
from ndd_server.evaluation.route import RouteRun, added_faults, run_route
from ndd_server.evaluation.rules.interface import Quota
from ndd_server.model.problem import Job, Problem

Constraint = tuple[str, Cause, int | None]  # the last is the dimension

_SHORT_ROUTE_PLACES = 8  # so few are all run, to show why a job does not fit
_NEAREST_PLACES = 2  # and otherwise so many


class Offer(NamedTuple):
    """A place for one visit."""

    cost: float
    vehicle: int
    time: float  # what it adds to the route's span
    tasks: tuple[int, ...]  # of the route, with the job there


class Miss(NamedTuple):
    excess: float
    day: int
    vehicle: int
    run: RouteRun
    fault: Fault


@dataclass(slots=True)
class Evidence:
    """How often insertions broke one constraint, with the sums of their limits and values."""

    nearest: Miss
    count: int = 0
    limits: float = 0.0
    values: float = 0.0
    in_the_way: Counter[int] = field(default_factory=Counter)  # tasks

    def add(self, other: "Evidence") -> None:
        self.count += other.count
        self.limits += other.limits
        self.values += other.values
        self.in_the_way.update(other.in_the_way)
        if other.nearest.excess < self.nearest.excess:
            self.nearest = other.nearest


class Insertions:
    """What the places tried so far have shown. Its generators yield their work, in values."""

    def __init__(
        self,
        problem: Problem,
        job: Job,
        day: int,
        vehicle: int,
        route: RouteRun | None,
        quotas: Sequence[Quota],
    ) -> None:
        self.extra_cost = math.inf  # of the cheapest place that breaks nothing
        self.offers: list[Offer] = []  # each place that was found to break nothing
        self._quotas = quotas
        self.tried = 0
        self.broken: dict[Constraint, Evidence] = {}
        self._problem, self._job, self._day, self._vehicle = problem, job, day, vehicle
        self._route = route
        self._open: list[Place] = []  # the likeliest last
        self._failing: list[Place] = []

    def list_places(self, screen: RouteScreen | None) -> int:
        if screen is None:
            places = every_place(len(self._route.tasks) if self._route else 0, self._job)
            self._open = places[::-1]
        else:
            places = screen.places(self._job)
            self._open = sorted([place for place in places if not place.miss], reverse=True)
            nearest = len(places) if len(places) <= _SHORT_ROUTE_PLACES else _NEAREST_PLACES
            self._failing = sorted([place for place in places if place.miss])[:nearest][::-1]
        return len(places)

    def seek(self, cost_to_beat: float) -> Iterator[int]:
        """Run the places that could cost less than that, and than any found here."""
        while self._open and self._open[-1].least_cost < min(cost_to_beat, self.extra_cost):
            yield self._run(self._open.pop())

    def seek_all(self) -> Iterator[int]:
        while self._open:
            yield self._run(self._open.pop())

    def explain(self) -> Iterator[int]:
        """Run the nearest of the places that are known to fail."""
        while self._failing and self.extra_cost == math.inf:
            yield self._run(self._failing.pop())

    def _run(self, place: Place) -> int:
        problem, route = self._problem, self._route
        tasks = place.route(route.tasks if route else (), self._job.tasks)
        run = run_route(problem, self._day, self._vehicle, tasks)
        self.tried += 1
        faults = added_faults(route, run)
        time = run.span - (route.span if route else 0.0)
        week = self._day // problem.week_length
        for quota in self._quotas:
            if fault := quota.overrun(week, self._vehicle, self._job.tasks, time):
                faults.append(fault)
        if not faults:
            cost = run.cost - (route.cost if route else 0.0)
            self.extra_cost = min(self.extra_cost, cost)
            self.offers.append(Offer(cost, self._vehicle, time, tasks))
        elif self.extra_cost == math.inf:
            self._note(run, faults)
        if any(fault.stop == 0 and fault.cause is Cause.LOAD for fault in faults):
            self._open = self._failing = []  # what is aboard at the start is the same everywhere
        return (len(tasks) + 4) * max(1, len(problem.dimensions))

    def _note(self, run: RouteRun, faults: list[Fault]) -> None:
        job = self._job
        worst = {(f.code, f.cause, f.dimension): f for f in sorted(faults, key=lambda f: f.excess)}
        for constraint, fault in worst.items():
            miss = Miss(fault.excess, self._day, self._vehicle, run, fault)
            evidence = Evidence(miss, 1, fault.limit or 0.0, fault.value or 0.0)
            if len(run.tasks) > len(job.tasks):
                tasks = _in_the_way(self._problem, job, self._vehicle, run, fault)
                evidence.in_the_way.update([task for task in tasks if task not in job.tasks])
            self.broken.setdefault(constraint, Evidence(miss)).add(evidence)


def _in_the_way(
    problem: Problem, job: Job, vehicle: int, run: RouteRun, fault: Fault
) -> tuple[int, ...]:
    """The tasks that have a part in a fault."""
    stop, tasks = fault.stop, run.tasks
    if fault.code is Code.CLOSED:
        return ()
    if fault.cause in (Cause.SPAN, Cause.WEEK):
        return tasks
    if fault.cause is Cause.LOAD:
        assert fault.dimension is not None
        return _carried(problem, vehicle, fault.dimension, tasks, stop)
    if fault.cause is Cause.NO_WAY:
        return tasks[max(0, stop - 2) : stop]
    if 0 < stop <= len(tasks) and tasks[stop - 1] not in job.tasks:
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
    """The tasks of the jobs that have goods aboard after a stop."""
    done: dict[int, float] = {}
    net: dict[int, float] = {}
    for position, index in enumerate(tasks, start=1):
        task = problem.tasks[index]
        quantity = task.attribute(dimension, vehicle).quantity
        net[task.job] = net.get(task.job, 0.0) + quantity
        done[task.job] = done.get(task.job, 0.0) + (quantity if position <= stop else 0.0)
    carried = {job for job in net if done[job] > min(0.0, net[job])}
    return tuple(index for index in tasks if problem.tasks[index].job in carried)
