"""Joins the jobs of one site that have the same days into one, for a search with fewer stops.

In a fold, that includes rarer jobs. They add their share of time and load to the most frequent.
A joined job's windows close early enough for all its parts, so a feasible plan as a rule stays so
when it is split again. A break or a slow vehicle may still make a part late.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from ndd_server.model.problem import (
    NO_TASK_ATTRIBUTE,
    DimensionKind,
    Job,
    Plan,
    Problem,
    Profile,
    Task,
    TaskAttribute,
    Vehicle,
    WeeklyWindows,
    Windows,
)
from ndd_server.search.tables.days import DayTables

_LONGEST_CALL = 0.5  # of the longest shift, and of the most work between two rests


class Joining:
    """Holds the joined `problem`, and for each of its tasks the real ones that are its `parts`."""

    def __init__(self, real: Problem, days: DayTables) -> None:
        self._real, self._shares = real, days.shares.tolist()
        self._has_time = bool(real.dimensions) and real.dimensions[0].kind is DimensionKind.TIME
        self._room = cache(self._most_quantities)
        alike: defaultdict[Hashable, list[Job]] = defaultdict(list)
        numbers: dict[Hashable, int] = {}
        choices = {
            key: numbers.setdefault(_choice_of_days(profile), len(numbers))
            for key, profile in {
                id(each): each for each in days.profiles + days.usual_profiles
            }.items()
        }
        for index in sorted(range(len(real.jobs)), key=lambda index: -self._shares[index]):
            job = real.jobs[index]
            own = choices[id(days.profiles[index])], choices[id(days.usual_profiles[index])]
            alike[own, self._likeness(job)].append(job)
        calls = [call for jobs in alike.values() for call in self._calls(jobs)]
        calls.sort(key=lambda call: call[0].tasks)
        self.parts: list[tuple[int, ...]] = []
        self._owners: list[int] = []
        jobs = tuple(self._joined_job(number, call) for number, call in enumerate(calls))
        task_index = {real.tasks[parts[0]].id: task for task, parts in enumerate(self.parts)}
        for task, parts in enumerate(list(self.parts)):
            copies = real.tasks[parts[0]].choices[1:]
            self.parts += [(each,) for each in copies]
            self._owners += [self._owners[task]] * len(copies)
        self._task_of = {parts[-1]: task for task, parts in enumerate(self.parts)}

        @cache
        def joined(problem: Problem) -> Problem:
            tasks = tuple(self._joined_task(problem, task) for task in range(len(self.parts)))
            weekdays = tuple(map(joined, problem.weekdays))
            return replace(
                problem, jobs=jobs, tasks=tasks, task_index=task_index, weekdays=weekdays
            )

        self.problem = joined(real)

    def split(self, plan: Plan) -> Plan:
        """Returns the plan with the real problem's tasks."""
        parts = self.parts
        return {key: tuple(p for task in own for p in parts[task]) for key, own in plan.items()}

    def join(self, plan: Plan) -> Plan:
        """Puts each joined job where the real plan has its last part."""
        task_of = self._task_of
        routes = {key: tuple(task_of[t] for t in own if t in task_of) for key, own in plan.items()}
        return {key: tasks for key, tasks in routes.items() if tasks}

    def weights(self, parts: Sequence[int]) -> list[float]:
        """Returns how often each of these real tasks is done, beside the most frequent of them."""
        shares = [self._shares[self._real.tasks[part].job] for part in parts]
        return [share / max(shares) for share in shares]

    def _likeness(self, job: Job) -> Hashable:
        task = self._real.tasks[job.tasks[0]]
        if len(job.tasks) > 1 or task.choices or task.first_in_trip or task.last_in_trip:
            return job.tasks
        listed = [each for rivals in task.attributes for each in rivals]
        if any(each.vehicles is not None or each.weekdays is not None for each in listed):
            return job.tasks
        attributes = _attributes(task)
        if any(each.windows for each in attributes[self._has_time :]):
            return job.tasks
        days = job.absences, job.skip_cost == math.inf
        windows = attributes[0].windows if attributes else ()
        return task.location, task.is_pickup, days, job.vehicles, job.together_id, windows

    def _calls(self, jobs: Sequence[Job]) -> Iterator[list[Job]]:
        """Divides like jobs into calls that one vehicle could make."""
        call = [jobs[0]]
        for job in jobs[1:]:
            if not self._fits([*call, job]):
                yield call
                call = []
            call.append(job)
        yield call

    def _fits(self, call: Sequence[Job]) -> bool:
        tasks = [job.tasks[0] for job in call]
        rows, lead_in = (
            [_attributes(self._real.tasks[task]) for task in tasks],
            self._lead_in(tasks),
        )
        for own, room in zip(zip(*rows, strict=True), self._room(call[0].vehicles), strict=True):
            total = abs(self._total(tasks, own))
            if total > room or any(w.end - lead_in < w.start for w in own[0].windows):
                return False
        return True

    def _most_quantities(self, allowed: frozenset[int] | None) -> list[float]:
        fleet = [v for at, v in enumerate(self._real.vehicles) if allowed is None or at in allowed]
        room = [
            max((vehicle.dimensions[index].capacity for vehicle in fleet), default=0.0)
            for index in range(len(self._real.dimensions))
        ]
        if self._has_time:
            room[0] = _LONGEST_CALL * min(room[0], max(map(_longest_shift, fleet), default=0.0))
            rests = (rest for vehicle in fleet for rest in vehicle.dimensions[0].rests)
            stints = [_LONGEST_CALL * rest.most for rest in rests if rest.counts_work]
            room[0] = min([room[0], *stints])
        return room

    def _joined_job(self, number: int, call: Sequence[Job]) -> Job:
        first, parts = len(self.parts), [(task,) for task in call[0].tasks]
        if len(call) == 1:
            self.parts += parts
        else:
            # The longest part goes last, since a window bounds only its start.
            self.parts.append(tuple(sorted((job.tasks[0] for job in call), key=self._duration)))
        self._owners += [number] * len(parts)
        return replace(
            call[0],
            tasks=tuple(range(first, len(self.parts))),
            penalty=sum(job.penalty for job in call),
            skip_cost=sum(job.skip_cost for job in call),
        )

    def _total(self, parts: Sequence[int], own: Sequence[TaskAttribute]) -> float:
        return sum(w * each.quantity for w, each in zip(self.weights(parts), own, strict=True))

    def _duration(self, task: int) -> float:
        return _attributes(self._real.tasks[task])[0].quantity if self._has_time else 0.0

    def _lead_in(self, tasks: Sequence[int]) -> float:
        """Returns the time from the start of a call, with its set-up, to that of its last part."""
        if not self._has_time:
            return 0.0
        site = self._real.locations[self._real.tasks[tasks[0]].location]
        set_up = max((each.quantity for each in site.attributes[0]), default=0.0)
        parts = sorted(zip(map(self._duration, tasks), self.weights(tasks), strict=True))
        return max(set_up + sum(duration * weight for duration, weight in parts[:-1]), 0.0)

    def _joined_task(self, problem: Problem, task: int) -> Task:
        parts = [problem.tasks[part] for part in self.parts[task]]
        if len(parts) == 1:
            choices = tuple([self._task_of[each] for each in parts[0].choices])
            return replace(parts[0], job=self._owners[task], choices=choices)
        attributes = []
        for own in zip(*map(_attributes, parts), strict=True):
            total = self._total(self.parts[task], own)
            windows = _closing_earlier(own[0].windows, self._lead_in(self.parts[task]))
            attributes.append((TaskAttribute(total, windows),))
        return replace(parts[0], job=self._owners[task], attributes=tuple(attributes))


def _choice_of_days(profile: Profile) -> Hashable:
    return frozenset(profile.choices()), profile.picks, profile.floating


def _attributes(task: Task) -> list[TaskAttribute]:
    return [rivals[-1] if rivals else NO_TASK_ATTRIBUTE for rivals in task.attributes]


def _closing_earlier(windows: Windows, lead_in: float) -> Windows:
    if isinstance(windows, WeeklyWindows):
        return WeeklyWindows.of([_closing_earlier(each, lead_in) for each in windows.by_weekday])
    return tuple(window._replace(end=window.end - lead_in) for window in windows)


def _longest_shift(vehicle: Vehicle) -> float:
    return max(
        max((w.end for w in (end.attributes[0].windows if end else ())), default=math.inf)
        - min((w.start for w in start.attributes[0].windows), default=0.0)
        for start, end in vehicle.shifts
    )
