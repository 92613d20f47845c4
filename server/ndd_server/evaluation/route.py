"""Runs one vehicle's tasks on one day."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ndd_server.evaluation.departure import run_time
from ndd_server.evaluation.dimension import DimensionRun, Step
from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.order import order_faults
from ndd_server.evaluation.working_day.break_windows import (
    has_break_windows,
    run_with_break_windows,
)
from ndd_server.model.problem import (
    NO_TASK_ATTRIBUTE,
    DayType,
    DimensionKind,
    Problem,
    Shift,
    Task,
    Windows,
    tolerance,
)
from ndd_server.stopping import check_stop

RouteIdentity = tuple[int, DayType, tuple[int, ...]]  # vehicle, day type, tasks


class PlannedRoute(NamedTuple):
    day: int
    vehicle: int
    tasks: tuple[int, ...]


class RouteRun(NamedTuple):
    """It holds no day, so the days of one type can share a run."""

    tasks: tuple[int, ...]
    locations: list[int]  # by stop, the two shift stops included
    dimensions: list[DimensionRun]  # by dimension; empty for an unused route
    faults: list[Fault]
    cost: float  # the fixed cost included

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def span(self) -> float:
        """The span is that of the first dimension, which is time wherever this matters."""
        return self.dimensions[0].end - self.dimensions[0].start if self.dimensions else 0.0

    def workload(self, dimension: int | None) -> float:
        """Returns the workload on a dimension, or else the number of tasks."""
        if dimension is None or not self.tasks:
            return float(len(self.tasks))
        return self.dimensions[dimension].workload


def route_identity(problem: Problem, day: int, vehicle: int, tasks: Sequence[int]) -> RouteIdentity:
    """Routes with the same identity have the same run."""
    return vehicle, problem.vehicles[vehicle].day_type(day), tuple(tasks)


def run_route(problem: Problem, day: int, vehicle: int, tasks: Sequence[int]) -> RouteRun:
    check_stop()
    shift = problem.vehicles[vehicle].shift(day)
    faults = assignment_faults(problem, day, vehicle, tasks) if tasks else []
    problem = problem.on(day)
    visited = [problem.tasks[task] for task in tasks]
    locations = stop_locations(problem, day, vehicle, tasks)
    if not tasks:
        return RouteRun((), locations, [], [], 0.0)

    cost = problem.vehicles[vehicle].fixed_cost
    runs = []
    blocked: dict[int, Fault] = {}
    for dimension, rules in enumerate(problem.vehicles[vehicle].dimensions):
        transits = _transits(problem, vehicle, dimension, locations, blocked)
        steps = _steps(problem, vehicle, dimension, shift, visited, locations, transits)
        kind = problem.dimensions[dimension].kind
        if rules.triggers and has_break_windows(rules):
            run = run_with_break_windows(dimension, rules, steps)
        elif kind is DimensionKind.TIME:
            run = run_time(dimension, rules, steps)
        elif kind is DimensionKind.DISTANCE:
            run = DimensionRun(dimension, rules, steps, 0.0, is_load=False)
        else:
            run = DimensionRun(dimension, rules, steps, _aboard(visited, steps), is_load=True)
        runs.append(run)
        faults += run.faults
        cost += run.cost
    faults += blocked.values()
    return RouteRun(tuple(tasks), locations, runs, faults, cost)


def stop_locations(problem: Problem, day: int, vehicle: int, tasks: Sequence[int]) -> list[int]:
    """An open route still has its end stop, which is where the last task is."""
    start, end = problem.vehicles[vehicle].shift(day)
    locations = [start.location, *[problem.tasks[task].location for task in tasks]]
    return [*locations, locations[-1] if end is None else end.location]


def added_faults(before: RouteRun | None, after: RouteRun) -> list[Fault]:
    """Returns the faults that adding a job to a route has brought, or has made worse."""
    if before is None or not before.faults:
        return after.faults.copy()
    old_stops, new_stops = _stop_identities(before), _stop_identities(after)
    known = {_fault_identity(fault, old_stops): fault.excess for fault in before.faults}
    return [
        fault
        for fault in after.faults
        if fault.excess - tolerance(fault.limit or 0.0)
        > known.get(_fault_identity(fault, new_stops), -math.inf)
    ]


def _fault_identity(fault: Fault, stops: list[object]) -> object:
    """A break in a window is missed once, wherever it falls due."""
    is_of_route = fault.cause in (Cause.LATE_BREAK, Cause.NO_BREAK)
    stop = None if is_of_route else stops[fault.stop]
    return stop, fault.code, fault.cause, fault.dimension, fault.names


def _stop_identities(run: RouteRun) -> list[object]:
    """Names each stop in a way that adding other tasks keeps, even where a task comes twice."""
    seen: Counter[int] = Counter()
    identities: list[object] = ["start"]
    for task in run.tasks:
        identities.append((task, seen[task]))
        seen[task] += 1
    return [*identities, "end"]


def assignment_faults(
    problem: Problem, day: int, vehicle: int, tasks: Sequence[int]
) -> list[Fault]:
    """Returns the faults that hold whatever the route's values are, such as closures."""
    return _closures(problem, day, vehicle, tasks) + order_faults(problem, vehicle, tasks)


def _closures(problem: Problem, day: int, vehicle: int, tasks: Sequence[int]) -> list[Fault]:
    own, faults = problem.vehicles[vehicle], []
    if day in own.days_off or day in own.shut_starts:
        faults.append(Fault(Code.CLOSED, Cause.DAY_OFF if day in own.days_off else Cause.SHUT, 0))
    for stop, task in enumerate(tasks if problem.has_closures else (), start=1):
        if problem.is_shut(problem.tasks[task], day, vehicle):
            faults.append(Fault(Code.CLOSED, Cause.SHUT, stop))
    if day in own.shut_ends:
        faults.append(Fault(Code.CLOSED, Cause.SHUT, len(tasks) + 1))
    return faults


def _transits(
    problem: Problem, vehicle: int, dimension: int, locations: list[int], blocked: dict[int, Fault]
) -> list[float]:
    """Returns the transit to each stop.

    A leg with no way through counts as zero on the dimensions that say so. It is noted in
    `blocked` once, under the first of them.
    """
    transit = problem.vehicles[vehicle].dimensions[dimension].transit
    if not transit.layers:
        return [0.0] * len(locations)
    transits = [0.0, *map(transit.leg, locations, locations[1:])]
    if math.inf in transits:
        for stop, value in enumerate(transits):
            if value == math.inf:
                transits[stop] = 0.0
                blocked.setdefault(stop, Fault(Code.UNREACHABLE, Cause.NO_WAY, stop, dimension))
    return transits


def _steps(
    problem: Problem,
    vehicle: int,
    dimension: int,
    shift: Shift,
    visited: list[Task],
    locations: list[int],
    transits: list[float],
) -> list[Step]:
    """Lists what each stop asks of the dimension, with its quantities scaled."""
    rules = problem.vehicles[vehicle].dimensions[dimension]
    task_coef = rules.task_coef
    start = shift.start.attributes[dimension]
    steps: list[Step] = [(0.0, 0.0, start.quantity * task_coef, (), start.windows, ())]
    for stop, task in enumerate(visited, start=1):
        at_location = at_task = 0.0
        arrival: Windows = ()
        windows: Windows = ()
        departure: Windows = ()
        if task.attributes[dimension]:
            quantity, windows, _, _ = task.attribute(dimension, vehicle)
            at_task = quantity * task_coef
        location = problem.locations[task.location]
        if location.attributes[dimension]:
            site = location.attribute(dimension, vehicle)
            if locations[stop - 1] != task.location:
                at_location, arrival = site.quantity * rules.location_coef, site.arrival_windows
            if locations[stop + 1] != task.location:
                departure = site.departure_windows
        steps.append((transits[stop], at_location, at_task, arrival, windows, departure))
    end = NO_TASK_ATTRIBUTE if shift.end is None else shift.end.attributes[dimension]
    steps.append((transits[-1], 0.0, end.quantity * task_coef, (), end.windows, ()))
    return steps


def _aboard(visited: list[Task], steps: list[Step]) -> float:
    """Sums what each job's tasks on this route unload beyond what they load, in any order."""
    net: dict[int, float] = {}
    for task, step in zip(visited, steps[1:], strict=False):
        net[task.job] = net.get(task.job, 0.0) + step[2]
    return sum([-quantity for quantity in net.values() if quantity < 0.0], 0.0)
