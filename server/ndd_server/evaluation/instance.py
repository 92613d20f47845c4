"""Writes a plan's routes into a response."""

import math
from itertools import chain, pairwise, product

import numpy as np

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation.geometry import Leg, end_points
from ndd_server.evaluation.names import shift_end_id, shift_job_id, shift_start_id
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.route import RouteIdentity, RouteRun, route_identity, run_route
from ndd_server.model.problem import Geocode, Problem, Vehicle
from ndd_server.stopping import check_stop

Route = SolutionResponse.Route
Shapes = dict[Leg, list[Geocode]]

_UNUSED_STOPS, _UNUSED_LEGS = [(0.0,) * 7] * 2, [(0.0,) * 3]


def add_routes(
    instance: SolutionResponse.SolutionInstance,
    problem: Problem,
    plan: PlanRun,
    shapes: Shapes | None,
) -> None:
    """Adds one route for each day and vehicle, with geometry unless `shapes` is None.

    It raises OverflowError if a value is too large for a 32-bit float.
    """
    written: dict[RouteIdentity, Route] = {}  # A route that recurs in the period is copied.
    first_id = 0
    for day, vehicle in product(range(problem.period_length), range(len(problem.vehicles))):
        check_stop()
        tasks, route = plan.tasks.get((day, vehicle), ()), instance.routes.add()
        if (same := route_identity(problem, day, vehicle, tasks)) in written:
            route.CopyFrom(written[same])
        else:
            run = plan.routes[day, vehicle] if tasks else run_route(problem, day, vehicle, ())
            _write_route(route, problem, problem.vehicles[vehicle], run, shapes)
            written[same] = route
        route.day = day
        _number_from(first_id, route)
        first_id += len(route.stops)


def _write_route(
    route: Route, problem: Problem, vehicle: Vehicle, run: RouteRun, shapes: Shapes | None
) -> None:
    """The stops' ids count from zero here."""
    route.vehicleId = vehicle.id
    route.fixedCost.append(vehicle.fixed_cost if run.tasks else 0.0)
    tasks, shift = [problem.tasks[task] for task in run.tasks], shift_job_id(vehicle.id)
    task_ids = [shift_start_id(vehicle.id), *[task.id for task in tasks], shift_end_id(vehicle.id)]
    job_ids = [shift, *[problem.jobs[task.job].id for task in tasks], shift]
    for number, (at, task, job) in enumerate(zip(run.locations, task_ids, job_ids, strict=True)):
        location = problem.locations[at].id
        route.stops.add(id=number, sequence=number, locationId=location, taskId=task, jobId=job)
    for number, leg in enumerate(pairwise(run.locations)):
        segments = route.interStops.add(fromStopId=number, toStopId=number + 1).routeSegments
        if shapes is not None:
            for longitude, latitude in (run.tasks and shapes.get(leg)) or end_points(problem, leg):
                segments.add(longitude=longitude, latitude=latitude)
    for index in range(len(problem.dimensions)):
        check_stop()
        _write_dimension(route, problem.dimensions[index].id, run, index)


def _write_dimension(route: Route, dimension_id: str, run: RouteRun, index: int) -> None:
    values = run.dimensions[index] if run.tasks else None
    stops, legs = (values.stops, values.legs) if values else (_UNUSED_STOPS, _UNUSED_LEGS)
    breaks = values.breaks if values else []
    _check_size(max(map(abs, chain(*stops, *legs, *[(each.end, each.cost) for each in breaks]))))
    for stop, (start, end, cost, slack, slack_cost, tardy, tardy_cost) in zip(
        route.stops, stops, strict=True
    ):
        stop.attributes.add(
            dimId=dimension_id,
            startValue=start,
            endValue=end,
            cost=cost,
            slackValue=slack,
            slackCost=slack_cost,
            tardyValue=tardy,
            tardyCost=tardy_cost,
        )
    for leg, (start, end, cost) in zip(route.interStops, legs, strict=True):
        leg.attributes.add(dimId=dimension_id, startValue=start, endValue=end, cost=cost)
    for taken in breaks:
        route.transitRuleAttributes.add(
            ruleId=taken.rule_id,
            dimId=dimension_id,
            fromStopId=taken.from_stop,
            toStopId=taken.to_stop,
            startValue=taken.start,
            endValue=taken.end,
            cost=taken.cost,
        )


def _check_size(value: float) -> None:
    """Protobuf would write such a value as infinity, without a word."""
    with np.errstate(over="ignore"):
        if math.isfinite(value) and math.isinf(np.float32(value)):
            raise OverflowError(value)


def _number_from(first_id: int, route: Route) -> None:
    shift = first_id - route.stops[0].id
    for stop in route.stops:
        stop.id += shift
    for leg in route.interStops:
        leg.fromStopId += shift
        leg.toStopId += shift
    for taken in route.transitRuleAttributes:
        taken.fromStopId += shift
        taken.toStopId += shift
