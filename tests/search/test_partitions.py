from dataclasses import replace

import numpy as np
import pytest

from benchmarks.counted_models import shared_plan_request
from benchmarks.generated_model import generated_request
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.search import adaptation
from ndd_server.search.kernels.data.accounts import Measure
from ndd_server.search.phases import cost
from ndd_server.search.phases.partitions import divide, reunite
from ndd_server.search.runs.run import AnnealingRun
from ndd_server.search.tables.accounts import Account, Bucket
from tests.search.random_accounts import keeping
from tests.search.solving import anneal, first_plan, laid_out, read, search


@pytest.fixture(scope="module")
def month():
    return read(shared_plan_request())


@pytest.fixture
def divisions(monkeypatch):
    """Lists the arguments of each division of a plan among threads."""
    made = []
    monkeypatch.setattr(cost, "divide", lambda *given: made.append(given) or divide(*given))
    return made


@pytest.mark.parametrize("count", [2, 3])
def test_the_gains_of_separate_partitions_add_up(month, count):
    layout, searcher = laid_out(*month)
    start = first_plan(layout, searcher)
    partitions = divide(layout.instance, start.plan, count, np.random.default_rng(0))
    endings = [
        anneal(searcher, AnnealingRun(start, 1, 0.2, 0.1, partition=each), 1500).last
        for each in partitions
    ]
    plan = reunite(layout.instance, partitions, [ending.plan for ending in endings])
    run = evaluate_plan(*month, layout.unpack(plan))
    assert run.feasible
    assert all(ending.cost < start.cost for ending in endings)
    assert run.cost - start.cost == pytest.approx(sum(e.cost - start.cost for e in endings))


def test_threads_that_share_a_plan_repeat_themselves(month, divisions):
    problem, options = month
    options = replace(options, max_iterations=6000, frontier_size=1)
    first, second = (search(problem, options, threads=2) for _ in range(2))
    assert divisions
    assert first == second
    assert evaluate_plan(problem, options, first[0].plan).feasible


@pytest.mark.parametrize(("bucket", "shared"), [(Bucket.ROUTE, True), (Bucket.VEHICLE_WEEK, False)])
def test_threads_share_a_plan_unless_a_rule_links_its_routes(month, divisions, bucket, shared):
    problem, options = month
    with keeping(Account(Measure.VISITS, bucket, limit=lambda _: 1000)):
        search(problem, replace(options, max_iterations=200, frontier_size=1), threads=2)
    assert bool(divisions) == shared


def test_a_large_month_of_rare_visits_is_shared_while_it_breaks_limits(monkeypatch):
    monkeypatch.setattr(adaptation, "_LARGE_JOBS", 200)
    problem, options = read(generated_request(500, seed=4))
    options = replace(options, max_iterations=30_000, time_limit=None, frontier_size=1)
    shared, again = (search(problem, options, threads=2)[0] for _ in range(2))
    run = evaluate_plan(problem, options, shared.plan)
    monkeypatch.setattr(cost.CostPhase, "_share_a_rough_plan", lambda *_: None)
    assert shared == again
    assert (run.feasible, run.penalty) == (True, 0)
    assert run.cost < 0.95 * search(problem, options, threads=2)[0].objectives[0]
