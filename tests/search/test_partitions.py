from dataclasses import replace

import numpy as np
import pytest

from benchmarks.generated_model import generated_request
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.search.phases.partitions import divide, reunite
from ndd_server.search.runs.run import AnnealingRun
from tests.search.solving import anneal, first_plan, laid_out, read, search


@pytest.fixture(scope="module")
def month():
    return read(generated_request(500))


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


def test_threads_that_share_a_plan_repeat_themselves(month):
    problem, options = month
    options = replace(options, max_iterations=6000, frontier_size=1)
    first, second = (search(problem, options, threads=2) for _ in range(2))
    assert first == second
    assert evaluate_plan(problem, options, first[0].plan).feasible
