"""How many routes a plan has while its run is hot."""

import pytest

from ndd_server.search.runs.run import AnnealingRun
from tests.builders import job, location, model, on, request, vehicle
from tests.search.solving import anneal, first_plan, laid_out, read

LIGHT_WEIGHTS = {"first_weight": 0.05, "weight_step": 0.0, "impatience": 0.0}


def used_routes(jobs, vehicles, fixed_cost, locations=None, **parameters):
    made = model(jobs, vehicles=vehicles, **{"locations": locations} if locations else {})
    made.vehicleCostClasses[0].fixedCost = fixed_cost
    layout, searcher = laid_out(*read(request(made)), **parameters)
    anneal(searcher, AnnealingRun(first_plan(layout, searcher), 1, 1e-6, 1e-6), 2000)
    return len(layout.unpack(searcher.as_start().plan))


@pytest.mark.parametrize(("jobs", "routes"), [(20, 2), (21, 3)])
def test_cheap_overloads_close_no_route_whose_load_has_no_room(jobs, routes):
    loads = [job(f"J{number}", "A", on("load", -1)) for number in range(jobs)]
    vans = [vehicle(f"V{number}", 10) for number in range(3)]
    assert used_routes(loads, vans, 100, **LIGHT_WEIGHTS) == routes


@pytest.mark.parametrize(("penalty", "routes"), [(10_000, 1), (150, 2)])
def test_the_surcharge_squeezes_a_route_out_unless_it_could_outweigh_a_penalty(penalty, routes):
    places = [location("depot", 0), location("east", 30), location("west", -30)]
    # One van must cross the depot twice to meet these windows, which costs 60 more.
    stops = [("east", 0, 50), ("west", 0, 100), ("east", 140, 160)]
    jobs = [
        job(f"J{number}", place, on("time", 0, hours), penalty=penalty)
        for number, (place, *hours) in enumerate(stops)
    ]
    hot = {"surcharge_ends_at": 1e-9, "surcharge_fades_from": 1e-8, "first_weight": 1e6}
    assert used_routes(jobs, [vehicle("V1"), vehicle("V2")], 20, places, **hot) == routes
