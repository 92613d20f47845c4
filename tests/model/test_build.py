import math
import time

import pytest

from ndd_server.errors import OutOfTimeError
from ndd_server.model.build import build_problem
from ndd_server.model.checks.numbers import FLOAT32_MAX
from ndd_server.model.limits import Limits
from ndd_server.model.patterns import effective_profile, one_of
from ndd_server.model.problem import Profile, ProfileKind, Window
from ndd_server.roads.estimate import EstimatedRoads
from tests.builders import (
    cycles,
    job,
    layer,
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
from tests.random_models import random_request

TIME, DISTANCE, LOAD = range(3)
FLEET = [vehicle(name) for name in ("V1", "V2", "V3")]
PLANE = [layer("time", "euclidean"), layer("distance", "euclidean")]


@pytest.mark.parametrize(
    ("profile", "period", "expected"),
    [
        ({"frequencyType": "TWICE_A_WEEK"}, 4, Profile(ProfileKind.WEEKDAYS, ((0, 2), (1, 3)), 2)),
        ({"frequencyType": "EVERY_SECOND_WEEK"}, 8, one_of([(0, 4), (1, 5), (2, 6), (3, 7)])),
        ({"frequencyType": "EVERY_SECOND_WEEK"}, 2, one_of([(0,), (1,)])),
        ({"frequencyType": "ONCE_A_MONTH"}, 6, one_of((day,) for day in range(6))),
        (cycles("0101", "1000", "0101"), 4, one_of([(0,), (1, 3)])),
    ],
)
def test_profiles_in_a_week_of_two_days(profile, period, expected):
    built = problem(model([job("J1", "A", profile=profile)], week=2, period=period))
    assert built.jobs[0].profile == expected


def test_spread_visits_keep_their_gaps_within_a_day_of_each_other():
    built = problem(model([job("J1", "A", frequency="TWICE_A_WEEK")], week=5))
    free = built.jobs[0].profile
    assert effective_profile(built, free, True).patterns == ((0, 2), (0, 3), (1, 3), (1, 4), (2, 4))
    assert free.allows([0, 1])
    assert not free.allows([1, 1])


def test_windows_are_sorted_once_each_and_fall_back_on_the_dimension():
    windows = (50, FLOAT32_MAX), window(0, 9, slackMax=2, tardyMax=math.inf), (50, math.inf)
    built = problem(model([job("J1", "A", on("time", 0, *windows))]))
    assert built.tasks[0].attribute(TIME, 0).windows == (
        Window(0, 9, 0, 0, 2, math.inf),
        Window(50, math.inf, 0, 0, 1e6, 0),
    )


def test_the_last_attribute_that_applies_is_used_whole():
    attributes = (
        on("time", 1, (0, 9)),
        on("time", 2, vehicleIds=["V2", "V3"]),
        on("time", 3, vehicleIds=["V3"]),
    )
    built = problem(model([job("J1", "A", *attributes)], vehicles=FLEET))
    found = [built.tasks[0].attribute(TIME, index) for index in range(3)]
    assert [(each.quantity, len(each.windows)) for each in found] == [(1, 1), (2, 0), (3, 0)]


def test_signs_are_turned_only_for_vehicles_that_see_them_turned():
    pickup = task("P", "A", on("load", -5), on("load", 6, vehicleIds=["V2"]))
    dropoff = on("load", 5), on("load", 2, vehicleIds=["V3"])
    built = problem(model([job("J1", "B", *dropoff, pickupTask=pickup)], vehicles=FLEET))
    loads = [[each.attribute(LOAD, index).quantity for each in built.tasks] for index in range(3)]
    assert loads == [[5, -5], [6, 5], [5, -2]]


@pytest.mark.parametrize(
    ("kind", "listed", "allowed"),
    [("INCLUSIVE", ["V2"], {1}), ("EXCLUSIVE", ["V2"], {0, 2}), ("INCLUSIVE", [], None)],
)
def test_vehicle_relations(kind, listed, allowed):
    relation = {"type": kind, "vehicleIds": listed}
    built = problem(model([job("J1", "A", vehicleRelations=relation)], vehicles=FLEET))
    assert built.jobs[0].vehicles == allowed


def test_coefficients_default_to_one_and_the_last_one_set_wins():
    extra = {"dimensionId": "time", "taskCoef": 0}, {"dimensionId": "time"}
    classes = [vehicle_class(layer("time", "euclidean", taskCoef=2), *extra, PLANE[1])]
    found = problem(model([job("J1", "A")], vehicleClasses=classes)).vehicles[0].dimensions[TIME]
    assert (found.task_coef, found.location_coef, found.transit.leg(0, 1)) == (0, 1, 30)


def test_a_vehicle_has_its_classs_rules_and_its_own_each_once():
    built = problem(
        model(
            transitRules=[rule("own", (60, 1)), rule("shared", (90, 2), (60, 3))],
            vehicleClasses=[vehicle_class(*PLANE, transitRuleIds=["shared"])],
            vehicles=[vehicle("V1", transitRuleIds=["own", "shared"])],
        )
    )
    triggers = built.vehicles[0].dimensions[TIME].triggers
    assert [trigger.rule_id for trigger in triggers] == ["shared_1", "own_0", "shared_0"]


def test_equal_things_are_one_object():
    built = problem(
        model(
            [job("J1", "A", on("time", 5, (0, 9))), job("J2", "B", on("time", 5, (0, 9), (0, 9)))],
            vehicleClasses=[vehicle_class(*PLANE, name=name) for name in ("van", "twin")],
            vehicles=[vehicle("V1", 5), vehicle("V2", 5, classId="twin", shift=[shift()])],
        )
    )
    first, second = built.vehicles
    assert first.dimensions is second.dimensions
    assert first.shifts is second.shifts
    assert first.dimensions[TIME].transit is first.dimensions[DISTANCE].transit
    assert built.tasks[0].attributes is built.tasks[1].attributes
    assert built.jobs[0].profile is built.jobs[1].profile


def test_a_model_with_only_a_calendar_is_legal():
    bare = model(
        dimensions={"weekLength": 1, "periodLength": 1},
        **dict.fromkeys(["locations", "vehicles", "vehicleClasses", "vehicleCostClasses"], None),
    )
    built = problem(bare)
    assert built.dimensions == built.jobs == built.vehicles == ()


def test_repeats_leave_nothing_behind_to_slow_a_route():
    many = 3_000
    repeated = job("J1", "A", *[on("time", 5)] * many, profile=cycles(*["1"] * many))
    built = problem(model([repeated], vehicleClasses=[vehicle_class(*PLANE * many)]))
    assert len(built.tasks[0].attributes[TIME]) == 1
    assert len(built.jobs[0].profile.patterns) == 1
    assert len(built.vehicles[0].dimensions[TIME].transit.layers) == 1


def test_reading_stops_at_the_deadline():
    with pytest.raises(OutOfTimeError):
        build_problem(model([job("J1", "A")]), Limits(), EstimatedRoads(), time.monotonic() - 1)


@pytest.mark.parametrize("seed", range(60))
def test_each_vehicle_sees_the_attribute_that_the_request_gives_it(seed):
    given = random_request(seed).model
    built = problem(given)
    for part in given.jobs:
        parts = [getattr(part, f) for f in ("pickupTask", "dropoffTask") if part.HasField(f)]
        for number, dimension in enumerate(built.dimensions):
            for index, driver in enumerate(built.vehicles):
                expected = [last_quantity(each, dimension.id, driver.id) for each in parts]
                if len(parts) == 2 and expected[0] < 0 < expected[1]:
                    expected = [-quantity for quantity in expected]
                tasks = [built.tasks[built.task_index[each.taskId]] for each in parts]
                quantities = [each.attribute(number, index).quantity for each in tasks]
                if len(parts) == 1 and "TURNED_SIGNS" in {each.code for each in built.warnings}:
                    quantities, expected = [abs(*quantities)], [abs(*expected)]
                assert quantities == expected


def last_quantity(part, dimension_id, vehicle_id):
    quantities = [
        attribute.quantity
        for attribute in part.attributes
        if attribute.dimensionId == dimension_id
        and (not attribute.vehicleIds or vehicle_id in attribute.vehicleIds)
    ]
    return quantities[-1] if quantities else 0
