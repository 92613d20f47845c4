"""The words that a caller is given, since they are all that tells them what to mend."""

import math
from pathlib import Path

import pytest

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2 import SuggestRequest
from ndd_server.errors import InvalidRequestError
from ndd_server.model.limits import Limits
from ndd_server.model.readers.traps import unspread_cycles
from ndd_server.model.request import read_asked_jobs, read_options, read_plan
from tests.builders import (
    DISTANCE,
    LOAD,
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
    route,
    rule,
    shift,
    task,
    vehicle,
    vehicle_class,
    window,
)
from tests.model.refusals import errors_of
from tests.model.test_errors import FAULTS
from tests.model.test_warnings import DOUBTS, DUBLIN, by_road

J1 = job("J1", "A")
PROBLEM = problem(model([J1, job("J2", "B"), job("J3", "C")], week=2))
LONG = "x" * 1001
TOO_LONG = "1,001 characters are over the limit of 1,000"


def refusals(read, *arguments):
    with pytest.raises(InvalidRequestError) as raised:
        read(*arguments)
    return [str(error) for error in raised.value.errors]


def options_of(fields, warnings=None, within=PROBLEM):
    return read_options(SolveRequest(**fields), within, Limits(), warnings)


def with_days(**fields):
    dimensions = {"timeConfig": TIME, "distanceConfig": DISTANCE, "capacityDimensions": [LOAD]}
    return model([J1], dimensions={**dimensions, "weekLength": 2, "periodLength": 4, **fields})


def test_the_usual_errors_and_warnings_keep_their_words():
    found = [errors_of(faulty)[0] for faulty, *_ in FAULTS]
    found += [problem(doubtful).warnings[0] for doubtful, *_ in DOUBTS]
    kept = Path(__file__).with_name("wording.txt").read_text("utf-8").splitlines()
    assert set(kept) <= set(map(str, found))


@pytest.mark.parametrize(
    ("faulty", "words"),
    [
        (
            with_days(holidays=[3, 4]),
            "DAY_OUT_OF_RANGE: model.dimensions.holidays[1]: day 4 is not in 0 to 3",
        ),
        (
            model(week=2, period=4, vehicles=[vehicle("V", weekdaysOff=[0, 2])]),
            "DAY_OUT_OF_RANGE: model.vehicles[0].weekdaysOff[1]: vehicle 'V': "
            "weekday 2 is not in 0 to 1",
        ),
        (
            with_days(firstDate="20270322"),
            "BAD_DATE: model.dimensions.firstDate: '20270322' is no date of the form YYYY-MM-DD",
        ),
        (
            with_days(firstDate="9999-12-24"),
            "BAD_DATE: model.dimensions.firstDate: "
            "'9999-12-24' starts a period that ends after the year 9999",
        ),
        (
            with_days(firstDate="2027-03-22", weekLength=8, periodLength=8),
            "BAD_DATE: model.dimensions.firstDate: "
            "'2027-03-22' needs a weekLength of at most 7, and it is 8",
        ),
        (
            with_days(periodLength=0),
            "BAD_PERIOD: model.dimensions.periodLength: periodLength is 0, and must be at least 1",
        ),
        (
            with_days(capacityDimensions=[{**LOAD, "slackMax": -1}]),
            "NEGATIVE_VALUE: model.dimensions.capacityDimensions[0].slackMax: dimension 'load': "
            "slackMax is -1, and may not be negative",
        ),
        (
            model(locations=[location("depot", 0, math.nan) | {"name": "Yard"}]),
            "NOT_A_NUMBER: model.locations[0].geocode.latitude: location 'depot' (Yard): "
            "latitude is NaN",
        ),
        (
            model(locations=[location("depot", 0, address=LONG)]),
            f"OVER_LIMIT: model.locations[0].address: location 'depot': {TOO_LONG}",
        ),
        (
            model(transitRules=[rule("tea", (1, 1), ruleIdPrefix=LONG)]),
            f"OVER_LIMIT: model.transitRules[0].ruleIdPrefix: rule 'tea': {TOO_LONG}",
        ),
        (
            model(transitRules=[rule("tea", *[(1, 1)] * 1001)]),
            "OVER_LIMIT: model.transitRules[0].triggers: rule 'tea': "
            "1,001 triggers are over the limit of 1,000",
        ),
        (
            model(transitRules=[rule("tea", (-1, 1), (math.nan, 1))]),
            "NOT_A_NUMBER: model.transitRules[0].triggers[1].value: rule 'tea': value is NaN",
        ),
        (
            model(vehicleClasses=[vehicle_class(layer("mass", "euclidean"))]),
            "UNKNOWN_ID: model.vehicleClasses[0].attributes[0].dimensionId: class 'van': "
            "there is no dimension 'mass'",
        ),
        (
            model(
                vehicles=[
                    vehicle(
                        "V",
                        shift=[{"shiftStart": {"locationId": "A", "attributes": [on("mass")]}}],
                    )
                ]
            ),
            "UNKNOWN_ID: model.vehicles[0].shift[0].shiftStart.attributes[0].dimensionId: "
            "vehicle 'V': there is no dimension 'mass'",
        ),
        (
            model(locations=[location("depot", 0, attributes=[{"dimensionId": "mass"}])]),
            "UNKNOWN_ID: model.locations[0].attributes[0].dimensionId: location 'depot': "
            "there is no dimension 'mass'",
        ),
        (
            model(
                locations=[
                    location("depot", 0, attributes=[on("time", departureWindows=[window(2, 1)])])
                ]
            ),
            "BACKWARD_WINDOW: model.locations[0].attributes[0].departureWindows[0]: "
            "location 'depot': the window ends at 1, before its start 2",
        ),
        (
            model(
                dimensions={"distanceConfig": DISTANCE, "weekLength": 1, "periodLength": 1},
                vehicleClasses=[vehicle_class(layer("distance", "euclidean"))],
                vehicles=[vehicle("V", shift=[shift(hours=None)], maxWeeklyTime=9)],
            ),
            "MISSING_FIELD: model.vehicles[0].maxWeeklyTime: vehicle 'V': "
            "it needs dimensions.timeConfig",
        ),
        (
            model([J1], locations=[location("depot", 0), {"id": "A", "name": "Shop"}]),
            "MISSING_GEOCODE: model.locations[1].geocode: location 'A' (Shop): "
            "euclidean needs a geocode, as no set or matrix has all its legs",
        ),
        (
            model(
                [J1],
                locations=[location("depot", 0), location("A", 50, 100)],
                vehicleClasses=[
                    vehicle_class(layer("time", "roadnetwork_time"), layer("distance", "euclidean"))
                ],
            ),
            "BAD_GEOCODE: model.locations[1].geocode: location 'A': longitude 50, latitude 100 is "
            "not within ±180 and ±90 degrees (are the two swapped?); for plane coordinates use "
            "euclidean",
        ),
        (
            model(
                [J1],
                transitGenerators=[matrix("m", ["A"], [[0]])],
                vehicleClasses=[vehicle_class(layer("time", "m"), layer("distance", "euclidean"))],
            ),
            "MISSING_TRANSIT: model.vehicleClasses[0].attributes: class 'van': no generator on "
            "'time' has a value from 'depot' to 'A', which vehicle 'V1' could drive",
        ),
        (
            model(
                transitGenerators=[{"id": "roads"}],
                vehicleClasses=[vehicle_class(layer("load", "roads"))],
            ),
            "NO_TRANSIT_DATA: model.vehicleClasses[0].attributes[0].transitGeneratorId: class "
            "'van': the generator 'roads' has no data, and the road network has none for the "
            "capacity dimension 'load'",
        ),
    ],
)
def test_a_rarer_error_in_a_model(faulty, words):
    assert refusals(problem, faulty) == [words]


def test_every_limit_on_size_names_what_it_counts():
    limits = Limits(jobs=0, locations=3, dimensions=2, vehicle_days=1)
    assert refusals(problem, model([J1], week=2), limits) == [
        "OVER_LIMIT: model.jobs: 1 jobs are over the limit of 0",
        "OVER_LIMIT: model.locations: 4 locations are over the limit of 3",
        "OVER_LIMIT: model.dimensions.capacityDimensions: 3 dimensions are over the limit of 2",
        "OVER_LIMIT: model.vehicles: 2 vehicle-days are over the limit of 1",
    ]
    assert refusals(problem, model(week=2), Limits(vehicles=0, days=1, vehicle_days=1)) == [
        "OVER_LIMIT: model.vehicles: 1 vehicles are over the limit of 0",
        "OVER_LIMIT: model.dimensions.periodLength: 2 days are over the limit of 1",
    ]


LONE_PICKUP = {"dropoffTask": None, "pickupTask": task("T", "A", on("load", -1))}


@pytest.mark.parametrize(
    ("doubtful", "words"),
    [
        (
            model([job("J1", "A", **LONE_PICKUP)]),
            "ODD_SIGN: model.jobs[0].pickupTask.attributes: job 'J1': a negative pickup on 'load' "
            "is read as a delivery; for a collection, turn its sign",
        ),
        (
            model([pair("P", "A", "B", -1), job("J1", "A", **LONE_PICKUP)]),
            "TURNED_SIGNS: model.jobs[1].pickupTask.attributes: job 'J1': a negative pickup on "
            "'load' is read as a collection, since the model's pairs have their signs turned",
        ),
        (
            model([J1], transitRules=[rule("t")], vehicles=[vehicle("V", transitRuleIds=["t"])]),
            "NO_EFFECT: model.transitRules[0].triggers: rule 't': the rule has no trigger",
        ),
        (
            model(
                [J1],
                transitRules=[rule("t", (1, 1), useTransitState=True)],
                vehicles=[vehicle("V", transitRuleIds=["t", "t"])],
            ),
            "NO_EFFECT: model.vehicles[0].transitRuleIds[1]: vehicle 'V': "
            "the rule 't' already applies, and counts once",
        ),
        (
            by_road(*DUBLIN, generator="roadnetwork_distance"),
            "CROSSED_GENERATOR: model.vehicleClasses[0].attributes[0].transitGeneratorId: class "
            "'van': roadnetwork_distance fills the time dimension 'time'; its own is "
            "roadnetwork_time",
        ),
        (
            by_road(*[(53.25, -6.5)] * 4),
            "SWAPPED_GEOCODE: model.locations: they lie around longitude 53.25, latitude -6.5, in "
            "open sea or on ice; check that the two are not swapped",
        ),
        # A degree of a great circle is 111.2 km.
        (
            by_road(*[(0, 10)] * 3, (0, 15)),
            "FAR_LOCATION: model.locations[3].geocode: location 'C': "
            "it lies 556 km from the middle of the others; check its geocode",
        ),
        (
            by_road(*[(0, 90)] * 3, (90, 0)),
            "SWAPPED_GEOCODE: model.locations[3].geocode: location 'C': "
            "it lies 10,008 km from the middle of the others; swap its longitude and latitude",
        ),
    ],
)
def test_a_rarer_warning_about_a_model(doubtful, words):
    assert words in map(str, problem(doubtful).warnings)


@pytest.mark.parametrize(("count", "others"), [(0, None), (1, ""), (2, " and 1 more")])
def test_custom_cycles_of_several_visits_are_not_spread(count, others):
    jobs = [job("once", "A", profile=cycles("10")), job("twice", "A", frequency="TWICE_A_WEEK")]
    jobs += [job(f"J{at}", "A", profile=cycles("11")) for at in range(count)]
    words = (
        "CYCLES_NOT_SPREAD: options.spreadVisits: it does not touch the custom cycles of job "
        f"'J0'{others}; list only cycles whose visits are spread"
    )
    assert [*map(str, unspread_cycles(model(jobs, week=2)))] == [words] * bool(count)


@pytest.mark.parametrize(
    ("field", "value", "code", "cause"),
    [
        ("timeLimitSeconds", -1, "BAD_OPTION", "{} is -1; give more than 0, or unset it"),
        ("timeLimitSeconds", 3601, "OVER_LIMIT", "3601 seconds are over the limit of 3600"),
        ("threads", 0, "BAD_OPTION", "{} is 0; give at least 1, or unset it"),
        ("balanceDimensionId", "mass", "UNKNOWN_ID", "there is no dimension 'mass'"),
        ("tradeOff", "CHANGES", "BAD_OPTION", "CHANGES needs a baseline to count changes from"),
    ],
)
def test_an_error_in_the_options(field, value, code, cause):
    found = refusals(options_of, {"options": {field: value}})
    assert found == [f"{code}: options.{field}: {cause.format(field)}"]


def test_spreading_over_the_weekend_needs_spreading_and_a_real_week():
    warnings, alone = [], {"options": {"spreadOverWeekend": True}}
    both = {"options": {"spreadOverWeekend": True, "spreadVisits": True}}
    assert options_of(both, warnings, problem(model(week=7))).spread_over_weekend
    options_of(alone, warnings)
    assert [*map(str, warnings)] == [
        "NO_EFFECT: options.spreadOverWeekend: it counts only with spreadVisits"
    ]
    assert refusals(options_of, both, [], problem(model(week=8))) == [
        "BAD_OPTION: options.spreadOverWeekend: it needs a week of at most 7 days, not of 8"
    ]


def nominated(every_weeks, *visits):
    visits = [{"week": week, "weekday": weekday} for week, weekday in visits]
    return {"nominations": [{"jobId": "J1", "everyWeeks": every_weeks, "visits": visits}]}


@pytest.mark.parametrize(
    ("baseline", "code", "path", "cause"),
    [
        ({"maxChanges": -1}, "NEGATIVE_VALUE", "maxChanges", "maxChanges is -1"),
        ({"weeksAgo": -1}, "NEGATIVE_VALUE", "weeksAgo", "weeksAgo is -1"),
        (
            {"changeCost": -1},
            *("NEGATIVE_VALUE", "changeCost", "changeCost is -1, and may not be negative"),
        ),
        ({"pinnedJobIds": ["J1", "Z"]}, "UNKNOWN_ID", "pinnedJobIds[1]", "there is no job 'Z'"),
        (
            {"routes": [route("V1", 0, *[""] * 100_001)]},
            *("OVER_LIMIT", "routes", "100,001 visits are over the limit of 100,000"),
        ),
        (
            nominated(0, (0, 0)),
            *("BAD_NOMINATION", "nominations[0].everyWeeks"),
            "job 'J1': everyWeeks is unset or 0; give at least 1",
        ),
        (
            nominated(1),
            *("BAD_NOMINATION", "nominations[0].visits"),
            "job 'J1': a nomination needs at least one visit",
        ),
        (
            nominated(1, (0, 0), (1, 0)),
            *("DAY_OUT_OF_RANGE", "nominations[0].visits[1].week"),
            "job 'J1': week 1 is not in 0 to 0",
        ),
        (
            nominated(1, (0, -1)),
            *("DAY_OUT_OF_RANGE", "nominations[0].visits[0].weekday"),
            "job 'J1': weekday -1 is below 0",
        ),
        (
            nominated(2, (1, 1), (1, 1)),
            *("BAD_NOMINATION", "nominations[0].visits[1]"),
            "job 'J1': visits[0] is on the same day",
        ),
        (
            {"nominations": nominated(1, (0, 0))["nominations"] * 2},
            *("DUPLICATE_ID", "nominations[1].jobId"),
            "job 'J1': an earlier nomination has the same id",
        ),
    ],
)
def test_an_error_in_the_baseline(baseline, code, path, cause):
    assert refusals(options_of, {"baseline": baseline}) == [f"{code}: baseline.{path}: {cause}"]


def test_what_a_baseline_has_in_vain_is_counted_and_the_first_are_named():
    routes = [route("V1", 0, "J1.dropoff", *"abcdef"), route("Old", 1), route("V1", 2)]
    warnings = []
    options_of({"baseline": {"routes": routes, "pinnedJobIds": ["J1", "J2"]}}, warnings)
    assert [*map(str, warnings)] == [
        "BASELINE_TRIMMED: baseline.routes: dropped what the model no longer has: "
        "6 tasks ('a', 'b', 'c', 'd', 'e', ...); 1 vehicle ('Old'); 1 day (2)",
        "NO_EFFECT: baseline.pinnedJobIds[1]: "
        "job 'J2' is pinned, but the baseline does not visit it",
    ]


def test_the_errors_in_a_plan():
    routes = [
        route("Z", 0),
        route("V1", 1, "Shift-start:V1", "J1.dropoff", "Z", "Shift-end:V1"),
        *(route("V1", day) for day in (1, 2, 2)),
    ]
    only_jobs = "list only the jobs' tasks; the shift's stops are added for you"
    own = "route of vehicle 'V1'"
    assert refusals(read_plan, routes, PROBLEM, "routes") == [
        "UNKNOWN_ID: routes[0].vehicleId: route of vehicle 'Z': there is no vehicle 'Z'",
        f"UNKNOWN_ID: routes[1].taskId[0]: {own}: {only_jobs}",
        f"UNKNOWN_ID: routes[1].taskId[2]: {own}: there is no task 'Z'",
        f"UNKNOWN_ID: routes[1].taskId[3]: {own}: {only_jobs}",
        f"DUPLICATE_ROUTE: routes[2]: {own}: routes[1] is also its route on day 1",
        f"DAY_OUT_OF_RANGE: routes[3].dayIndex: {own}: day 2 is not in 0 to 1",
        f"DAY_OUT_OF_RANGE: routes[4].dayIndex: {own}: day 2 is not in 0 to 1",
        f"DUPLICATE_ROUTE: routes[4]: {own}: routes[3] is also its route on day 2",
    ]


def asked(*job_ids, most=1):
    question = SuggestRequest(request={}, jobIds=job_ids, maxOptions=most)
    return read_asked_jobs(question, PROBLEM, {(0, 0): (1,)})


def test_suggest_takes_the_jobs_that_are_named_or_else_all_that_the_plan_lacks():
    assert (asked("J3", "J1"), asked(most=1000)) == ([2, 0], [0, 2])


def test_the_errors_in_a_question_to_suggest():
    assert refusals(asked, "Z", "J2", "J1", "J1") == [
        "UNKNOWN_ID: jobIds[0]: there is no job 'Z'",
        "ALREADY_PLANNED: jobIds[1]: job 'J2': the plan has it; take it out to ask for other days",
        "DUPLICATE_ID: jobIds[3]: job 'J1': it is named twice",
    ]
    for most in 0, 1001:
        assert refusals(lambda most=most: asked(most=most)) == [
            f"BAD_OPTION: maxOptions: maxOptions is {most}; give from 1 to 1,000"
        ]
