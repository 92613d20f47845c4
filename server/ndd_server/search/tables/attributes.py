"""The tables of attributes, windows and sets of vehicles."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import (
    NO_TASK_ATTRIBUTE,
    Location,
    LocationAttribute,
    Problem,
    TaskAttribute,
    Window,
    Windows,
)
from ndd_server.search.kernels.data.instance import EVERY_VEHICLE, TIME, AttributeSpec
from ndd_server.search.tables.calls import Calls
from ndd_server.search.tables.clocks import ALWAYS, site_windows
from ndd_server.search.tables.dimensions import DimensionOrder
from ndd_server.search.tables.fleet import Fleet


class _Row(NamedTuple):
    quantity: float = 0.0
    windows: tuple[int, int] = (0, 0)
    departure_windows: tuple[int, int] = (0, 0)
    site_windows: tuple[int, int] = (0, 0)
    vehicles: int = EVERY_VEHICLE
    fallback: int = 0


_BLANK = _Row()


class AttributeTables:
    """Each task, and then each location, has a row a dimension for its last attribute.

    Attributes that other vehicles fall back on come after all of those.
    """

    def __init__(
        self,
        order: DimensionOrder,
        fleet: Fleet,
        problem: Problem,
        calls: Calls,
        locations: Sequence[Location],
    ) -> None:
        self._fleet = fleet
        tasks, shift_tasks = problem.tasks, fleet.shift_tasks
        self.windows: list[Window] = [ALWAYS]  # at ANY_TIME
        self._window_slices: dict[Windows, tuple[int, int]] = {(): (0, 0)}
        self._sets: dict[frozenset[int], int] = {}
        self.first_location_row = (calls.first + len(calls.calls)) * len(order)
        self._first_fallback = self.first_location_row + len(locations) * len(order)
        self._fallbacks: list[_Row] = []
        self._rows: list[_Row] = []
        for task in tasks:
            self._add_task(order, task.attributes, problem.locations[task.location])
        for shift_task in shift_tasks:
            for attribute in order.arrange(shift_task.attributes, NO_TASK_ATTRIBUTE):
                self._add([self._task_row(attribute)])
        for call in calls.calls:
            self._add_task(order, ((),) * len(problem.dimensions), problem.locations[call.location])
        for location in locations:
            for at_location in order.arrange(location.attributes, ()):
                rows = [
                    _Row(
                        attribute.quantity,
                        self._slice(attribute.arrival_windows),
                        self._slice(attribute.departure_windows),
                        vehicles=self.vehicle_set(
                            None if attribute.vehicle is None else frozenset([attribute.vehicle])
                        ),
                    )
                    for attribute in at_location
                ]
                self._add(rows)

    def vehicle_set(self, vehicles: frozenset[int] | None) -> int:
        return (
            EVERY_VEHICLE if vehicles is None else self._sets.setdefault(vehicles, len(self._sets))
        )

    def attributes(self) -> NDArray[Any]:
        return AttributeSpec.rows(self._rows + self._fallbacks)

    def vehicle_sets(self) -> NDArray[np.bool_]:
        members = np.zeros((len(self._sets), len(self._fleet.order)), dtype=np.bool_)
        for vehicles, row in self._sets.items():
            members[row, list(vehicles)] = True
        return members[:, self._fleet.order]

    def _add_task(
        self, order: DimensionOrder, own: tuple[tuple[TaskAttribute, ...], ...], location: Location
    ) -> None:
        for dimension, attributes in enumerate(order.arrange(own, ())):
            site = None
            if dimension == TIME and (at_location := order.arrange(location.attributes, ())[TIME]):
                site, attributes = at_location[-1], (NO_TASK_ATTRIBUTE, *attributes)
            self._add([self._task_row(attribute, site) for attribute in attributes])

    def _task_row(self, attribute: TaskAttribute, site: LocationAttribute | None = None) -> _Row:
        windows = within = self._slice(attribute.windows)
        if site is not None and site.vehicle is None:
            merged = site_windows(attribute.windows, attribute.quantity, site)
            within = windows if merged is None else self._slice(merged)
        vehicles = self.vehicle_set(attribute.vehicles)
        return _Row(attribute.quantity, windows, (0, 0), within, vehicles)

    def _slice(self, windows: Windows) -> tuple[int, int]:
        if windows not in self._window_slices:
            self._window_slices[windows] = (len(self.windows), len(self.windows) + len(windows))
            self.windows += windows
        return self._window_slices[windows]

    def _add(self, rows: list[_Row]) -> None:
        last = _BLANK
        for row in rows:
            if row.vehicles != EVERY_VEHICLE:
                row = row._replace(fallback=self._first_fallback + len(self._fallbacks))
                self._fallbacks.append(last)
            last = row
        self._rows.append(last)
