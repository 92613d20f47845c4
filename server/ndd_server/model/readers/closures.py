"""Works the calendar into a problem: each weekday's windows, days off, and jobs' absences."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce
from operator import and_, or_
from typing import Any, NamedTuple, TypeVar

from ndd_server.model.calendar import Absences
from ndd_server.model.checks.sizes import within
from ndd_server.model.patterns import MAX_WEEKDAY_SETS
from ndd_server.model.problem import (
    Job,
    Location,
    LocationAttribute,
    Problem,
    Shift,
    ShiftTask,
    Task,
    TaskAttribute,
    Vehicle,
    WeeklyWindows,
    Windows,
    day_types,
    is_shut,
    singled_out,
)
from ndd_server.model.readers.context import Reading
from ndd_server.model.readers.fleet import PlannedVehicle

_CLOSING_FIELDS = frozenset(
    {
        *("holidays", "closedWeekdays", "closedDays", "weekdays"),
        *("weekdaysOff", "daysOff", "attributeWeekdays"),
    }
)

_Attribute = TypeVar("_Attribute", TaskAttribute, LocationAttribute)
_Owner = TypeVar("_Owner", Task, Location)


class _Days(NamedTuple):
    """Sets of days, as bits."""

    usual: int  # by the weekday fields alone
    real: int


def with_calendar(reading: Reading, problem: Problem, fleet: Sequence[PlannedVehicle]) -> Problem:
    """Raises InvalidRequestError."""
    if _CLOSING_FIELDS.isdisjoint(problem.calendar_fields):
        return problem
    week, period = problem.week_length, problem.period_length
    is_weekly = reading.has_weekly_windows or reading.has_weekly_attributes
    hours = [_hours_on(problem, day) for day in range(week)] if is_weekly else []
    sites = [problem.locations[at] for at in {task.location for task in problem.tasks}]
    sites = list({(s.closed_weekdays, s.closed_days): s for s in sites}.values())
    lists = list(dict.fromkeys(_weekly_lists(problem)))
    shut_lists = [each for each in lists if not all(each.by_weekday)]
    scopes = list(_weekday_scopes(problem)) if reading.has_weekly_attributes else []
    # Weekdays with the same windows and attributes share their tasks, and so their problem.
    alike = day_types(
        [
            (*(each.by_weekday[day] for each in lists), *(day in each for each in scopes))
            for day in range(len(hours))
        ]
    )
    days = day_types(
        [
            (alike[day % week] if alike else 0, *(site.is_closed(day, week) for site in sites))
            for day in range(period)
        ]
    )
    vehicles = tuple(
        _on_calendar(problem, *each, days) for each in zip(problem.vehicles, fleet, strict=True)
    )
    closures = bool(shut_lists) or any(site.closed_weekdays or site.closed_days for site in sites)
    problem = replace(problem, vehicles=vehicles, has_closures=closures)
    problem = replace(problem, jobs=tuple(_with_absences(reading, problem, fleet)))
    reading.root.findings.raise_errors()
    if len(set(alike)) > 1:
        kinds = {
            kind: replace(problem, tasks=tasks, locations=locations)
            for kind, (tasks, locations) in zip(alike, hours, strict=True)
        }
        problem = replace(problem, weekdays=tuple(kinds[kind] for kind in alike))
    return problem


def _weekly_lists(problem: Problem) -> Iterator[WeeklyWindows]:
    owners: Iterable[Task | Location] = (*problem.tasks, *problem.locations)
    for attributes in dict.fromkeys(owner.attributes for owner in owners):
        for attribute in (each for rivals in attributes for each in rivals):
            yield from (part for part in attribute if isinstance(part, WeeklyWindows))


def _weekday_scopes(problem: Problem) -> set[frozenset[int]]:
    distinct = dict.fromkeys(task.attributes for task in problem.tasks)
    return {a.weekdays for own in distinct for rivals in own for a in rivals if a.weekdays}


def _hours_on(problem: Problem, weekday: int) -> tuple[tuple[Task, ...], tuple[Location, ...]]:
    known: dict[int, object] = {}  # equal attributes are one object

    def resolved(owner: _Owner) -> _Owner:
        if id(owner.attributes) not in known:
            own = tuple(tuple(_of_weekday(rivals, weekday)) for rivals in owner.attributes)
            known[id(owner.attributes)] = None if own == owner.attributes else own
        own_attributes = known[id(owner.attributes)]
        return replace(owner, attributes=own_attributes) if own_attributes else owner  # type: ignore[arg-type]

    return tuple(map(resolved, problem.tasks)), tuple(map(resolved, problem.locations))


def _of_weekday(
    rivals: Iterable[TaskAttribute | LocationAttribute], weekday: int
) -> Iterator[TaskAttribute | LocationAttribute]:
    for each in rivals:
        if isinstance(each, LocationAttribute):
            yield _on(each, weekday)
        elif each.applies_on(weekday):
            yield _on(each._replace(weekdays=None), weekday)


def _on(attribute: _Attribute, weekday: int) -> _Attribute:
    parts: list[Any] = [
        part.by_weekday[weekday] if isinstance(part, WeeklyWindows) else part for part in attribute
    ]
    return type(attribute)(*parts)


def _on_calendar(
    problem: Problem, vehicle: Vehicle, planned: PlannedVehicle, days: Sequence[int]
) -> Vehicle:
    """`days` tells apart those on which other stops are shut, or have other windows."""
    week, period = problem.week_length, range(problem.period_length)

    @cache
    def shift_on(number: int, weekday: int) -> Shift:
        start, end = (
            stop and ShiftTask(stop.location, tuple(_on(each, weekday) for each in stop.attributes))
            for stop in vehicle.shifts[number]
        )
        assert start is not None
        return Shift(start, end)

    shifts = vehicle.shifts
    if any(isinstance(each, WeeklyWindows) for s in shifts for stop in s for each in _lists(stop)):
        shifts = tuple(shift_on(d % len(shifts), d % week) for d in range(max(len(shifts), week)))
    off = {day for day in period if day % week in planned.weekdays_off}
    off |= planned.days_off | problem.calendar.holidays
    starts, ends = (
        frozenset(day for day in period if _is_shut(problem, vehicle.shift(day)[end], day))
        for end in (0, 1)
    )
    own = day_types(shifts)
    keys = [(own[d % len(own)], days[d], d in off, d in starts, d in ends) for d in period]
    return replace(
        vehicle,
        shifts=shifts,
        day_types=day_types(keys),
        days_off=frozenset(off),
        leave=planned.days_off,
        shut_starts=starts,
        shut_ends=ends,
    )


def _lists(stop: ShiftTask | None) -> list[Windows]:
    return [attribute.windows for attribute in stop.attributes] if stop else []


def _is_shut(problem: Problem, stop: ShiftTask | None, day: int, usually: bool = False) -> bool:
    if stop is None:
        return False
    location = problem.locations[stop.location]
    if day % problem.week_length in location.closed_weekdays:
        return True
    by_date = not usually and day in location.closed_days
    return by_date or any(is_shut(windows, day) for windows in _lists(stop))


def _shut_weekdays(problem: Problem, task: Task, vehicle: int) -> Iterator[int]:
    """Yields those for which some list of the task's stop has no window."""
    week = range(problem.week_length)
    if any(each.weekdays for rivals in task.attributes for each in rivals):
        for day in week:
            if any(is_shut(windows, day) for windows in problem.window_lists(task, vehicle, day)):
                yield day
        return
    for windows in problem.window_lists(task, vehicle):
        if isinstance(windows, WeeklyWindows):
            yield from (day for day in week if is_shut(windows, day))


def _in_any(sets: Sequence[_Days]) -> _Days:
    if len(sets) == 1:
        return sets[0]
    return _Days(*(reduce(or_, days) for days in zip(*sets, strict=True)))


def _with_absences(
    reading: Reading, problem: Problem, fleet: Sequence[PlannedVehicle]
) -> Iterator[Job]:
    week, period = problem.week_length, range(problem.period_length)

    def bits(days: Iterable[int]) -> int:
        return sum(1 << day for day in days)

    of_weekday = [bits(period[weekday::week]) for weekday in range(week)]

    def working(vehicle: Vehicle, planned: PlannedVehicle) -> _Days:
        usual = (
            day
            for day in period
            if day % week not in planned.weekdays_off
            and not any(
                _is_shut(problem, stop, day, usually=True)
                for stop in planned.shifts[day % len(planned.shifts)]
            )
        )
        return _Days(bits(usual), bits(day for day in period if not vehicle.is_off(day)))

    works = [working(*each) for each in zip(problem.vehicles, fleet, strict=True)]

    @cache
    def any_working(vehicles: frozenset[int]) -> _Days:
        return _in_any([works[vehicle] for vehicle in vehicles])

    def open_at_site(task: Task, vehicle: int) -> _Days:
        location = problem.locations[task.location]
        weekdays = set(location.closed_weekdays)
        if reading.has_weekly_windows:
            weekdays.update(_shut_weekdays(problem, task, vehicle))
        shut = sum(of_weekday[weekday] for weekday in weekdays)
        return _Days(~shut, ~shut & ~bits(location.closed_days))

    def open_days(job: Job, vehicle: int, crew: _Days) -> _Days:
        for task in job.tasks:
            sites = [open_at_site(problem.tasks[each], vehicle) for each in problem.choices(task)]
            crew = _Days(*map(and_, crew, _in_any(sites)))
        return crew

    @cache
    def absences(days: _Days) -> Absences | None:
        closed = frozenset(day for day in range(week) if not days.usual & of_weekday[day])
        lost = frozenset(d for d in period if not days.real >> d & 1 and d % week not in closed)
        return Absences(closed, lost) if closed or lost else None

    everyone = frozenset(range(len(works)))
    for index, job in enumerate(problem.jobs):
        reading.check_deadline()
        allowed = everyone if job.vehicles is None else job.vehicles
        if not allowed:
            yield job
            continue
        tasks = [problem.tasks[task] for task in job.tasks]
        apart = allowed & singled_out(problem, tasks)
        ways = [open_days(job, vehicle, works[vehicle]) for vehicle in apart]
        if others := allowed - apart if apart else allowed:
            ways.append(open_days(job, min(others), any_working(others)))
        found = absences(_in_any(ways))
        if found and job.profile.weekly_visits:
            sets = math.comb(week - len(found.closed), job.profile.weekly_visits)
            path = reading.root.at("jobs", index).named("job", job.id).at("profile")
            within(sets, MAX_WEEKDAY_SETS, "sets of weekdays around its closed days", path)
        yield replace(job, absences=found) if found else job
