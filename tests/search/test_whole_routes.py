"""Decisions that pay only for a whole route, through a real server."""

import math
from itertools import pairwise, permutations

import pytest

from benchmarks.data import VARIANTS, named_request
from benchmarks.solving import gap, optimise
from tests.builders import (
    job,
    layer,
    location,
    model,
    on,
    request,
    shift,
    transit_set,
    vehicle,
    vehicle_class,
)
from tests.shared_data import shared_path


def cheapest(stub, made, steps):
    return optimise(stub, made, maxIterations=steps, maxFrontierSize=1, threads=1)


@pytest.mark.parametrize(
    ("name", "steps", "most"),
    [
        ("HFVRP-X115-HVRP", 150_000, 6),
        ("HFVRP-X237-FSMF", 60_000, 4),
        ("PCVRPTW-C2_10_3", 30_000, 10),
    ],
)
def test_mixed_fleets_and_prizes_come_near_the_best_known(stub, name, steps, most):
    shared_path("data/variants")
    assert gap(cheapest(stub, named_request(name), steps).cost, VARIANTS[name]) < most


@pytest.mark.parametrize(("penalty", "cost"), [(100, 4 * 660), (60, 40 * 60)])
def test_weekly_jobs_that_pay_for_a_van_only_together_are_taken_or_dropped(stub, penalty, cost):
    made = model([job(f"J{n}", "A", penalty=penalty) for n in range(40)], week=5, period=20)
    made.vehicleCostClasses[0].fixedCost = 600
    assert cheapest(stub, request(made), 3000).cost == cost


def test_weekly_jobs_along_a_one_way_road_are_found(stub):
    loop = ["depot", "A", "B", "C", "depot"]
    shut = [(*leg, math.inf) for leg in permutations(loop[:4], 2) if leg not in pairwise(loop)]
    made = model(
        [job(place, place, frequency="TWICE_A_WEEK") for place in "ABC"],
        week=5,
        period=10,
        transitGenerators=[transit_set("shut", *shut)],
        vehicleClasses=[
            vehicle_class(
                *(layer(d, g) for d in ("time", "distance") for g in ("euclidean", "shut"))
            )
        ],
    )
    assert cheapest(stub, request(made), 1000).cost == 4 * 180


def test_a_job_that_needs_a_later_start_is_served_in_a_model_that_is_not_tiny(stub):
    """Its first window opens long before its partner's, and the day may not be that long."""
    places = [location("depot", 0), location("A", 30), location("B", 30, 1)]
    first = job("first", "A", on("time", 0, (30, 40), (600, 610)))
    others = [job(f"J{n}", "B", on("time", 0, (600, 700))) for n in range(20)]
    van = vehicle("V1", shift=[shift()], capacities=[{"dimensionId": "time", "capacity": 200}])
    solved = cheapest(stub, request(model([*others, first], locations=places, vehicles=[van])), 500)
    assert solved.all_served
