"""Which tasks at a depot become one stop, and that a route survives the translation."""

import pytest

from ndd_server.search.kernels.data.instance import Fidelity
from ndd_server.search.tables.depot_stops import DepotStops
from tests.builders import job, location, model, on, pair, problem, request, task, vehicle, window
from tests.search.solving import laid_out, read, search

DEPOT_STOP = 100


def depot_stops_of(*jobs):
    return DepotStops(problem(model(jobs)), DEPOT_STOP, wanted=True)


def test_each_trips_pickups_are_one_depot_stop():
    depot_stops = depot_stops_of(*(pair(f"J{number}", "depot", "A", 1) for number in range(3)))
    assert depot_stops.gathered((0, 2, 1, 3, 4, 5)) == [DEPOT_STOP, 1, 3, DEPOT_STOP, 5]
    assert depot_stops.spelt_out([DEPOT_STOP, 1, 3, DEPOT_STOP, 5]) == (0, 2, 1, 3, 4, 5)


def test_so_are_the_dropoffs_of_collections():
    depot_stops = depot_stops_of(*(pair(f"J{place}", place, "depot", 1) for place in "ABC"))
    assert depot_stops.gathered((0, 2, 1, 3, 4, 5)) == [0, 2, DEPOT_STOP, 4, DEPOT_STOP]
    assert depot_stops.spelt_out([0, 2, DEPOT_STOP, 4, DEPOT_STOP]) == (0, 2, 3, 1, 4, 5)


@pytest.mark.parametrize(
    "attributes",
    [
        [on("load", 2)],
        [on("load", 1), on("time", 0, (100, 200))],
        [on("load", 1), on("distance", 1)],
    ],
    ids=["unbalanced", "released late", "drives"],
)
def test_a_pickup_with_needs_of_its_own_stays_a_stop(attributes):
    own = pair("own", "depot", "A", 1, pickupTask=task("own.pickup", "depot", *attributes))
    assert depot_stops_of(pair("plain", "depot", "B", 1), own).depot_task_of == {1: 0}


def test_a_start_whose_goods_ride_past_a_depot_stop_is_kept_as_it_is():
    jobs = [pair(f"J{number}", "depot", "ABC"[number % 3], 1) for number in range(12)]
    assert not depot_stops_of(*jobs).can_express((0, 2, 1, 4, 3, 5))
    solved, options = read(request(model(jobs, vehicles=[vehicle("V1", 12)]), maxIterations=1))
    rest = (*range(6, 24, 2), *range(7, 24, 2))
    [point, *_] = search(solved, options, start={(0, 0): (0, 2, 1, 4, 3, 5, *rest)})
    assert sorted(point.plan[0, 0]) == list(range(24))


@pytest.mark.parametrize(
    ("attribute", "hours", "fidelity"),
    [
        ({"quantity": 5}, None, Fidelity.CLOSE),
        ({"arrivalWindows": [window(0, 500)]}, None, Fidelity.CLOSE),
        ({}, window(0, 500, tardyMax=20, tardyCostCoef=1), Fidelity.CLOSE),
        ({"quantity": 5, "vehicleId": "V1"}, None, Fidelity.ROUGH),
    ],
)
def test_parking_hours_and_lateness_are_priced_from_segments(attribute, hours, fidelity):
    site = location("A", 30, attributes=[{"dimensionId": "time", **attribute}] if attribute else [])
    jobs = [job(f"J{number}", "A", on("time", 1, *[hours] * bool(hours))) for number in range(20)]
    layout, _ = laid_out(*read(request(model(jobs, locations=[location("depot", 0), site]))))
    assert layout.instance.fidelity == fidelity


def test_an_unused_location_slows_nothing():
    unused = location("B", 60, attributes=[{"dimensionId": "load", "quantity": -5}])
    places = [location("depot", 0), location("A", 30), unused]
    layout, _ = laid_out(*read(request(model([job("J", "A")], locations=places))))
    assert layout.instance.fidelity == Fidelity.EXACT
