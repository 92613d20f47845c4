"""The kernels and the evaluator implement the model separately, and must agree."""

from dataclasses import replace

import pytest

from ndd_server.evaluation.plan import evaluate_plan
from tests.random_models import PLAIN_FEATURES, random_plan, random_request
from tests.search.enumeration import true_frontier
from tests.search.solving import laid_out, read, search, whole_jobs

SEEDS = range(180)
DEPOT_FEATURES = ("depot_pairs", "depot_returns", "lateness", "parking", "windows", "breaks")


def counted(seed, steps, tiny=False):
    """Every third model is like a depot's."""
    features = (DEPOT_FEATURES, PLAIN_FEATURES) if seed % 3 == 2 else ()
    problem, options = read(random_request(seed, tiny, *features))
    return problem, replace(options, max_iterations=steps, time_limit=None)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_route_gets_the_same_cost_workload_and_verdict(seed):
    problem, options = counted(seed, 1)
    layout, searcher = laid_out(problem, options)
    for attempt in range(5):
        plan = whole_jobs(layout, random_plan(problem, 100 * seed + attempt))
        plan = layout.unpack(layout.pack(plan))  # no goods then ride past a depot stop
        searcher.load(layout.pack(plan))
        scores = searcher.search.solution.array("routes")["score"]
        infeasible = {layout.route_key(route) for route in searcher.infeasible_routes()}
        runs = evaluate_plan(problem, options, plan).routes
        assert infeasible == {key for key, run in runs.items() if not run.feasible}
        for route, score in enumerate(scores):
            run = runs.get(layout.route_key(route))
            expected = (run.cost, run.workload(options.balance_dimension)) if run else (0, 0)
            assert (score["cost"], score["workload"]) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_point_is_feasible_and_has_the_objectives_it_claims(seed):
    problem, options = counted(seed, 600)
    frontier = search(problem, options, threads=1 + seed % 2)
    assert 1 <= len(frontier) <= options.frontier_size
    runs = [evaluate_plan(problem, options, point.plan) for point in frontier]
    for point, run in zip(frontier, runs, strict=True):
        assert run.feasible
        assert point.objectives == pytest.approx((run.cost, run.peak_workload), abs=1e-6)
        assert run.penalty <= runs[0].penalty


@pytest.mark.parametrize("seed", range(40))
def test_reoptimising_any_plan_gives_a_feasible_one_and_loses_nothing_on_a_good_one(seed):
    problem, options = counted(seed, 20)
    repaired = search(problem, options, start=random_plan(problem, seed))[0]
    assert evaluate_plan(problem, options, repaired.plan).feasible

    good = search(problem, replace(options, max_iterations=1000))[0]
    again = search(problem, replace(options, seed=options.seed ^ 1), start=good.plan)[0]
    assert again.objectives[0] <= good.objectives[0] * (1 + 1e-7)


def test_the_search_finds_nearly_all_of_the_true_frontier_of_tiny_models():
    found = wanted = 0
    for seed in range(150):
        problem, options = counted(seed, 6000, tiny=True)
        points = [point.objectives for point in search(problem, replace(options, frontier_size=64))]
        for truth in true_frontier(problem, options):
            wanted += 1
            found += pytest.approx(truth, rel=1e-6, abs=1e-3) in points
    assert wanted > 200  # many of the models have a real trade-off
    assert found >= 0.95 * wanted
