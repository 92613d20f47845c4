"""What holds for any plan of any model."""

import itertools
import math

import pytest

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation.faults import Code
from ndd_server.evaluation.geometry import end_points
from ndd_server.evaluation.names import shift_end_id, shift_job_id, shift_start_id
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.response import evaluate_response
from ndd_server.evaluation.rules import PLAN_RULES
from ndd_server.invariants.gate import check_response
from ndd_server.model.problem import DimensionKind
from ndd_server.roads.estimate import EstimatedRoads
from tests.evaluation.answers import broken, infos, read, route_cost
from tests.random_models import random_plan, random_request

CODES = {*Code, *(rule.code for rule in PLAN_RULES)}


def answer(problem, options, plan):
    return evaluate_response(problem, options, plan, EstimatedRoads(), math.inf)


@pytest.mark.parametrize("seed", range(150))
def test_any_plan_gets_a_consistent_answer(seed):
    problem, options, _ = read(random_request(seed))
    plan = random_plan(problem, seed, served=0.9)
    response, run = answer(problem, options, plan), evaluate_plan(problem, options, plan)
    check_response(response, problem, options, evaluated=plan, arithmetic=True)

    instance = response.instance
    assert route_cost(instance) + run.penalty == pytest.approx(run.cost, rel=1e-6)
    assert run.feasible == (broken(instance) == [])
    assert len({each.taskId for each in instance.infeasibilities}) == len(instance.infeasibilities)
    for each in instance.infeasibilities:
        assert all(info.message.split(": ")[0] in CODES for info in each.infeasibilityInfo)
    for job in run.unserved:
        for task in problem.jobs[job].tasks:
            assert len(infos(instance, problem.tasks[task].id)) >= 2
    loads = {d.id for d in problem.dimensions if d.kind is DimensionKind.CAPACITY}
    for attribute in (a for route in instance.routes for s in route.stops for a in s.attributes):
        assert min(attribute.slackValue, attribute.tardyValue, attribute.cost) >= 0
        assert attribute.dimId not in loads or attribute.endValue >= 0


STOP_VALUES = (
    "startValue",
    "endValue",
    "cost",
    "slackValue",
    "slackCost",
    "tardyValue",
    "tardyCost",
)


def built_by_protobuf(problem, vehicle_id, run, first_id):
    """A route's stops and legs, field by field through the generated classes."""
    route = SolutionResponse.Route()
    names = [
        (shift_start_id(vehicle_id), shift_job_id(vehicle_id)),
        *((problem.tasks[task].id, problem.jobs[problem.tasks[task].job].id) for task in run.tasks),
        (shift_end_id(vehicle_id), shift_job_id(vehicle_id)),
    ]
    for at, (location, (task_id, job_id)) in enumerate(zip(run.locations, names, strict=True)):
        place = problem.locations[location].id
        stop = route.stops.add(
            id=first_id + at, sequence=at, locationId=place, taskId=task_id, jobId=job_id
        )
        for dimension, values in zip(problem.dimensions, run.dimensions, strict=True):
            fields = dict(zip(STOP_VALUES, values.stops[at], strict=True))
            stop.attributes.add(dimId=dimension.id, **fields)
    for at, ends in enumerate(itertools.pairwise(run.locations)):
        leg = route.interStops.add(fromStopId=first_id + at, toStopId=first_id + at + 1)
        for dimension, values in zip(problem.dimensions, run.dimensions, strict=True):
            start, end, cost = values.legs[at]
            leg.attributes.add(dimId=dimension.id, startValue=start, endValue=end, cost=cost)
        for longitude, latitude in end_points(problem, ends):
            leg.routeSegments.add(longitude=longitude, latitude=latitude)
    return route


@pytest.mark.parametrize("seed", range(60))
def test_the_wire_format_that_we_write_is_protobufs_own(seed):
    request = random_request(seed)
    request.options.routeGeometry = True
    request.model.jobs[0].id = "é" * 100  # its length takes two bytes
    problem, options, _ = read(request)
    plan = random_plan(problem, seed, served=1)
    runs, first_id = evaluate_plan(problem, options, plan).routes, 0
    assert runs
    for route in answer(problem, options, plan).instance.routes:
        if run := runs.get((route.day, problem.vehicle_index[route.vehicleId])):
            ours = SolutionResponse.Route(stops=route.stops, interStops=route.interStops)
            theirs = built_by_protobuf(problem, route.vehicleId, run, first_id)
            assert ours.SerializePartialToString() == theirs.SerializePartialToString()
        first_id += len(route.stops)


def scale(message, factor):
    """Every quantity and limit, but no rate and no geocode."""
    for field, value in message.ListFields():
        if field.message_type:
            for part in value if field.is_repeated else [value]:
                scale(part, factor)
        elif field.name == "values":
            value[:] = [each * factor for each in value]
        elif field.name in ("quantity", "value", "start", "end", "capacity"):
            setattr(message, field.name, value * factor)


@pytest.mark.parametrize("seed", range(60))
def test_float32_rounding_of_large_values_raises_no_false_alarm(seed):
    request = random_request(seed)
    scale(request.model, [1e-4, 12345.678, 7.7e9][seed % 3])
    problem, options, _ = read(request)
    plan = random_plan(problem, seed, served=1)
    response = answer(problem, options, plan)
    check_response(response, problem, options, evaluated=plan, arithmetic=True)
    assert len(response.instance.routes) == problem.period_length * len(problem.vehicles)


def with_job(problem, plan, job):
    """Every plan that adds visits of the job, at most one a day, and moves nothing else."""
    choices = []
    for day in range(problem.period_length):
        choices.append([{}])
        for vehicle in range(len(problem.vehicles)):
            route = plan.get((day, vehicle), ())
            for places in itertools.combinations(range(len(route + job.tasks)), len(job.tasks)):
                longer = list(route)
                for place, task in zip(places, job.tasks, strict=True):
                    longer.insert(place, task)
                choices[-1].append({(day, vehicle): tuple(longer)})
    for changes in itertools.islice(itertools.product(*choices), 1, None):
        yield plan | {key: tasks for change in changes for key, tasks in change.items()}


def cheapest_with_job(problem, options, plan, job):
    runs = [(evaluate_plan(problem, options, p), p) for p in with_job(problem, plan, job)]
    feasible = [(run.cost, longer) for run, longer in runs if run.feasible]
    return min(feasible, key=lambda each: each[0], default=(math.inf, None))


def test_reasons_agree_with_enumeration():
    seen = set()
    for seed in range(200):
        problem, options, _ = read(random_request(seed, tiny=True))
        plan = {}
        for job in problem.jobs:
            cost, longer = cheapest_with_job(problem, options, plan, job)
            if longer:
                cheaper = cost <= evaluate_plan(problem, options, plan).cost
                expected = "WOULD_FIT" if cheaper else "TOO_COSTLY"
            else:
                alone = cheapest_with_job(problem, options, {}, job)[1]
                expected = "NO_ROOM" if alone else "IMPOSSIBLE"
            instance = answer(problem, options, plan).instance
            _, *reasons = infos(instance, problem.tasks[job.tasks[0]].id)
            assert {reason.message.split(": ")[1] for reason in reasons} == {expected}, seed
            seen.add(expected)
            plan = longer or plan
    assert len(seen) == 4
