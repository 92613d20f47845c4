"""What is claimed of places without running them, and the jobs that are added to a frontier."""

import math
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.data import named_request
from ndd_server.evaluation.completion import completed, plan_of
from ndd_server.evaluation.places import RouteScreen, every_place
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.probing import probe_jobs
from ndd_server.evaluation.route import run_route
from tests.builders import job, model, on, request, vehicle
from tests.random_models import random_request
from tests.search.solving import first_plan, laid_out, read, search


def check_screen(problem, key, tasks, jobs, claims):
    route = run_route(problem, *key, tasks)
    screen = RouteScreen(problem, *key, route)
    for each in jobs:
        claimed = {place[2:]: place for place in screen.places(each)}
        for place in every_place(len(tasks), each):
            run, claim = (
                run_route(problem, *key, place.route(tasks, each.tasks)),
                claimed.get(place[2:]),
            )
            may_fit = claim is not None and not claim.miss
            claims[may_fit, run.feasible] += 1
            if run.feasible:
                assert may_fit
                assert claim.least_cost <= run.cost - route.cost + 1e-6


def test_no_place_that_fits_is_screened_out_or_costs_less_than_claimed():
    claims = Counter()
    for seed in range(300):
        problem, options = read(random_request(seed, always=("breaks", "windows")[: seed % 3]))
        layout, searcher = laid_out(problem, options)
        plan = layout.unpack(first_plan(layout, searcher).plan)
        for key, tasks in list(plan.items())[:3]:
            others = [each for each in problem.jobs if each.tasks[0] not in tasks]
            check_screen(problem, key, tasks[:], others[:4], claims)
    assert min(claims[False, False], claims[True, True]) > 1000


def test_most_places_that_fail_on_a_depots_full_routes_need_no_run():
    problem, options = read(named_request("small-hours"))
    [point] = search(problem, replace(options, max_iterations=5000, frontier_size=1))
    claims = Counter()
    for key, tasks in list(point.plan.items())[:2]:
        others = [each for each in problem.jobs if each.tasks[0] not in tasks]
        check_screen(problem, key, tasks, others[:2], claims)
    assert claims[False, False] > 5 * claims[True, False]


@pytest.mark.parametrize("seed", range(60))
def test_a_completed_frontier_leaves_out_no_job_that_would_pay(seed):
    problem, options = read(random_request(seed))
    runs, probes = completed(problem, options, [{}], math.inf)
    cheapest = runs[0] if runs else evaluate_plan(problem, options, {})
    assert evaluate_plan(problem, options, plan_of(cheapest)).feasible
    assert [probe.job for probe in probes] == [problem.jobs[job] for job in cheapest.unserved]
    for probe in probe_jobs(problem, options, cheapest, cheapest.unserved, math.inf):
        placement = probe.in_plan.cheapest()
        assert placement is None or placement.extra_cost >= probe.job.penalty


def test_every_point_takes_the_job_or_is_dropped():
    loads = {"J": 4, "K": 3, "L": 3}
    jobs = [job(name, "A", on("load", -load)) for name, load in loads.items()]
    problem, options = read(request(model(jobs, vehicles=[vehicle("V1", 6), vehicle("V2", 6)])))
    together, apart, swapped = {(0, 0): (1, 2)}, {(0, 0): (1,), (0, 1): (2,)}, {(0, 1): (1, 2)}
    runs, probes = completed(problem, options, [together, apart, swapped], math.inf)
    assert [plan_of(run) for run in runs] == [together | {(0, 1): (0,)}, swapped | {(0, 0): (0,)}]
    assert probes == []
