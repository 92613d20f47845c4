"""Transit rules. The van leaves at 0 unless told otherwise, and B is 60 from the depot."""

import pytest

from tests.builders import job, model, on, rule, vehicle, window
from tests.evaluation.answers import breaks, broken, evaluate, route_cost, starts, values

ROAD = {"useStandingState": False, "useTransitState": True}
EITHER = {"useTransitState": True}


def to_b(*rules, windows=(), leaves=(0, 0), end_windows=(), **fields):
    """Without breaks: at B from 60 to 80, and home at 140."""
    shift = {
        "shiftStart": {"locationId": "depot", "attributes": [on("time", 0, leaves)]},
        "shiftEnd": {"locationId": "depot", "attributes": [on("time", 0, *end_windows)]},
    }
    van = vehicle("V1", shift=[shift], transitRuleIds=[each["id"] for each in rules])
    jobs = [job("J", "B", on("time", 20, *windows))]
    return evaluate(model(jobs, vehicles=[van], transitRules=list(rules), **fields), "J")


@pytest.mark.parametrize(
    ("value", "states", "taken", "expected_starts"),
    [
        (40, {}, [(1, 1, 60, 75)], [0, 75, 155]),
        (60, {}, [(1, 1, 60, 75)], [0, 75, 155]),
        (70, {}, [(1, 1, 80, 95)], [0, 60, 155]),  # it never splits a task
        (100, {}, [], [0, 60, 140]),  # the last stop takes none
        (0, EITHER, [], [0, 60, 140]),  # the route starts at it
        (40, ROAD, [(0, 1, 40, 55)], [0, 75, 155]),
        (60, ROAD, [(1, 2, 80, 95)], [0, 60, 155]),  # the first leg does not arrive after it
        (60, EITHER, [(1, 1, 60, 75)], [0, 75, 155]),
        (100, ROAD, [(1, 2, 100, 115)], [0, 60, 155]),
        (140, EITHER, [], [0, 60, 140]),
    ],
)
def test_where_a_break_falls(value, states, taken, expected_starts):
    instance = to_b(rule("rest", (value, 15), **states))
    assert breaks(instance) == [("rest_0", *each) for each in taken]
    assert starts(instance) == expected_starts


def test_a_break_on_the_road_can_bring_on_the_next():
    instance = to_b(rule("rest", (70, 5), (50, 30), **ROAD))
    assert breaks(instance) == [("rest_1", 0, 1, 50, 80), ("rest_0", 0, 1, 80, 85)]
    leg = instance.routes[0].interStops[0].attributes[0]
    assert (leg.startValue, leg.endValue, starts(instance)[1]) == (0, 60, 95)


def test_a_standing_break_can_bring_on_the_next():
    instance = to_b(rule("a", (50, 30)), rule("b", (85, 5)))
    assert breaks(instance) == [("a_0", 1, 1, 60, 90), ("b_0", 1, 1, 90, 95)]


@pytest.mark.parametrize(
    ("trigger", "stop", "taken"),
    [
        ((100, 30), (200, 220, 110, 0), (100, 130)),
        ((190, 30), (220, 240, 130, 0), (190, 220)),
        ((200, 30), (200, 220, 140, 0), (220, 250)),  # the wait is over, so the task goes first
    ],
)
def test_a_break_inside_a_wait_is_not_slack(trigger, stop, taken):
    instance = to_b(rule("lunch", trigger), windows=[(200, 230)])
    assert values(instance)[1] == stop
    assert breaks(instance) == [("lunch_0", 1, 1, *taken)]


def test_windows_are_met_afresh_after_a_break():
    lunch = rule("lunch", (190, 60))
    assert starts(to_b(lunch, windows=[(200, 230), (300, 310)]))[1] == 300
    assert broken(to_b(lunch, windows=[(200, 230)])) == [("LATE", "J.dropoff", "time", 230, 250)]


def test_a_forbidden_wait_that_a_break_splits_is_reported_once():
    instance = to_b(rule("lunch", (100, 30)), windows=[window(200, 230, slackMax=0)])
    assert broken(instance) == [("EARLY", "J.dropoff", "time", 200, 60)]


def test_the_wait_at_the_last_stop_holds_no_break():
    instance = to_b(rule("lunch", (150, 30)), end_windows=[(200, 300)])
    assert (breaks(instance), values(instance)[2]) == ([], (200, 200, 60, 0))


def test_a_later_start_stops_short_of_what_it_would_break():
    # Leaving at 90 would put the break before the task, and reach B at 180. At 60 it fills a wait.
    instance = to_b(rule("tea", (100, 30), **ROAD), windows=[(150, 160)], leaves=(0, 500))
    assert (starts(instance), broken(instance)) == ([60, 150, 230], [])


def test_a_break_on_distance_costs_as_transit_does():
    instance = to_b(rule("fuel", (50, 8), dimension="distance", **ROAD))
    assert starts(instance, "distance") == [0, 68, 128]
    assert (starts(instance), route_cost(instance)) == ([0, 60, 140], 128)
