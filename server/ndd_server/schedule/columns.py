"""The values of every stop of many routes, in columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ndd_server.evaluation.route import PlannedRoute, RouteRun
from ndd_server.model.transit import Values
from ndd_server.schedule.kernels.layout import lay_out
from ndd_server.schedule.kernels.running import RouteBatch, ScheduledRoute, run_routes
from ndd_server.schedule.tables import Tables
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.journal import BreakTaken, Journal, StopValues
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Stop
from ndd_server.search.tables.route_scratch import route_scratch


class Score(NamedTuple):
    """Its workload is on the dimension that the columns were made for."""

    cost: float
    span: float
    balanced: float

    def workload(self, dimension: int | None) -> float:
        return self.balanced


class RouteColumns:
    """The routes are run on construction, without regard to closures, bars or trip constraints."""

    def __init__(
        self, tables: Tables, routes: Sequence[PlannedRoute], balance_dimension: int | None
    ) -> None:
        """It needs at least one route."""
        self._tables = tables
        listed: list[int] = []
        slots = break_room = 0
        for day, vehicle, tasks in routes:
            listed += (day, vehicle, len(tasks), *tasks)
            slots += len(tasks) + SHIFT_STOPS
            break_room += tables.trigger_counts[vehicle] if tasks else 0
        self.routes = ScheduledRoute.zeros(len(routes))
        self.locations = np.zeros(slots, np.int32)
        self.stops = Stop.zeros(slots)
        self.transits = transits = np.zeros((slots, tables.instance.dimension_count))
        self._values = StopValues.zeros(*transits.shape)
        self._breaks = BreakTaken.zeros(break_room)
        self.batch = RouteBatch(
            instance=tables.instance,
            listed=np.array(listed, np.int32),
            routes=self.routes,
            locations=self.locations,
            stops=self.stops,
            latest_slots=np.zeros(tables.instance.task_count, np.int32),
            scratch=route_scratch(
                tables.instance,
                max(len(tasks) for *_, tasks in routes) + SHIFT_STOPS,
                Journal(transits=transits, values=self._values, breaks=self._breaks),
            ),
        )
        lay_out(self.batch, tables.fleet, len(routes))
        if not tables.has_matrices:
            self._fill(transits, [vehicle for _, vehicle, _ in routes])
        column = NONE if balance_dimension is None else tables.columns[balance_dimension]
        run_routes(self.batch, len(routes), column)

    def trusted(self) -> list[bool]:
        """Tells of each route whether it is sound and has just the values of a plain run."""
        results = self.routes["faults"].tolist(), self.routes["is_approximate"].tolist()
        return [
            not (faults or is_approximate) for faults, is_approximate in zip(*results, strict=True)
        ]

    def scores(self) -> list[Score]:
        return [Score(cost, span, workload) for *_, cost, span, workload in self.routes.tolist()]

    def overwrite(self, number: int, run: RouteRun) -> None:
        """Replaces a route's values with those of the plain evaluator's run."""
        route, breaks = self.routes[number], []
        first = int(route["first"])
        for column, own in zip(self._tables.columns, run.dimensions, strict=True):
            rows = map(tuple.__add__, [(0.0, 0.0, 0.0), *own.legs], own.stops)
            self._values[first : first + len(own.stops), column] = list(rows)
            for rule_id, from_stop, to_stop, *values, _ in own.breaks:
                trigger = self._tables.trigger_of[rule_id]
                breaks.append((column, trigger, first + from_stop, first + to_stop, *values))
        self._breaks[route["first_break"] :][: len(breaks)] = breaks
        route["breaks"] = len(breaks)

    def _fill(self, transits: Values, vehicles: list[int]) -> None:
        """Writes the leg to each slot from the one before. A route's first is never read."""
        tables, locations = self._tables, self.locations.astype(np.intp)
        sizes = self.routes["last"] - self.routes["first"] + 1
        numbers = tables.fleet.array("transit_numbers")[vehicles]
        for column, number, slots in tables.slots_by_transit(numbers, sizes):
            transits[slots, column] = tables.legs(number, locations[slots - 1], locations[slots])
