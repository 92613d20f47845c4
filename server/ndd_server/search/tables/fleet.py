"""Finds the vehicles that are alike, so that the search need try only one of each."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from ndd_server.model.problem import NO_TASK_ATTRIBUTE, Problem, ShiftTask, Vehicle, day_types
from ndd_server.search.tables.accounts import terms_of


class Fleet:
    """The kernels number vehicles group by group; `order` gives each one's index in the problem."""

    def __init__(self, problem: Problem) -> None:
        singled_out = _memberships(_attribute_sets(problem))
        allowed = _memberships(job.vehicles for job in problem.jobs)
        kinds: dict[Hashable, int] = {}
        groups: defaultdict[Hashable, list[int]] = defaultdict(list)
        self.kinds: list[Vehicle] = []  # one of each
        kind_of = []
        for index, vehicle in enumerate(problem.vehicles):
            kind = kinds.setdefault((vehicle.dimensions, tuple(singled_out[index])), len(kinds))
            if kind == len(self.kinds):
                self.kinds.append(vehicle)
            kind_of.append(kind)
            days_off = vehicle.days_off | vehicle.shut_starts | vehicle.shut_ends
            terms = vehicle.fixed_cost, vehicle.shifts, days_off, terms_of(vehicle)
            groups[kind, terms, tuple(allowed[index])].append(index)
        self.groups = list(groups.values())
        self.order = [index for group in self.groups for index in group]
        self.number_of = {index: number for number, index in enumerate(self.order)}
        self.group_bounds = [
            (self.number_of[group[0]], self.number_of[group[-1]] + 1) for group in self.groups
        ]
        self.vehicles = [  # as in VehicleSpec
            (kind_of[index], number, problem.vehicles[index].fixed_cost)
            for number, group in enumerate(self.groups)
            for index in group
        ]
        self.homes = [  # the locations that each group starts from
            list({shift.start.location for shift in problem.vehicles[group[0]].shifts})
            for group in self.groups
        ]
        # The problem under each of the week's distinct sets of windows.
        self.window_sets = list(dict.fromkeys(problem.weekdays)) or [problem]
        self.window_set_of_weekday = [
            self.window_sets.index(problem.on(d)) for d in range(problem.week_length)
        ]
        self.shift_tasks, self.routes = _routes(problem, self.order, self.window_set_of_weekday)


def _routes(
    problem: Problem, order: list[int], window_sets: list[int]
) -> tuple[list[ShiftTask], list[tuple[int, ...]]]:
    """Returns the distinct shift tasks, and a RouteSpec for each day and vehicle."""
    open_end = ShiftTask(-1, (NO_TASK_ATTRIBUTE,) * len(problem.dimensions))
    numbers: dict[ShiftTask, int] = {}

    def number(task: ShiftTask | None) -> int:
        return numbers.setdefault(task or open_end, len(problem.tasks) + len(numbers))

    vehicles = [problem.vehicles[index] for index in order]
    shifts = [[tuple(map(number, shift)) for shift in vehicle.shifts] for vehicle in vehicles]
    days = [
        (*own[day % len(own)], window_sets[day % len(window_sets)], vehicle.is_off(day))
        for day in range(problem.period_length)
        for vehicle, own in zip(vehicles, shifts, strict=True)
    ]
    leave = [day in vehicle.leave for day in range(problem.period_length) for vehicle in vehicles]
    routes: list[tuple[int, ...]] = [
        (kind, *day, away) for kind, day, away in zip(day_types(days), days, leave, strict=True)
    ]
    return list(numbers), routes


def _attribute_sets(problem: Problem) -> Iterable[frozenset[int] | None]:
    for task in problem.tasks:
        for attributes in task.attributes:
            yield from (attribute.vehicles for attribute in attributes)
    for location in problem.locations:
        for at_location in location.attributes:
            yield from (frozenset([a.vehicle]) for a in at_location if a.vehicle is not None)


def _memberships(sets: Iterable[frozenset[int] | None]) -> defaultdict[int, list[int]]:
    memberships = defaultdict(list)
    for number, vehicles in enumerate(dict.fromkeys(sets)):
        for vehicle in vehicles or ():
            memberships[vehicle].append(number)
    return memberships
