"""Single moves and the state that they leave, looked at from inside one searcher."""

from dataclasses import replace

import pytest

from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.model.request import read_plan
from ndd_server.search.runs.run import AnnealingRun
from tests.builders import cycles, job, location, model, on, pair, request, route, shift, vehicle
from tests.random_models import random_request
from tests.search.solving import anneal, first_plan, laid_out, read

# The search then only ever moves one job to a cheaper place within every limit.
ONE_JOB_AT_A_TIME = {
    **dict.fromkeys(["longest_string", "blink_rate", "leniency", "leave_rate"], 0.0),
    **dict.fromkeys(["route_removal_rate", "day_swap_rate", "route_swap_rate", "retry_rate"], 0.0),
    **dict.fromkeys(["ruin_after_swap_rate", "random_days_rate", "serve_at_a_loss_rate"], 0.0),
    **dict.fromkeys(["route_opening_rate", "refleet_rate", "retype_rate"], 0.0),
    **dict.fromkeys(["depot_stop_move_rate", "bulky_removal_rate", "site_removal_rate"], 0.0),
    **dict.fromkeys(["first_weight", "lowest_weight"], 1e6),
    **dict.fromkeys(["hand_over_rate", "roster_swap_rate", "retirement_rate"], 0.0),
    "mean_removed": 0.25,
}
PLACES = [
    location(name, 0, north)
    for name, north in {"depot": 0, "N": 100, "S": -100, "up": 40, "down": -40}.items()
]


def stuck(jobs, vehicles, *routes, **fields):
    """A route is a vehicle, a day and the names of its jobs."""
    made = model(jobs, vehicles=vehicles, locations=PLACES, **fields)
    plan = [
        route(vehicle_id, day, *(f"{name}.dropoff" for name in names.split()))
        for vehicle_id, day, names in routes
    ]
    return request(made, *plan)


def four_at(place, **fields):
    return [job(f"{place}{number}", place, on("load", -1), **fields) for number in range(4)]


def two_vans(capacity=4):
    return [vehicle("V1", capacity), vehicle("V2", capacity)]


def van_from(*depots):
    return [vehicle("V1", 4, shift=[shift(depot, depot) for depot in depots])]


def with_a_dear_van():
    made = stuck(four_at("N"), two_vans(), ("V1", 0, "N0 N1 N2 N3"))
    dear = made.model.vehicleCostClasses.add()
    dear.CopyFrom(made.model.vehicleCostClasses[0])
    dear.id, dear.fixedCost, made.model.vehicles[0].costClassId = "dear", 50, "dear"
    return made


def with_a_needless_reload():
    jobs = [pair(f"N{number}", "depot", "N" if number < 5 else "beyond", 1) for number in range(10)]
    tasks = [
        f"N{number}.{task}"
        for trip in (range(5), range(5, 10))
        for task in ("pickup", "dropoff")
        for number in trip
    ]
    made = model(
        jobs, vehicles=[vehicle("V1", 10)], locations=[*PLACES, location("beyond", 75, 100)]
    )
    return request(made, route("V1", 0, *tasks))


def with_an_idle_lorry():
    vans = [*two_vans(2), vehicle("lorry", 4)]
    return stuck(four_at("N"), vans, ("V1", 0, "N0 N1"), ("V2", 0, "N2 N3"))


def with_crossed_pallets():
    """Each van has room for one, and has the one from the other's side."""
    small = [job(f"{at}{n}", at, on("load", -1)) for at in "NS" for n in range(4)]
    pallets = [job(f"pallet{at}", at, on("load", -100)) for at in "NS"]
    routes = ("V1", 0, "N0 N1 N2 N3 palletS"), ("V2", 0, "S0 S1 S2 S3 palletN")
    return stuck(small + pallets, two_vans(104), *routes)


def with_period_costs(*vans):
    """V1 has all the work, on both days. A van is its depot and its periodCost."""
    fleet = [
        vehicle(f"V{number}", shift=[shift(depot, depot)], periodCost=cost)
        for number, (depot, cost) in enumerate(vans, 1)
    ]
    routes = [("V1", day, "N0 N1 N2 N3") for day in range(2)]
    return stuck(four_at("N"), fleet, *routes, period=2)


def with_a_van_for_each_day():
    fleet = [vehicle(name, periodCost=500) for name in ("V1", "V2")]
    return stuck(four_at("N"), fleet, ("V1", 0, "N0 N1 N2 N3"), ("V2", 1, "N0 N1 N2 N3"), period=2)


BOTH = four_at("N") + four_at("S")
SWAPS = {"route_swap_rate": 0.5, "tail_swap_neighbours": 4}
# A plan that only the move can better; what switches the move on; and the cost before and after.
CASES = {
    "route_removal": (
        stuck(four_at("N"), [*van_from("down"), vehicle("V2", 4)], ("V1", 0, "N0 N1 N2 N3")),
        {"route_removal_rate": 1.0},
        (280, 200),
    ),
    "tail_swap": (
        stuck(BOTH, two_vans(), ("V1", 0, "N0 N1 S0 S1"), ("V2", 0, "S2 S3 N2 N3")),
        SWAPS | {"reversal_rate": 0.0},
        (800, 400),
    ),
    "reversed_tail_swap": (
        stuck(
            BOTH,
            [vehicle(name, 4, shift=[shift(hours=None)]) for name in ("V1", "V2")],
            ("V1", 0, "N0 N1 S0 S1"),
            ("V2", 0, "N2 N3 S2 S3"),
        ),
        SWAPS | {"reversal_rate": 1.0},
        (800, 400),
    ),
    "vehicle_swap": (with_a_dear_van(), SWAPS | {"vehicle_swap_rate": 1.0}, (250, 200)),
    "day_swap": (
        stuck(
            BOTH, van_from("up", "down"), ("V1", 0, "S0 S1 S2 S3"), ("V1", 1, "N0 N1 N2 N3"), week=2
        ),
        {"day_swap_rate": 0.5},
        (560, 240),
    ),
    "call_move": (with_a_needless_reload(), {"depot_stop_move_rate": 0.5}, (450, 300)),
    "refleet": (with_an_idle_lorry(), {"refleet_rate": 0.5}, (400, 200)),
    "retype": (with_a_dear_van(), {"retype_rate": 0.5}, (250, 200)),
    "bulky_removal": (with_crossed_pallets(), {"bulky_removal_rate": 0.5}, (800, 400)),
    "site_removal": (
        stuck(four_at("N"), van_from("down", "up"), ("V1", 0, "N0 N1 N2 N3"), week=2),
        {"site_removal_rate": 1.0},
        (280, 120),
    ),
    "hand_over": (
        with_period_costs(("depot", 0), ("up", 100)),
        {"hand_over_rate": 0.5, "any_heir_rate": 1.0},
        (400, 340),
    ),
    "roster_swap": (
        with_period_costs(("depot", 500), ("depot", 400)),
        {"roster_swap_rate": 0.5},
        (900, 800),
    ),
    "retirement": (with_a_van_for_each_day(), {"retirement_rate": 0.5}, (1400, 900)),
    "route_opening": (
        stuck(four_at("N", penalty=80), two_vans()),
        {"route_opening_rate": 0.5},
        (320, 200),
    ),
    "retry_unserved": (
        stuck(four_at("N"), two_vans(), ("V1", 0, "N0 N1 N2")),
        {"retry_rate": 0.5},
        (10_200, 200),
    ),
    "random_days": (
        stuck(
            [
                job("A", "N", profile=cycles("100", "010")),
                job("B", "N", profile=cycles("010", "001")),
            ],
            van_from("up", "depot", "up"),
            ("V1", 0, "A"),
            ("V1", 2, "B"),
            week=3,
        ),
        {"random_days_rate": 0.5},
        (240, 200),
    ),
    "serve_at_a_loss": (
        stuck(four_at("N", penalty=80), two_vans()),
        {"serve_at_a_loss_rate": 0.5},
        (320, 200),
    ),
}
# What a move needs to work with, and the search has in both trials.
BESIDE = {
    "random_days": {"mean_removed": 1.0},
    "route_opening": {"retry_rate": 0.5},
    "serve_at_a_loss": {"retry_rate": 0.5},
}


def descend(made, **parameters):
    """The cost that a cold search reaches from the request's plan, and its moves."""
    problem, options = read(made)
    layout, searcher = laid_out(problem, options, **ONE_JOB_AT_A_TIME | parameters)
    searcher.load(layout.pack(read_plan(made.routes, problem, "routes")))
    result = anneal(searcher, AnnealingRun(searcher.harvest()[0], 1, 1e-9, 1e-9), 300)
    return result.plans[0].cost, result.statistics.moves


@pytest.mark.parametrize("move", CASES)
def test_a_move_finds_what_the_search_misses_without_it(move):
    made, switch, (before, after) = CASES[move]
    cost, moves = descend(made, **BESIDE.get(move, {}))
    assert (cost, moves[move].tried) == (pytest.approx(before), 0)
    cost, moves = descend(made, **BESIDE.get(move, {}) | switch)
    assert cost == pytest.approx(after)
    assert moves[move].tried >= moves[move].accepted >= moves[move].improved >= 1


def test_removing_strings_untangles_what_single_jobs_cannot():
    made = CASES["tail_swap"][0]
    assert descend(made)[0] == pytest.approx(800)
    cost, moves = descend(made, longest_string=4.0, mean_removed=6.0)
    assert cost == pytest.approx(400)
    assert moves["string_removal"].improved >= 1


def test_every_move_has_such_a_test():
    assert {*CASES, "string_removal"} == set(descend(CASES["tail_swap"][0])[1])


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
