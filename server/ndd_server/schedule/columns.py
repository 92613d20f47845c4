"""The values of every stop of many routes, in columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ndd_server.evaluation.route import RouteRun
from ndd_server.model.transit import Values
from ndd_server.schedule.kernels.layout import lay_out
from ndd_server.schedule.kernels.running import Running, ScheduledRoute, run_routes
from ndd_server.schedule.tables import Tables
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.journal import BreakTaken, Journal, StopValues
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Stop
from ndd_server.search.kernels.data.scratch import RouteScratch

Visits = tuple[int, int, tuple[int, ...]]  # a day, a vehicle and its tasks


class Score(NamedTuple):
    """The workload is on the dimension that the schedule was run for."""

    feasible: bool
    cost: float
    span: float
    balanced: float

    def workload(self, dimension: int | None) -> float:
        return self.balanced


class Schedule:
    """Runs on construction. It minds no closure, barred vehicle or trip constraint."""

    def __init__(
        self, tables: Tables, routes: Sequence[Visits], balance_dimension: int | None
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
        transits = np.zeros((slots, tables.instance.dimension_count))
        self._values = StopValues.zeros(*transits.shape)
        self._breaks = BreakTaken.zeros(break_room)
        self.running = Running(
            instance=tables.instance,
            listed=np.array(listed, np.int32),
            routes=self.routes,
            locations=self.locations,
            stops=Stop.zeros(slots),
            latest_slots=np.zeros(tables.instance.task_count, np.int32),
            runs=RouteScratch(
                breaks_taken=np.zeros(tables.trigger_count, np.bool_),
                journal=Journal(transits=transits, values=self._values, breaks=self._breaks),
            ),
        )
        lay_out(self.running, tables.fleet, len(routes))
        if not tables.has_matrices:
            self._fill(transits, [vehicle for _, vehicle, _ in routes])
        column = NONE if balance_dimension is None else tables.columns[balance_dimension]
        run_routes(self.running, len(routes), column)

    def trusted(self) -> list[bool]:
        """Whether each route is sound, and has just the values of a plain run."""
        results = self.routes["faults"].tolist(), self.routes["is_approximate"].tolist()
        return [
            not (faults or is_approximate) for faults, is_approximate in zip(*results, strict=True)
        ]

    def scores(self) -> list[Score]:
        return [
            Score(not faults, cost, span, workload)
            for *_, faults, cost, span, workload in self.routes.tolist()
        ]

    def overwrite(self, number: int, run: RouteRun) -> None:
        """With the plain evaluator's run of that route."""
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
        """To each slot from the one before. Those to a route's first stop are never read."""
        tables, locations = self._tables, self.locations.astype(np.intp)
        sizes = self.routes["last"] - self.routes["first"] + 1
        for column, numbers in enumerate(tables.fleet.array("transit_numbers")[vehicles].T):
            by_slot = numbers.repeat(sizes)
            for number in set(numbers.tolist()):
                if (transit := tables.transits[number]).layers:
                    (slots,) = (by_slot == number).nonzero()
                    transits[slots, column] = transit.between(
                        locations[slots - 1], locations[slots]
                    )
