"""Finds which features a problem uses, and so how far the search can trust its estimates."""

import math
from collections.abc import Sequence

from ndd_server.model.problem import (
    NO_TASK_ATTRIBUTE,
    DimensionKind,
    Problem,
    ShiftTask,
    TaskAttribute,
    Vehicle,
)
from ndd_server.search.kernels.data.accounts import Measure
from ndd_server.search.kernels.data.instance import Fidelity
from ndd_server.search.tables.accounts import rules_of
from ndd_server.search.tables.choices import opens_too_late
from ndd_server.search.tables.clocks import site_windows
from ndd_server.search.tables.depot_stops import DepotStops
from ndd_server.search.tables.dimensions import has_day_rules
from ndd_server.search.tables.site_loads import collecting_dimensions

TINY_STOPS = 16  # in a whole plan


def is_tiny(problem: Problem) -> bool:
    stops = (len(job.tasks) * job.profile.most_visits for job in problem.jobs)
    return len(problem.jobs) <= TINY_STOPS and sum(stops) <= TINY_STOPS


def traits_of(
    window_sets: Sequence[Problem], kinds: Sequence[Vehicle], depot_stops: DepotStops
) -> "Traits":
    """Combines the traits of the problem under each of the week's window sets."""
    traits, *others = (Traits(problem, kinds, depot_stops) for problem in window_sets)
    for other in others:
        traits.fidelity = max(traits.fidelity, other.fidelity)
        traits.has_windows |= other.has_windows
        traits.has_soft_windows |= other.has_soft_windows
        traits.mixed_loads |= other.mixed_loads
    return traits


class Traits:
    def __init__(self, problem: Problem, kinds: Sequence[Vehicle], depot_stops: DepotStops) -> None:
        self._problem = problem
        self._kinds = kinds
        shifts = {shift for vehicle in problem.vehicles for shift in vehicle.shifts}
        self._starts = {shift.start for shift in shifts}
        self._ends = {shift.end for shift in shifts if shift.end is not None}
        self._sites = [problem.locations[at] for at in {task.location for task in problem.tasks}]
        pairs = sum(len(job.tasks) == 2 for job in problem.jobs)
        self.has_pairs = pairs > len(depot_stops.depot_task_of)
        self.has_trips = any(task.first_in_trip or task.last_in_trip for task in problem.tasks)
        self.has_location_attributes = any(any(at.attributes) for at in self._sites)
        self.has_windows = self.has_soft_windows = False
        collecting = set() if self.has_pairs or is_tiny(problem) else collecting_dimensions(problem)
        self.has_collections = bool(collecting)
        self.mixed_loads = pairs > 0 or self.has_collections
        self.unloaded_at_locations: set[int] = set()  # dimensions
        self.fidelity = Fidelity.CLOSE if depot_stops.stops or collecting else Fidelity.EXACT
        self._roughen(self.has_trips)
        if any(rule.measure is Measure.SPAN for rule in rules_of(problem)):
            # A route's span depends on when it leaves.
            self.fidelity = max(self.fidelity, Fidelity.CLOSE)
            self._roughen(is_tiny(problem))
        for index, dimension in enumerate(problem.dimensions):
            attributes = {a for task in problem.tasks for a in task.attributes[index]}
            if dimension.kind is DimensionKind.TIME:
                self._inspect_time(index, attributes)
                continue
            at_shifts = _attributes(self._starts | self._ends, index)
            self._roughen(any(attribute.windows for attribute in attributes | at_shifts))
            self._roughen(any(kind.dimensions[index].triggers for kind in kinds))
            at_sites = any(site.attributes[index] for site in self._sites)
            self._roughen(at_sites and index not in collecting)
            if dimension.kind is DimensionKind.CAPACITY:
                self._inspect_load(index, attributes, at_shifts)

    def _roughen(self, needed: bool) -> None:
        if needed:
            self.fidelity = Fidelity.ROUGH

    def _inspect_time(self, index: int, attributes: set[TaskAttribute]) -> None:
        attributes = attributes | _attributes(self._ends, index)
        starts = _attributes(self._starts, index)
        dawn = min(
            (start.windows[0].start if start.windows else 0.0 for start in starts), default=0
        )
        windows = {window for attribute in attributes for window in attribute.windows}
        at_sites = {attribute for site in self._sites for attribute in site.attributes[index]}
        windows |= {w for at in at_sites for w in at.arrival_windows + at.departure_windows}
        self.has_soft_windows = any(window.tardy_max > 0.0 for window in windows)
        by_kind = [kind.dimensions[index] for kind in self._kinds]
        resting = [rules for rules in by_kind if rules.triggers or rules.rests]
        self.has_windows = bool(windows or resting) or self.has_location_attributes
        several = any(len(attribute.windows) > 1 for attribute in attributes)
        if resting or several or at_sites or self.has_soft_windows:
            self.fidelity = max(self.fidelity, Fidelity.CLOSE)
        # Running a tiny model's places in full costs little, and misses nothing.
        self._roughen(bool(at_sites or self.has_soft_windows) and is_tiny(self._problem))
        by_vehicle = any(at.vehicle is not None for at in at_sites)
        self._roughen(by_vehicle and not self._problem.has_site_choices)
        self._roughen(any(at.quantity < 0.0 for at in at_sites))
        self._roughen(bool(at_sites) and self._must_wait_on_site(index))
        # Under the rules of the working day, an insertion prices the breaks that it brings.
        prices_breaks = any(map(has_day_rules, by_kind)) and not is_tiny(self._problem)
        if any(len(start.windows) > 1 for start in starts) or any(
            rules.capacity < math.inf for rules in resting
        ):
            self.fidelity = max(self.fidelity, Fidelity.CLOSE if prices_breaks else Fidelity.ROUGH)
        self._roughen(any(attribute.quantity < 0.0 for attribute in attributes | starts))
        for window in windows:
            self._roughen(window.slack_cost > 0.0)
            self._roughen(window.slack_max < window.start - dawn)

    def _must_wait_on_site(self, index: int) -> bool:
        """Returns whether some task's windows all lie outside its location's."""
        return any(
            site_windows(attribute.windows, attribute.quantity, site) is None
            for task in self._problem.tasks
            for site in self._problem.locations[task.location].attributes[index]
            for attribute in task.attributes[index] or [NO_TASK_ATTRIBUTE]
            if not (task.choices and opens_too_late(site, attribute.windows))  # It counts as shut.
        )

    def _inspect_load(
        self, index: int, attributes: set[TaskAttribute], at_shifts: set[TaskAttribute]
    ) -> None:
        problem = self._problem
        loaded_at_shifts = any(attribute.quantity for attribute in at_shifts)
        signs = {attribute.quantity > 0.0 for attribute in attributes if attribute.quantity}
        self.mixed_loads |= len(signs) > 1 or loaded_at_shifts
        self._roughen(loaded_at_shifts)
        self._roughen(any(kind.dimensions[index].transit.layers for kind in self._kinds))
        if any(a.quantity < 0.0 for at in self._sites for a in at.attributes[index]):
            self.unloaded_at_locations.add(index)
        for job in problem.jobs:
            if len(job.tasks) == 2:
                both = [problem.tasks[task].attributes[index] for task in job.tasks]
                pickup, dropoff = (each[-1] if each else NO_TASK_ATTRIBUTE for each in both)
                by_vehicle = pickup.vehicles is not None or dropoff.vehicles is not None
                self._roughen(by_vehicle or pickup.quantity != -dropoff.quantity)


def _attributes(shift_tasks: set[ShiftTask], dimension: int) -> set[TaskAttribute]:
    return {shift_task.attributes[dimension] for shift_task in shift_tasks}
