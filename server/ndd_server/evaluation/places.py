"""Ranks a job's places in a sound route without running them, so that few need a run.

It only ever says what is certain: that a place costs at least so much, or that it breaks a limit.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from ndd_server.evaluation.route import RouteRun
from ndd_server.model.problem import (
    NO_TASK_ATTRIBUTE,
    DimensionKind,
    Job,
    Problem,
    Task,
    Windows,
    tolerance,
)
from ndd_server.stopping import check_stop

_MARGIN = 4.0  # tolerances; a place that is any nearer to a limit gets its run


class Place(NamedTuple):
    """The job's tasks follow these stops. For a lone task the two are the same."""

    miss: float  # by what part of a limit it certainly breaks one; 0 if it may fit
    least_cost: float
    first: int
    last: int

    def route(self, route: tuple[int, ...], tasks: tuple[int, ...]) -> tuple[int, ...]:
        between = route[self.first : self.last]
        return route[: self.first] + tasks[:1] + between + tasks[1:] + route[self.last :]


def every_place(route_size: int, job: Job) -> list[Place]:
    """With nothing known of them."""
    return [Place(0.0, -math.inf, *stops) for stops in _stop_pairs(route_size, job)]


def _stop_pairs(route_size: int, job: Job) -> Iterator[tuple[int, int]]:
    """A pair's tasks are side by side at first."""
    for gap in range(route_size + 1 if len(job.tasks) == 2 else 1):
        for first in range(route_size - gap + 1):
            yield first, first + gap


class RouteScreen:
    def __init__(self, problem: Problem, day: int, vehicle: int, run: RouteRun) -> None:
        self.problem = problem = problem.on(day)
        self.vehicle = vehicle
        self.run = run
        self.rules = problem.vehicles[vehicle].dimensions
        self.shift = problem.vehicles[vehicle].shift(day)
        has_time = problem.dimensions and problem.dimensions[0].kind is DimensionKind.TIME
        self._clock = _Clock(problem, day, vehicle, run) if has_time else None
        self._avoidable = sum(map(self._avoidable_cost, range(len(self.rules))))

    def places(self, job: Job) -> list[Place]:
        """Of a pair's places, those further apart than one that must fail are left out."""
        tasks = [self.problem.tasks[task] for task in job.tasks]
        detours = [_Detours(self, dimension, tasks) for dimension in range(len(self.rules))]
        loads = [each for each in detours if each.screens_load]
        spans = [each for each in detours if each.room < math.inf]
        priced = [each for each in detours if each.rate]
        base = sum([each.task_cost for each in detours]) - self._avoidable
        size, places = len(self.run.tasks), []
        for first in range(size + 1):
            check_stop()
            lasts = range(first, size + 1 if len(tasks) == 2 else first + 1)
            lateness = self._clock.misses(tasks, detours[0], lasts) if self._clock else None
            for last in lasts:
                carried = max([each.overload_between(first, last) for each in loads], default=0.0)
                late, hopeless = next(lateness) if lateness else (0.0, False)
                miss = max(carried, late, *[each.overload_around(first, last) for each in loads])
                miss = max(miss, 0.0, *[each.overrun(first, last) for each in spans])
                cost = base + sum([each.rate * each.added(first, last) for each in priced])
                if self._clock and detours[0].added(first, last) < 0.0:
                    cost -= self._clock.break_cost  # a short cut may end the day before it
                places.append(Place(math.inf if cost == math.inf else miss, cost, first, last))
                if carried or hopeless:
                    break
        return places

    def _avoidable_cost(self, dimension: int) -> float:
        """What one more job could save of the route's cost."""
        run, rates = self.run.dimensions[dimension], self.rules[dimension].rates
        cost = sum([stop[4] + stop[6] for stop in run.stops]) + sum([b.cost for b in run.breaks])
        if rates.location and self.problem.dimensions[dimension].kind is DimensionKind.CAPACITY:
            cost += sum([stop[2] for stop in run.stops])
        return cost - (self._clock.break_cost if self._clock and dimension == 0 else 0.0)


class _Detours:
    """What a job's tasks add on one dimension, by the stop that they follow."""

    def __init__(self, screen: RouteScreen, dimension: int, tasks: Sequence[Task]) -> None:
        problem, rules, run = screen.problem, screen.rules[dimension], screen.run
        own, leg, stops = run.dimensions[dimension], rules.transit.leg, run.locations
        self.quantities = [
            task.attribute(dimension, screen.vehicle).quantity * rules.task_coef for task in tasks
        ]
        self.task_cost = rules.rates.task * sum(map(abs, self.quantities))
        self.rate = rules.rates.transit if rules.transit.layers else 0.0
        self.legs = [end - start for start, end, _ in own.legs]
        is_load = problem.dimensions[dimension].kind is DimensionKind.CAPACITY
        if rules.transit.layers or not is_load:
            self.to = [[leg(at, task.location) for at in stops[:-1]] for task in tasks]
            self.back = [[leg(task.location, at) for at in stops[1:]] for task in tasks]
            for each in self.back if screen.shift.end is None else ():
                each[-1] = 0.0
            self.across = leg(tasks[0].location, tasks[-1].location)

        self._capacity = rules.capacity
        self._most = rules.capacity + _MARGIN * tolerance(rules.capacity)
        self.room = math.inf if is_load else self._most - own.workload - sum(self.quantities)
        self.screens_load = (
            is_load
            and rules.capacity < math.inf
            and not (rules.triggers or own.waited)
            and screen.shift.start.attributes[dimension].quantity >= 0.0
            and not rules.transit.layers
            and not any(problem.locations[at].attributes[dimension] for at in stops)
            and not any(problem.locations[task.location].attributes[dimension] for task in tasks)
        )
        if self.screens_load:
            self._loads = [stop[1] for stop in own.stops]
            self._most_up_to = list(accumulate(self._loads, max))
            self._most_from = list(accumulate(reversed(self._loads[:-1]), max))[::-1]
            self._before = max(-sum(self.quantities), 0.0)

    def added(self, first: int, last: int) -> float:
        to, back, legs = self.to, self.back, self.legs
        if first == last:
            return to[0][first] + self.across + back[-1][last] - legs[last]
        return (
            to[0][first] + back[0][first] - legs[first] + to[1][last] + back[1][last] - legs[last]
        )

    def overrun(self, first: int, last: int) -> float:
        return self._over(self._most + self.added(first, last) - self.room)

    def overload_between(self, first: int, last: int) -> float:
        if len(self.quantities) == 1:
            return 0.0
        return self._over(self._loads[last] + self._before + self.quantities[0])

    def overload_around(self, first: int, last: int) -> float:
        after = self._most_from[last] + self._before + sum(self.quantities)
        return self._over(max(self._most_up_to[first] + self._before, after))

    def _over(self, value: float) -> float:
        return (value - self._capacity) / (self._capacity or 1.0) if value > self._most else 0.0


class _Clock:
    """How early each stop can be done, and how late it may be reached, with no optional break.

    It stands still during the first break that no route of this shift can escape.
    """

    def __init__(self, problem: Problem, day: int, vehicle: int, run: RouteRun) -> None:
        rules, shift = problem.vehicles[vehicle].dimensions[0], problem.vehicles[vehicle].shift(day)
        own, start = run.dimensions[0], shift.start.attributes[0]
        leaves_by = max([window.end for window in start.windows], default=math.inf)
        self._vehicle, self._due, self._rest, self.break_cost = vehicle, math.inf, 0.0, 0.0
        for trigger in rules.triggers:
            escapable = leaves_by >= trigger.value - _MARGIN * tolerance(trigger.value)
            if trigger.standing and trigger.in_transit and not escapable:
                self._due, self._rest = trigger.value, trigger.quantity
                taken = [each.cost for each in own.breaks if each.due == trigger.value]
                if len(rules.triggers) == 1 and not own.waited and len(start.windows) == 1:
                    earliest_end = own.end - own.start + start.windows[0].start - self._rest
                    self.break_cost = sum(taken) if earliest_end > self._due + 1.0 else 0.0
                break
        attributes = [problem.tasks[task].attribute(0, vehicle) for task in run.tasks]
        attributes.append(shift.end.attributes[0] if shift.end else NO_TASK_ATTRIBUTE)
        self._services = [0.0, *(each.quantity * rules.task_coef for each in attributes)]
        self._hours = [(0.0, math.inf), *(self._bounds(each.windows) for each in attributes)]
        self._legs = [end - begin for begin, end, _ in own.legs]
        leaves = start.windows[0].start if start.windows else 0.0
        self._done = [self._working(leaves) + start.quantity * rules.task_coef]
        for stop, leg in enumerate(self._legs, start=1):
            self._done.append(
                max(self._done[-1] + leg, self._hours[stop][0]) + self._services[stop]
            )
        self._latest = [closes for _, closes in self._hours]
        for stop in range(len(self._legs) - 1, 0, -1):
            onward = self._latest[stop + 1] - self._legs[stop] - self._services[stop]
            self._latest[stop] = min(self._latest[stop], onward)
        self._day = max(own.end - own.start, 1e-9)

    def misses(
        self, tasks: Sequence[Task], detours: _Detours, lasts: range
    ) -> Iterator[tuple[float, bool]]:
        """By the stop that the last task follows: the miss, and whether all later must fail."""
        hours = [self._bounds(task.attribute(0, self._vehicle).windows) for task in tasks]
        first, now, late = lasts.start, self._done[lasts.start], 0.0
        if len(tasks) == 2:
            now += detours.to[0][first]
            late, now = now - hours[0][1], max(now, hours[0][0]) + detours.quantities[0]
        for last in lasts:
            way = detours.across if len(tasks) == 2 else detours.to[0][last]
            if last > first:
                now += detours.back[0][first] if last == first + 1 else self._legs[last - 1]
                late = max(late, now - self._hours[last][1])
                now, way = (
                    max(now, self._hours[last][0]) + self._services[last],
                    detours.to[1][last],
                )
            done = max(now + way, hours[-1][0]) + detours.quantities[-1]
            onward = done + detours.back[-1][last] - self._latest[last + 1]
            yield max(late, now + way - hours[-1][1], onward, 0.0) / self._day, late > 0.0

    def _bounds(self, windows: Windows) -> tuple[float, float]:
        if not windows:
            return -math.inf, math.inf
        closes = max([window.end + window.tardy_max for window in windows])
        return self._working(windows[0].start), self._working(closes) + _MARGIN * tolerance(closes)

    def _working(self, time: float) -> float:
        return time - min(max(time - self._due, 0.0), self._rest) if time < math.inf else time
