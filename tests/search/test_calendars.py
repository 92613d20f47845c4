"""Calendars and baselines: the evaluator, the kernels and plain enumeration must agree."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pytest

from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.route import run_route
from ndd_server.model.patterns import allowed_profile
from ndd_server.model.plans import without
from ndd_server.search.kernels.data.baseline import CHANGED
from tests.evaluation.answers import breached
from tests.evaluation.test_standing_days import month, some_plan
from tests.random_calendars import Rules, dated_request, with_standing_days
from tests.random_models import random_plan
from tests.search.solving import laid_out, read, search, whole_jobs

STANDING = 1000
SEEDS = [*range(100), *range(STANDING, STANDING + 100)]


def dated(seed, steps=1, tiny=False):
    """With a calendar, a baseline or both. From seed STANDING on, with standing days too."""
    request = dated_request(seed, tiny, calendar=seed % 3 != 2, baseline=seed % 3 != 0)
    return counted(with_standing_days(request, seed) if seed >= STANDING else request, steps)


def counted(request, steps):
    problem, options = read(request)
    return Rules(request), problem, replace(options, max_iterations=steps, time_limit=None)


@pytest.mark.parametrize("seed", range(150))
def test_a_job_is_allowed_just_the_days_that_the_rules_give(seed):
    rules, problem, options = dated(seed)
    rng, days = random.Random(seed), range(problem.period_length)
    for index, job in enumerate(problem.jobs):
        profile, expected = allowed_profile(problem, options, job), rules.all_days(index)
        subsets = (each for size in range(len(days) + 1) for each in combinations(days, size))
        assert {each for each in subsets if profile.allows(each)} == expected
        prices = [rng.randint(0, 9) for _ in days]
        least = min((sum(prices[day] for day in each) for each in expected), default=0)
        assert sum(prices[day] for day in profile.cheapest(prices)) == least


@pytest.mark.parametrize("seed", SEEDS)
def test_any_plan_gets_the_same_cost_changes_and_verdict(seed):
    rules, problem, options = dated(seed)
    layout, searcher = laid_out(problem, options)
    for attempt in range(5):
        plan = whole_jobs(layout, random_plan(problem, 100 * seed + attempt))
        plan = layout.unpack(layout.pack(plan))
        searcher.load(layout.pack(plan))
        run, solution = evaluate_plan(problem, options, plan), searcher.search.solution
        overworked = {
            k
            for k in run.routes
            if (k[0] // problem.week_length, k[1]) in breached(run, "WEEKLY_TIME")
        }
        faulty = {key for key, route in run.routes.items() if route.faults}
        assert {
            layout.route_key(each) for each in searcher.infeasible_routes()
        } == faulty | overworked
        assert solution.totals.routing_cost == pytest.approx(run.cost - run.penalty, abs=1e-6)
        assert solution.totals.unserved_penalty == pytest.approx(run.penalty)
        assert solution.changes.count == len(run.changed)
        assert not breached(run, "PATTERN")
        visits = [run.visits.get(job.tasks[0], []) for job in problem.jobs]
        assert list(run.changed) == [j for j, own in enumerate(visits) if rules.is_changed(j, own)]


@pytest.mark.parametrize("seed", range(120))
def test_a_month_of_every_frequency_gets_the_same_changes_skips_and_jobs_apart(seed):
    rules, problem, options = counted(month(seed), 1)
    (layout, searcher), rng = laid_out(problem, options), random.Random(seed)
    not_due = [job for job in range(len(problem.jobs)) if not rules.is_due(job)]
    for _ in range(5):
        plan = without(problem, some_plan(rules, problem, rng), not_due)
        searcher.load(layout.pack(plan))
        run, solution = evaluate_plan(problem, options, plan), searcher.search.solution
        changed = np.flatnonzero(solution.array("jobs")["status"] == CHANGED).tolist()
        assert (changed, solution.totals.unserved_penalty) == (list(run.changed), run.penalty)
        visits = {j: run.visits.get(job.tasks[0]) for j, job in enumerate(problem.jobs)}
        assert searcher.apart() == rules.apart({j: own for j, own in visits.items() if own})


@pytest.mark.parametrize("is_month", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_point_is_feasible_and_has_the_objectives_it_claims(seed, is_month):
    _, problem, options = counted(month(seed), 600) if is_month else dated(seed, 600)
    start = random_plan(problem, seed) if seed % 4 == 0 else None
    for point in search(problem, options, start, threads=1 + seed % 2):
        run = evaluate_plan(problem, options, point.plan)
        assert run.feasible
        assert point.objectives == pytest.approx(run.objectives, abs=1e-6)


def true_frontier(rules, problem, options):
    @cache
    def orders(day, vehicle, jobs):
        tasks = [task for job in jobs for task in problem.jobs[job].tasks]
        runs = (run_route(problem, day, vehicle, order) for order in permutations(tasks))
        return [run for run in runs if run.feasible]

    def ways(job):
        yield (), False
        for days in rules.all_days(job) if rules.is_due(job) else ():
            for vehicles in product(range(len(problem.vehicles)), repeat=len(days)):
                visits = tuple(zip(days, vehicles, strict=True))
                changed = rules.is_changed(job, visits)
                pinned = changed and problem.jobs[job].id in baseline.pinnedJobIds
                if rules.keeps_one_vehicle(visits) and not pinned:
                    yield visits, changed

    penalties = [job.penalty * rules.is_due(index) for index, job in enumerate(problem.jobs)]
    has_sites = any(job.together_id for job in problem.jobs)
    found, baseline = [], rules.request.baseline
    for choice in product(*(list(ways(job)) for job in range(len(problem.jobs)))):
        changes, routes = sum(bool(changed) for _, changed in choice), {}
        if baseline.HasField("maxChanges") and changes > baseline.maxChanges:
            continue
        if has_sites and rules.apart({job: own for job, (own, _) in enumerate(choice) if own}):
            continue
        for job, (visits, _) in enumerate(choice):
            for key in visits:
                routes[key] = (*routes.get(key, ()), job)
        penalty = sum(
            rules.skip_price(job, tuple(d for d, _ in own)) if own else penalties[job]
            for job, (own, _) in enumerate(choice)
        )
        for runs in product(*(orders(*key, jobs) for key, jobs in routes.items())):
            loads, weeks = {}, {}
            for (day, vehicle), run in zip(routes, runs, strict=True):
                unit, week = (day, vehicle * options.balance_routes), (day // rules.week, vehicle)
                loads[unit] = loads.get(unit, 0.0) + run.workload(options.balance_dimension)
                weeks[week] = weeks.get(week, 0.0) + run.span
            if all(
                time <= problem.vehicles[v].max_weekly_time + 1e-5 for (_, v), time in weeks.items()
            ):
                cost = penalty + sum(run.cost for run in runs) + changes * baseline.changeCost
                second = changes if options.trades_changes else max(loads.values(), default=0.0)
                found.append((*np.float32([cost, second]).tolist(), penalty))
    front, least = [], math.inf
    for cost, second, penalty in sorted(found):
        if penalty <= min(found)[2] and second < least:
            front.append((cost, least := second))
    return front


def points_missed(problem, options, truth, steps):
    options = replace(options, frontier_size=64, max_iterations=steps)
    points = [point.objectives for point in search(problem, options)]
    return [each for each in truth if pytest.approx(each, rel=1e-6, abs=1e-3) not in points]


@pytest.mark.parametrize(("first", "most_retries"), [(0, 0), (STANDING, 3)])
def test_the_search_equals_enumeration_on_tiny_models(first, most_retries):
    retried, wanted = [], 0
    for seed in range(first, first + 180):
        rules, problem, options = dated(seed, tiny=True)
        truth = true_frontier(rules, problem, options)
        wanted += len(truth)
        if points_missed(problem, options, truth, 6000):
            retried.append(seed)
            assert not points_missed(problem, options, truth, 40_000), seed
    assert wanted > 200
    assert len(retried) <= most_retries, retried
