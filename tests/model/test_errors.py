from math import inf, nan

import pytest

from ndd_server.model.checks.findings import MAX_ERRORS_COUNTED, MAX_ERRORS_LISTED
from ndd_server.model.limits import Limits
from tests.builders import (
    DISTANCE,
    LOAD,
    TIME,
    cycles,
    job,
    layer,
    location,
    model,
    on,
    problem,
    rule,
    shift,
    task,
    vehicle,
    vehicle_class,
    window,
)
from tests.model.refusals import codes_and_paths, errors_of

J1 = job("J1", "A")
ATTRIBUTE = "jobs[0].dropoffTask.attributes[0]"
CYCLE = "jobs[0].profile.allowableCycles"
RULE = "transitRules[0]"


def with_attribute(attribute):
    return model([job("J1", "A", attribute)])


def with_dimensions(**fields):
    dimensions = {"timeConfig": TIME, "distanceConfig": DISTANCE, **fields}
    return model(dimensions={"weekLength": 1, "periodLength": 1, **dimensions})


def with_vehicle(**fields):
    return model(vehicles=[vehicle("V1", **fields)], week=2, period=4)


def with_costs(*attributes, fixed=0):
    costs = {"id": "costs", "fixedCost": fixed, "attributes": list(attributes)}
    return model(vehicleCostClasses=[costs])


def with_location(extra):
    return model(locations=[location("depot", 0), extra])


# Each is a model with one fault, then the code, the path and the id that the message must hold.
FAULTS = [
    (model([J1, job("J1", "B", dropoffTask=task("T", "B"))]), "DUPLICATE_ID", "jobs[1].id", "J1"),
    (
        model([job("J1", "A", pickupTask=task("J1.dropoff", "B"))]),
        *("DUPLICATE_ID", "jobs[0].dropoffTask.taskId", "J1.dropoff"),
    ),
    (with_location(location("depot", 1)), "DUPLICATE_ID", "locations[1].id", "depot"),
    (model(vehicles=[vehicle("V"), vehicle("V")]), "DUPLICATE_ID", "vehicles[1].id", "V"),
    (
        with_dimensions(capacityDimensions=[{**LOAD, "id": "time"}]),
        *("DUPLICATE_ID", "dimensions.capacityDimensions[0].id", "time"),
    ),
    (
        with_vehicle(capacities=[{"dimensionId": "load", "capacity": 1}] * 2),
        *("DUPLICATE_ID", "vehicles[0].capacities[1].dimensionId", "load"),
    ),
    (
        with_costs({"dimensionId": "time"}, {"dimensionId": "time"}),
        *("DUPLICATE_ID", "vehicleCostClasses[0].attributes[1].dimensionId", "costs"),
    ),
    (model([job("", "A")]), "EMPTY_ID", "jobs[0].id", ""),
    (model([job("Shift:V1", "A")]), "RESERVED_ID", "jobs[0].id", "V1"),
    (
        model([job("J1", "A", dropoffTask=task("Shift-end:V1", "A"))]),
        *("RESERVED_ID", "jobs[0].dropoffTask.taskId", "Shift-end:V1"),
    ),
    (model([job("J1", "Z")]), "UNKNOWN_ID", "jobs[0].dropoffTask.locationId", "Z"),
    (with_attribute(on("mass")), "UNKNOWN_ID", f"{ATTRIBUTE}.dimensionId", "J1"),
    (
        with_attribute(on("time", vehicleIds=["V9"])),
        *("UNKNOWN_ID", f"{ATTRIBUTE}.vehicleIds[0]", "V9"),
    ),
    (
        model([job("J1", "A", vehicleRelations={"type": "EXCLUSIVE", "vehicleIds": ["V9"]})]),
        *("UNKNOWN_ID", "jobs[0].vehicleRelations.vehicleIds[0]", "V9"),
    ),
    (
        with_location(location("A", attributes=[on("time", vehicleId="V9")])),
        *("UNKNOWN_ID", "locations[1].attributes[0].vehicleId", "A"),
    ),
    (with_vehicle(classId="bus"), "UNKNOWN_ID", "vehicles[0].classId", "bus"),
    (with_vehicle(costClassId="dear"), "UNKNOWN_ID", "vehicles[0].costClassId", "dear"),
    (with_vehicle(transitRuleIds=["tea"]), "UNKNOWN_ID", "vehicles[0].transitRuleIds[0]", "tea"),
    (
        with_vehicle(shift=[shift(end="Z")]),
        *("UNKNOWN_ID", "vehicles[0].shift[0].shiftEnd.locationId", "V1"),
    ),
    (
        model([J1], vehicleClasses=[vehicle_class(layer("time", "rail"))]),
        *("UNKNOWN_ID", "vehicleClasses[0].attributes[0].transitGeneratorId", "rail"),
    ),
    (
        model(transitRules=[rule("tea", (1, 1), dimension="mass")]),
        *("UNKNOWN_ID", f"{RULE}.dimensionId", "tea"),
    ),
    (
        model([{"id": "J1", "penalty": 1, "profile": cycles("1")}]),
        *("NO_TASK", "jobs[0]", "J1"),
    ),
    (with_attribute(on("load", nan)), "NOT_A_NUMBER", f"{ATTRIBUTE}.quantity", "J1"),
    (with_attribute(on("time", 0, (5, nan))), "NOT_A_NUMBER", f"{ATTRIBUTE}.windows[0].end", "J1"),
    (with_attribute(on("time", 0, (9, 5))), "BACKWARD_WINDOW", f"{ATTRIBUTE}.windows[0]", "J1"),
    (with_attribute(on("time", -1)), "NEGATIVE_VALUE", f"{ATTRIBUTE}.quantity", "J1"),
    (
        with_attribute(on("time", 0, window(0, 1, tardyCostCoef=-1))),
        *("NEGATIVE_VALUE", f"{ATTRIBUTE}.windows[0].tardyCostCoef", "J1"),
    ),
    (model([job("J1", "A", penalty=-1)]), "NEGATIVE_VALUE", "jobs[0].penalty", "J1"),
    (with_costs(fixed=-1), "NEGATIVE_VALUE", "vehicleCostClasses[0].fixedCost", "costs"),
    (with_vehicle(capacity=-1), "NEGATIVE_VALUE", "vehicles[0].capacities[0].capacity", "V1"),
    (
        model(transitRules=[rule("tea", (1, -1))]),
        *("NEGATIVE_VALUE", f"{RULE}.triggers[0].quantity", "tea"),
    ),
    (
        with_dimensions(timeConfig={**TIME, "tardyMax": -1}),
        *("NEGATIVE_VALUE", "dimensions.timeConfig.tardyMax", "time"),
    ),
    (model([job("J1", "A", penalty=inf)]), "NUMBER_TOO_LARGE", "jobs[0].penalty", "J1"),
    (
        with_attribute(on("time", 0, (-inf, 5))),
        *("NUMBER_TOO_LARGE", f"{ATTRIBUTE}.windows[0].start", "J1"),
    ),
    (
        with_attribute(on("time", 1e15, window(0, 1, tardyCostCoef=1e14))),
        *("NUMBER_TOO_LARGE", f"{ATTRIBUTE}.quantity", "J1"),
    ),
    (with_location(location("A", inf)), "NUMBER_TOO_LARGE", "locations[1].geocode.longitude", "A"),
    (
        with_dimensions(timeConfig={**TIME, "measurementUnit": "MILES"}),
        *("WRONG_UNIT", "dimensions.timeConfig.measurementUnit", "time"),
    ),
    (
        with_dimensions(distanceConfig={**DISTANCE, "measurementUnit": "HOURS"}),
        *("WRONG_UNIT", "dimensions.distanceConfig.measurementUnit", "distance"),
    ),
    (model([J1], week=0, period=5), "BAD_PERIOD", "dimensions.weekLength", None),
    (model([J1], week=5, period=7), "BAD_PERIOD", "dimensions.periodLength", None),
    (
        model([job("J1", "A", frequency="SIX_TIMES_A_WEEK")], week=5),
        *("PROFILE_MISFIT", "jobs[0].profile.frequencyType", "J1"),
    ),
    (model([job("J1", "A", skipCost=-1)]), "NEGATIVE_VALUE", "jobs[0].skipCost", "J1"),
    (model([job("J1", "A", profile=cycles())]), "BAD_CYCLE", CYCLE, "J1"),
    (model([job("J1", "A", profile=cycles("10"))]), "BAD_CYCLE", f"{CYCLE}[0].visitProfile", "J1"),
    (model([job("J1", "A", profile=cycles("0"))]), "BAD_CYCLE", f"{CYCLE}[0].visitProfile", "J1"),
    (
        model([job("J1", "A", profile=cycles("10", "11", numVisits=1))], week=2),
        *("BAD_CYCLE", f"{CYCLE}[1].visitProfile", "J1"),
    ),
    (with_vehicle(shift=[]), "SHIFT_COUNT", "vehicles[0].shift", "V1"),
    (with_vehicle(shift=[shift()] * 3), "SHIFT_COUNT", "vehicles[0].shift", "V1"),
    (with_location(location("x" * 1001)), "OVER_LIMIT", "locations[1].id", None),
    (
        with_attribute(on("time", 0, *((i, i) for i in range(1001)))),
        *("OVER_LIMIT", f"{ATTRIBUTE}.windows", "J1"),
    ),
    (
        model(
            transitRules=[rule(name, *[(1, 1)] * 501) for name in "ab"],
            vehicles=[vehicle("V1", transitRuleIds=["a", "b"])],
        ),
        *("OVER_LIMIT", "vehicles[0].transitRuleIds", "V1"),
    ),
]


@pytest.mark.parametrize(
    ("faulty", "code", "path", "user_id"), FAULTS, ids=[f"{f[1]} {f[2]}" for f in FAULTS]
)
def test_one_fault_gives_one_error_with_its_path_and_id(faulty, code, path, user_id):
    errors = errors_of(faulty)
    assert codes_and_paths(errors) == [(code, f"model.{path}")]
    assert user_id is None or repr(user_id) in errors[0].message


def test_equal_faults_are_each_reported():
    errors = errors_of(model([job(name, "Z", on("time", -1)) for name in ("J1", "J2")]))
    assert [error.code for error in errors] == ["UNKNOWN_ID", "NEGATIVE_VALUE"] * 2
    assert str(errors[3]) == (
        "NEGATIVE_VALUE: model.jobs[1].dropoffTask.attributes[0].quantity: "
        "job 'J2', task 'J2.dropoff': quantity is -1, and may not be negative"
    )


@pytest.mark.parametrize("typo", ["Depot ", "depto"])
def test_a_near_miss_gets_a_suggestion(typo):
    assert errors_of(model([job("J1", typo)]))[0].message.endswith("did you mean 'depot'?")


def test_ids_cannot_flood_or_steer_a_terminal():
    message = errors_of(model([job("J1", "\x1b[2J\n" + "x" * 5000)]))[0].message
    assert message.isprintable()
    assert len(message) < 300


@pytest.mark.parametrize(
    ("faults", "tail"),
    [(MAX_ERRORS_LISTED + 7, "7 more"), (2 * MAX_ERRORS_COUNTED, "at least 49,000 more")],
)
def test_a_flood_of_errors_is_cut_and_counted(faults, tail):
    errors = errors_of(with_attribute(on("time", vehicleIds=["V9"] * faults)))
    assert len(errors) == MAX_ERRORS_LISTED + 1
    assert errors[-1].code == "MORE_ERRORS"
    assert errors[-1].message.startswith(tail)


@pytest.mark.parametrize(
    ("limit", "size", "path"),
    [
        ("jobs", 1, "model.jobs"),
        ("locations", 4, "model.locations"),
        ("vehicles", 1, "model.vehicles"),
        ("days", 5, "model.dimensions.periodLength"),
        ("vehicle_days", 5, "model.vehicles"),
        ("dimensions", 3, "model.dimensions.capacityDimensions"),
    ],
)
def test_a_limit_holds_exactly(limit, size, path):
    sized = model([J1], week=5)
    assert problem(sized, Limits(**{limit: size})).jobs
    assert codes_and_paths(errors_of(sized, Limits(**{limit: size - 1}))) == [("OVER_LIMIT", path)]


def test_endless_attributes_are_refused_by_their_count():
    padded = with_attribute(on("time"))
    for attributes in (padded.jobs[0].dropoffTask.attributes, padded.vehicleClasses[0].attributes):
        attributes.extend([attributes[0]] * 100_000)
    assert codes_and_paths(errors_of(padded)) == [
        ("OVER_LIMIT", "model.jobs[0].dropoffTask.attributes"),
        ("OVER_LIMIT", "model.vehicleClasses[0].attributes"),
    ]


def test_a_huge_period_is_refused_before_its_days_are_listed():
    errors = errors_of(model([job("J1", "A", frequency="ONCE_A_MONTH")], period=2**31 - 1))
    assert codes_and_paths(errors) == [("OVER_LIMIT", "model.dimensions.periodLength")]
