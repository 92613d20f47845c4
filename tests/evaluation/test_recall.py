"""What is kept from one Evaluate to the next changes no answer."""

import math
import random
from dataclasses import replace

import pytest

from ndd_server.evaluation import plan as plans
from ndd_server.evaluation.response import evaluate_response
from ndd_server.roads.estimate import EstimatedRoads
from tests.evaluation.answers import read
from tests.random_calendars import dated_request
from tests.random_models import random_plan


def answer(problem, options, plan):
    return evaluate_response(problem, options, plan, EstimatedRoads(), math.inf)


@pytest.mark.parametrize("seed", range(20))
def test_an_edited_plan_gets_the_answer_that_it_would_afresh(seed):
    rng, (problem, options, _) = random.Random(seed), read(dated_request(seed))
    plan, calls = dict(random_plan(problem, seed)), []
    for edit in range(5):
        plan |= list(random_plan(problem, seed + edit).items())[:1]
        calls.append((replace(options, route_geometry=rng.random() < 0.5), dict(plan)))
    in_turn = [answer(problem, *call) for call in calls]
    assert in_turn == [answer(replace(problem), *call) for call in calls]


def test_only_the_edited_route_is_run_again(monkeypatch):
    problem, options, _ = read(dated_request(0))
    tasks, ran, run_route = tuple(range(len(problem.tasks))), [], plans.run_route
    answer(problem, options, {(0, 0): tasks, (1, 0): tasks[:1]})
    monkeypatch.setattr(
        plans, "run_route", lambda *route: ran.append(route[3]) or run_route(*route)
    )
    answer(problem, options, {(0, 0): tasks, (1, 0): tasks[:1] * 2})
    assert ran == [tasks[:1] * 2]
