"""The values of every stop of many routes, in columns."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.evaluation.route import RouteRun
from ndd_server.model.transit import Indices, Values
from ndd_server.schedule.kernels.running import Running, ScheduledRoute, run_routes
from ndd_server.schedule.tables import Tables
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.journal import BreakTaken, Journal, StopValues
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Stop
from ndd_server.search.kernels.data.scratch import Runs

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
    """Runs on construction. It minds no rule on which tasks may be where, and in what order."""

    def __init__(
        self, tables: Tables, routes: Sequence[Visits], balance_dimension: int | None
    ) -> None:
        """It needs at least one route."""
        self._tables = tables
        days, vehicles, tasks = zip(*routes, strict=True)
        fleet, sizes = np.array(vehicles), np.array(list(map(len, tasks))) + SHIFT_STOPS
        break_room = tables.trigger_counts[fleet] * (sizes > SHIFT_STOPS)
        self.routes = ScheduledRoute.zeros(len(routes))
        self.routes["route"] = np.array(days) * len(tables.numbers) + tables.numbers[fleet]
        self.routes["last"] = sizes.cumsum() - 1
        self.routes["first"] = self.routes["last"] - sizes + 1
        self.routes["first_break"] = break_room.cumsum() - break_room
        stops = self._stops(np.fromiter(chain.from_iterable(tasks), np.int32))
        self.locations = self._locations(stops)
        transits = self._transits(fleet, sizes)
        self._values = StopValues.zeros(*transits.shape)
        self._breaks = BreakTaken.zeros(break_room.sum())
        runs = Runs(
            breaks_taken=np.zeros(len(tables.instance.array("triggers")), np.bool_),
            journal=Journal(transits=transits, values=self._values, breaks=self._breaks),
        )
        self.running = Running(instance=tables.instance, routes=self.routes, stops=stops, runs=runs)
        column = NONE if balance_dimension is None else tables.columns[balance_dimension]
        run_routes(self.running, len(routes), column)

    def scores(self) -> list[Score]:
        results = (self.routes[name].tolist() for name in ("cost", "span", "workload"))
        return list(map(Score, (self.routes["faults"] == 0).tolist(), *results))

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

    def _stops(self, tasks: NDArray[np.int32]) -> NDArray[np.void]:
        instance, first, last = self._tables.instance, self.routes["first"], self.routes["last"]
        specs = instance.array("routes")[self.routes["route"]]
        with_shifts = np.full(last[-1] + 1, NONE)
        with_shifts[first], with_shifts[last] = specs["start_task"], specs["end_task"]
        with_shifts[with_shifts == NONE] = tasks
        stops = Stop.zeros(len(with_shifts))
        stops["task"] = with_shifts
        stops["location"] = instance.array("tasks")["location"][with_shifts]
        return stops

    def _locations(self, stops: NDArray[np.void]) -> Indices:
        """An open route ends where the stop before is."""
        locations = stops["location"].astype(np.intp)
        (open_ends,) = (locations == self._tables.instance.nowhere).nonzero()
        locations[open_ends] = locations[open_ends - 1]
        return locations

    def _transits(self, fleet: Indices, sizes: Indices) -> Values:
        """To each slot from the one before. Those to a route's first stop are never read."""
        tables, locations = self._tables, self.locations
        transits = np.zeros((len(locations), tables.instance.dimension_count))
        for column, numbers in zip(tables.columns, tables.transit_numbers[fleet].T, strict=True):
            used = set(numbers.tolist())
            by_slot = numbers.repeat(sizes) if len(used) > 1 else None
            for number in used:
                if (transit := tables.transits[number]).layers:
                    slots = (
                        np.arange(len(locations))
                        if by_slot is None
                        else (by_slot == number).nonzero()[0]
                    )
                    transits[slots, column] = transit.between(
                        locations[slots - 1], locations[slots]
                    )
        return transits
