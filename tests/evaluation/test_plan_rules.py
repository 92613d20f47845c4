"""The rules that span several routes."""

import math
import random
from dataclasses import replace
from itertools import combinations

import pytest

from ndd_server.evaluation.frequency import keeps_frequency
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.probing import probe_jobs
from ndd_server.evaluation.rules import PLAN_RULES, rules_for
from ndd_server.evaluation.rules.period_costs import PeriodCosts
from ndd_server.evaluation.rules.skips import Skips
from ndd_server.model import patterns
from ndd_server.model.options import Options
from ndd_server.model.problem import tolerance
from tests import builders
from tests.builders import job, model, problem
from tests.evaluation.answers import breached, read
from tests.random_calendars import Rules, dated_request, with_calendar
from tests.random_models import random_plan

FREQUENCIES = ["ONCE_A_WEEK", "TWICE_A_WEEK", "THREE_TIMES_A_WEEK", "FOUR_TIMES_A_WEEK"]
FREQUENCIES += ["EVERY_SECOND_WEEK", "ONCE_A_MONTH"]


@pytest.mark.parametrize("first_seed", range(0, 150, 30))
def test_the_test_of_days_passes_just_those_that_the_rules_give(first_seed):
    for seed in range(first_seed, first_seed + 30):
        request = dated_request(seed, True, baseline=seed % 3 == 0)
        (built, options), rules = read(request)[:2], Rules(request)
        days = range(built.period_length)
        subsets = [each for size in range(len(days) + 1) for each in combinations(days, size)]
        for index, own in enumerate(built.jobs):
            kept = {each for each in subsets if keeps_frequency(built, options, own, each)}
            assert kept == rules.all_days(index)


@pytest.mark.parametrize("seed", range(60))
def test_in_long_periods_too_days_that_are_nearly_right_fail(seed):
    rng = random.Random(seed)
    week = rng.randint(4, 7)
    period = week * rng.choice([1, 2, 4, 8])
    jobs = [job(f"J{at}", "A", frequency=each) for at, each in enumerate(FREQUENCIES)]
    request = with_calendar(builders.request(model(jobs, week=week, period=period)), seed)
    request.options.spreadVisits = seed % 2 == 0
    (built, options), rules = read(request)[:2], Rules(request)
    for index, own in enumerate(built.jobs):
        allowed = rules.all_days(index)
        for days in rng.sample(sorted(allowed), min(len(allowed), 20)):
            assert keeps_frequency(built, options, own, days)
            for _ in range(20):
                flipped = {rng.choice(days), rng.randrange(period)}
                other = tuple(sorted(flipped.symmetric_difference(days)))
                assert keeps_frequency(built, options, own, other) == (other in allowed)


def test_days_that_one_call_allows_are_not_allowed_to_another():
    jobs = [job(name, "A", frequency="TWICE_A_WEEK") for name in "JK"]
    request = builders.request(model(jobs, week=5, period=5), spreadVisits=True)
    request.baseline.routes.extend(builders.route("V1", day, "J.dropoff") for day in (0, 1))
    built, by_habit = read(request)[:2]
    close, apart = {(0, 0): (0, 1), (1, 0): (0, 1)}, {(0, 0): (0, 1), (2, 0): (0, 1)}
    for options, plan, offenders in [
        (Options(), close, []),
        (by_habit, close, [1]),
        (Options(spread_visits=True), close, [0, 1]),
        (Options(spread_visits=True), apart, []),
        (Options(spread_visits=True, spread_over_weekend=True), apart, [0, 1]),
    ]:
        assert breached(evaluate_plan(built, options, plan), "PATTERN") == offenders


def test_a_wrong_list_of_patterns_does_not_make_a_plan_feasible(monkeypatch):
    monkeypatch.setattr(patterns, "usual_profile", lambda *_: patterns.one_of([(0, 1)]))
    built = problem(model([job("J", "A", frequency="TWICE_A_WEEK")], week=6, period=6))
    options = Options(spread_visits=True)
    assert patterns.allowed_profile(built, options, built.jobs[0]).allows((0, 1))
    assert breached(evaluate_plan(built, options, {(0, 0): (0,), (1, 0): (0,)}), "PATTERN") == [0]
    assert evaluate_plan(built, options, {(0, 0): (0,), (3, 0): (0,)}).feasible


def test_adding_a_job_to_the_facts_gives_the_breaches_of_the_whole_plan():
    seen = set()
    for seed in range(300):
        request = dated_request(seed, baseline=seed % 2 == 0)
        for each in request.model.jobs[: 4 * (seed % 3 == 0)]:
            each.togetherId = "site"
        built, options = read(request)[:2]
        plan, index = random_plan(built, seed), seed % len(built.jobs)
        own = set(built.jobs[index].tasks)
        without = {key: tuple(t for t in tasks if t not in own) for key, tasks in plan.items()}
        routes = {key: tasks for key, tasks in plan.items() if own.intersection(tasks)}
        fuller = evaluate_plan(built, options, without).with_job(index, routes)
        jobs = range(len(built.jobs))
        found = [
            (type(r), each) for r in rules_for(fuller) for each in r.breaches(jobs, fuller.tasks)
        ]
        assert found == [
            (type(r), each) for r, each in evaluate_plan(built, options, plan).breaches
        ]
        seen.update(rule for rule, _ in found)
    assert seen == set(PLAN_RULES) - {Skips, PeriodCosts}  # Those only have a price.


@pytest.mark.parametrize(("over", "holds"), [(0.0, True), (0.9, True), (1.1, False)])
def test_a_week_may_pass_its_limit_by_the_tolerance_and_no_more(over, holds):
    built = problem(model([job("J", "A", frequency="TWICE_A_WEEK")], week=2))
    limit = 120 - over * tolerance(120)  # The two visits take 120.
    built = replace(built, vehicles=(replace(built.vehicles[0], max_weekly_time=limit),))
    assert evaluate_plan(built, Options(), {(0, 0): (0,), (1, 0): (0,)}).feasible == holds
    (probe,) = probe_jobs(evaluate_plan(built, Options(), {}), [0], math.inf)
    assert bool(probe.in_plan.best) == holds
