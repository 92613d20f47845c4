"""A task's other locations, and quantities that differ by weekday, in the search."""

from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.waste_rounds import published_cost, read_round
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.model.request import read_plan
from ndd_server.search.kernels.data.instance import Fidelity
from tests.builders import job, location, model, on, request, shift, task, vehicle, window
from tests.random_calendars import with_baseline, with_calendar, with_standing_days
from tests.random_models import random_plan
from tests.search.choice_models import choice_request
from tests.search.enumeration import true_frontier
from tests.search.solving import laid_out, read, search, whole_jobs
from tests.shared_data import shared_path


def counted(made, steps, **options):
    problem, own = read(made)
    return problem, replace(own, max_iterations=steps, time_limit=None, **options)


def cheapest(made, steps=3000, start=None):
    """Returns the evaluator's run of the cheapest plan, which must be what the search claims."""
    problem, options = counted(made, steps, frontier_size=1)
    point = search(problem, options, start)[0]
    run = evaluate_plan(problem, options, point.plan)
    assert run.feasible
    assert point.objectives[0] == pytest.approx(run.cost)
    return run


def places(run, prefix):
    """Returns, by day, the locations at which the tasks with such ids are done."""
    tasks, found = run.problem.tasks, {}
    for (day, _), route in run.tasks.items():
        own = [tasks[each].location for each in route if tasks[each].id.startswith(prefix)]
        found.setdefault(day, set()).update(run.problem.locations[at].id for at in own)
    return found


def bin_at(number, place, tips=("far", "near"), load=10, **fields):
    return job(
        f"J{number}",
        place,
        pickupTask=task(f"bin{number}", place, on("load", load)),
        dropoffTask=task(f"tip{number}", tips[0], on("load", -load), otherLocationIds=tips[1:]),
        **fields,
    )


def tip_model(near=None, jobs=None, **fields):
    """Ten bins fill the truck. A route by the near tip costs 80, and one by the far tip 120."""
    sites = [location("depot", 0), location("A", 30), location("far", 60)]
    sites.append(location("near", 40, **near or {}))
    jobs = jobs or [bin_at(number, "A", frequency="TWICE_A_WEEK") for number in range(10)]
    return model(jobs, **{"locations": sites, "vehicles": [vehicle("V1", 100)], "week": 2} | fields)


def hours(*windows, **fields):
    arrivals = [each if isinstance(each, dict) else window(*each) for each in windows]
    return {"attributes": [{"dimensionId": "time", "arrivalWindows": arrivals, **fields}]}


@pytest.mark.parametrize("first_seed", range(0, 150, 50))
def test_any_route_gets_the_evaluators_cost_workload_and_verdict(first_seed):
    seen = Counter()
    for seed in range(first_seed, first_seed + 50):
        problem, options = counted(choice_request(seed), 1)
        layout, searcher = laid_out(problem, options)
        for attempt in range(4):
            given = layout.pack(whole_jobs(layout, random_plan(problem, 100 * seed + attempt)))
            searcher.load(given)
            plan = layout.unpack(searcher.packed())  # Stops have left the sites that are shut.
            seen["moved"] += plan != layout.unpack(given)
            runs = evaluate_plan(problem, options, plan).routes
            infeasible = {layout.route_key(route) for route in searcher.infeasible_routes()}
            assert infeasible == {key for key, run in runs.items() if not run.feasible}, seed
            for route, score in enumerate(searcher.search.solution.array("routes")["score"]):
                if run := runs.get(layout.route_key(route)):
                    wanted = run.cost, run.workload(options.balance_dimension)
                    assert (score["cost"], score["workload"]) == pytest.approx(wanted), seed
                    seen["elsewhere"] += any(problem.original(t) != t for t in run.tasks)
                    seen["depot stops"] += layout.instance.has_depot_stops
    assert min(seen[kind] for kind in ("moved", "elsewhere", "depot stops")) > 5


@pytest.mark.parametrize("first_seed", range(0, 60, 20))
def test_every_point_is_sound_from_scratch_and_from_any_start(first_seed):
    for seed in range(first_seed, first_seed + 20):
        problem, options = counted(choice_request(seed), 400)
        start = random_plan(problem, seed) if seed % 3 == 0 else None
        frontier = search(problem, options, start, threads=1 + seed % 2)
        for point in frontier:
            run = evaluate_plan(problem, options, point.plan)
            assert run.feasible, seed
            assert point.objectives == pytest.approx((run.cost, run.peak_workload), abs=1e-6), seed
        again = search(problem, replace(options, max_iterations=1), frontier[0].plan)[0]
        assert again.objectives[0] <= frontier[0].objectives[0] * (1 + 1e-7), seed


@pytest.mark.parametrize("first_seed", range(0, 60, 30))
def test_every_point_is_sound_with_a_calendar_and_a_baseline(first_seed):
    for seed in range(first_seed, first_seed + 30):
        made = with_baseline(with_calendar(choice_request(seed), seed), seed)
        problem, options = counted(with_standing_days(made, seed) if seed % 3 else made, 300)
        for point in search(problem, options):
            run = evaluate_plan(problem, options, point.plan)
            assert run.feasible, seed
            assert point.objectives == pytest.approx(run.objectives, abs=1e-6), seed


def test_a_baselines_tips_are_a_start_and_another_tip_is_no_change():
    made = request(tip_model())
    for day, tip in enumerate(["far", "near"]):
        tasks = [f"bin{n}" for n in range(10)] + [f"tip{n}" for n in reversed(range(10))]
        sites = ["A"] * 10 + [tip] * 10
        made.baseline.routes.add(vehicleId="V1", dayIndex=day, taskId=tasks, locationId=sites)
    made.baseline.maxChanges = 0
    layout, _ = laid_out(*read(made))
    assert layout.unpack(layout.pack(layout.baseline.plan)) == layout.baseline.plan
    assert places(cheapest(made), "tip") == {0: {"near"}, 1: {"near"}}


def test_the_search_finds_nearly_all_of_the_true_frontier_of_tiny_models():
    found = wanted = 0
    for seed in range(50):
        problem, options = counted(choice_request(seed, tiny=True), 4000, frontier_size=64)
        points = [point.objectives for point in search(problem, options)]
        for truth in true_frontier(problem, options):
            wanted += 1
            found += pytest.approx(truth, rel=1e-6, abs=1e-3) in points
    assert wanted > 60
    assert found >= 0.95 * wanted


@pytest.mark.parametrize(
    ("near", "tips"),
    [
        ({}, ["near", "near"]),
        ({"closedWeekdays": [1]}, ["near", "far"]),
        ({"closedDays": [0]}, ["far", "near"]),
        (hours(window(0, 900, weekdays=[0])), ["near", "far"]),
        (hours((0, 35)), ["far", "far"]),
        (hours(quantity=950), ["far", "far"]),
        (hours((0, 0), vehicleId="V1"), ["far", "far"]),
    ],
)
def test_a_load_goes_to_the_nearest_tip_that_can_take_it(near, tips):
    made = request(tip_model(near))
    run = cheapest(made)
    assert places(run, "tip") == {day: {tip} for day, tip in enumerate(tips)}
    assert run.cost == sum({"near": 80, "far": 120}[tip] for tip in tips)
    instance = laid_out(*read(made))[0].instance
    assert (instance.fidelity, instance.has_pairs) == (Fidelity.CLOSE, False)


def test_a_tip_that_is_shut_in_one_week_is_used_in_the_others():
    jobs = [bin_at(number, "A", load=1) for number in range(70)]  # So many are searched in folds.
    run = cheapest(request(tip_model({"closedDays": [2]}, jobs, week=1, period=4)))
    assert places(run, "tip") == {0: {"near"}, 1: {"near"}, 2: {"far"}, 3: {"near"}}


def test_choices_survive_the_joining_of_sites_and_unfolding():
    jobs = [job(f"S{n}", "A", on("time", 1)) for n in range(50)]
    jobs += [bin_at(number, "A", frequency="EVERY_SECOND_WEEK") for number in range(10)]
    jobs += [
        job(f"L{n}", "far", dropoffTask=task(f"locker{n}", "far", otherLocationIds=["near"]))
        for n in range(5)
    ]
    run = cheapest(request(tip_model(jobs=jobs, week=1, period=4)))
    assert run.cost == 4 * 80


def test_a_task_is_not_taken_to_a_site_that_opens_after_its_window():
    def locker(number):
        own = task(f"T{number}", "near", on("time", 1, (0, 200)), otherLocationIds=["far"])
        return job(f"J{number}", "near", dropoffTask=own)

    made = request(tip_model(hours((300, 900)), [locker(number) for number in range(20)], week=1))
    assert places(cheapest(made), "T") == {0: {"far"}}
    assert laid_out(*read(made))[0].instance.fidelity == Fidelity.CLOSE


@pytest.mark.parametrize("loads", [False, True])
def test_the_only_job_of_its_kind_on_a_route_is_handled_at_the_shifts_own_stop(loads):
    """Windows put it amid the other calls, where a depot stop beside it would cost much."""
    at_depot = task("depot", "far", on("load", 5 if loads else -5), otherLocationIds=["depot"])
    at_customer = task("customer", "A", on("load", -5 if loads else 5), on("time", 0, (200, 300)))
    pickup, dropoff = (at_depot, at_customer) if loads else (at_customer, at_depot)
    calls = [job(f"C{n}", "A", on("time", 0, (0, 100) if n % 2 else (400, 500))) for n in range(20)]
    odd = [job("J0", "A", pickupTask=pickup, dropoffTask=dropoff)]
    odd.append(
        job("J1", "A", pickupTask=pickup | {"taskId": "P"}, dropoffTask=dropoff | {"taskId": "D"})
    )
    problem, options = read(request(tip_model(jobs=calls + odd, week=1)))
    layout, searcher = laid_out(problem, options)
    searcher.load(layout.pack({(0, 0): (*range(1, 20, 2), *range(0, 20, 2))}))
    searcher.insert([20], everywhere=True)
    assert (searcher.unserved(), searcher.current().routing_cost) == ([21], 60)


@pytest.mark.parametrize("paired", [False, True])
def test_the_one_good_site_among_a_hundred_is_found(paired):
    """The nearest lockers are open only at an hour that no van can make."""
    lockers = [f"K{number}" for number in range(100)]
    sites = [
        location(name, 200 - n, **hours((0, 5)) if n > 89 else {}) for n, name in enumerate(lockers)
    ]

    def parcel(number):
        def at_any(name, load):
            return task(f"{name}{number}", "K0", on("load", load), otherLocationIds=lockers[1:])

        pickup = {"pickupTask": at_any("P", 2)} if paired else {}  # Unbalanced, it is two stops.
        return job(f"J{number}", "K0", dropoffTask=at_any("D", -1), **pickup)

    made = request(model([parcel(0)], locations=[location("depot", 0), *sites]))
    assert cheapest(made, 1000).cost == 2 * 111


def test_jobs_near_any_of_a_jobs_locations_are_its_neighbours():
    sites = [location(f"L{number}", number) for number in range(200)]
    jobs = [job(f"J{number}", f"L{number}") for number in range(200)]
    jobs[0]["dropoffTask"]["otherLocationIds"] = ["L199"]
    layout, _ = laid_out(*read(request(model(jobs, locations=[location("depot", 0), *sites]))))
    assert layout.instance.array("neighbours")[0, :5].tolist() == [0, 199, 1, 198, 2]


def test_each_van_reloads_at_the_depot_that_lets_it_in():
    def depot(name, longitude, owner):
        rules = [*hours((0, 0))["attributes"], on("time", 5, vehicleId=owner)]
        return location(name, longitude, attributes=rules)

    def delivery(number):
        pickup = task(f"load{number}", "east", on("load", 10), otherLocationIds=["west"])
        return job(f"J{number}", "A", on("load", -10), pickupTask=pickup)

    sites = [depot("west", 0, "V1"), depot("east", 40, "V2"), location("A", 30)]
    vans = [vehicle("V1", 50, shift=[shift("west", "west")])]
    vans.append(vehicle("V2", 50, shift=[shift("east", "east", (0, 30))]))
    made = request(model(map(delivery, range(15)), locations=sites, vehicles=vans))
    assert cheapest(made).cost == 20 + 2 * 60
    assert laid_out(*read(made))[0].instance.fidelity == Fidelity.CLOSE


@pytest.mark.parametrize(("paired", "jobs"), [(False, 4), (False, 20), (True, 4), (True, 20)])
def test_a_job_takes_the_weekday_on_which_its_load_is_small(paired, jobs):
    def loads(sign):
        return on("load", sign * 200 / jobs), on("load", sign * 100 / jobs, weekdays=[1])

    def delivery(number):
        pickup = {"pickupTask": task(f"P{number}", "depot", *loads(1))} if paired else {}
        return job(f"J{number}", "A", *loads(-1), **pickup)

    run = cheapest(
        request(model(map(delivery, range(jobs)), week=3, vehicles=[vehicle("V1", 100)]))
    )
    assert (run.cost, list(run.tasks)) == (60, [(1, 0)])


def test_an_attribute_for_one_weekday_does_not_show_on_the_others():
    only_at_first = job("J", "A", on("load", -200, weekdays=[0]))
    run = cheapest(request(model([only_at_first], week=2, vehicles=[vehicle("V1", 100)])))
    assert list(run.tasks) == [(1, 0)]


def test_a_published_waste_round_is_kept_as_a_start_and_reached_from_scratch():
    made = read_round(shared_path("data/waste-rounds/Milano_020_4_0.json.gz"))
    problem, _ = read(made)
    start, best = read_plan(made.routes, problem, "routes"), published_cost(made)
    assert cheapest(made, 1, start).cost <= best
    assert cheapest(made, 30_000).cost <= 1.01 * best
