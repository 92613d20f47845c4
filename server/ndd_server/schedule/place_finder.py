"""Finds places with a kernel. The plain evaluator runs only those that the kernel cannot judge."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.evaluation.facts import PlanFacts
from ndd_server.evaluation.faults import Cause, Code
from ndd_server.evaluation.insertion import TIE, Insertion, InsertionPoint, Trials, rounded
from ndd_server.evaluation.place_finder import PlaceFinder
from ndd_server.evaluation.route import RouteRun
from ndd_server.model.problem import Job, tolerance
from ndd_server.model.transit import Indices, Values
from ndd_server.schedule.columns import RouteColumns
from ndd_server.schedule.kernels.insertion_batch import Host, Hosts, InsertionBatch, Listed
from ndd_server.schedule.kernels.insertions import try_insertions
from ndd_server.schedule.tables import tables_of
from ndd_server.search.kernels.data.journal import BreakTaken, Journal, StopValues
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Stop
from ndd_server.search.tables.route_scratch import route_scratch
from ndd_server.stopping import check_stop

_STEPS_A_CALL = 200_000  # A call cannot be stopped, so it takes only a few milliseconds.
_STEPS_A_UNIT_OF_WORK = 100
_WORK_A_BATCH = 100  # for the legs and the rest of its setting up
_LISTED_ROOM = 4096

_Candidate = tuple[Insertion, bool]  # The second tells whether it is doubtful.


class KernelPlaceFinder(PlaceFinder):
    """It gives the answers of its base class.

    A place is doubtful on a route that is broken already, where the kernel can only count faults,
    and where the plain evaluator might leave a few milliseconds apart from the kernel.
    """

    def __init__(
        self,
        plan: PlanFacts,
        vehicles: Sequence[int],
        columns: RouteColumns,
        numbers: Sequence[int],
        plain_runs: Mapping[int, RouteRun],
    ) -> None:
        """`numbers` gives the route in the columns for each day and vehicle of the plan."""
        super().__init__(plan, vehicles)
        self._tables = tables = tables_of(plan.problem)
        own = [numbers[day * len(plan.problem.vehicles) + each] for day, each, _ in self.routes]
        scheduled = columns.routes[own]
        sizes = scheduled["last"] - scheduled["first"] + 1
        routes = Host.zeros(len(own))
        routes[["route", "cost", "span"]] = scheduled[["route", "cost", "span"]]
        routes["first"], routes["size"] = sizes.cumsum() - sizes, sizes - SHIFT_STOPS
        slots = np.arange(sizes.sum()) + (scheduled["first"] - routes["first"]).repeat(sizes)
        by_vehicle = [route.vehicle for route in self.routes]
        transit_numbers = tables.fleet.array("transit_numbers")[by_vehicle]
        most_loads = tables.most_loads[by_vehicle]
        limits: dict[str, NDArray[Any]] = {
            "aboard": np.zeros(most_loads.shape),
            "faults": np.zeros(most_loads.shape, np.int32),
            "most_loads": most_loads,
        }
        for route, number in enumerate(own):
            if number in plain_runs:
                self._describe(plain_runs[number], route, routes, limits)
        self._hosts = Hosts(
            day_count=len(self.route_at),
            vehicle_count=len(vehicles),
            route_at=self.route_at,
            routes=routes,
            stops=columns.stops[slots],
            transits=columns.transits[slots],
            transit_numbers=transit_numbers,
            **limits,
        )
        self._locations = columns.locations[slots].astype(np.intp)
        self._slots_by_transit = list(tables.slots_by_transit(transit_numbers, sizes))
        self._batch = self._empty_batch(int(sizes.max(initial=0)) + 2)

    def find_cheapest(self, trials: Trials) -> None:
        batch = self._batch_for(trials)
        is_doubtful = batch.array("is_doubtful")
        try:
            for _ in self._calls(batch):
                trials.rows_done = batch.row
        finally:
            doubtful_costs = np.where(is_doubtful, trials.costs, math.inf)
            trials.costs[is_doubtful] = math.inf
            rows = np.flatnonzero(is_doubtful.any(axis=1)).tolist()
            trials.rows_done = min([trials.rows_done, *rows])
        for row in rows:
            trials.rows_done = row
            self._settle(trials, row, doubtful_costs[row])
        trials.rows_done = len(trials.jobs)

    def find_efficient(self, job: Job, routes: Iterable[int]) -> dict[int, list[Insertion]]:
        candidates = self._candidates(job, list(routes), np.full(len(self.route_at), math.inf))
        return {route: [*self._confirmed(job, route, own)] for route, own in candidates.items()}

    def _settle(self, trials: Trials, row: int, doubtful_costs: Values) -> None:
        """Finds the true cheapest place on those doubtful routes that could still win a day."""
        job, to_beat = trials.jobs[row], trials.to_beat[row]
        count = np.count_nonzero(doubtful_costs < math.inf)
        routes: list[int] = doubtful_costs.argsort(kind="stable")[:count].tolist()
        candidates = self._candidates(job, routes, to_beat + 2 * TIE)
        for route in routes:
            days = (self.route_at == route).any(axis=1)
            bound = to_beat[days].max() + TIE
            cheap = [each for each in candidates.get(route, ()) if each[0].cost < bound]
            if insertion := next(self._confirmed(job, route, cheap), None):
                trials.set_insertion(row, route, insertion)
                if trials.wants_one_a_day[row]:
                    to_beat[days] = to_beat[days].clip(max=insertion.cost)

    def _candidates(
        self, job: Job, routes: list[int], to_beat: Values
    ) -> dict[int, list[_Candidate]]:
        """Lists, by route, the places that may fit and may cost less than that on some day."""
        is_allowed = np.zeros((1, len(self.routes)), np.bool_)
        is_allowed[0, routes] = True
        batch = self._batch_for(
            Trials([job], is_allowed, to_beat[np.newaxis], np.zeros(1, np.bool_))
        )
        batch.lists_all = True
        found: defaultdict[int, dict[InsertionPoint, _Candidate]] = defaultdict(dict)
        for _ in self._calls(batch):
            listed = batch.array("listed")[: batch.listed_count].tolist()
            for route, first, last, cost, span, is_doubtful in listed:
                point = InsertionPoint(first, last)
                found[route][point] = Insertion(cost, span, point), is_doubtful
        return {route: [own[point] for point in sorted(own)] for route, own in found.items()}

    def _confirmed(self, job: Job, route: int, candidates: list[_Candidate]) -> Iterator[Insertion]:
        """Yields the places that hold, by cost, as far as each is quicker than the one before."""
        quickest = math.inf
        for insertion, is_doubtful in sorted(candidates, key=lambda each: rounded(each[0].cost)):
            if insertion.span >= quickest - TIE:
                continue
            if is_doubtful:
                run, faults = self.run(job, route, insertion.point)
                if faults:
                    continue
                insertion = self._insertion(route, insertion.point, run)
            quickest = insertion.span
            yield insertion

    def _calls(self, batch: InsertionBatch) -> Iterator[None]:
        """Yields after each call of the kernel, until the batch is done."""
        while batch.row < batch.job_count:
            check_stop()
            # The search for a leaving time tries each window against each other.
            try_insertions(batch, max(_STEPS_A_CALL / self._tables.most_windows**2, 1.0))
            self.work += batch.steps / _STEPS_A_UNIT_OF_WORK
            yield

    def _describe(
        self, run: RouteRun, route: int, routes: NDArray[np.void], limits: dict[str, NDArray[Any]]
    ) -> None:
        """Notes what the plain evaluator's run of a route has shown."""
        host, codes = routes[route], [fault.code for fault in run.faults]
        host["cost"], host["span"], host["has_given_loads"] = run.cost, run.span, True
        host["is_broken"], host["is_blocked"] = bool(codes), Code.UNREACHABLE in codes
        host["trip_faults"] = codes.count(Code.TRIP)
        for column, values in zip(self._tables.columns, run.dimensions, strict=True):
            at = route, column
            limits["aboard"][at] = values.initial
            for fault in values.faults:
                if fault.cause is Cause.LOAD:
                    worse = (fault.value or 0.0) + 2 * tolerance(fault.limit or 0.0)
                    limits["most_loads"][at] = max(limits["most_loads"][at], worse)
                else:
                    limits["faults"][at] += 1

    def _empty_batch(self, most_stops: int) -> InsertionBatch:
        tables, listed_room = self._tables, _LISTED_ROOM + most_stops
        shape = most_stops, tables.instance.dimension_count
        journal = Journal(
            transits=np.zeros(shape),
            values=StopValues.zeros(*shape),
            breaks=BreakTaken.zeros(max(tables.trigger_counts)),
        )
        return InsertionBatch(
            instance=tables.instance,
            hosts=self._hosts,
            tie=TIE,
            listed=Listed.zeros(listed_room),
            listed_room=listed_room,
            stops=Stop.zeros(most_stops),
            scratch=route_scratch(tables.instance, most_stops, journal),
        )

    def _batch_for(self, trials: Trials) -> InsertionBatch:
        """Sets the one batch up afresh, so it serves only the latest trials."""
        problem, jobs, shape = self.problem, trials.jobs, trials.costs.shape
        ends = [problem.tasks[job.tasks[end]].location for job in jobs for end in (0, -1)]
        legs_to, legs_from, legs_across = self._legs(np.array(ends, np.intp).reshape(-1, 2))
        self.work += _WORK_A_BATCH + legs_to.size / _STEPS_A_UNIT_OF_WORK
        self._batch.update(
            job_count=len(jobs),
            first_tasks=[job.tasks[0] for job in jobs],
            last_tasks=[job.tasks[-1] for job in jobs],
            legs_to=legs_to,
            legs_from=legs_from,
            legs_across=legs_across,
            is_allowed=trials.is_allowed,
            to_beat=trials.to_beat,
            wants_one_a_day=trials.wants_one_a_day,
            costs=trials.costs,
            spans=trials.spans,
            firsts=trials.firsts,
            lasts=trials.lasts,
            stages=trials.stages,
            misses=trials.misses,
            is_doubtful=np.zeros(shape, np.bool_),
            tried_below=np.full(shape, -math.inf),
            lists_all=False,
            row=0,
            vehicle_day=0,
            next_first=0,
        )
        return self._batch

    def _legs(self, ends: Indices) -> tuple[Values, Values, Values]:
        """Returns the legs of `InsertionBatch`, given each job's first and last location."""
        tables, locations = self._tables, self._locations
        shape = len(ends), 2, tables.instance.dimension_count, len(locations)
        legs_to, legs_from = np.zeros(shape), np.zeros(shape)
        across = np.zeros((len(ends), len(tables.transits)))
        is_one_place = np.array_equal(ends[:, 0], ends[:, 1])
        own = ends[:, : 1 if is_one_place else 2, np.newaxis]
        for column, number, slots in self._slots_by_transit:
            legs_to[:, :, column, slots] = tables.legs(number, locations[slots], own)
            legs_from[:, :, column, slots] = tables.legs(number, own, locations[slots])
            if not is_one_place:
                across[:, number] = tables.legs(number, ends[:, 0], ends[:, 1])
        rows = math.prod(shape[:-1]), len(locations)
        return legs_to.reshape(rows), legs_from.reshape(rows), across
