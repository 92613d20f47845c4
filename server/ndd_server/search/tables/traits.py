"""Which of the model's features a problem uses, and so how far the search can trust estimates."""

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
from ndd_server.search.kernels.data.instance import Fidelity


class Traits:
    def __init__(self, problem: Problem, kinds: Sequence[Vehicle]) -> None:
        self._problem = problem
        self._kinds = kinds
        shifts = {shift for vehicle in problem.vehicles for shift in vehicle.shifts}
        self._starts = {shift.start for shift in shifts}
        self._ends = {shift.end for shift in shifts if shift.end is not None}
        self.has_pairs = any(len(job.tasks) == 2 for job in problem.jobs)
        self.has_trips = any(task.first_in_trip or task.last_in_trip for task in problem.tasks)
        self.has_location_attributes = any(any(at.attributes) for at in problem.locations)
        self.has_windows = False
        self.mixed_loads = self.has_pairs
        self.unloaded_at_locations: set[int] = set()  # dimensions
        self.fidelity = (
            Fidelity.ROUGH if self.has_trips or self.has_location_attributes else Fidelity.EXACT
        )
        for index, dimension in enumerate(problem.dimensions):
            attributes = {a for task in problem.tasks for a in task.attributes[index]}
            if dimension.kind is DimensionKind.TIME:
                self._inspect_time(index, attributes)
                continue
            at_shifts = _attributes(self._starts | self._ends, index)
            self._roughen(any(attribute.windows for attribute in attributes | at_shifts))
            self._roughen(any(kind.dimensions[index].triggers for kind in kinds))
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
        resting = [
            kind.dimensions[index] for kind in self._kinds if kind.dimensions[index].triggers
        ]
        self.has_windows = bool(windows or resting) or self.has_location_attributes
        if resting or any(len(attribute.windows) > 1 for attribute in attributes):
            self.fidelity = max(self.fidelity, Fidelity.CLOSE)
        self._roughen(any(len(start.windows) > 1 for start in starts))
        self._roughen(any(rules.capacity < math.inf for rules in resting))
        self._roughen(any(attribute.quantity < 0.0 for attribute in attributes | starts))
        for window in windows:
            self._roughen(window.tardy_max > 0.0 or window.slack_cost > 0.0)
            self._roughen(window.slack_max < window.start - dawn)

    def _inspect_load(
        self, index: int, attributes: set[TaskAttribute], at_shifts: set[TaskAttribute]
    ) -> None:
        problem = self._problem
        loaded_at_shifts = any(attribute.quantity for attribute in at_shifts)
        signs = {attribute.quantity > 0.0 for attribute in attributes if attribute.quantity}
        self.mixed_loads |= len(signs) > 1 or loaded_at_shifts
        self._roughen(loaded_at_shifts)
        self._roughen(any(kind.dimensions[index].transit.layers for kind in self._kinds))
        if any(a.quantity < 0.0 for at in problem.locations for a in at.attributes[index]):
            self.unloaded_at_locations.add(index)
        for job in problem.jobs:
            if len(job.tasks) == 2:
                both = [problem.tasks[task].attributes[index] for task in job.tasks]
                pickup, dropoff = (each[-1] if each else NO_TASK_ATTRIBUTE for each in both)
                by_vehicle = pickup.vehicles is not None or dropoff.vehicles is not None
                self._roughen(by_vehicle or pickup.quantity != -dropoff.quantity)


def _attributes(shift_tasks: set[ShiftTask], dimension: int) -> set[TaskAttribute]:
    return {shift_task.attributes[dimension] for shift_task in shift_tasks}
