import pytest

from tests.builders import (
    DISTANCE,
    TIME,
    cycles,
    job,
    layer,
    location,
    matrix,
    model,
    on,
    pair,
    problem,
    rule,
    task,
    vehicle,
    vehicle_class,
    window,
)
from tests.model.refusals import codes_and_paths

J1 = job("J1", "A")
TASK = "jobs[0].dropoffTask"
PLANE = [layer("time", "euclidean"), layer("distance", "euclidean")]
TABLE = matrix("m", ["depot", "A"], [[0, 1], [1, 0]])
BY_TABLE = [vehicle_class(layer("time", "m"), layer("distance", "m"))]
HAS_TEA = [vehicle("V1", transitRuleIds=["tea"])]


def with_class(*attributes, **fields):
    return model([J1], vehicleClasses=[vehicle_class(*attributes)], **fields)


def by_road(*points, generator="roadnetwork_time"):
    places = [location(name, *at) for name, at in zip(["depot", *"ABC"], points, strict=True)]
    return with_class(layer("time", generator), locations=places)


def with_depot(**attribute):
    depot = location("depot", 0, attributes=[{"dimensionId": "time", **attribute}])
    return model([J1], locations=[depot, location("A", 30)])


DUBLIN = [(-6.26, 53.35), (-6.3, 53.3), (-6.2, 53.4), (-8.47, 51.9)]
DOUBTS = [
    (model([job("J1", "A", on("load", 5))]), "ODD_SIGN", f"{TASK}.attributes"),
    (with_depot(quantity=20), "SKIPPED_AT_START", "locations[0].attributes"),
    (with_depot(arrivalWindows=[window(60, 99)]), "SKIPPED_AT_START", "locations[0].attributes"),
    (
        model([J1], vehicles=HAS_TEA, transitRules=[rule("tea", (600, 15))]),
        *("BREAK_MAY_BE_MISSED", "transitRules[0].useTransitState"),
    ),
    (
        model([job("J1", "A", on("time", 5, (0, 29_345_678)))]),
        *("ROUNDED_TIME", f"{TASK}.attributes[0].windows[0].end"),
    ),
    (model([pair("J1", "A", "B", -5)]), "TURNED_SIGNS", "jobs[0].pickupTask.attributes"),
    (
        model([job("J1", "A", on("time", 5), on("time", 0, (0, 9)))]),
        *("OVERRIDDEN_ATTRIBUTE", f"{TASK}.attributes[0]"),
    ),
    (
        model([job("J1", "A", on("time", 5), on("time", 6, vehicleIds=["V1"]))]),
        *("OVERRIDDEN_ATTRIBUTE", f"{TASK}.attributes[0]"),
    ),
    (
        with_class(layer("time", "roadnetwork_time"), *PLANE),
        *("OVERRIDDEN_ATTRIBUTE", "vehicleClasses[0].attributes[0].transitGeneratorId"),
    ),
    (
        model([job("J1", "A", on("time", 0, window(60, 90, slackMax=0)))]),
        *("NO_WAITING", f"{TASK}.attributes[0].windows"),
    ),
    (
        model([job("J1", "A", on("time", 0, (29e6, 30e6)))]),
        *("ROUNDED_TIME", f"{TASK}.attributes[0].windows[0].start"),
    ),
    (
        model([J1], vehicleCostClasses=[{"id": "costs", "fixedCost": 0}]),
        *("NO_COST", "vehicleCostClasses"),
    ),
    (model(), "NO_JOBS", "jobs"),
    (model([J1], vehicles=[]), "NO_VEHICLES", "vehicles"),
    (model([job("J1", "A", penalty=0)]), "ZERO_PENALTY", "jobs[0].penalty"),
    (
        model([job("J1", "A", vehicleRelations={"type": "EXCLUSIVE", "vehicleIds": ["V1"]})]),
        *("NO_VEHICLE_ALLOWED", "jobs[0].vehicleRelations"),
    ),
    (
        model([job("J1", "A", vehicleRelations={"type": "INCLUSIVE"})]),
        *("NO_EFFECT", "jobs[0].vehicleRelations.vehicleIds"),
    ),
    (
        model([job("J1", "A", profile=cycles("1", frequencyType="ONCE_A_WEEK"))]),
        *("NO_EFFECT", "jobs[0].profile.allowableCycles"),
    ),
    (
        model([job("J1", "A", profile={"frequencyType": "ONCE_A_WEEK", "numVisits": 3})]),
        *("NO_EFFECT", "jobs[0].profile.numVisits"),
    ),
    (model([J1], transitRules=[rule("tea", (1, 1))]), "NO_EFFECT", "transitRules[0]"),
    (
        model([J1], transitRules=[rule("tea", (1, 1), useStandingState=False)], vehicles=HAS_TEA),
        *("NO_EFFECT", "transitRules[0]"),
    ),
    (model([J1], transitGenerators=[TABLE]), "NO_EFFECT", "transitGenerators[0]"),
    (
        with_class(*PLANE, {"dimensionId": "time", "transitCoef": 2}),
        *("NO_EFFECT", "vehicleClasses[0].attributes[2].transitCoef"),
    ),
    (
        model(
            [J1],
            transitGenerators=[matrix("m", ["depot", "A"], [[0, 1], [1, 7]])],
            vehicleClasses=BY_TABLE,
        ),
        *("NO_EFFECT", "transitGenerators[0].matrix.values[3]"),
    ),
    (
        with_class(*PLANE, layer("time", "m"), transitGenerators=[matrix("m", "Z", [[0]])]),
        *("UNKNOWN_TRANSIT_LOCATION", "transitGenerators[0].matrix"),
    ),
    (
        model(
            [J1],
            locations=[location("depot", 0), location("A", 500)],
            transitGenerators=[TABLE],
            vehicleClasses=BY_TABLE,
        ),
        *("GEOCODE_OFF_EARTH", "locations[1].geocode"),
    ),
]


@pytest.mark.parametrize(
    ("doubtful", "code", "path"), DOUBTS, ids=[f"{d[1]} {d[2]}" for d in DOUBTS]
)
def test_one_doubt_gives_one_warning(doubtful, code, path):
    assert codes_and_paths(problem(doubtful).warnings) == [(code, f"model.{path}")]


def test_a_plain_model_has_no_warning():
    attributes = on("time", 5, (60, 1e9)), on("time", 9, vehicleIds=["V2"]), on("load", -1)
    plain = model([job("J1", "A", *attributes)], vehicles=[vehicle("V1"), vehicle("V2")])
    assert problem(plain).warnings == ()


def test_estimated_roads_and_a_crossed_generator_are_pointed_out():
    crossed = by_road(*DUBLIN, generator="roadnetwork_distance")
    assert [w.code for w in problem(crossed).warnings] == ["ESTIMATED_ROADS", "CROSSED_GENERATOR"]


def test_the_default_of_no_waiting_is_pointed_out_once():
    dimensions = {"timeConfig": {**TIME, "slackMax": 0}, "distanceConfig": DISTANCE}
    jobs = [job(f"J{i}", "A", on("time", 0, (60 + i, 900))) for i in range(30)]
    strict = model(jobs, dimensions={**dimensions, "weekLength": 1, "periodLength": 1})
    assert [warning.code for warning in problem(strict).warnings] == ["NO_WAITING"]


def test_many_warnings_of_one_kind_are_counted_and_hide_no_other():
    warnings = problem(
        model([pair(f"J{i}", "A", "B", -5) for i in range(25)], vehicles=[])
    ).warnings
    assert [w.code for w in warnings] == ["TURNED_SIGNS"] * 10 + ["NO_VEHICLES", "MORE_WARNINGS"]
    assert warnings[-1].message == "15 more of TURNED_SIGNS"


@pytest.mark.parametrize(
    ("points", "found"),
    [
        (DUBLIN, []),
        ([*DUBLIN[:3], (53.3, -6.3)], [("SWAPPED_GEOCODE", "model.locations[3].geocode")]),
        ([*DUBLIN[:3], (0, 0)], [("FAR_LOCATION", "model.locations[3].geocode")]),
        (
            [DUBLIN[0], *[(0, 0)] * 3],
            [("FAR_LOCATION", f"model.locations[{at}].geocode") for at in (1, 2, 3)],
        ),
        ([(0, 0), (0.1, 0), (0, 0.2), (0.1, 0.1)], []),
        (
            [(31.23, 30.04), (31.25, 30.06), (31.2, 30.01), (30.05, 31.24)],
            [("SWAPPED_GEOCODE", "model.locations[3].geocode")],
        ),
        ([(31.23, 30.04), (31.25, 30.06), (31.2, 30.01), (32.55, 29.97)], []),
        ([point[::-1] for point in DUBLIN], [("SWAPPED_GEOCODE", "model.locations")]),
        ([(40.7, -74.0 + at / 10) for at in range(4)], [("SWAPPED_GEOCODE", "model.locations")]),
    ],
)
def test_stray_geocodes_are_pointed_out(points, found):
    warnings = problem(by_road(*points)).warnings[1:]
    assert [(warning.code, warning.path) for warning in warnings] == found


def test_a_rounded_time_says_how_loosely_limits_hold():
    [warning] = problem(model([job("J1", "A", on("time", 5, (0, 29_345_678)))])).warnings
    assert "may be passed by 352 seconds" in warning.message


@pytest.mark.parametrize(
    ("pair_loads", "lone_loads"), [([-5], [-7, 8]), ([-5, 5], [7, -8]), ([], [7, -8])]
)
def test_lone_tasks_are_turned_only_beside_turned_pairs_and_no_plain_one(pair_loads, lone_loads):
    collection = job("K", "A", dropoffTask=None, pickupTask=task("K.pickup", "A", on("load", -8)))
    pairs = [pair(f"P{number}", "A", "B", load) for number, load in enumerate(pair_loads)]
    built = problem(model([job("J", "A", on("load", 7)), collection, *pairs]))
    assert [each.attribute(2, 0).quantity for each in built.tasks[:2]] == lone_loads
    code = "TURNED_SIGNS" if lone_loads[0] < 0 else "ODD_SIGN"
    assert [warning.code for warning in built.warnings[-2:]] == [code, code]
