"""The words and figures in which a planner is told what a plan breaks."""

import math

import pytest

from ndd.v1.request_pb2 import Baseline
from ndd_server.evaluation.infos import amount, figure, listing, make_info, reading
from ndd_server.evaluation.response import evaluate_response
from ndd_server.roads.estimate import EstimatedRoads
from tests.builders import job, location, model, on, pair, problem, request, vehicle, window
from tests.evaluation.answers import day_route, evaluate, read

MINUTES, _, LOAD = problem(model()).dimensions
ON_DAY_0 = ", on vehicle 'V1' on day 0"


def messages(instance):
    return [info.message for each in instance.infeasibilities for info in each.infeasibilityInfo]


def at_a(**fields):
    return [location("depot", 0), location("A", 30) | fields]


def test_figures():
    numbers = 1234.5678, 9_999_999.4, 1e7, -1_700_000_001.2, 1e15
    assert [*map(figure, numbers)] == ["1234.568", "9999999", "10000000", "-1700000001", "1e+15"]


def test_a_time_of_the_first_two_days_is_read_off_the_clock():
    values = 0, 485.25, 2879, 2880, -1
    assert [reading(MINUTES, each) for each in values] == [
        "00:00",
        "08:05:15",
        "47:59",
        "2880",
        "-1",
    ]
    assert reading(LOAD, 485.25) == "485.25"


def test_amounts():
    found = [amount(MINUTES, each) for each in (0.01, 1 / 60, 60, 125.5)]
    assert found == ["under a second", "1 s", "1 h", "2 h 5 min 30 s"]
    assert amount(LOAD, 1.2345678) == "1.23457"


def test_a_long_list_is_cut():
    eleven = "days 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10"
    found = [listing("day", range(count)) for count in (1, 2, 12, 13)]
    assert found == ["day 0", "days 0 and 1", f"{eleven} and 11", f"{eleven} and 2 more"]


def test_a_number_that_the_wire_cannot_hold_is_left_out():
    info = make_info("", limit=-math.inf, value=1e39)
    assert not any(map(info.HasField, ["limit", "value"]))


@pytest.mark.parametrize(
    ("given", "tasks", "words"),
    [
        (
            model([job("J", "A", on("load", -7))], vehicles=[vehicle("V1", 5)]),
            "J",
            "'load' is 7 after the shift's start, 2 over the capacity of 5",
        ),
        (
            model(
                [job("J", "A")],
                vehicles=[vehicle("V1", capacities=[{"dimensionId": "time", "capacity": 45}])],
            ),
            "J",
            "the route takes 1 h of 'time', 15 min over the capacity of 45 min",
        ),
        (
            model([job("J", "A", on("distance", 0, (0, 20)))], locations=at_a(name="Shop")),
            "J",
            "task 'J.dropoff' (Shop) is reached when 'distance' is 30, 10 after its window closes "
            "at 20",
        ),
        (
            model([job("J", "A", on("time", 950))]),
            "J",
            "the shift's end is reached at 16:50, 10 min after its window closes at 16:40",
        ),
        (
            model(
                [job("J", "A")],
                locations=at_a(attributes=[on("time", arrivalWindows=[window(0, 20)])]),
            ),
            "J",
            "task 'J.dropoff' is reached at 00:30, 10 min after its location's arrival window "
            "closes at 00:20",
        ),
        (
            model(
                [job("J", "A", on("time", 5))],
                locations=at_a(attributes=[on("time", departureWindows=[window(0, 20)])]),
            ),
            "J",
            "task 'J.dropoff' is done at 00:35, 15 min after its location's departure window "
            "closes at 00:20",
        ),
        (
            model([job("J", "A")], week=2, vehicles=[vehicle("V1", daysOff=[0])]),
            "J",
            "the route is on a holiday or a day off",
        ),
        (
            model([job("J", "A")], week=2, locations=at_a(closedDays=[0])),
            "J",
            "task 'J.dropoff' is at location 'A', which is shut",
        ),
        (
            model([pair("J", "A", "B", 0)]),
            "J.pickup",
            "pickup 'J.pickup' is on a route without its dropoff 'J.dropoff'",
        ),
        (
            model([pair("J", "A", "B", 0)]),
            "J",
            "dropoff 'J.dropoff' is on a route without its pickup 'J.pickup'",
        ),
        (
            model([pair("J", "A", "B", 0)]),
            "J J.pickup",
            "dropoff 'J.dropoff' comes before its pickup 'J.pickup'",
        ),
        (
            model(
                [
                    pair(
                        *("J", "A", "depot", 0),
                        vehicleRelations={"type": "EXCLUSIVE", "vehicleIds": ["V1"]},
                    )
                ],
                locations=at_a(name="Shop"),
            ),
            "J.pickup J",
            "job 'J' (Shop) is on a vehicle that its vehicleRelations bar",
        ),
    ],
)
def test_what_a_route_breaks(given, tasks, words):
    found = [message.partition(": ")[2] for message in messages(evaluate(given, tasks))]
    assert words + ON_DAY_0 in found


def against_a_baseline(jobs, routes, **terms):
    """In the baseline, V1 visits J on day 0."""
    asked = request(model(jobs, week=2, vehicles=[vehicle("V1"), vehicle("V2")]), *routes)
    asked.baseline.MergeFrom(Baseline(routes=[day_route(0, "J")], **terms))
    return messages(evaluate_response(*read(asked), EstimatedRoads(), math.inf).instance)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (
            {"pinnedJobIds": ["J"]},
            "PINNED: job 'J' is pinned, but goes from day 0 to day 1 with vehicle 'V2'",
        ),
        (
            {"maxChanges": 0, "keep": "DAYS_AND_VEHICLES"},
            "CHANGES: job 'J' goes from day 0 with vehicle 'V1' to day 1 with vehicle 'V2'; "
            "1 are changed, and maxChanges is 0",
        ),
    ],
)
def test_a_change_that_is_not_allowed(terms, words):
    assert against_a_baseline([job("J", "A")], [day_route(1, "J", "V2")], **terms) == [words]


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"pinnedJobIds": ["J"]}, "PINNED: it is pinned to day 0"),
        ({"maxChanges": 0}, "CHANGES: maxChanges is used up, so it keeps day 0"),
    ],
)
def test_a_job_that_is_held_to_a_day_with_no_room_says_so(terms, words):
    jobs = [job(name, place, on("time", 600)) for name, place in ("JA", "KB", "LB")]
    routes = [day_route(0, "K"), day_route(0, "L", "V2")]
    assert words in " ".join(against_a_baseline(jobs, routes, **terms))
    assert words not in " ".join(against_a_baseline(jobs, routes, maxChanges=1))
