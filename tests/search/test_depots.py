"""Counted solves of four-week depots, through a real server."""

from dataclasses import replace
from statistics import mean

import pytest

from benchmarks.data import MASTER_ROUTES, known_frontier, named_request
from benchmarks.depot_models import DEPOTS, depot_request
from benchmarks.solving import gap, loyalty, optimise, with_options
from tests.shared_data import shared_path


def cheapest(stub, made, steps, seed=0):
    return optimise(stub, made, maxIterations=steps, maxFrontierSize=1, threads=2, seed=seed)


@pytest.mark.parametrize(
    ("name", "most"),
    [("dublin-weekly", 3.0), ("dublin-reloads", 4.5), ("cork-mixed", 6.0), ("cork-soft", 6.0)],
)
def test_master_routes_come_near_the_best_known_and_keep_their_drivers(stub, name, most):
    shared_path("data/master-routes")
    solves = [cheapest(stub, named_request(name), 200_000, seed) for seed in range(2)]
    assert all(solved.all_served for solved in solves)
    assert mean(gap(solved.cost, MASTER_ROUTES[name]) for solved in solves) < most
    assert min(loyalty(solved.response.frontier[0], 5) for solved in solves) > 80


def test_a_frontier_of_master_routes_reaches_its_level_end_cheaply(stub):
    shared_path("data/master-routes")
    solved = optimise(stub, named_request("cork-mixed"), maxIterations=300_000, threads=2)
    for cost, peak in known_frontier("cork-mixed"):
        assert min(max(own / cost, level / peak) for own, level in solved.points) < 1.05
    assert min(loyalty(point, 5) for point in solved.response.frontier) > 75


def test_a_year_of_weekly_visits_costs_the_same_a_week(stub):
    made = depot_request(replace(DEPOTS["city-weekly"], jobs=120))
    month = cheapest(stub, made, 20_000).cost
    made.model.dimensions.periodLength *= 13
    assert cheapest(stub, made, 20_000).cost == pytest.approx(13 * month, rel=0.01)


def test_reloads_hours_and_lunch_leave_nobody_out(stub):
    assert cheapest(stub, named_request("small-hours"), 5000).all_served


def test_a_few_days_off_are_repaired_after_unfolding(stub):
    made = named_request("small-hours")
    usual = cheapest(stub, made, 60_000).cost
    for vehicle, day_off in zip(made.model.vehicles, [3, 5, 11, 17], strict=True):
        vehicle.shift.extend([vehicle.shift[0]] * 19)
        for end in vehicle.shift[day_off].shiftStart, vehicle.shift[day_off].shiftEnd:
            end.attributes[0].windows[0].end = end.attributes[0].windows[0].start
    solved = cheapest(stub, made, 60_000)
    assert solved.all_served
    assert solved.cost < 1.06 * usual


def test_a_stream_shows_what_each_fold_has_found(stub):
    made = with_options(named_request("small-hours"), maxIterations=30_000, maxFrontierSize=1)
    messages = list(stub.OptimiseStream(made))
    costs = [message.frontier[0].objectives[0] for message in messages]
    assert len(set(costs)) > 2
    assert costs == sorted(costs, reverse=True)
    assert messages[-1] == stub.Optimise(made)
