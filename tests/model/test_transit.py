import math
import pickle
import random

import numpy as np
import pytest

from ndd.v1 import model_pb2
from ndd_server.errors import InvalidRequestError
from ndd_server.model.build import check_transits
from ndd_server.model.limits import Limits
from ndd_server.model.problem import Geocode
from ndd_server.model.transits.sources import DenseTable, GreatCircle, PlaneDistance, SparsePairs
from ndd_server.roads.estimate import EstimatedRoads
from tests.builders import (
    DISTANCE,
    TIME,
    job,
    layer,
    location,
    matrix,
    model,
    problem,
    shift,
    transit_set,
    vehicle,
    vehicle_class,
)
from tests.model.refusals import codes_and_paths, errors_of

DEPOT, A, B, C = range(4)
DEGREE_KM = 6371.0088 * math.pi / 180
JOBS = [job("J1", "A"), job("J2", "B")]
PLANE_DISTANCE = layer("distance", "euclidean")


class CountedRoads:
    def __init__(self):
        self.asked = []

    def tables(self, locations, needed, deadline):
        self.asked.append(list(needed))
        return EstimatedRoads().tables(locations, needed, deadline)


def timed_by(*layers, generators=(), jobs=JOBS, **fields):
    classes = [vehicle_class(*layers, PLANE_DISTANCE)]
    return model(jobs, vehicleClasses=classes, transitGenerators=list(generators), **fields)


def transit(built, dimension=0):
    return built.vehicles[0].dimensions[dimension].transit


def all_legs(name, places, value=1):
    return transit_set(name, *((a, b, value) for a in places for b in places if a != b))


def random_sources(rng, size):
    points = [Geocode(rng.uniform(-180, 180), rng.uniform(-90, 90)) for _ in range(size)]
    points[:4] = None, Geocode(10, 20), Geocode(-170, -20), Geocode(10, 20)
    members = rng.sample(range(size), rng.randint(0, size))
    square = np.array([rng.choice([1.5, 7, math.inf]) for _ in members * len(members)], np.float32)
    keys = np.array(rng.sample(range(size * size), rng.randint(0, 30)), int)
    return [
        PlaneDistance(points),
        GreatCircle(points),
        DenseTable(members, square.reshape(len(members), len(members))),
        SparsePairs(keys // size, keys % size, [rng.random() for _ in keys]),
    ]


@pytest.mark.parametrize("seed", range(20))
def test_leg_and_between_agree(seed):
    every = np.arange(9)
    for source in pickle.loads(pickle.dumps(random_sources(random.Random(seed), 9))):
        legs = np.array([[source.leg(a, b) for b in range(9)] for a in range(9)])
        # Between antipodes the arcsine turns a rounding error into centimetres.
        np.testing.assert_allclose(source.between(every[:, None], every), legs, rtol=2e-8)
        np.testing.assert_allclose(source.between(every, every[::-1]), legs[every, every[::-1]])


def test_great_circles_have_known_lengths():
    circle = GreatCircle([Geocode(0, 0), Geocode(0, 90), Geocode(179.5, 0), Geocode(-179.5, 0)])
    assert circle.leg(0, 1) == pytest.approx(90 * DEGREE_KM)
    assert circle.leg(2, 3) == pytest.approx(DEGREE_KM)
    assert circle.leg(2, 2) == 0


def test_a_later_layer_overrides_its_own_directed_pairs_with_its_own_coefficient():
    ferry = transit_set("ferry", ("A", "B", 7), ("B", "depot", math.inf), ("Z", "A", 1))
    layers = layer("time", "euclidean", transitCoef=2), layer("time", "ferry", transitCoef=3)
    time = transit(problem(timed_by(*layers, generators=[ferry])))
    assert [time.leg(A, B), time.leg(B, A), time.leg(B, DEPOT)] == [21, 60, math.inf]


def test_a_matrix_is_read_row_by_row_in_its_own_order_among_strangers():
    rows = [[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]]
    table = matrix("m", ["B", "Z", "depot", "A"], rows)
    time = transit(problem(timed_by(layer("time", "m"), generators=[table])))
    assert [time.leg(B, DEPOT), time.leg(DEPOT, A), time.leg(A, B)] == [2, 9, 10]


@pytest.mark.parametrize(
    ("layers", "generators"),
    [
        ([layer("time", "roadnetwork_time"), layer("distance", "roadnetwork_distance")], []),
        ([layer("time", "roads"), layer("distance", "roads")], [{"id": "roads"}]),
        ([{"dimensionId": "time", "taskCoef": 2}], []),
    ],
    ids=["built in", "declared with no data", "no generator"],
)
def test_roads_come_in_the_models_units(layers, generators):
    dimensions = {
        "timeConfig": {**TIME, "measurementUnit": "HOURS"},
        "distanceConfig": {**DISTANCE, "measurementUnit": "MILES"},
    }
    roads = CountedRoads()
    by_road = model(
        JOBS,
        dimensions={**dimensions, "weekLength": 1, "periodLength": 1},
        vehicleClasses=[vehicle_class(*layers)],
        transitGenerators=generators,
    )
    built = problem(by_road, roads=roads)
    kilometres = 30 * DEGREE_KM * 1.3
    assert transit(built, 0).leg(A, B) == pytest.approx(kilometres / 50)
    assert transit(built, 1).leg(A, B) == pytest.approx(kilometres / 1.609344)
    assert roads.asked == [[DEPOT, A, B]]


def test_roads_are_not_asked_for_a_faulty_model_or_under_a_full_table():
    roads = CountedRoads()
    errors_of(timed_by(jobs=[job("J1", "A", penalty=-1)]), roads=roads)
    layers = layer("time", "roadnetwork_time"), layer("time", "all")
    problem(timed_by(*layers, generators=[all_legs("all", ["depot", "A", "B"])]), roads=roads)
    assert roads.asked == []


def test_only_locations_that_need_a_geocode_must_have_a_good_one():
    places = [location("depot", 0), location("A"), location("B", 0, 91), location("unused")]
    errors = errors_of(timed_by(locations=places))
    assert codes_and_paths(errors) == [
        ("MISSING_GEOCODE", "model.locations[1].geocode"),
        ("BAD_GEOCODE", "model.locations[2].geocode"),
    ]


def test_a_location_whose_legs_are_all_given_needs_no_geocode():
    legs = [leg for end in ("depot", "B") for leg in (("A", end, 5), (end, "A", 6))]
    by_road = model(
        JOBS,
        locations=[location("depot", 0), location("A"), location("B", 1)],
        vehicleClasses=[
            vehicle_class(
                *(layer(name, kind) for name in ("time", "distance") for kind in ("roads", "given"))
            )
        ],
        transitGenerators=[{"id": "roads"}, transit_set("given", *legs)],
    )
    distance = transit(problem(by_road), 1)
    assert [distance.leg(A, B), distance.leg(B, DEPOT)] == [5, pytest.approx(1.3 * DEGREE_KM)]


def test_a_missing_pair_is_named():
    table = all_legs("t", ["depot", "A", "B"])
    table["transitSet"]["transits"].remove({"fromId": "B", "toId": "A", "value": 1})
    errors = errors_of(timed_by(layer("time", "t"), generators=[table]))
    assert codes_and_paths(errors) == [("MISSING_TRANSIT", "model.vehicleClasses[0].attributes")]
    assert "on 'time' has a value from 'B' to 'A'" in errors[0].message


def test_pairs_that_no_vehicle_could_drive_may_be_missing():
    def only(name):
        return {"type": "INCLUSIVE", "vehicleIds": [name]}

    built = problem(
        timed_by(
            layer("time", "t"),
            layer("load", "t"),
            generators=[transit_set("t", ("depot", "A", 1), ("C", "B", 2), ("B", "depot", 3))],
            jobs=[
                job("J1", "A", vehicleRelations=only("open")),
                job("J2", "B", vehicleRelations=only("one way")),
            ],
            vehicles=[
                vehicle("open", shift=[shift(end=None)]),
                vehicle("one way", shift=[shift(start="C")]),
            ],
        )
    )
    assert [transit(built, 2).leg(C, B), transit(built, 2).leg(A, B)] == [2, 0]


TWO = ["depot", "A"]
BAD_DATA = [
    (matrix("g", TWO, [[0, 1, 2]]), "MATRIX_SIZE", "matrix.values"),
    (matrix("g", "AA", [[0, 1], [1, 0]]), "DUPLICATE_ID", "matrix.locationIds[1]"),
    (matrix("g", TWO, [[0, -1], [1, 0]]), "NEGATIVE_VALUE", "matrix.values[1]"),
    (matrix("g", TWO, [[0, 1], [math.nan, 0]]), "NOT_A_NUMBER", "matrix.values[2]"),
    (matrix("g", TWO, [[0, 1], [3e38, 0]]), "NUMBER_TOO_LARGE", "matrix.values[2]"),
    (matrix("g", map(str, range(10_001)), []), "OVER_LIMIT", "matrix.locationIds"),
    (transit_set("g", ("A", "B", -math.inf)), "NEGATIVE_VALUE", "transitSet.transits[0].value"),
    (
        transit_set("g", ("A", "B", 1), ("A", "B", 1), ("B", "A", 3), ("A", "B", 2)),
        *("DUPLICATE_TRANSIT", "transitSet.transits[3].value"),
    ),
    ({**transit_set("g"), **matrix("g", [], [])}, "CONFLICTING_FIELDS", "matrix"),
    ({**transit_set("g"), "requestId": "r"}, "CONFLICTING_FIELDS", "requestId"),
]


@pytest.mark.parametrize(("generator", "code", "path"), BAD_DATA, ids=[d[1] for d in BAD_DATA])
def test_bad_data_is_refused_in_a_model_and_by_itself(generator, code, path):
    faulty = timed_by(layer("time", "g"), generators=[generator])
    assert codes_and_paths(errors_of(faulty)) == [(code, f"model.transitGenerators[0].{path}")]
    with pytest.raises(InvalidRequestError) as refusal:
        check_transits(faulty.transitGenerators[0], Limits())
    assert codes_and_paths(refusal.value.errors) == [(code, path)]
    assert refusal.value.errors[0].message.startswith("generator 'g'")


def test_no_data_cannot_be_stored_or_fill_a_capacity():
    with pytest.raises(InvalidRequestError, match="NO_TRANSIT_DATA"):
        check_transits(model_pb2.TransitGenerator(id="g"), Limits())
    errors = errors_of(timed_by(layer("load", "g"), generators=[{"id": "g"}]))
    assert [error.code for error in errors] == ["NO_TRANSIT_DATA"]
