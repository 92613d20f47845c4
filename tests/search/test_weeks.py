"""Folding a period, unfolding its plans, and keeping drivers on their rounds."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from benchmarks.depot_models import MIXED, WEEKLY, Depot, depot_request
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.model.changes import visits_of
from ndd_server.model.options import Baseline, Options
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.solve import compile_search
from ndd_server.search.tables.layout import Layout
from ndd_server.search.weeks.drivers import Drivers
from ndd_server.search.weeks.folds import folds, repeated
from ndd_server.search.weeks.unfolding import unfolded
from tests.builders import cycles, job, location, model, on, request, shift, vehicle
from tests.evaluation.answers import breached
from tests.random_models import FEATURES, random_request
from tests.search.solving import first_plan, laid_out, read, search

EVERY_FOLD = Parameters(least_folded_jobs=0, least_fold_merit=0.0)


def folds_of(made, parameters=EVERY_FOLD, start=None):
    problem, options = read(made)
    with ThreadPoolExecutor(1) as pool:
        layout = Layout(problem, options, parameters, pool)
    return folds(layout, options, parameters, start or {}), options


def planned(fold):
    compile_search()
    scored = first_plan(fold, Searcher(fold.instance, Parameters()))
    return scored, fold.unpack(scored.plan)


def of_four_weeks(*profiles, **fields):
    jobs = [
        job(f"J{number}", "A", **{"frequency" if isinstance(each, str) else "profile": each})
        for number, each in enumerate(profiles)
    ]
    return request(model(jobs, week=2, period=8, **fields))


def with_day_off(day):
    shifts = [shift(hours=(0, 0 if each == day else 1000)) for each in range(8)]
    return [vehicle("V1", shift=shifts)]


@pytest.mark.parametrize(
    ("made", "lengths"),
    [
        (of_four_weeks("ONCE_A_WEEK", "TWICE_A_WEEK"), [2]),
        (of_four_weeks(cycles("10101010", "01010101")), [2]),
        (of_four_weeks("ONCE_A_WEEK", "EVERY_SECOND_WEEK"), [2, 4]),
        (of_four_weeks("ONCE_A_WEEK", cycles("11001100")), [2, 4]),
        (of_four_weeks("ONCE_A_WEEK", "EVERY_SECOND_WEEK", "ONCE_A_MONTH"), [2, 4, 8]),
        (of_four_weeks("ONCE_A_WEEK", vehicles=with_day_off(5)), [2, 8]),
    ],
)
def test_the_folds_end_with_the_shortest_that_is_exact(made, lengths):
    assert [fold.days.count for fold in folds_of(made)[0]] == lengths


def test_a_fold_that_gets_little_right_is_left_out():
    made = of_four_weeks("ONCE_A_WEEK", *["ONCE_A_MONTH"] * 30)
    assert len(folds_of(made, Parameters(least_folded_jobs=0))[0]) == 1


def test_the_last_fold_holds_a_start_whose_weeks_differ():
    made = of_four_weeks("ONCE_A_WEEK", vehicles=[vehicle("V1"), vehicle("V2")])
    start = {(day, day // 2 % 2): (0,) for day in range(0, 8, 2)}
    assert folds_of(made, start=start)[0][-1].days.count == 4


def several_weeks(seed, weekly):
    """A random model of four weeks."""
    among = [feature for feature in FEATURES if not weekly or feature != "shifts_by_day"]
    made = next(
        made
        for attempt in range(100 * seed, 100 * seed + 100)
        if (made := random_request(attempt, among=among)).model.dimensions.periodLength == 8
    )
    for each in made.model.jobs if weekly else ():
        each.profile.Clear()
        each.profile.frequencyType = (
            each.profile.ONCE_A_WEEK - len(each.id + made.model.jobs[-1].id) % 2
        )
    return made


@pytest.mark.parametrize("seed", range(40))
def test_a_plan_of_an_exact_fold_has_the_objectives_of_its_repeats(seed):
    [fold], options = folds_of(several_weeks(seed, weekly=True))
    scored, plan = planned(fold)
    run = evaluate_plan(fold.problem, options, repeated(plan, fold.days.count, 8))
    assert fold.days.count == 2
    assert run.feasible
    assert (scored.cost, scored.secondary) == pytest.approx((run.cost, run.peak_workload))


@pytest.mark.parametrize("seed", range(40))
def test_unfolding_gives_every_served_job_one_of_its_patterns(seed):
    chain, options = folds_of(several_weeks(seed, weekly=False))
    for short in chain:
        plan = planned(short)[1]
        whole = repeated(unfolded(plan, short, chain[-1]), chain[-1].days.count, 8)
        assert not breached(evaluate_plan(short.problem, options, whole), "PATTERN")
        assert set().union(*whole.values()) == set().union(*plan.values())


def test_unfolding_deals_neighbours_to_one_week_and_each_week_its_share():
    places = [location("depot", 0), *(location(f"L{at}", 10 + at) for at in range(8))]
    jobs = [job(f"J{at}", f"L{at}", on("load", -1), frequency="ONCE_A_MONTH") for at in range(8)]
    [week, *_, month], _ = folds_of(request(model(jobs, period=4, locations=places)))
    whole = unfolded({(0, 0): tuple(range(8))}, week, month)
    assert sorted(whole.values()) == [(0, 1), (2, 3), (4, 5), (6, 7)]


def test_a_rare_job_counts_with_its_share_of_the_load_in_a_fold():
    jobs = [job(f"J{at}", "A", on("load", -8), frequency="ONCE_A_MONTH") for at in range(5)]
    [week, *_], _ = folds_of(request(model(jobs, period=4, vehicles=[vehicle("V1", 8)])))
    scored, plan = planned(week)
    assert (len(plan[0, 0]), scored.routing_cost) == (4, 4 * 60)


def shuffled(plan, vehicles, seed):
    rng = random.Random(seed)
    orders = {day: rng.sample(range(vehicles), vehicles) for day, _ in plan}
    return {(day, orders[day][vehicle]): tasks for (day, vehicle), tasks in plan.items()}


@pytest.mark.parametrize("seed", range(5))
def test_drivers_get_their_weekly_rounds_back_however_the_routes_were_dealt(seed):
    made = depot_request(Depot(80, WEEKLY, 0.2, (400,) * 6, seed=seed))
    plan = repeated(planned(folds_of(made)[0][0])[1], 5, 20)
    layout, _ = laid_out(*read(made))
    mixed = layout.pack(shuffled(plan, 6, seed))
    dealt = layout.unpack(Drivers(layout.instance).on_their_rounds(mixed))
    assert all(dealt[day % 5, vehicle] == tasks for (day, vehicle), tasks in dealt.items())
    kept = Baseline(plan, visits_of(layout.problem, plan))
    callers = Drivers(laid_out(layout.problem, replace(Options(), baseline=kept))[0].instance)
    assert layout.unpack(callers.on_their_rounds(mixed)) == plan


def test_a_vehicle_keeps_to_one_area_through_the_week():
    towns = {"N": 100, "S": -100}
    places = [location("depot", 0), *(location(town, 0, north) for town, north in towns.items())]
    jobs = [job(f"{town}{day}", town) for town in towns for day in range(6)]
    made = request(model(jobs, week=6, locations=places, vehicles=[vehicle("V1"), vehicle("V2")]))
    layout, _ = laid_out(*read(made))
    plan = {(day, (day + town) % 2): (6 * town + day,) for day in range(6) for town in range(2)}
    dealt = layout.unpack(Drivers(layout.instance).on_their_rounds(layout.pack(plan)))
    assert len({(vehicle, tasks[0] // 6) for (_, vehicle), tasks in dealt.items()}) == 2


@pytest.mark.parametrize("seed", range(6))
def test_every_point_of_a_folded_search_is_feasible_and_has_the_objectives_it_claims(seed):
    depot = Depot(70, MIXED, 0.2, (500, 500, 900), 5, seed % 2 == 0, seed % 3 == 0, seed > 2, seed)
    problem, options = read(depot_request(depot))
    options = replace(
        options, max_iterations=4000, same_vehicle=seed == 1, balance_routes=seed == 4
    )
    for point in search(problem, options, threads=1 + seed % 2):
        run = evaluate_plan(problem, options, point.plan)
        assert (run.feasible, run.penalty) == (True, 0)
        assert point.objectives == pytest.approx((run.cost, run.peak_workload))
