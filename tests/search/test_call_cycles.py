"""Floating jobs, sites and late starts, in the search."""

import math
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from ndd_server.compiler import Mutable, entry_point
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.model.request import write_plan
from ndd_server.search.kernels.annealing.search import Search
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.insertion.day_choice import choose_days, profile_of, want_days
from ndd_server.search.phases.partitions import divide
from ndd_server.search.runs.annealer import Annealer
from ndd_server.search.runs.run import AnnealingRun
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.tables.joining import Joining
from ndd_server.search.weeks.folds import joined_folds
from tests.builders import job, location, model, on, request, shift, vehicle
from tests.random_calendars import with_baseline, with_call_cycles
from tests.search.solving import anneal, first_plan, laid_out, read, search
from tests.search.test_calendars import counted, dated_request, points_missed, true_frontier
from tests.search.test_weeks import folds_of


def custom(**fields):
    return {"frequencyType": "CUSTOM", **fields}


def few_weeks(seed):
    """Three jobs over two or three short weeks, with a holiday or a baseline now and then."""
    rng = random.Random(seed)
    weeks, fleet = rng.choice([(2, 2), (3, 1), (2, 1), (4, 1)])
    places = [location(name, *rng.sample(range(60), 2)) for name in ("depot", "A", "B")]
    jobs = [
        job(f"J{at}", rng.choice("AB"), on("load", -rng.randint(1, 3)), frequency=frequency)
        for at, frequency in enumerate(rng.choices(["ONCE_A_WEEK", "EVERY_SECOND_WEEK"], k=3))
    ]
    vans = [vehicle(f"V{at}", rng.randint(3, 6)) for at in range(fleet)]
    made = request(model(jobs, week=2, period=2 * weeks, vehicles=vans, locations=places))
    made.model.dimensions.holidays.extend([rng.randrange(2 * weeks)] * (seed % 4 == 0))
    with_call_cycles(made, seed)
    return with_baseline(made, seed) if seed % 3 == 0 else made


def tiny_and_dated(seed):
    return with_call_cycles(dated_request(seed, True, seed % 3 != 2, seed % 3 != 0), seed)


@pytest.mark.parametrize("make", [few_weeks, tiny_and_dated])
def test_the_search_equals_enumeration_where_no_job_can_escape_a_visit(make):
    missed, wanted = [], 0
    for seed in range(120):
        rules, problem, options = counted(make(seed), 1)
        if not laid_out(problem, options)[0].instance.cohort_count:
            truth = true_frontier(rules, problem, options)
            wanted += len(truth)
            if all(points_missed(problem, options, truth, steps) for steps in (3000, 40_000)):
                missed.append(seed)
    assert wanted > 90
    assert not missed


def choose(search: Mutable[Search], job: int) -> float:
    """Prices only the wanted days, as an insertion does."""
    instance, choice = search.solution.instance, search.scratch.day_choice
    want_days(search.solution, choice, job)
    for day in range(instance.day_count):
        state = choice.days[day]
        state.price = 0.0 if state.held else state.price if state.wanted else math.inf
    return choose_days(instance, choice, profile_of(instance, choice, job))


def one_floating_job(seed):
    rng = random.Random(seed)
    week, weeks, most = rng.randint(2, 5), rng.randint(2, 4), rng.randint(7, 20)
    fields = {"minGapDays": rng.randint(1, most // 2), "maxGapDays": most}
    if rng.random() < 0.5:
        fields["numVisits"] = rng.randint(1, 4)
        fields.pop("maxGapDays" if rng.random() < 0.3 else "", None)
    last = {"daysSinceVisit": rng.randint(1, 12)} if rng.random() < 0.4 else {}
    made = request(
        model([job("J", "A", profile=custom(**fields), **last)], week=week, period=week * weeks)
    )
    made.model.dimensions.holidays.append(rng.randrange(week * weeks))
    for day in rng.sample(range(week * weeks), rng.randint(1, 4)):
        made.baseline.routes.add(vehicleId="V1", dayIndex=day, taskId=["J.dropoff"])
    return counted(made, 1)


def test_a_floating_job_gets_the_cheapest_days_that_keep_those_it_holds(tmp_path, monkeypatch):
    models = [each for each in map(one_floating_job, range(150)) if each[0].all_days(0)]
    layouts = [laid_out(problem, options) for _, problem, options in models]
    monkeypatch.setenv("NDD_KERNEL_CACHE", str(tmp_path))
    compiled, rng = entry_point(choose), random.Random(0)
    assert len(models) > 100
    for (rules, problem, _), (layout, searcher) in zip(models, layouts, strict=True):
        choice = searcher.search.scratch.day_choice
        for unchanged in (False, True) * 4:
            patterns = sorted(rules.unchanged(0) if unchanged else rules.patterns(0))
            some = rng.choice(patterns)
            held = set(rng.sample(some, rng.randrange(len(some))))
            monkeypatch.undo()
            searcher.load(layout.pack({(day, 0): (0,) for day in held}))
            monkeypatch.setenv("NDD_KERNEL_CACHE", str(tmp_path))
            prices = [rng.choice([0, 1, 2, 5, 9, math.inf]) for _ in range(problem.period_length)]
            choice.array("days")["price"], choice.unchanged = prices, unchanged
            totals = {
                each: sum(prices[day] for day in {*each} - held)
                for each in patterns
                if held <= {*each}
            }
            least = min(totals.values())
            assert compiled(searcher.search, 0) == least
            if least < math.inf:
                chosen = choice.array("chosen")[: choice.chosen_count].tolist()
                assert totals[tuple(sorted([*held, *chosen]))] == least


def quarter(count, intervals=(4,)):
    rng = random.Random(0)
    places = [location(f"L{at}", *rng.sample(range(100), 2)) for at in range(count)]
    jobs = [
        job(f"J{at}", f"L{at}", profile=custom(everyWeeks=intervals[at % len(intervals)]))
        for at in range(count)
    ]
    return request(model(jobs, week=2, period=26, locations=[location("depot", 50), *places]))


@pytest.mark.parametrize(("count", "intervals"), [(12, (4,)), (80, (4,)), (96, (1, 2, 4, 8))])
def test_no_work_is_escaped_by_starting_late(count, intervals):
    _, problem, options = counted(quarter(count, intervals), 4000)
    for point in search(problem, options, threads=2):
        run = evaluate_plan(problem, options, point.plan)
        assert run.feasible
        assert point.objectives == pytest.approx(run.objectives)
        visits = Counter(task % len(intervals) for own in point.plan.values() for task in own)
        for at, weeks in enumerate(intervals):
            assert visits[at] >= count / len(intervals) * 13 / weeks - 0.5


@pytest.mark.parametrize("is_baseline", [False, True])
def test_a_plan_that_starts_late_is_still_improved_on(is_baseline):
    made, order = quarter(12), tuple(range(12))
    late = {(day, 0): order for day in (2, 10, 18)}
    if is_baseline:
        made.baseline.routes.extend(write_plan(read(made)[0], late))
    _, problem, options = counted(made, 2000)
    best = search(problem, options, None if is_baseline else late)[0]
    assert best.objectives[0] < 0.7 * evaluate_plan(problem, options, late).cost
    assert sum(map(len, best.plan.values())) == 36


def test_a_period_is_folded_by_an_interval_that_does_not_divide_it():
    chain, _ = folds_of(quarter(8, (1, 2, 4, 4)))
    assert [fold.days.count for fold in chain] == [2, 4, 8, 26]


def sites(seed, together=False, count=24):
    """Each site has several services, with windows that some weekdays lack."""
    rng, jobs = random.Random(seed), []
    places = [location("depot", 50, 50)]
    for site in range(count):
        parking = [{"dimensionId": "time", "quantity": 3}]
        places.append(location(f"S{site}", *rng.sample(range(100), 2), attributes=parking))
        opens, weekdays = rng.randrange(0, 300), rng.choice([[], [], [0, 2]])
        hours = {"start": opens, "end": opens + rng.choice([70, 300]), "weekdays": weekdays}
        for service in range(rng.randint(2, 6)):
            needs = on("time", rng.randint(1, 30), hours), on("load", -rng.randint(1, 9))
            profile = custom(everyWeeks=rng.choice([1, 2, 2, 4]))
            jobs.append(job(f"J{site}.{service}", f"S{site}", *needs, profile=profile))
            jobs[-1] |= {"togetherId": f"S{site}"} if together else {}
    vans = [vehicle(f"V{at}", 40, shift=[shift(hours=(0, 600))]) for at in range(count // 6)]
    return request(model(jobs, week=3, period=12, locations=places, vehicles=vans))


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_of_joined_jobs_is_as_good_once_they_are_split(seed):
    problem, options = read(sites(seed, together=seed % 2))
    with ThreadPoolExecutor(1) as pool:
        joined = joined_folds([laid_out(problem, options)[0]], options, Parameters(), pool)[-1]
    assert len(joined.problem.jobs) < 0.8 * len(problem.jobs)
    scored = first_plan(joined, Searcher(joined.instance, Parameters()))
    run = evaluate_plan(problem, options, joined.joining.split(joined.unpack(scored.plan)))
    assert run.feasible
    assert (scored.cost, scored.secondary) == pytest.approx(run.objectives)


def with_a_floating_job(made):
    made.model.jobs.extend(model([job("F", "S0", profile=custom(minGapDays=5, maxGapDays=9))]).jobs)
    return made


@pytest.mark.parametrize("seed", range(8))
def test_every_point_of_a_search_by_sites_is_feasible_and_has_its_objectives(seed, monkeypatch):
    made, splits, split = sites(seed, seed % 2, count=44), [], Joining.split
    monkeypatch.setattr(Joining, "split", lambda *given: splits.append(1) or split(*given))
    made.model.dimensions.holidays.extend([4] * (seed > 3))
    _, problem, options = counted(with_a_floating_job(made) if seed % 3 == 2 else made, 3000)
    for point in search(problem, replace(options, same_vehicle=seed % 4 == 3), threads=2):
        run = evaluate_plan(problem, options, point.plan)
        assert run.feasible
        assert point.objectives == pytest.approx(run.objectives)
    assert splits


def test_a_model_in_which_no_job_is_due_has_an_empty_plan_that_costs_nothing():
    jobs = [job(name, "A", profile=custom(everyWeeks=9), daysSinceVisit=1) for name in "JK"]
    _, problem, options = counted(request(model(jobs, week=2, period=4)), 100)
    assert [(each.plan, each.objectives) for each in search(problem, options)] == [({}, (0, 0))]


def test_a_partition_has_all_the_jobs_of_a_together_id_or_none():
    layout, searcher = laid_out(*read(sites(0, together=True)))
    plan, ids = first_plan(layout, searcher).plan, [j.together_id for j in layout.problem.jobs]
    parts = [
        p for s in range(5) for p in divide(layout.instance, plan, 2, np.random.default_rng(s))
    ]
    assert any(part.jobs.any() for part in parts)
    for part in parts:
        assert len(set(zip(ids, part.jobs.tolist(), strict=True))) == len(set(ids))


@pytest.mark.parametrize("seed", range(4))
def test_a_squeeze_keeps_its_extra_job_and_yields_only_feasible_plans(seed):
    made = sites(seed, together=seed % 2)
    del made.model.vehicles[1:]
    _, problem, options = counted(made, 1)
    layout, searcher = laid_out(problem, options)
    before = first_plan(layout, searcher)
    searcher.load(before.plan)
    assert any(not searcher.force([job], own_vehicles=False) for job in searcher.unserved())
    start = searcher.as_start()
    result = anneal(searcher, AnnealingRun(start, seed, 2.0, 0.1, squeezes=True), 3000)
    assert searcher.as_start().unserved_penalty <= start.unserved_penalty < before.unserved_penalty
    for each in result.plans:
        assert evaluate_plan(problem, options, layout.unpack(each.plan)).feasible


def test_a_small_round_with_more_work_than_fits_is_squeezed(monkeypatch):
    made, squeezes, real = sites(1), [], Annealer.run
    del made.model.vehicles[1:]
    monkeypatch.setattr(
        Annealer,
        "run",
        lambda own, run, *rest: squeezes.append(run.squeezes) or real(own, run, *rest),
    )
    _, problem, options = counted(made, 4000)
    for point in search(problem, options):
        run = evaluate_plan(problem, options, point.plan)
        assert (run.feasible, point.objectives) == (True, pytest.approx(run.objectives))
    assert any(squeezes)
