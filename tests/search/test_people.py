"""Territories, fair shares of work, and the size of the fleet."""

import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from benchmarks.cluster_first import daily_minutes
from benchmarks.depot_models import MIXED, Depot, depot_request
from benchmarks.generated_model import generated_request
from benchmarks.solving import optimise, with_options
from benchmarks.territories import FAIR, mixing, with_fleet
from ndd.v1.request_pb2 import Baseline, SolveOptions
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.pareto import non_dominated
from ndd_server.search.phases.construction import Patience
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.run import AnnealingRun
from tests.builders import job, location, model, on, request, route, shift, vehicle
from tests.random_calendars import with_baseline, with_calendar, with_standing_days
from tests.random_models import FEATURES, PEOPLE_FEATURES, PLAIN_FEATURES, random_request
from tests.search.enumeration import _ways_to_serve
from tests.search.solving import anneal, first_plan, laid_out, read, search


def counted(made, steps):
    problem, options = read(made)
    return problem, replace(options, max_iterations=steps, time_limit=None, frontier_size=50)


def drivers(point):
    return {task: each.vehicleId for each in point.taskSequence for task in each.taskId}


def every_plan(problem, options):
    for choice in product(*(_ways_to_serve(problem, options, each) for each in problem.jobs)):
        routes = {}
        for each, visits in zip(problem.jobs, choice, strict=True):
            for key in visits:
                routes[key] = (*routes.get(key, ()), *each.tasks)
        for orders in product(*map(permutations, routes.values())):
            yield dict(zip(routes, orders, strict=True))


def true_frontier(problem, options):
    runs = (evaluate_plan(problem, options, plan) for plan in every_plan(problem, options))
    found = sorted((*np.float32(run.objectives), run.penalty) for run in runs if run.feasible)
    front = []
    for cost, peak, penalty in found:
        if not front or (peak < front[-1][1] and penalty <= found[0][2]):
            front.append((cost, peak))
    return front


@pytest.mark.parametrize("seed", range(80))
def test_tiny_models_match_enumeration(seed):
    always = ("period_costs", "balance_vehicles")[: 1 + seed % 2]
    problem, options = counted(
        random_request(seed, True, always, (*PLAIN_FEATURES, "skills")), 12_000
    )
    found = [np.float32(each.objectives) for each in search(problem, options)]
    assert np.array(found) == pytest.approx(np.array(true_frontier(problem, options)), rel=1e-5)


def test_a_shift_with_no_room_for_work_is_no_day_of_a_vehicles_mean(stub):
    van = vehicle("V1", shift=[shift(), shift(hours=(0, 0))])
    made = model([job("J1", "A", on("time", 10))], week=2, vehicles=[van])
    solved = optimise(stub, request(made), balanceOver=SolveOptions.VEHICLES, maxIterations=50)
    assert solved.points == [(60, 70)]


def test_a_fold_pays_the_overtime_of_every_week(stub):
    made = model([job("J1", "A", on("time", 10))], period=4)
    made.vehicleCostClasses[0].overtimeAfter, made.vehicleCostClasses[0].overtimeCostCoef = 50, 2
    assert optimise(stub, request(made), maxIterations=50).cost == 4 * (60 + 2 * 20)


def test_a_first_plan_gives_its_room_to_the_job_that_must_be_served(stub):
    jobs = [job("far", "C", on("load", -1), penalty=300), job("near", "A", on("load", -1))]
    made = request(model(jobs, vehicles=[vehicle("V1", 1)]))
    problem, options = read(made)
    assert first_plan(*laid_out(problem, options)).cost == 60 + 300


def with_territories(made, seed):
    rng = random.Random(seed)
    made.options.territories = True
    for each in made.model.locations:
        if not each.HasField("geocode"):
            each.geocode.longitude, each.geocode.latitude = rng.random(), rng.random()


def people_request(seed):
    made = random_request(seed, False, PEOPLE_FEATURES[: seed % 4], FEATURES)
    for add in [with_calendar, with_baseline, with_standing_days][: seed // 4 % 4]:
        add(made, seed)
    if seed % 3:
        with_territories(made, seed)
    return made


@pytest.mark.parametrize("seed", range(150))
def test_moving_rosters_at_every_step_breaks_no_rule_and_no_total(seed):
    problem, options = read(people_request(seed))
    rates = dict.fromkeys(["hand_over_rate", "roster_swap_rate", "retirement_rate"], 0.25)
    layout, searcher = laid_out(problem, options, **rates)
    run = AnnealingRun(first_plan(layout, searcher), seed, 5.0, 0.5)
    best = anneal(searcher, run, 200).plans[0]
    judged = evaluate_plan(problem, options, layout.unpack(best.plan))
    assert judged.feasible
    assert (best.cost, best.secondary) == pytest.approx(judged.objectives, abs=1e-6)
    searcher.load(best.plan)
    fresh = searcher.harvest()[0]
    if not fresh.unserved_penalty:  # Areas reach through unserved jobs, unseen until a recount.
        assert fresh.area_price == pytest.approx(best.area_price, abs=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_the_price_of_areas_is_in_no_objective(seed):
    made = people_request(seed)
    with_territories(made, seed)
    problem, options = counted(made, 400)
    for point in search(problem, options):
        judged = evaluate_plan(problem, options, point.plan)
        assert judged.feasible
        assert point.objectives == pytest.approx(judged.objectives, abs=1e-6)


def along_a_street(**options):
    """Twelve jobs lie in a row, and each of two vans has room for half of them."""
    places = [location("depot", 0), *(location(f"L{n}", 100 + n) for n in range(12))]
    jobs = [job(f"J{n}", f"L{n}", on("load", -1)) for n in range(12)]
    fleet = [vehicle("V1", 6), vehicle("V2", 6)]
    return request(model(jobs, locations=places, vehicles=fleet), territories=True, **options)


@pytest.mark.parametrize(
    ("owners", "strays"), [("111111222222", 0), ("111222222111", 3), ("112222221111", 2)]
)
def test_strays_are_the_jobs_apart_from_the_largest_piece_of_their_area(owners, strays):
    layout, searcher = laid_out(*read(along_a_street()))
    plan = {(0, v): tuple(n for n in range(12) if owners[n] == "12"[v]) for v in range(2)}
    searcher.load(layout.pack(plan))
    searcher.offer()
    assert searcher.search.solution.areas.strays == strays


def test_an_area_reaches_across_jobs_that_nobody_serves():
    layout, searcher = laid_out(*read(along_a_street()))
    searcher.load(layout.pack({(0, 0): (0, 1, 2, 9, 10, 11)}))
    searcher.offer()
    assert searcher.search.solution.areas.strays == 0


@pytest.mark.parametrize("given", ["baseline", "routes"])
@pytest.mark.parametrize("size", [1, 12])
def test_an_untidy_plan_that_is_given_still_bounds_the_cheapest_point(stub, given, size):
    """One van should take the heavy jobs at both ends, which splits its area."""
    made = along_a_street(maxIterations=2000, maxFrontierSize=size)
    for each in made.model.jobs:
        each.dropoffTask.attributes.add(dimensionId="time", quantity=1)
    for number in 0, 11:
        attribute = on("time", 2, vehicleIds=["V2"])
        made.model.jobs[number].dropoffTask.attributes.add(**attribute)
    made.model.vehicleCostClasses[0].attributes.add(dimensionId="time", taskCostCoef=7)
    tidy = stub.Optimise(made).frontier[0]
    assert drivers(tidy)["J0.dropoff"] != drivers(tidy)["J11.dropoff"]
    rounds = {"V1": (0, 7, 8, 9, 10, 11), "V2": range(1, 7)}
    routes = [route(name, 0, *(f"J{n}.dropoff" for n in own)) for name, own in rounds.items()]
    made.solveType = made.ReOptimise if given == "routes" else made.Optimise
    (made.routes if given == "routes" else made.baseline.routes).extend(routes)
    assert stub.Optimise(made).frontier[0].objectives[0] == 222 + 212 + 7 * 12 < tidy.objectives[0]


@pytest.fixture(scope="module")
def region():
    return generated_request(400, seed=3)


@pytest.fixture(scope="module")
def fair(stub, region):
    return optimise(stub, region, maxIterations=40_000, threads=2, **FAIR)


def test_territories_mix_less_for_little_more_and_can_be_shared_fairly(stub, region, fair):
    alone = optimise(stub, region, maxIterations=40_000, threads=2, sameVehicle=True)
    assert fair.all_served
    assert fair.cost < 1.06 * alone.cost
    mixed = max(mixing(region.model, point) for point in fair.response.frontier)
    assert mixed < min(8.0, 0.7 * mixing(region.model, alone.response.frontier[0]))
    minutes = daily_minutes(stub, region.model, fair.response.frontier[-1])
    assert minutes.max() == pytest.approx(fair.points[-1][1], rel=1e-4)
    assert minutes.max() < 1.05 * minutes.mean()


def test_the_draft_gives_every_vehicle_an_area_in_one_piece(region):
    problem, options = read(with_options(region, **FAIR))
    stage = Stage(laid_out(problem, options)[0], Parameters(), 12, [])
    draft = stage.districted(Patience())
    stage.searcher.load(draft.plan)
    assert (
        non_dominated(stage.searcher.harvest())[0].secondary < 1.25 * stage.searcher.mean_workload()
    )
    assert (draft.unserved_penalty, stage.searcher.search.solution.areas.strays) == (0, 0)


@pytest.mark.parametrize("change", ["leaves", "joins"])
def test_few_customers_change_hands_when_a_person_leaves_or_joins(stub, region, fair, change):
    old = fair.response.frontier[-1]
    now = with_options(region, **FAIR)
    now.baseline.CopyFrom(Baseline(routes=old.taskSequence, keep=Baseline.DAYS_AND_VEHICLES))
    if change == "leaves":
        del now.model.vehicles[0]
    else:
        now.model.vehicles.append(now.model.vehicles[0])
        now.model.vehicles[-1].id = "newcomer"
    solved = optimise(stub, now, maxIterations=40_000, threads=2)
    level = solved.response.frontier[-1]
    before, after = drivers(old), drivers(level)
    among_stayers = [t for t in before if before[t] != after[t] != "newcomer"]
    among_stayers = [t for t in among_stayers if change == "joins" or before[t] != "V0"]
    minutes = daily_minutes(stub, now.model, level)
    assert solved.all_served
    assert len(among_stayers) < 0.25 * len(before)
    assert minutes.max() < 1.12 * minutes.mean()
    assert max(mixing(now.model, point) for point in solved.response.frontier) < 10


def test_a_stream_of_territories_never_gets_worse(stub, region):
    streamed = stub.OptimiseStream(with_options(region, maxIterations=8000, threads=2, **FAIR))
    frontiers = [[tuple(point.objectives) for point in each.frontier] for each in streamed]
    assert len(frontiers) > 2
    for before, after in pairwise(frontiers):
        assert all(any(c <= cost and p <= peak for c, p in after) for cost, peak in before)


@pytest.mark.parametrize("same_vehicle", [False, True])
def test_an_ample_fleet_is_cut_to_what_the_period_needs(stub, same_vehicle):
    depot = depot_request(Depot(150, MIXED, 0.2, (800,), seed=5))
    options = {"maxIterations": 40_000, "maxFrontierSize": 1, "threads": 2}
    options["sameVehicle"] = same_vehicle
    solved = optimise(stub, with_fleet(depot, 10, 1500), **options)
    used = len(set(drivers(solved.response.frontier[0]).values()))
    assert solved.all_served
    assert not optimise(stub, with_fleet(depot, used - 1, 1500), **options).all_served


def test_the_cheaper_kind_of_vehicle_is_hired(stub):
    depot = with_fleet(depot_request(Depot(150, MIXED, 0.2, (800,), seed=5)), 10, 1500)
    for each in depot.model.vehicles[5:]:
        each.periodCost = 1200
    solved = optimise(stub, depot, maxIterations=20_000, balanceOver=SolveOptions.DAYS)
    assert min(Counter(drivers(solved.response.frontier[0]).values())) >= "V5"
