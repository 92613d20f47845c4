"""Finding last month's routes again from nominations, which hold no order of stops."""

from dataclasses import replace
from functools import cache
from itertools import islice

import pytest

from benchmarks.depot_models import MIXED, Depot, depot_request
from ndd.v1.request_pb2 import SolveOptions
from ndd_server.evaluation.nominating.entries import nominate
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.penalties import PenaltyWeights
from ndd_server.search.phases.nominated import Known, what_is_known
from ndd_server.search.phases.ordering import with_better_orders
from ndd_server.search.runs.run import AnnealingRun
from ndd_server.search.tables.layout import vehicles_by_day_and_job
from tests.builders import job, location, model, request, vehicle
from tests.search.audited import FAMILIES, models
from tests.search.solving import anneal, first_plan, laid_out, read, search

WEIGHTS = PenaltyWeights(100.0, 100.0, 0.0, 0.0)


def reloading_depot():
    return depot_request(Depot(160, MIXED, 0.25, (500,) * 6, reloads=True, seed=11))


def far_end(made, steps, size=1):
    """Returns what the evaluator makes of the plan with the fewest changes."""
    problem, options = read(made)
    options = replace(options, max_iterations=steps, frontier_size=size)
    run = evaluate_plan(problem, options, search(problem, options, threads=2)[-1].plan)
    assert run.feasible
    assert run.penalty == 0
    return run


@cache
def last_month():
    return far_end(reloading_depot(), 150_000)


def next_month(with_vehicles):
    made = reloading_depot()
    for entry in nominate(last_month()):
        own = made.baseline.nominations.add(jobId=entry.job_id, everyWeeks=entry.nomination[0])
        for week, weekday, van in entry.nomination.visits:
            own.visits.add(week=week, weekday=weekday, vehicleId=van if with_vehicles else None)
    return made


@pytest.mark.parametrize("with_vehicles", [True, False])
@pytest.mark.parametrize("trades_changes", [False, True])
def test_nominations_with_reloads_cost_about_what_last_month_did(with_vehicles, trades_changes):
    made = next_month(with_vehicles)
    if trades_changes:
        made.options.tradeOff = SolveOptions.CHANGES
    else:
        made.baseline.maxChanges = 0
    run = far_end(made, 120_000, 4 if trades_changes else 1)
    assert len(run.changed) == 0
    assert run.cost < 1.05 * last_month().cost


@pytest.mark.parametrize("with_vehicles", [True, False])
def test_a_holiday_leaves_a_plan_that_changes_nobody(with_vehicles):
    made = next_month(with_vehicles)
    made.options.tradeOff = SolveOptions.CHANGES
    made.model.dimensions.holidays.append(7)
    run = far_end(made, 40_000, 4)
    assert len(run.changed) == 0


def test_what_most_visits_have_decides_what_is_known():
    for with_vehicles, known in (False, Known.DAYS), (True, Known.VEHICLES):
        layout, _ = laid_out(*read(next_month(with_vehicles)))
        routes = last_month().tasks
        first_week = {key: tasks for key, tasks in routes.items() if key[0] < 5}
        assert what_is_known(layout, {}) is what_is_known(layout, first_week) is known
        assert what_is_known(layout, routes) is Known.ORDER


@pytest.mark.parametrize("family", FAMILIES)
def test_a_run_that_keeps_to_routes_gives_no_visit_to_another(family):
    reorders = 0
    for seed, layout, searcher in islice(models(family), 8):
        start = first_plan(layout, searcher)
        run = AnnealingRun(start, seed, 5.0, 5.0, change_caps=(0, 0), keeps_to_routes=True)
        if last := anneal(searcher, run, 100).last:
            before, after = (
                vehicles_by_day_and_job(layout.instance, each.plan) for each in (start, last)
            )
            assert ((before == after) | (after == NONE)).all(), seed
            reorders += layout.unpack(start.plan) != layout.unpack(last.plan)
    assert reorders


def test_each_route_takes_the_better_order_unless_its_jobs_differ():
    places = [location("depot", 0), *(location(f"L{at}", 10 * at + 10) for at in range(3))]
    jobs = [job(f"J{at}", f"L{at % 3}") for at in range(9)]
    vans = [vehicle("V1"), vehicle("V2"), vehicle("V3")]
    layout, searcher = laid_out(*read(request(model(jobs, locations=places, vehicles=vans))))
    straight, zigzag = (0, 1, 2), (1, 0, 2)

    def routes(*orders):
        return {(0, at): tuple(3 * at + t for t in order) for at, order in enumerate(orders)}

    ours, theirs = routes(straight, zigzag, zigzag), routes(zigzag, straight, (0, 1))
    mixed = with_better_orders(searcher, layout.pack(ours), layout.pack(theirs), WEIGHTS)
    assert layout.unpack(mixed) == routes(straight, straight, zigzag)
