"""Builds the tables of attributes, windows and sets of vehicles."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import (
    NO_LOCATION_ATTRIBUTE,
    NO_TASK_ATTRIBUTE,
    Job,
    Location,
    LocationAttribute,
    Problem,
    TaskAttribute,
    Window,
    Windows,
    is_shut,
    singled_out,
)
from ndd_server.search.kernels.data.instance import EVERY_VEHICLE, TIME, AttributeSpec
from ndd_server.search.tables.clocks import ALWAYS, site_windows
from ndd_server.search.tables.depot_stops import DepotStops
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
_Scoped = tuple[_Row, frozenset[int] | None]  # with the vehicles that it is for
_Scopes = tuple[frozenset[int] | None, ...]  # the vehicles under each window set; None: all


class AttributeTables:
    """Each task, and then each location, has a row a dimension for its last attribute.

    Attributes that other vehicles, or other weekdays, fall back on come after all of those.
    """

    def __init__(
        self,
        order: DimensionOrder,
        fleet: Fleet,
        problem: Problem,
        depot_stops: DepotStops,
        locations: Sequence[int],
        follows_vehicles_hours: bool = False,
    ) -> None:
        """With `follows_vehicles_hours`, estimates see a location's hours for one vehicle too."""
        self._fleet = fleet
        self._problem, self._order = problem, order
        window_sets, shift_tasks = fleet.window_sets, fleet.shift_tasks
        self.windows: list[Window] = [ALWAYS]  # at ANY_TIME
        self._window_slices: dict[Windows, tuple[int, int]] = {(): (0, 0)}
        self._sets: dict[_Scopes, int] = {}
        self.first_location_row = (depot_stops.first + len(depot_stops.stops)) * len(order)
        self._first_fallback = self.first_location_row + len(locations) * len(order)
        self._fallbacks: list[_Row] = []
        self._rows: list[_Row] = []
        known: dict[tuple[int, ...], list[_Row]] = {}  # equal attributes are one object
        for index, task in enumerate(problem.tasks):
            variants = [
                (h.tasks[index].attributes, h.locations[task.location]) for h in window_sets
            ]
            same = tuple([id(each) for own, site in variants for each in (own, site.attributes)])
            by_vehicle = follows_vehicles_hours and not depot_stops.does(index)
            same += (by_vehicle,)
            if same in known:
                self._rows += known[same]
            else:
                self._add_task(variants, by_vehicle)
                known[same] = self._rows[-len(order) :]
        for shift_task in shift_tasks:
            for attribute in order.arrange(shift_task.attributes, NO_TASK_ATTRIBUTE):
                self._add([[self._task_row(attribute)]])
        for depot_stop in depot_stops.stops:
            blank = ((),) * len(problem.dimensions)
            variants = [(blank, each.locations[depot_stop.location]) for each in window_sets]
            self._add_task(variants, follows_vehicles_hours)
        for location in locations:
            if not any(problem.locations[location].attributes):
                self._rows += [_BLANK] * len(order)
                continue
            sites = [order.arrange(each.locations[location].attributes, ()) for each in window_sets]
            for by_window_set in zip(*sites, strict=True):
                self._add([[self._location_row(each) for each in own] for own in by_window_set])

    def vehicle_set(self, vehicles: frozenset[int] | None) -> int:
        return self._set((vehicles,) * len(self._fleet.window_sets))

    def open_scopes(self, job: Job) -> int:
        """Returns the set of scopes in which the job may be served and none of its stops is shut.

        A stop that is shut to every vehicle needs no such set, since the job's patterns avoid that
        day. Nor does one with a choice of locations, each of which has its own closure.
        """
        problem = self._problem
        tasks = [problem.tasks[task] for task in job.tasks if not problem.tasks[task].choices]
        if not (problem.has_closures and singled_out(problem, tasks)):
            return self.vehicle_set(job.vehicles)
        allowed = range(len(problem.vehicles)) if job.vehicles is None else job.vehicles

        def is_open(weekday: int, vehicle: int) -> bool:
            lists = (
                each for task in tasks for each in problem.window_lists(task, vehicle, weekday)
            )
            return not any(is_shut(windows, weekday) for windows in lists)

        weekdays = map(self._fleet.window_set_of_weekday.index, range(len(self._fleet.window_sets)))
        return self._set(tuple(frozenset(v for v in allowed if is_open(w, v)) for w in weekdays))

    def attributes(self) -> NDArray[Any]:
        return AttributeSpec.rows(self._rows + self._fallbacks)

    def vehicle_sets(self) -> NDArray[np.bool_]:
        shape = len(self._sets), len(self._fleet.window_sets), len(self._fleet.order)
        members = np.zeros(shape, dtype=np.bool_)
        for scopes, row in self._sets.items():
            for window_set, vehicles in enumerate(scopes):
                members[row, window_set, slice(None) if vehicles is None else list(vehicles)] = True
        return members[:, :, self._fleet.order].reshape(len(members), shape[1] * shape[2])

    def _set(self, scopes: _Scopes) -> int:
        if scopes.count(None) == len(scopes):
            return EVERY_VEHICLE
        return self._sets.setdefault(scopes, len(self._sets))

    def _add_task(
        self,
        variants: Sequence[tuple[tuple[tuple[TaskAttribute, ...], ...], Location]],
        by_vehicle: bool,
    ) -> None:
        by_window_set = []
        for own, location in variants:
            at_location, by_dimension = self._order.arrange(location.attributes, ())[TIME], []
            for dimension, attributes in enumerate(self._order.arrange(own, ())):
                if dimension == TIME and at_location:
                    by_dimension.append(self._rows_on_site(attributes, at_location, by_vehicle))
                else:
                    by_dimension.append([self._task_row(attribute) for attribute in attributes])
            by_window_set.append(by_dimension)
        for rows in zip(*by_window_set, strict=True):
            self._add(rows)

    def _rows_on_site(
        self,
        attributes: Sequence[TaskAttribute],
        sites: Sequence[LocationAttribute],
        by_vehicle: bool,
    ) -> list[_Scoped]:
        """Returns a task's rows on time, each with its windows within the location's."""
        if not by_vehicle:
            sites = [sites[-1] if sites[-1].vehicle is None else NO_LOCATION_ATTRIBUTE]
        elif all(site.vehicle is not None for site in sites):
            sites = [NO_LOCATION_ATTRIBUTE, *sites]
        rows = []
        for attribute, site in product((NO_TASK_ATTRIBUTE, *attributes), sites):
            row, vehicles = self._task_row(attribute)
            if site.vehicle is not None:
                if vehicles is not None and site.vehicle not in vehicles:
                    continue
                vehicles = frozenset([site.vehicle])
            merged = site_windows(attribute.windows, attribute.quantity, site)
            within = row.windows if merged is None else self._slice(merged)
            rows.append((row._replace(site_windows=within), vehicles))
        return rows

    def _location_row(self, attribute: LocationAttribute) -> _Scoped:
        lists = map(self._slice, (attribute.arrival_windows, attribute.departure_windows))
        vehicles = None if attribute.vehicle is None else frozenset([attribute.vehicle])
        return _Row(attribute.quantity, next(lists), next(lists)), vehicles

    def _task_row(self, attribute: TaskAttribute) -> _Scoped:
        windows = self._slice(attribute.windows)
        return _Row(attribute.quantity, windows, (0, 0), windows), attribute.vehicles

    def _slice(self, windows: Windows) -> tuple[int, int]:
        if windows not in self._window_slices:
            self._window_slices[windows] = (len(self.windows), len(self.windows) + len(windows))
            self.windows += windows
        return self._window_slices[windows]

    def _add(self, by_window_set: Sequence[list[_Scoped]]) -> None:
        """Adds an attribute's rows. The first window set's hold wherever no other's differ."""
        if len(by_window_set) == 1 and not (
            by_window_set[0] and by_window_set[0][-1][1] is not None
        ):
            self._rows.append(by_window_set[0][-1][0] if by_window_set[0] else _BLANK)
            return
        rows = [
            row._replace(vehicles=self.vehicle_set(own)) if own is not None else row
            for row, own in by_window_set[0]
        ]
        for variant in dict.fromkeys(
            tuple(each) for each in by_window_set[1:] if each != by_window_set[0]
        ):
            # Another weekday's attribute must not show through where this one has none.
            is_whole = any(own is None for _, own in variant)
            for row, own in variant if is_whole else ((_BLANK, None), *variant):
                scopes = tuple(
                    own if tuple(each) == variant else frozenset() for each in by_window_set
                )
                rows.append(row._replace(vehicles=self._set(scopes)))
        last = _BLANK
        for row in rows:
            if row.vehicles != EVERY_VEHICLE:
                row = row._replace(fallback=self._first_fallback + len(self._fallbacks))
                self._fallbacks.append(last)
            last = row
        self._rows.append(last)
