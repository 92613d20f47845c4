"""Builds the tables of the tasks' choices of location, and of the days on which those are shut."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import (
    DimensionKind,
    LocationAttribute,
    Problem,
    Task,
    WeeklyWindows,
    Windows,
    day_types,
    is_shut,
    singled_out,
    tolerance,
)
from ndd_server.search.kernels.data.instance import NONE, ChoiceSpec
from ndd_server.search.tables.depot_stops import DepotStops
from ndd_server.search.tables.fleet import Fleet

_Shut = NDArray[np.bool_]  # by day, and by vehicle in the problem's order


def linked_choices(problem: Problem, depot_stops: DepotStops) -> dict[str, Any]:
    """Returns the fields of an Instance that link each task to its copies."""
    if not any(task.choices for task in problem.tasks):
        return {}
    table = ChoiceSpec.zeros(depot_stops.first + len(depot_stops.stops))
    table["original"], table["next"], table["closure"] = np.arange(len(table)), NONE, NONE
    lists: set[Sequence[int]] = {task.choices for task in problem.tasks if task.choices}
    for choices in map(list, lists | {stop.choices for stop in depot_stops.stops}):
        table["original"][choices], table["next"][choices[:-1]] = choices[0], choices[1:]
    return {"has_location_choices": True, "choices": table}


def choice_fields(
    problem: Problem, fleet: Fleet, depot_stops: DepotStops, routes: NDArray[Any]
) -> dict[str, Any]:
    """Adds the closures to the links. Routes that differ in those get other day types."""
    fields = linked_choices(problem, depot_stops)
    closures: dict[bytes, int] = {}
    for choices, shut in _closures(problem, depot_stops) if fields else ():
        if shut.any():
            number = closures.setdefault(shut[:, fleet.order].tobytes(), len(closures))
            fields["choices"]["closure"][choices] = number
    if not closures:
        return fields
    by_route = np.frombuffer(b"".join(closures), np.bool_).reshape(len(closures), -1)
    keys = zip(
        routes["day_type"].tolist(), map(bytes, np.ascontiguousarray(by_route.T)), strict=True
    )
    routes["day_type"] = day_types(list(keys))
    firsts = np.unique(routes["day_type"], return_index=True)[1]
    return fields | {"has_shut_choices": True, "closures": by_route[:, firsts].copy()}


def opens_too_late(site: LocationAttribute, windows: Windows) -> bool:
    """Returns whether a location first opens after a task's last window has closed."""
    return bool(site.arrival_windows) and site.arrival_windows[0].start > _closing(windows)


def _closing(windows: Windows) -> float:
    latest = max((window.end + window.tardy_max for window in windows), default=math.inf)
    return latest + tolerance(latest)


def _closures(problem: Problem, depot_stops: DepotStops) -> Iterator[tuple[list[int], _Shut]]:
    """Yields choices that are shut alike, with the days and vehicles for which they are."""
    alike: defaultdict[Hashable, list[int]] = defaultdict(list)
    for index, task in enumerate(problem.tasks):
        if task.choices:
            alike[_closure_key(problem, task)].append(index)
    for choices in alike.values():
        yield choices, _shut_days(problem, choices[0])
    for index, stop in enumerate(depot_stops.stops, depot_stops.first):
        if len(stop.choices) > 1:
            yield (
                [index],
                _shut_days(problem, stop.task) | _shut_before_shifts(problem, stop.location),
            )


def _closure_key(problem: Problem, task: Task) -> Hashable:
    """Returns all that tells when the task is shut."""
    location = problem.locations[task.location]
    own = [each for rivals in task.attributes for each in rivals]
    has_hours = any(any(each[1:3]) for rivals in location.attributes for each in rivals)
    matters = any(isinstance(a.windows, WeeklyWindows) or (has_hours and a.windows) for a in own)
    return (
        location.closed_days,
        location.closed_weekdays,
        location.attributes if has_hours else (),
        task.attributes if matters else (),
    )


def _shut_days(problem: Problem, choice: int) -> _Shut:
    task, count = problem.tasks[choice], len(problem.vehicles)
    location, own = problem.locations[task.location], singled_out(problem, [task])
    others = [vehicle for vehicle in range(count) if vehicle not in own]
    shut = np.zeros((problem.period_length, count), np.bool_)
    for weekday in range(problem.week_length):
        for vehicles in filter(None, [others, *([vehicle] for vehicle in own)]):
            shut[weekday :: problem.week_length, vehicles] = _is_shut_weekly(
                problem, choice, weekday, vehicles[0]
            )
    shut[sorted(location.closed_days)] = True
    return shut


def _is_shut_weekly(problem: Problem, choice: int, weekday: int, vehicle: int) -> bool:
    task, today = problem.tasks[choice], problem.on(weekday)
    if weekday in problem.locations[task.location].closed_weekdays:
        return True
    if any(is_shut(windows, weekday) for windows in problem.window_lists(task, vehicle, weekday)):
        return True
    return _has_time(problem) and opens_too_late(
        today.locations[task.location].attribute(0, vehicle),
        today.tasks[choice].attribute(0, vehicle).windows,
    )


def _shut_before_shifts(problem: Problem, location: int) -> _Shut:
    """Finds the shifts that start elsewhere, and no sooner than the location's last hours end.

    That is how a model keeps a vehicle out of the other vehicles' depots.
    """

    def is_too_late(day: int, vehicle: int) -> bool:
        start = problem.vehicles[vehicle].shift(day).start
        hours = problem.on(day).locations[location].attribute(0, vehicle).arrival_windows
        opens = min((window.start for window in start.attributes[0].windows), default=0.0)
        closes = max((window.end + window.tardy_max for window in hours), default=math.inf)
        return start.location != location and closes <= opens

    days, vehicles = range(problem.period_length), range(len(problem.vehicles))
    if not (_has_time(problem) and problem.locations[location].attributes[0]):
        return np.zeros((len(days), len(vehicles)), np.bool_)
    return np.array([[is_too_late(day, vehicle) for vehicle in vehicles] for day in days])


def _has_time(problem: Problem) -> bool:
    return problem.dimensions[0].kind is DimensionKind.TIME
