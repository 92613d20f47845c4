"""The jobs that are added to a frontier."""

import math

import pytest

from ndd_server.backends.kernels import compile_kernels
from ndd_server.evaluation.completion import completed
from ndd_server.evaluation.plan import PlanRun, evaluate_plan
from ndd_server.evaluation.probing import probe_jobs
from ndd_server.schedule.plan import ScheduledPlan
from tests.builders import cycles, job, model, on, request, shift, vehicle
from tests.random_calendars import dated_request, with_standing_days
from tests.random_models import random_request
from tests.search.solving import read


@pytest.fixture(params=[PlanRun, ScheduledPlan])
def judge(request):
    compile_kernels()
    return request.param


@pytest.mark.parametrize("first_seed", range(0, 90, 30))
def test_a_completed_frontier_leaves_out_no_job_that_would_pay(first_seed, judge):
    for seed in range(first_seed, first_seed + 30):
        made = random_request(seed) if seed % 3 else dated_request(seed, baseline=seed % 2 == 0)
        problem, options = read(with_standing_days(made, seed) if seed % 9 == 0 else made)
        runs, probes = completed(problem, options, [{}], math.inf, judge)
        cheapest = evaluate_plan(problem, options, runs[0].tasks if runs else {})
        assert cheapest.feasible
        assert [probe.job for probe in probes] == [problem.jobs[job] for job in cheapest.unserved]
        for probe in probe_jobs(cheapest, cheapest.unserved, math.inf):
            placement = probe.in_plan.best
            assert placement is None or placement.extra_cost >= probe.job.penalty


def test_every_point_takes_the_job_or_is_dropped(judge):
    loads = {"J": 4, "K": 3, "L": 3}
    jobs = [job(name, "A", on("load", -load)) for name, load in loads.items()]
    problem, options = read(request(model(jobs, vehicles=[vehicle("V1", 6), vehicle("V2", 6)])))
    together, apart, swapped = {(0, 0): (1, 2)}, {(0, 0): (1,), (0, 1): (2,)}, {(0, 1): (1, 2)}
    runs, probes = completed(problem, options, [together, apart, swapped], math.inf, judge)
    assert [run.tasks for run in runs] == [together | {(0, 1): (0,)}, swapped | {(0, 0): (0,)}]
    assert probes == []


def test_two_jobs_on_other_days_do_not_both_take_the_last_of_a_week(judge):
    jobs = [job("J", "A", profile=cycles("10")), job("K", "A", profile=cycles("01"))]
    vans = [vehicle("V1", maxWeeklyTime=100)]  # A visit takes 60.
    problem, options = read(request(model(jobs, week=2, vehicles=vans)))
    (run,), (probe,) = completed(problem, options, [{}], math.inf, judge)
    assert (run.tasks, probe.job.id) == ({(0, 0): (0,)}, "K")


def test_two_jobs_on_other_days_do_not_both_take_the_last_change(judge):
    jobs = [job(name, place) for name, place in zip("JK", "AB", strict=True)]
    for own, van in zip(jobs, ["V1", "V2"], strict=True):
        own["vehicleRelations"] = {"type": "INCLUSIVE", "vehicleIds": [van]}
    vans = [vehicle(name, shift=[shift(hours=(0, 1)), shift()]) for name in ("V1", "V2")]
    asked = request(model(jobs, week=2, vehicles=vans))
    asked.baseline.routes.add(vehicleId="V1", dayIndex=0, taskId=["J.dropoff", "K.dropoff"])
    asked.baseline.maxChanges = 1
    (run,), (probe,) = completed(*read(asked), [{}], math.inf, judge)
    assert (run.tasks, probe.job.id) == ({(1, 0): (0,)}, "K")
