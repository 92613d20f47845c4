"""Single moves and the state that they leave, looked at from inside one searcher."""

from dataclasses import replace

import pytest

from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.search.runs.run import AnnealingRun
from tests.builders import job, model, on, request, vehicle
from tests.random_models import random_request
from tests.search.solving import anneal, first_plan, laid_out, read


@pytest.mark.parametrize("seed", range(120))
def test_swapping_days_at_every_step_breaks_no_pattern_and_no_total(seed):
    problem, options = read(random_request(seed))
    options = replace(options, time_limit=None)
    layout, searcher = laid_out(problem, options, day_swap_rate=1.0, ruin_after_swap_rate=0.1)
    outcome = anneal(searcher, AnnealingRun(first_plan(layout, searcher), 1, 50.0, 5.0), 400)
    for point in filter(None, [*outcome.plans, searcher.current()]):
        run = evaluate_plan(problem, options, layout.unpack(point.plan))
        assert run.feasible
        assert point.cost == pytest.approx(run.cost, abs=1e-6)


def test_a_giant_job_hardly_changes_what_a_typical_load_is():
    def weights(last_load):
        loads = [10] * 99 + [last_load]
        jobs = [job(f"J{number}", "A", on("load", -load)) for number, load in enumerate(loads)]
        layout, _ = laid_out(*read(request(model(jobs, vehicles=[vehicle("V", capacity=500)]))))
        return list(layout.instance.array("excess_scales"))

    assert weights(1e9) == pytest.approx(weights(10), rel=0.2)
