"""The compiled Evaluate gives the plain evaluator's answers for people and the working day."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.waste_rounds import evaluated, published_cost, read_round
from ndd_server.backends import native
from ndd_server.backends.kernels import compile_kernels
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.route import run_route
from ndd_server.schedule.plan import ScheduledPlan
from tests.evaluation.answers import read
from tests.evaluation.test_schedule import ROADS, same_answer
from tests.random_models import (
    FEATURES,
    PEOPLE_FEATURES,
    WORKING_DAY_FEATURES,
    random_plan,
    random_request,
)
from tests.search.choice_models import with_shut_sites
from tests.shared_data import shared_path

COMPILED = (*PEOPLE_FEATURES, *WORKING_DAY_FEATURES)


@pytest.fixture(scope="module", autouse=True)
def kernels():
    compile_kernels()


def seeded(feature, seed):
    made = random_request(seed, always=[feature], among=(*FEATURES, *COMPILED))
    if seed % 2:
        with_shut_sites(made, seed)
    problem, options, _ = read(made)
    return problem, replace(options, route_geometry=seed % 3 == 0)


def sound_routes(problem, seed):
    """Jobs are added to each route, at any of their sites, for as long as it breaks nothing."""
    rng, plan = random.Random(seed), {}
    for day in range(problem.period_length):
        for driver in range(len(problem.vehicles)):
            for added in rng.sample(problem.jobs, min(len(problem.jobs), 6)):
                route, at = list(plan.get((day, driver), ())), 0
                for task in added.tasks:
                    at = rng.randint(at, len(route)) + 1
                    route.insert(at - 1, rng.choice(problem.choices(task)))
                if run_route(problem, day, driver, route).feasible:
                    plan[day, driver] = tuple(route)
    return plan


@pytest.mark.parametrize("feature", COMPILED)
def test_any_plan_gets_the_plain_evaluators_answer_and_objectives(feature):
    seen = Counter()
    for seed in range(14):
        problem, options = seeded(feature, seed)
        assert native.quickest_judge(problem) is ScheduledPlan
        for plan in random_plan(problem, seed), sound_routes(problem, seed):
            same_answer(problem, options, plan, ROADS, -math.inf)
            scheduled = ScheduledPlan(problem, options, plan)
            wanted = evaluate_plan(problem, options, plan)
            assert scheduled.objectives == pytest.approx(wanted.objectives), seed
        seen.update(routes=len(plan), left=len(scheduled._taken_over))
    assert seen["left"] < seen["routes"] / 4


@pytest.mark.parametrize("feature", COMPILED)
def test_the_jobs_left_out_get_the_plain_evaluators_reasons(feature):
    explained = 0
    for seed in range(20, 26):
        problem, options = seeded(feature, seed)
        plan = dict(list(sound_routes(problem, seed).items())[:2])
        explained += len(same_answer(problem, options, plan).infeasibilities)
    assert explained > 6


def test_each_published_waste_round_is_sound_and_costs_what_was_published(evaluator):
    rounds = [read_round(path) for path in sorted(shared_path("data/waste-rounds").iterdir())]
    assert len(rounds) >= 20
    for made in rounds:
        assert evaluated(evaluator, made) == (pytest.approx(published_cost(made)), 0)
