"""The kernel finds the places that the plain evaluator finds, and both miss none."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from ndd_server.backends.kernels import compile_kernels
from ndd_server.evaluation import obstacles, probing
from ndd_server.evaluation.insertion import Trials, insertion_points
from ndd_server.evaluation.place_finder import PlaceFinder
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.suggestions import suggest_response
from ndd_server.invariants.suggestions import SuggestionGate
from ndd_server.model.plans import without
from ndd_server.schedule import place_finder, tables
from ndd_server.schedule.plan import ScheduledPlan
from tests.evaluation.test_schedule import assert_alike, same_answer, seeded, sound_plan
from tests.random_models import random_plan


@pytest.fixture(scope="module", autouse=True)
def kernels():
    compile_kernels()


def partial_plan(seed, monkeypatch):
    """Its routes are sound, broken or unused. Some seeds make the kernel stop at every chance."""
    monkeypatch.setattr(tables, "_MOST_CELLS", 2**17 * (seed % 2))
    monkeypatch.setattr(place_finder, "_STEPS_A_CALL", 1 if seed % 5 == 0 else 10**6)
    monkeypatch.setattr(place_finder, "_LISTED_ROOM", 0 if seed % 7 == 0 else 100)
    (problem, options), rng = seeded(seed), random.Random(seed)
    plan = random_plan(problem, seed, served=0.6) if seed % 4 == 0 else sound_plan(problem, seed)
    plan = {key: tasks for key, tasks in plan.items() if seed % 10 and rng.random() < 0.9}
    if seed % 8 == 0:  # Half of a pair may go, and a task may come twice.
        plan = {key: tasks[1:] + tasks[:1] * rng.randint(0, 2) for key, tasks in plan.items()}
    jobs = sorted(rng.sample(range(len(problem.jobs)), min(3, len(problem.jobs))))
    return problem, options, without(problem, plan, set(jobs)), jobs


def cheapest_by_route(finder, index):
    job, problem = finder.problem.jobs[index], finder.problem
    is_allowed = np.array(
        [
            [
                (job.vehicles is None or vehicle in job.vehicles)
                and not any(problem.is_shut(problem.tasks[t], day, vehicle) for t in job.tasks)
                for day, vehicle, _ in finder.routes
            ]
        ],
        np.bool_,
    )
    trials = Trials(
        [job], is_allowed, np.full((1, problem.period_length), math.inf), np.zeros(1, bool)
    )
    finder.find_cheapest(trials)
    return trials.costs[0].tolist()


@pytest.mark.parametrize("first_seed", range(0, 160, 40))
def test_each_route_gets_the_cheapest_of_all_its_places(first_seed, monkeypatch):
    seen = Counter()
    for seed in range(first_seed, first_seed + 40):
        problem, options, plan, jobs = partial_plan(seed, monkeypatch)
        fleet = range(len(problem.vehicles))
        plain, compiled = (
            each(problem, options, plan).place_finder(fleet) for each in (PlanRun, ScheduledPlan)
        )
        job, truth = problem.jobs[jobs[0]], []
        for number, route in enumerate(plain.routes):
            before = plain.run_before(number)
            runs = [plain.run(job, number, at) for at in insertion_points(len(route.tasks), job)]
            least = min([run.cost for run, faults in runs if not faults], default=math.inf)
            truth.append(least - (before.cost if before else 0.0))
            seen[bool(before and before.faults), least < math.inf] += 1
        assert cheapest_by_route(plain, jobs[0]) == pytest.approx(truth, abs=1e-8), seed
        assert cheapest_by_route(compiled, jobs[0]) == pytest.approx(truth, abs=1e-8), seed
    assert len(seen) == 4


@pytest.mark.parametrize("first_seed", range(0, 240, 40))
def test_the_reasons_are_the_same_with_the_kernel(first_seed, monkeypatch):
    seen = Counter()
    for seed in range(first_seed, first_seed + 40):
        monkeypatch.setattr(probing, "THOROUGH_JOBS", 0 if seed % 11 < 2 else 1000)
        monkeypatch.setattr(obstacles, "_MOST_PLACES_RUN", 12 if seed % 13 < 4 else 3)
        instance = same_answer(*partial_plan(seed, monkeypatch)[:3])
        for info in (info for each in instance.infeasibilities for info in each.infeasibilityInfo):
            seen.update([info.message.split(": ")[1], "nearest place" in info.message])
    assert all(seen[each] for each in ("IMPOSSIBLE", "NO_ROOM", "WOULD_FIT", True))


@pytest.mark.parametrize("first_seed", range(1000, 1160, 40))
def test_suggest_is_the_same_with_the_kernel(first_seed, monkeypatch):
    options_found = 0
    for seed in range(first_seed, first_seed + 40):
        *asked, jobs = partial_plan(seed, monkeypatch)
        gate = SuggestionGate(*asked)
        found = suggest_response(*asked, jobs, 3, math.inf, gate.check, ScheduledPlan)
        assert_alike(found, suggest_response(*asked, jobs, 3, math.inf), f"{seed}: ")
        options_found += sum(len(each.options) for each in found.suggestions)
    assert options_found > 40


def test_the_plain_evaluator_seldom_runs_a_place_that_fits_a_sound_route(monkeypatch):
    ran, run, placed = [], PlaceFinder.run, 0
    monkeypatch.setattr(PlaceFinder, "run", lambda *asked: ran.append(1) or run(*asked))
    for seed in range(1, 120, 2):
        problem, options, plan, jobs = partial_plan(seed, monkeypatch)
        finder = ScheduledPlan(problem, options, plan).place_finder(range(len(problem.vehicles)))
        placed += sum(cost < math.inf for cost in cheapest_by_route(finder, jobs[0]))
    assert len(ran) < 0.15 * placed
