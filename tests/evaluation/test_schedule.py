"""The compiled Evaluate gives the answers of the plain evaluator."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends import native
from ndd_server.backends.kernels import compile_kernels
from ndd_server.errors import InvalidRequestError
from ndd_server.evaluation import facts
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.response import evaluate_response
from ndd_server.evaluation.route import run_route
from ndd_server.invariants.encoded import passes
from ndd_server.model.problem import Geocode
from ndd_server.roads.estimate import EstimatedRoads
from ndd_server.schedule import tables
from ndd_server.schedule.plan import ScheduledPlan
from ndd_server.schedule.response import encoded_response
from tests.builders import job, model, on, request, vehicle
from tests.evaluation.answers import day_route, read
from tests.random_calendars import dated_request, with_standing_days
from tests.random_models import random_plan, random_request

ROADS = EstimatedRoads()


class WindingRoads:
    def shapes(self, routes, deadline):
        return [[[a, Geocode(1.5, 2.5), b] for a, b in legs] for legs in ROADS.shapes(routes, 0)]


@pytest.fixture(scope="module", autouse=True)
def kernels():
    compile_kernels()


def seeded(seed):
    made = dated_request(seed, baseline=seed % 6 == 0) if seed % 3 == 0 else random_request(seed)
    problem, options, _ = read(with_standing_days(made, seed) if seed % 9 == 0 else made)
    return problem, replace(options, route_geometry=seed % 2 == 0)


def sound_plan(problem, seed):
    """Jobs are added to each route for as long as it breaks nothing, so the kernel's run stands."""
    rng, plan = random.Random(seed), {}
    for day in range(problem.period_length):
        for driver in range(len(problem.vehicles)):
            for added in rng.sample(problem.jobs, len(problem.jobs)):
                route, at = list(plan.get((day, driver), ())), 0
                for task in added.tasks:
                    at = rng.randint(at, len(route)) + 1
                    route.insert(at - 1, task)
                if run_route(problem, day, driver, route).feasible:
                    plan[day, driver] = tuple(route)
    return plan


def assert_alike(found, wanted, path=""):
    """A float may differ in its last place, since the legs are worked out in another order."""
    assert [each[0] for each in found.ListFields()] == [each[0] for each in wanted.ListFields()]
    for field, value in wanted.ListFields():
        own = getattr(found, field.name)
        for one, other in zip(own, value, strict=True) if field.is_repeated else [(own, value)]:
            if field.message_type:
                assert_alike(one, other, f"{path}{field.name}.")
            elif isinstance(other, float):
                assert one == pytest.approx(other, rel=3e-7, abs=1e-9), path + field.name
            else:
                assert one == other, path + field.name


def same_answer(problem, options, plan, roads=ROADS, deadline=math.inf):
    content = encoded_response(problem, options, plan, roads, deadline)
    wanted = evaluate_response(problem, options, plan, roads, deadline)
    if content != wanted.SerializeToString():
        assert_alike(SolutionResponse.FromString(content), wanted)
    assert passes(content, problem, plan, arithmetic=True)
    return wanted.instance


@pytest.mark.parametrize("first_seed", range(0, 400, 40))
def test_any_plan_gets_the_plain_evaluators_answer(first_seed, monkeypatch):
    seen = Counter()
    for seed in range(first_seed, first_seed + 40):
        monkeypatch.setattr(tables, "_MOST_CELLS", 2**17 * (seed % 4 < 2))
        problem, options = seeded(seed)
        roads = WindingRoads() if seed % 5 == 0 else ROADS
        same_answer(problem, options, random_plan(problem, seed), roads, -math.inf)
        for route in same_answer(
            problem, options, sound_plan(problem, seed), roads, -math.inf
        ).routes:
            seen.update(rule.fromStopId == rule.toStopId for rule in route.transitRuleAttributes)
            seen["wait"] += any(a.slackValue for stop in route.stops for a in stop.attributes)
            seen["late"] += any(a.tardyValue for stop in route.stops for a in stop.attributes)
    assert all(seen[kind] for kind in (True, False, "wait", "late"))


@pytest.mark.parametrize("first_seed", range(0, 120, 40))
def test_a_sound_route_is_rarely_left_to_the_plain_evaluator(first_seed, monkeypatch):
    left = sound = 0
    for seed in range(first_seed, first_seed + 40):
        problem, options = seeded(seed)
        plan = sound_plan(problem, seed) | dict(list(random_plan(problem, seed).items())[:2])
        plan = {key: tasks for key, tasks in plan.items() if len(set(tasks)) == len(tasks)}
        wanted, ran = evaluate_plan(problem, options, plan), []
        with monkeypatch.context() as patch:
            patch.setattr(
                facts, "run_route", lambda *r, ran=ran: ran.append(r[1:3]) or run_route(*r)
            )
            found = ScheduledPlan(problem, options, plan)
        left += len(set(ran) - set(found.broken_routes))
        sound += len(plan) - len(found.broken_routes)
        assert found.broken_routes == wanted.broken_routes
        assert found.objectives == pytest.approx(wanted.objectives, rel=1e-9)
        assert [each.subject for _, each in found.breaches] == [
            each.subject for _, each in wanted.breaches
        ]
    assert left < 0.05 * sound


@pytest.mark.parametrize("tasks", ["P P D", "P D D", "P D P D", "D P", "P", "D", "P D P"])
def test_a_pair_that_is_not_whole_gets_the_plain_evaluators_loads(tasks):
    pair = job("J", "A", on("load", -5))
    pair["pickupTask"] = {"taskId": "J.pickup", "locationId": "B", "attributes": [on("load", 2)]}
    stops = tasks.replace("P", "J.pickup").replace("D", "J.dropoff")
    same_answer(*read(request(model([pair]), day_route(0, stops))))


def test_long_ids_in_any_script_outgrow_the_first_buffer():
    name = "é\0車" * 300
    long = model([job(name, "A", on("time", 5))], vehicles=[vehicle(name)])
    instance = same_answer(*read(request(long, day_route(0, name, name))))
    assert instance.routes[0].stops[1].jobId == name


def test_a_subclass_that_changes_evaluate_is_not_passed_over():
    class Adapter(native.NativeBackend):
        def evaluate(self, work, control):
            return super().evaluate(work, control)

    class Inheritor(native.NativeBackend):
        pass

    assert native.evaluates_natively(Inheritor())
    assert not native.evaluates_natively(Adapter())


def test_a_value_past_float32_is_refused():
    problem, options, plan = read(request(model([job("J", "A", on("time", 5))]), day_route(0, "J")))
    dear = replace(problem, vehicles=(replace(problem.vehicles[0], fixed_cost=1e39),))
    with pytest.raises(InvalidRequestError, match="too large for a 32-bit float"):
        encoded_response(dear, options, plan, ROADS, math.inf)
