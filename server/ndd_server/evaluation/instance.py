"""Writes a plan's routes into a response."""

from itertools import chain, pairwise, product
from operator import add

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation import wire
from ndd_server.evaluation.geometry import Leg, end_points
from ndd_server.evaluation.names import shift_end_id, shift_job_id, shift_start_id
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.route import RouteIdentity, RouteRun, route_identity, run_route
from ndd_server.model.problem import Geocode, Problem
from ndd_server.stopping import check_stop


def add_routes(
    instance: SolutionResponse.SolutionInstance,
    problem: Problem,
    plan: PlanRun,
    shapes: dict[Leg, list[Geocode]] | None,
) -> None:
    """One route for each day and vehicle. With `shapes` None there is no geometry."""
    writer = _Writer(problem, shapes)
    keys = list(product(range(problem.period_length), range(len(problem.vehicles))))
    runs = [plan.routes.get(key) or writer.unused(*key) for key in keys]
    fields = [writer.fields(*key, run) for key, run in zip(keys, runs, strict=True)]
    stops, legs = ([*chain.from_iterable(own[part] for own in fields)] for part in (0, 1))
    encoded = wire.stops_and_legs([len(run.locations) for run in runs], stops, legs)
    first_id = 0
    for (day, index), run, content in zip(keys, runs, encoded, strict=True):
        check_stop()
        vehicle = problem.vehicles[index]
        route = instance.routes.add(vehicleId=vehicle.id, day=day)
        route.fixedCost.append(vehicle.fixed_cost if run.tasks else 0.0)
        route.MergeFromString(content)
        _add_breaks(route, problem, run, first_id)
        first_id += len(run.locations)


def _add_breaks(
    route: SolutionResponse.Route, problem: Problem, run: RouteRun, first_id: int
) -> None:
    for dimension, values in zip(problem.dimensions, run.dimensions, strict=False):
        for taken in values.breaks:
            route.transitRuleAttributes.add(
                ruleId=taken.rule_id,
                dimId=dimension.id,
                fromStopId=first_id + taken.from_stop,
                toStopId=first_id + taken.to_stop,
                startValue=taken.start,
                endValue=taken.end,
                cost=taken.cost,
            )


class _Writer:
    """Encodes each task's names, and each route that recurs in the period, once."""

    def __init__(self, problem: Problem, shapes: dict[Leg, list[Geocode]] | None) -> None:
        self._problem = problem
        self._shapes = shapes
        self._task_names: dict[int, bytes] = {}
        self._routes: dict[RouteIdentity, tuple[list[bytes], list[bytes]]] = {}
        self._unused: dict[RouteIdentity, RouteRun] = {}

    def unused(self, day: int, vehicle: int) -> RouteRun:
        key = route_identity(self._problem, day, vehicle, ())
        if key not in self._unused:
            self._unused[key] = run_route(self._problem, day, vehicle, ())
        return self._unused[key]

    def fields(self, day: int, vehicle: int, run: RouteRun) -> tuple[list[bytes], list[bytes]]:
        """Each stop's and each leg's fields, but for their numbers."""
        key = route_identity(self._problem, day, vehicle, run.tasks)
        if key not in self._routes:
            check_stop()
            stops, legs = self._stops(vehicle, run), self._legs(run)
            if self._shapes is not None:
                legs = list(map(add, self._segments(run, self._shapes if run.tasks else {}), legs))
            self._routes[key] = stops, legs
        return self._routes[key]

    def _stops(self, vehicle: int, run: RouteRun) -> list[bytes]:
        columns = [self._names(self._problem.vehicles[vehicle].id, run)]
        for index, dimension in enumerate(self._problem.dimensions):
            stops = run.dimensions[index].stops if run.tasks else [(0.0,) * 7] * 2
            columns.append(wire.stop_attributes(dimension.id, stops))
        return list(map(b"".join, zip(*columns, strict=True)))

    def _legs(self, run: RouteRun) -> list[bytes]:
        columns = [[b""] * (len(run.locations) - 1)]
        for index, dimension in enumerate(self._problem.dimensions):
            legs = run.dimensions[index].legs if run.tasks else [(0.0,) * 3]
            columns.append(wire.leg_attributes(dimension.id, legs))
        return list(map(b"".join, zip(*columns, strict=True)))

    def _segments(self, run: RouteRun, shapes: dict[Leg, list[Geocode]]) -> list[bytes]:
        return [
            wire.segments(shapes.get(leg) or end_points(self._problem, leg))
            for leg in pairwise(run.locations)
        ]

    def _names(self, vehicle_id: str, run: RouteRun) -> list[bytes]:
        problem, known = self._problem, self._task_names
        for index in run.tasks:
            if index not in known:
                task = problem.tasks[index]
                location, job = problem.locations[task.location], problem.jobs[task.job]
                known[index] = wire.stop_names(location.id, task.id, job.id)
        start, end = problem.locations[run.locations[0]], problem.locations[run.locations[-1]]
        shift = shift_job_id(vehicle_id)
        return [
            wire.stop_names(start.id, shift_start_id(vehicle_id), shift),
            *[known[index] for index in run.tasks],
            wire.stop_names(end.id, shift_end_id(vehicle_id), shift),
        ]
