"""Tries jobs at the places of a plan's routes, by running each with the plain evaluator."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise, product

import numpy as np

from ndd_server.evaluation.facts import PlanFacts
from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.insertion import (
    NO_ROUTE,
    TIE,
    Insertion,
    InsertionPoint,
    Trials,
    last_stops,
    rounded,
)
from ndd_server.evaluation.route import (
    PlannedRoute,
    RouteIdentity,
    RouteRun,
    added_faults,
    route_identity,
    run_route,
    stop_locations,
)
from ndd_server.model.problem import DimensionKind, Job, Problem
from ndd_server.stopping import check_stop


class PlaceFinder:
    """It finds places on some vehicles' routes. `schedule` has a subclass that uses a kernel."""

    def __init__(self, plan: PlanFacts, vehicles: Sequence[int]) -> None:
        self.plan, self.problem, self.vehicles = plan, plan.problem, vehicles
        self.routes: list[PlannedRoute] = []  # A route that recurs in the period is listed once.
        self.route_at = np.full((plan.problem.period_length, len(vehicles)), NO_ROUTE, np.int32)
        self.work = 0.0  # A unit is what the plain evaluator needs for one stop on one dimension.
        numbers: dict[RouteIdentity, int] = {}
        for (column, vehicle), day in product(enumerate(vehicles), range(len(self.route_at))):
            if not plan.problem.vehicles[vehicle].is_off(day):
                route = PlannedRoute(day, vehicle, plan.tasks.get((day, vehicle), ()))
                number = numbers.setdefault(route_identity(plan.problem, *route), len(numbers))
                self.route_at[day, column] = number
                if number == len(self.routes):
                    self.routes.append(route)

    def find_cheapest(self, trials: Trials) -> None:
        """Finds each route's cheapest place, if it beats the cost on one of the route's days."""
        for row in range(len(trials.jobs)):
            tried_below: dict[int, float] = {}
            for day, route in chain(*map(enumerate, self.route_at.T.tolist())):
                bound = trials.to_beat.item(row, day)
                if route == NO_ROUTE or not trials.is_allowed[row, route]:
                    continue
                if trials.costs[row, route] == math.inf and bound > tried_below.get(
                    route, -math.inf
                ):
                    self._try_route(trials, row, route, bound)
                    tried_below[route] = bound
                if trials.wants_one_a_day[row]:
                    trials.to_beat[row, day] = min(bound, trials.costs[row, route])
            trials.rows_done = row + 1

    def find_efficient(self, job: Job, routes: Iterable[int]) -> dict[int, list[Insertion]]:
        """Lists each route's places by cost, as far as each takes less time than the one before."""
        found = {}
        for route in routes:
            runs = self._runs(job, route, lambda: math.inf)
            fitting = [self._insertion(route, at, run) for at, run, faults in runs if not faults]
            found[route] = list(efficient(fitting))
        return found

    def run(self, job: Job, route: int, point: InsertionPoint) -> tuple[RouteRun, list[Fault]]:
        """Runs a route with the job at one place, and tells which faults the job has added."""
        day, vehicle, tasks = self.routes[route]
        run = run_route(self.problem, day, vehicle, point.inserted(tasks, job))
        self.work += (len(run.tasks) + 4) * max(1, len(run.dimensions))
        return run, added_faults(self.run_before(route), run)

    def run_before(self, route: int) -> RouteRun | None:
        day, vehicle, tasks = self.routes[route]
        return self.plan.routes[day, vehicle] if tasks else None

    def _insertion(self, route: int, point: InsertionPoint, run: RouteRun) -> Insertion:
        if before := self.run_before(route):
            return Insertion(run.cost - before.cost, run.span - before.span, point)
        return Insertion(run.cost, run.span, point)

    def _try_route(self, trials: Trials, row: int, route: int, bound: float) -> None:
        at, job = (row, route), trials.jobs[row]
        trials.stages[at], trials.misses[at] = 0, math.inf

        def to_beat() -> float:
            return min(bound, trials.costs.item(at)) - TIE

        for point, run, faults in self._runs(job, route, to_beat):
            if not faults:
                if (insertion := self._insertion(route, point, run)).cost < to_beat():
                    trials.set_insertion(row, route, insertion)
            elif to_beat() == math.inf:  # Once a day has a place, its misses explain nothing.
                stage, miss = _stage_and_miss(self.problem, self.routes[route].vehicle, run, faults)
                if (-stage, miss + TIE) < (-trials.stages[at], trials.misses[at]):
                    trials.stages[at], trials.misses[at] = stage, miss
                    trials.set_point(row, route, point)

    def _runs(
        self, job: Job, route: int, to_beat: Callable[[], float]
    ) -> Iterator[tuple[InsertionPoint, RouteRun, list[Fault]]]:
        """Runs the places in order, but for those that are sure to cost too much or to overload."""
        size, before = len(self.routes[route].tasks), self.run_before(route)
        least = LeastCosts(self.problem, self.routes[route], job)
        self.work += size + 1
        for first in range(size + 1):
            check_stop()
            for last in last_stops(size, job, first):
                point = InsertionPoint(first, last)
                if least.at(point) - (before.cost if before else 0.0) < to_beat():
                    run, faults = self.run(job, route, point)
                    yield point, run, faults
                    overloaded = _first_overload(faults)
                    if overloaded <= first:  # No later place can mend that,
                        return
                    if overloaded <= last + 1:  # and no later dropoff can mend this.
                        break


class LeastCosts:
    """Tells what a route with a job on it costs for its vehicle, its legs and its tasks alone.

    Nothing else in a route has a negative cost, so the route costs at least that.
    """

    def __init__(self, problem: Problem, route: PlannedRoute, job: Job) -> None:
        day, vehicle, tasks = route
        own = problem.vehicles[vehicle]
        self._priced = [each for each in own.dimensions if each.rates.transit]
        self._stops = stop_locations(problem, day, vehicle, tasks)
        self._open_end = len(self._stops) - 1 if own.shift(day).end is None else None
        self._locations = [problem.tasks[task].location for task in job.tasks]
        self._legs = [self._leg(*leg) for leg in pairwise(self._stops)]
        self._without_detours = own.fixed_cost + sum(self._legs)
        visited = [problem.on(day).tasks[task] for task in tasks + job.tasks]
        for dimension, rules in enumerate(own.dimensions):
            for task in visited if rules.rates.task else ():
                quantity = task.attribute(dimension, vehicle).quantity * rules.task_coef
                self._without_detours += abs(quantity) * rules.rates.task

    def at(self, point: InsertionPoint) -> float:
        (first, last, _), pickup, dropoff = point, self._locations[0], self._locations[-1]
        if first == last:
            return self._without_detours + self._detour(first, pickup, dropoff)
        detours = self._detour(first, pickup, pickup) + self._detour(last, dropoff, dropoff)
        return self._without_detours + detours

    def _detour(self, stop: int, via: int, then_via: int) -> float:
        cost = self._leg(self._stops[stop], via) + self._leg(via, then_via) - self._legs[stop]
        if stop + 1 == self._open_end:
            return cost
        return cost + self._leg(then_via, self._stops[stop + 1])

    def _leg(self, origin: int, destination: int) -> float:
        costs = [
            each.transit.leg(origin, destination) * each.rates.transit for each in self._priced
        ]
        return sum([cost for cost in costs if cost < math.inf])  # A blocked leg counts as zero.


def efficient(insertions: Iterable[Insertion]) -> Iterator[Insertion]:
    quickest = math.inf
    for insertion in sorted(insertions, key=lambda each: rounded(each.cost)):
        if insertion.span < quickest - TIE:
            quickest = insertion.span
            yield insertion


def _failed_dimension(faults: Sequence[Fault]) -> int | None:
    """Returns the dimension of the first stage that fails, or None if it is that of the order."""
    if any(fault.dimension is None or fault.code is Code.UNREACHABLE for fault in faults):
        return None
    return max([fault.dimension or 0 for fault in faults], default=None)


def _stage_and_miss(
    problem: Problem, vehicle: int, run: RouteRun, faults: Sequence[Fault]
) -> tuple[int, float]:
    """The miss is the greatest lateness, or the greatest excess over the capacity."""
    if (dimension := _failed_dimension(faults)) is None:
        return 0, 0.0
    values, rules = run.dimensions[dimension], problem.vehicles[vehicle].dimensions[dimension]
    used = values.end - values.start
    if problem.dimensions[dimension].kind is DimensionKind.CAPACITY:
        used = max([end for _, end, *_ in values.stops])
    tardy = max([tardy for *_, tardy, _ in values.stops])
    return len(problem.dimensions) - dimension, max(tardy, used - rules.capacity)


def _first_overload(faults: Sequence[Fault]) -> float:
    """Returns the first overloaded stop in the stage that fails, or else infinity."""
    failed = _failed_dimension(faults)
    stops = [f.stop for f in faults if f.cause is Cause.LOAD and f.dimension == failed]
    return min(stops, default=math.inf)
