"""A limit, a price or a peak over any buckets of routes is only a row of the ledger's tables."""

import random
from dataclasses import replace

import pytest

from benchmarks.depot_models import MIXED, Depot, depot_request
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.search.kernels.data.accounts import Measure
from ndd_server.search.kernels.data.instance import Fidelity
from ndd_server.search.kernels.data.ledger import workload_sums
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.tables.accounts import Account, Bucket
from ndd_server.search.weeks.folds import folds
from tests.builders import cycles, job, model, request, vehicle
from tests.random_calendars import dated_request
from tests.random_models import random_plan
from tests.search.random_accounts import PlainSums, keeping, random_rules
from tests.search.solving import first_plan, laid_out, read, search, whole_jobs

PERIOD_PRICE = Account(Measure.VISITS, Bucket.VEHICLE_PERIOD, price=lambda _: 500)


def most_visits(bucket, count):
    return Account(Measure.VISITS, bucket, limit=lambda _: count)


def counted(made, steps, **options):
    problem, own = read(made)
    return problem, replace(own, max_iterations=steps, time_limit=None, **options)


def random_case(seed):
    """Returns a model with days off, its options, some rules, and the bucket of its peak."""
    made = dated_request(seed)
    for each in made.model.vehicles:
        each.ClearField("maxWeeklyTime")
    problem, options = counted(made, 600)
    return problem, options, random_rules(problem, seed), random.Random(seed).choice(list(Bucket))


def like_vans(jobs, count=2, **fields):
    vehicles = [vehicle(f"V{number}") for number in range(count)]
    return request(model(jobs, vehicles=vehicles, **fields), balanceDimensionId="distance")


def daily_jobs(*days):
    """Returns a job at A for each of these cycles, which is the only one that it allows."""
    return [job(f"J{number}", "A", profile=cycles(own)) for number, own in enumerate(days)]


def assert_true_frontier(problem, options, rules, peak_over, frontier):
    for point in frontier:
        run, sums = (
            evaluate_plan(problem, options, point.plan),
            PlainSums(problem, options, point.plan),
        )
        assert run.feasible
        assert not sums.routes_over_limits(rules)
        expected = run.cost + sums.price(rules), sums.peak(peak_over)
        assert point.objectives == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(100))
def test_any_plan_gets_the_verdict_price_and_peak_of_plain_sums(seed):
    problem, options, rules, peak_over = random_case(seed)
    with keeping(*rules, peak_over=peak_over):
        layout, searcher = laid_out(problem, options)
    solution = searcher.search.solution
    for attempt in range(4):
        plan = whole_jobs(layout, random_plan(problem, 100 * seed + attempt))
        plan = layout.unpack(layout.pack(plan))
        searcher.load(layout.pack(plan))
        run, sums = evaluate_plan(problem, options, plan), PlainSums(problem, options, plan)
        faulty = {key for key, route in run.routes.items() if route.faults}
        found = set(map(layout.route_key, searcher.infeasible_routes()))
        assert found == faulty | sums.routes_over_limits(rules)
        assert solution.totals.routing_cost == pytest.approx(
            run.cost - run.penalty + sums.price(rules), abs=1e-6
        )
        peak = workload_sums(layout.instance, solution.ledger).max()
        assert peak == pytest.approx(sums.peak(peak_over), abs=1e-6)


@pytest.mark.parametrize("seed", range(100))
def test_every_point_keeps_the_limits_and_has_the_objectives_it_claims(seed):
    problem, options, rules, peak_over = random_case(seed)
    start = random_plan(problem, seed) if seed % 4 == 0 else None
    with keeping(*rules, peak_over=peak_over):
        frontier = search(problem, options, start, threads=1 + seed % 2)
    assert_true_frontier(problem, options, rules, peak_over, frontier)


def test_the_rules_hold_through_folds_and_reloads():
    made = depot_request(Depot(80, MIXED, 0.2, (500,) * 6, reloads=True))
    problem, options = counted(made, 3000, frontier_size=3)
    rules = most_visits(Bucket.VEHICLE_WEEK, 30), PERIOD_PRICE
    with keeping(*rules, peak_over=Bucket.VEHICLE_PERIOD):
        frontier = search(problem, options)
    assert frontier[0].unserved_penalty == 0
    assert_true_frontier(problem, options, rules, Bucket.VEHICLE_PERIOD, frontier)


def test_a_first_plan_passes_over_an_idle_van_whose_week_is_full():
    """The other van has worked longer, so the hours alone would point to the wrong one."""
    far = job("far", "C", profile=cycles("1000"))
    jobs = [far, *daily_jobs("0100", "0010", "0001")]
    hours = Account(Measure.SPAN, Bucket.VEHICLE_WEEK, limit=lambda _: 1000)
    with keeping(hours, most_visits(Bucket.VEHICLE_WEEK, 2)):
        assert first_plan(*laid_out(*read(like_vans(jobs, week=4)))).unserved_penalty == 0


def test_a_first_plan_spreads_one_jobs_visits_over_the_vans_that_have_room():
    with keeping(most_visits(Bucket.VEHICLE_WEEK, 2)):
        layout, searcher = laid_out(*read(like_vans(daily_jobs("1111"), week=4)))
    plan = layout.unpack(first_plan(layout, searcher).plan)
    assert sorted(van for _, van in plan) == [0, 0, 1, 1]


def test_a_first_plan_keeps_to_the_van_whose_period_is_paid():
    with keeping(PERIOD_PRICE):
        layout, searcher = laid_out(*read(like_vans(daily_jobs("100", "010", "001"), 3, week=3)))
    assert first_plan(layout, searcher).cost == 3 * 60 + 500


def test_a_peak_over_vehicles_shares_the_days_out_at_no_cost():
    made = like_vans(daily_jobs("1000", "0100", "0010", "0001"), week=4)
    with keeping(peak_over=Bucket.VEHICLE_PERIOD):
        [point] = search(*counted(made, 1000))
    assert point.objectives == (4 * 60, 2 * 60 / 4)


@pytest.mark.parametrize(
    ("rules", "peak_over", "interchangeable", "exact_days"),
    [
        ([], Bucket.ROUTE, True, 2),
        ([most_visits(Bucket.ROUTE, 9)], Bucket.DAY, True, 2),
        ([most_visits(Bucket.VEHICLE_WEEK, 9)], Bucket.DAY, False, 2),
        ([most_visits(Bucket.VEHICLE_PERIOD, 9)], Bucket.DAY, False, 8),
        ([PERIOD_PRICE], Bucket.DAY, False, 2),
        ([], Bucket.VEHICLE_PERIOD, False, 8),
    ],
)
def test_the_accounts_decide_who_is_interchangeable_and_which_fold_is_exact(
    rules, peak_over, interchangeable, exact_days
):
    problem, options = read(like_vans([job("J", "A")], week=2, period=8))
    with keeping(*rules, peak_over=peak_over):
        layout, _ = laid_out(problem, options)
    assert layout.instance.interchangeable == interchangeable
    assert folds(layout, options, Parameters(), {})[-1].days.count == exact_days


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (PERIOD_PRICE, 4 * 60 + 500),
        (PERIOD_PRICE._replace(bucket=Bucket.VEHICLE_WEEK), 4 * (60 + 500)),
        (most_visits(Bucket.VEHICLE_PERIOD, 4), 4 * 60),
        (most_visits(Bucket.VEHICLE_PERIOD, 3), 10_000),
    ],
)
def test_a_fold_has_the_prices_and_limits_of_the_whole_period(rule, expected):
    problem, options = read(like_vans([job("J", "A")], 1, week=2, period=8))
    with keeping(rule):
        layout, _ = laid_out(problem, options)
    week = folds(layout, options, Parameters(least_folded_jobs=0), {})[0]
    assert week.days.count == 2
    assert first_plan(week, Searcher(week.instance, Parameters())).cost == expected


def test_vehicles_with_other_limits_or_prices_are_other_groups():
    limit = Account(Measure.VISITS, Bucket.ROUTE, limit=lambda van: 1 + (van.id == "V0"))
    price = PERIOD_PRICE._replace(price=lambda van: float(van.id == "V1"))
    with keeping(limit, price):
        layout, _ = laid_out(*read(like_vans([job("J", "A")], 4)))
    assert layout.instance.array("vehicles")["group"].tolist() == [0, 1, 2, 2]


@pytest.mark.parametrize(
    ("measure", "fidelity"), [(Measure.VISITS, Fidelity.EXACT), (Measure.SPAN, Fidelity.CLOSE)]
)
def test_only_a_rule_on_spans_calls_for_full_runs(measure, fidelity):
    made = like_vans([job(f"J{number}", "A") for number in range(20)])
    with keeping(Account(measure, Bucket.VEHICLE_WEEK, limit=lambda _: 900)):
        assert laid_out(*read(made))[0].instance.fidelity == fidelity
