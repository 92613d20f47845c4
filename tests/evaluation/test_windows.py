"""Windows and the choice of when to leave. A, B and C are 30, 60 and 90 from the depot."""

import math

import pytest

from tests.builders import DISTANCE, TIME, job, location, model, on, shift, vehicle, window
from tests.evaluation.answers import broken, evaluate, infos, route_cost, starts, values


def leaving(*windows, **fields):
    start = {"locationId": "depot", "attributes": [on("time", 0, *windows)]}
    return [
        vehicle("V1", shift=[{"shiftStart": start, "shiftEnd": {"locationId": "depot"}}], **fields)
    ]


def at_a(*windows, vehicles=None):
    """One task of 10 minutes, reached at 30 unless the vehicle may leave later."""
    jobs = [job("J", "A", on("time", 10, *windows))]
    return evaluate(model(jobs, vehicles=vehicles or leaving((0, 0))), "J")


def soft(start, end, **fields):
    return window(start, end, tardyMax=100, **fields)


@pytest.mark.parametrize(
    ("windows", "stop", "extra_cost"),
    [
        ([(30, 30)], (30, 40, 0, 0), 0),
        ([(0, math.inf)], (30, 40, 0, 0), 0),
        ([(90, 95), (0, 20), (50, 60), (50, 60)], (50, 60, 20, 0), 0),
        ([(0, 100), (10, 20)], (30, 40, 0, 0), 0),
        ([soft(0, 20), (50, 60)], (30, 40, 0, 10), 0),  # a tie goes to lateness
        ([soft(0, 20, tardyCostCoef=2), window(50, 60, slackCostCoef=1)], (30, 40, 0, 10), 20),
        ([soft(0, 20, tardyCostCoef=3), window(50, 60, slackCostCoef=1)], (50, 60, 20, 0), 20),
        ([soft(0, 20, tardyCostCoef=3), window(50, 60, slackMax=19)], (30, 40, 0, 10), 30),
        ([soft(0, 10), (15, 20), (50, 60)], (50, 60, 20, 0), 0),  # only the last closed counts
        ([window(50, 60, slackMax=0), window(50, 55, slackCostCoef=2)], (50, 60, 20, 0), 40),
        ([window(0, 20, tardyMax=10)], (30, 40, 0, 10), 0),
    ],
)
def test_the_cheaper_allowed_way_to_meet_windows_is_taken(windows, stop, extra_cost):
    instance = at_a(*windows)
    assert values(instance)[1] == stop
    assert route_cost(instance) == 60 + extra_cost
    assert broken(instance) == []


def test_with_neither_allowed_it_waits_and_reports_that():
    instance = at_a((0, 20), window(50, 60, slackMax=5))
    assert values(instance)[1] == (50, 60, 20, 0)
    assert broken(instance) == [("EARLY", "J.dropoff", "time", 50, 30)]


def test_lateness_is_told_in_a_planners_words():
    (info,) = infos(at_a((0, 20)), "J.dropoff")
    assert info.message == (
        "LATE: task 'J.dropoff' is reached at 00:30, 10 min after its window closes at 00:20, "
        "on vehicle 'V1' on day 0"
    )
    assert (info.dimId, info.limit, info.value) == ("time", 20, 30)


@pytest.mark.parametrize(("end", "faults"), [(29.999996, 0), (29.9999, 1)])
def test_a_limit_holds_within_the_tolerance(end, faults):
    assert len(broken(at_a((0, end)))) == faults


def test_a_windows_rate_adds_to_the_cost_classs():
    rates = {"dimensionId": "time", "slackCostCoef": 0.5, "tardyCostCoef": 4}
    jobs = [
        job("J1", "A", on("time", 0, window(50, 60, slackCostCoef=1))),
        job("J2", "B", on("time", 0, soft(0, 70, tardyCostCoef=1))),
    ]
    costs = [{"id": "costs", "fixedCost": 0, "attributes": [rates]}]
    instance = evaluate(model(jobs, vehicles=leaving((0, 0)), vehicleCostClasses=costs), "J1 J2")
    assert route_cost(instance) == 20 * 1.5 + 10 * 5


@pytest.mark.parametrize(
    ("start_windows", "leaves"),
    [
        ([], 170),
        ([(0, 500)], 170),
        ([(0, 45)], 45),
        ([(180, 500)], 180),
        ([(0, 10), (100, 120), (300, 400)], 120),  # equally cheap, so the shortest day
    ],
)
def test_a_route_leaves_as_late_as_saves_waiting(start_windows, leaves):
    assert starts(at_a((200, 250), vehicles=leaving(*start_windows)))[0] == leaves


def test_the_cheapest_start_window_that_breaks_nothing_is_taken():
    costly_wait = window(200, 250, slackCostCoef=1)
    instance = at_a(costly_wait, vehicles=leaving((0, 10), (100, 120), (300, 400)))
    assert values(instance)[:2] == [(120, 120, 0, 0), (200, 210, 50, 0)]


@pytest.mark.parametrize(
    ("first", "leaves"),
    [([(0, 55)], 25), ([(0, 40), (20, 80)], 50), ([(40, 45)], 15), ([soft(0, 20)], 90)],
)
def test_the_room_in_earlier_windows_bounds_the_delay(first, leaves):
    jobs = [job("J1", "A", on("time", 0, *first)), job("J2", "B", on("time", 0, (300, 400)))]
    assert starts(evaluate(model(jobs), "J1 J2"))[0] == leaves


def test_leaving_later_can_bring_a_route_within_its_span():
    span = [{"dimensionId": "time", "capacity": 70}]
    assert broken(at_a((200, 250), vehicles=leaving((0, 500), capacities=span))) == []
    assert broken(at_a((200, 250), vehicles=leaving((0, 150), capacities=span))) == [
        ("CAPACITY", "Shift-end:V1", "time", 70, 90)
    ]


def test_a_day_off_makes_the_shifts_end_late():
    vehicles = [vehicle("V1", shift=[shift(hours=(0, 0))])]
    assert broken(at_a(vehicles=vehicles)) == [("LATE", "Shift-end:V1", "time", 0, 70)]


def with_site(**attribute):
    site = location("A", 30, attributes=[{"dimensionId": "time", **attribute}])
    jobs = [job("J1", "A", on("time", 10, (60, 500))), job("J2", "A", on("time", 10))]
    return model(jobs, locations=[location("depot", 0), site], vehicles=leaving((0, 0)))


def test_a_locations_windows_apply_on_arriving_and_on_leaving():
    site = with_site(quantity=5, arrivalWindows=[window(40, 45)], departureWindows=[window(99, 99)])
    instance = evaluate(site, "J1 J2")
    assert values(instance)[1:] == [(60, 75, 30, 0), (75, 85, 14, 0), (129, 129, 0, 0)]
    assert broken(instance) == []


def test_a_missed_departure_window_is_reported_on_the_task_that_leaves():
    instance = evaluate(with_site(departureWindows=[window(0, 65)]), "J1 J2")
    assert broken(instance) == [("LATE", "J2.dropoff", "time", 65, 80)]
    assert "departure window" in infos(instance, "J2.dropoff")[0].message


def test_distance_starts_at_zero_and_meets_its_start_window_with_slack():
    start = {"locationId": "depot", "attributes": [on("distance", 0, (5, 9))]}
    dimensions = {"timeConfig": TIME, "distanceConfig": DISTANCE | {"slackMax": 5}}
    plain = model(
        [job("J", "A", on("distance", 0, (0, 34)))],
        vehicles=[vehicle("V1", shift=[{"shiftStart": start}])],
        dimensions=dimensions | {"weekLength": 1, "periodLength": 1},
    )
    instance = evaluate(plain, "J")
    assert values(instance, "distance") == [(5, 5, 5, 0), (35, 35, 0, 1), (35, 35, 0, 0)]
    assert broken(instance) == [("LATE", "J.dropoff", "distance", 34, 35)]


def test_a_route_is_just_late_enough_to_keep_within_its_span():
    late_at_a_price = window(0, 30, tardyMax=200, tardyCostCoef=1)
    jobs = [
        job("J1", "A", on("time", 0, late_at_a_price)),
        job("J2", "B", on("time", 0, (300, 400))),
    ]
    van = vehicle("V1", capacities=[{"dimensionId": "time", "capacity": 287}])
    instance = evaluate(model(jobs, vehicles=[van]), "J1 J2")
    assert (starts(instance)[0], broken(instance)) == (pytest.approx(73), [])
