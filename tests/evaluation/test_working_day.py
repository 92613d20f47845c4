"""Worked routes with other sites, weekday quantities, overtime, lunch in a window and rests."""

import math

import pytest

from benchmarks.waste_rounds import published_cost, read_round
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import SuggestRequest
from ndd_server.errors import InvariantError
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.invariants.gate import check_response
from ndd_server.model.problem import MAX_RESTS
from tests import builders as b
from tests.builders import job, location, model, on, task, vehicle
from tests.evaluation.answers import (
    breaks,
    broken,
    day_route,
    evaluate,
    infos,
    read,
    route_cost,
    starts,
    values,
)
from tests.shared_data import shared_path

IN_TRANSIT = {"useTransitState": True}
ONLY_IN_TRANSIT = {"useTransitState": True, "useStandingState": False}


def day(jobs, *rules, leaves=(0, 0), back=1000, **costs):
    """Each minute of driving, or of a break, costs 1."""
    hours = {**b.shift(hours=(0, back)), "shiftStart": b.shift(hours=leaves)["shiftStart"]}
    van = vehicle("V1", shift=[hours], transitRuleIds=[rule["id"] for rule in rules])
    rates = [{"dimensionId": "time", "transitCostCoef": 1}]
    cost_class = {"id": "costs", "fixedCost": 0, "attributes": rates, **costs}
    return model(jobs, vehicles=[van], transitRules=list(rules), vehicleCostClasses=[cost_class])


def lunch(value, latest, **fields):
    triggers = [{"value": value, "latest": latest, "quantity": 30}]
    return {**b.rule("lunch", **fields), "triggers": triggers}


def rest(most, counts="DRIVING", **fields):
    return b.rule("rest", (most, 15), counts=counts, **fields)


def tipping(**fields):
    pickup = task("J.pickup", "B", on("load", 5))
    dropoff = task("J.dropoff", "C", on("load", -5), otherLocationIds=["A"])
    return model([job("J", "C", pickupTask=pickup, dropoffTask=dropoff)], **fields)


def by_way_of(site, on_day=0):
    route = day_route(on_day, "J.pickup J")
    route.locationId.extend(["B", site])
    return route


def test_a_task_is_done_at_the_site_that_its_route_names_with_that_sites_time_and_days():
    tip = location("A", 30, attributes=[on("time", 7)], closedWeekdays=[1])
    places = [location("depot", 0), tip, location("B", 60), location("C", 90)]
    given = tipping(locations=places, week=2)
    near, far = (evaluate(given, by_way_of(site)) for site in "AC")
    assert [stop.locationId for stop in near.routes[0].stops] == ["depot", "B", "A", "depot"]
    assert (route_cost(near), starts(near)[-1], broken(near)) == (120, 127, [])
    assert (route_cost(far), starts(far)[-1], broken(far)) == (180, 180, [])
    assert broken(evaluate(given, by_way_of("A", 1))) == [("CLOSED", "J.dropoff")]
    assert broken(evaluate(given, by_way_of("C", 1))) == []


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        (["B", "C"], "claims a cost of 120"),
        ([], "claims a cost of 120"),
        (["B", "depot"], "puts task 'J.dropoff' at location 'depot'"),
        (["B"], "1 locations for 2 tasks"),
    ],
)
def test_the_gate_runs_a_point_at_the_sites_that_it_names(sites, words):
    problem, options, _ = read(b.request(tipping()))
    response = SolutionResponse()
    names = ["cost", "peakWorkload"]
    response.frontier.add(taskSequence=[by_way_of("A")], objectives=[120] * 2, objectiveNames=names)
    check_response(response, problem, options, evaluated=None, arithmetic=True)
    response.frontier[0].taskSequence[0].locationId[:] = sites
    with pytest.raises(InvariantError, match=words):
        check_response(response, problem, options, evaluated=None, arithmetic=True)


def test_the_gate_refuses_an_evaluation_at_another_site_than_was_asked_for():
    response = SolutionResponse(instance=evaluate(tipping(), by_way_of("C")))
    problem, options, plan = read(b.request(tipping(), by_way_of("A")))
    with pytest.raises(InvariantError, match="does not hold exactly the tasks asked for"):
        check_response(response, problem, options, evaluated=plan, arithmetic=True)


def test_a_suggested_route_names_its_sites_and_can_be_sent_back(evaluator):
    request = b.request(tipping(vehicles=[vehicle("V1", periodCost=500)]))
    (option,) = evaluator.Suggest(SuggestRequest(request=request)).suggestions[0].options
    assert (option.addedCost, option.routes[:]) == (620, [by_way_of("A")])
    request.routes.extend(option.routes)
    instance = evaluator.Evaluate(request).instance
    assert (route_cost(instance), instance.infeasibilities[:]) == (120, [])
    assert len(evaluator.Nominate(request).entries[0].nomination.visits) == 1


def test_each_published_waste_round_has_its_cost_and_breaks_nothing():
    paths = sorted(shared_path("data/waste-rounds").glob("*.json.gz"))
    assert paths
    for request in map(read_round, paths):
        run = evaluate_plan(*read(request))
        assert (run.cost, run.feasible) == (published_cost(request), True)


def test_a_larger_order_on_one_weekday_overloads_only_that_day():
    order = on("load", -5), on("load", -12, weekdays=[1])
    given = model(
        [job("J", "A", *order, frequency="TWICE_A_WEEK")], vehicles=[vehicle("V1", 10)], week=2
    )
    instance = evaluate(given, day_route(0, "J"), day_route(1, "J"))
    (info,) = infos(instance, "Shift-start:V1")
    assert (info.value, info.message.endswith("on day 1")) == (12, True)


def test_overtime_is_in_the_cost_of_the_shifts_end():
    given = day([job("J", "B", on("time", 20))], overtimeAfter=100, overtimeCostCoef=1.5)
    instance = evaluate(given, "J")
    assert [stop.attributes[0].cost for stop in instance.routes[0].stops] == [0, 0, 60]


def test_a_route_leaves_as_late_as_saves_overtime_though_a_customer_is_then_served_late():
    soft = b.window(0, 30, tardyMax=500, tardyCostCoef=1)
    jobs = [job("J", "A", on("time", 0, soft)), job("K", "B", on("time", 0, (200, 900)))]
    for rate, leaves in (0.5, 0), (2, 110):
        given = day(jobs, leaves=(0, 500), overtimeAfter=150, overtimeCostCoef=rate)
        assert starts(evaluate(given, "J K"))[0] == leaves


def test_lunch_waits_until_a_customer_who_would_close_has_been_served():
    jobs = [job("J", "A", on("time", 20)), job("K", "B", on("time", 10, (0, 85)))]
    instance = evaluate(day(jobs, lunch(40, 100)), "J K")
    assert (breaks(instance), broken(instance)) == ([("lunch_0", 2, 2, 90, 120)], [])


def test_lunch_is_taken_in_a_wait_where_it_takes_no_time():
    jobs = [job("J", "A", on("time", 20, (0, 30))), job("K", "B", on("time", 10, (115, 200)))]
    instance = evaluate(day(jobs, lunch(20, 100)), "J K")
    assert (starts(instance), broken(instance)) == ([0, 30, 115, 185], [])
    assert breaks(instance) == [("lunch_0", 1, 1, 50, 80)]


def test_no_lunch_is_due_on_a_route_that_ends_by_the_latest_time():
    assert breaks(evaluate(day([job("J", "B")], lunch(40, 120)), "J")) == []
    assert breaks(evaluate(day([job("J", "B")], lunch(40, 119)), "J")) == [
        ("lunch_0", 1, 1, 60, 90)
    ]


def test_a_wait_for_lunch_is_slack_that_no_maximum_bounds_even_at_the_shifts_start():
    given = day([job("J", "C")], lunch(20, 40))
    given.dimensions.timeConfig.slackMax = 0
    instance = evaluate(given, "J")
    assert (breaks(instance), broken(instance)) == ([("lunch_0", 0, 0, 20, 50)], [])
    assert values(instance)[:2] == [(0, 0, 20, 0), (140, 140, 0, 0)]


def test_lunch_with_no_point_in_time_is_taken_at_the_first_one_after():
    given = day([job("J", "A", on("time", 100))], lunch(60, 90, **ONLY_IN_TRANSIT))
    instance = evaluate(given, "J")
    assert breaks(instance) == [("lunch_0", 1, 2, 130, 160)]
    assert broken(instance) == [("BREAK", "J.dropoff", "time", 90, 130)]
    assert infos(instance, "J.dropoff")[0].message == (
        "BREAK: break 'lunch_0' falls due by task 'J.dropoff' and must begin by 01:30, but its "
        "rule allows no point for it until 02:10, 40 min later, on vehicle 'V1' on day 0"
    )


def test_a_customer_who_is_missed_anyway_does_not_spoil_lunch_too():
    jobs = [job("J", "A", on("time", 100, (0, 10)))]
    instance = evaluate(day(jobs, lunch(60, 90)), "J")
    assert [each[0] for each in broken(instance)] == ["LATE"]


def test_a_rest_is_taken_on_the_road_each_time_that_the_driving_runs_out():
    instance = evaluate(day([job("J", "C", on("time", 40))], rest(70, **IN_TRANSIT)), "J")
    assert breaks(instance) == [("rest_0", 0, 1, 70, 85), ("rest_1", 1, 2, 195, 210)]
    assert route_cost(instance) == 210


def test_a_standing_rest_is_taken_at_the_last_stop_before_the_count_runs_out():
    jobs = [job("J", "A", on("time", 25)), job("K", "B", on("time", 25))]
    assert breaks(evaluate(day(jobs, rest(100)), "J K")) == [("rest_0", 2, 2, 110, 125)]
    instance = evaluate(day(jobs, rest(100, "WORKING")), "J K")
    assert (breaks(instance), broken(instance)) == ([("rest_0", 2, 2, 85, 100)], [])


@pytest.mark.parametrize(("opens", "rests"), [(105, []), (104, ["rest_0"])])
def test_one_wait_as_long_as_a_rest_is_a_rest(opens, rests):
    given = day([job("J", "C", on("time", 0, (opens, 500)))], rest(100, **IN_TRANSIT))
    assert [each[0] for each in breaks(evaluate(given, "J"))] == rests


def test_lunch_is_placed_where_it_spares_a_rest():
    given = day([job("J", "C")], rest(100, **IN_TRANSIT), lunch(20, 150, **IN_TRANSIT))
    assert [each[0] for each in breaks(evaluate(given, "J"))] == ["lunch_0"]


def test_a_leg_that_is_too_long_for_a_standing_rest_is_broken_and_the_reason_says_so():
    given = day([job("J", "C")], rest(80))
    assert broken(evaluate(given, "J")) == [
        ("BREAK", "J.dropoff", "time", 80, 90),
        ("BREAK", "Shift-end:V1", "time", 80, 90),
    ]
    reason = infos(evaluate(given), "J.dropoff")[1].message
    assert reason.startswith("UNSERVED: IMPOSSIBLE: it cannot be done even alone. BREAK: ")
    assert "1 h 30 min of driving with no rest" in reason


def test_a_route_takes_only_so_many_rests():
    given = day([job("J", "C")], rest(1e-3, **IN_TRANSIT), back=math.inf)
    instance = evaluate(given, "J")
    assert (len(breaks(instance)), broken(instance)[0][0]) == (MAX_RESTS, "BREAK")
