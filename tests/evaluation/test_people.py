"""Skills, period costs and the busiest vehicle, and Suggest with those and with other sites."""

import math
import random
from collections import Counter
from itertools import combinations_with_replacement, product

import pytest

from ndd.v1.request_pb2 import SolveOptions
from ndd_server.errors import InvariantError
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.route import run_route
from ndd_server.evaluation.suggestions import suggest_response
from ndd_server.invariants.suggestions import SuggestionGate
from ndd_server.model.patterns import allowed_profile, listed
from ndd_server.model.plans import without
from tests import builders as b
from tests.builders import job, model, on, vehicle
from tests.evaluation.answers import broken, day_route, evaluate, infos, read, route_cost
from tests.evaluation.test_schedule import sound_plan
from tests.random_models import PLAIN_FEATURES, WORKING_DAY_FEATURES, random_request

CREW = [vehicle("V1", 10, skills=["gas"]), vehicle("V2", skills=["roof"]), vehicle("V3")]


def test_a_job_on_a_vehicle_that_lacks_skills_is_reported_with_those_skills():
    instance = evaluate(model([job("J", "A", skills=["gas", "roof", "oil"])], vehicles=CREW), "J")
    assert broken(instance) == [("VEHICLE", "J.dropoff")]
    assert "lacks the skills 'oil' and 'roof'" in infos(instance, "J.dropoff")[0].message


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"skills": ["gas", "oil"]}, "VEHICLE: no vehicle has the skill 'oil'"),
        ({"skills": ["gas", "roof"]}, "no one vehicle has all the skills 'gas' and 'roof'"),
        (
            {"skills": ["gas"], "vehicleRelations": {"type": "EXCLUSIVE", "vehicleIds": ["V1"]}},
            "its vehicleRelations bar every vehicle that has the skill 'gas'",
        ),
        ({"skills": ["gas"]}, "VEHICLE: only vehicle 'V1' has the skill 'gas'"),
    ],
)
def test_the_reason_names_the_skill(fields, words):
    instance = evaluate(model([job("J", "A", on("load", -20), **fields)], vehicles=CREW))
    last = infos(instance, "J.dropoff")[-1].message
    assert last.startswith("UNSERVED: IMPOSSIBLE")
    assert last.endswith(words)


def test_a_period_cost_is_paid_once_in_the_objective_and_is_no_penalty():
    fleet = [vehicle("V1", periodCost=500), vehicle("V2", periodCost=70)]
    given = model([job("J", "A", frequency="TWICE_A_WEEK")], vehicles=fleet, week=2)
    routes = day_route(0, "J"), day_route(1, "J")
    run = evaluate_plan(*read(b.request(given, *routes)))
    assert (run.cost, run.penalty, route_cost(evaluate(given, *routes))) == (620, 0, 120)


def test_a_job_that_would_need_a_vehicle_of_its_own_may_cost_more_than_its_penalty():
    given = model([job("J", "A", penalty=100)], vehicles=[vehicle("V1", periodCost=500)])
    reason = infos(evaluate(given), "J.dropoff")[1]
    assert ("TOO_COSTLY" in reason.message, reason.value) == (True, 560)


def test_the_busiest_vehicle_has_the_most_work_for_each_day_that_it_is_not_off():
    week = [b.shift()] * 3 + [b.shift(hours=(0, 0))]
    fleet = [vehicle("V1"), vehicle("V2", daysOff=[2], shift=week)]
    given = model([job("J", "C"), job("K", "A"), job("L", "A")], vehicles=fleet, week=4)
    routes = day_route(0, "J"), day_route(0, "K", "V2"), day_route(1, "L", "V2")
    run = evaluate_plan(*read(b.request(given, *routes, balanceOver=SolveOptions.VEHICLES)))
    assert run.peak_workload == max(180 / 4, 120 / 2)


def test_visits_are_shared_between_two_unused_vehicles_only_if_that_pays_for_both():
    def cheapest(charge):
        homes = [b.shift("A", "A"), b.shift("C", "C")]
        fleet = [
            vehicle("V1", periodCost=charge, shift=homes),
            vehicle("V2", periodCost=charge + 1, shift=homes[::-1]),
            vehicle("V3", periodCost=400, shift=[b.shift("A", "A")]),
        ]
        given = model([job("J", "A", frequency="TWICE_A_WEEK")], vehicles=fleet, week=2)
        (option,) = (
            suggest_response(*read(b.request(given)), [0], 3, math.inf).suggestions[0].options
        )
        return option.addedCost, [route.vehicleId for route in option.routes]

    assert cheapest(100) == (201, ["V1", "V2"])
    assert cheapest(200) == (320, ["V1", "V1"])
    assert cheapest(300) == (400, ["V3", "V3"])


def test_the_gate_holds_an_option_to_the_period_cost_of_a_vehicle_that_it_brings_in():
    asked = read(b.request(model([job("J", "A")], vehicles=[vehicle("V1", periodCost=500)])))
    response = suggest_response(*asked, [0], 1, math.inf)
    SuggestionGate(*asked).check_response(response, [0])
    response.suggestions[0].options[0].addedCost = 60
    with pytest.raises(InvariantError, match="claims to add 60, not 560"):
        SuggestionGate(*asked).check_response(response, [0])


def enumerated(problem, options, plan, index):
    """Returns each pattern's least added cost, over all vehicles, sites and places."""
    before, job = evaluate_plan(problem, options, plan), problem.jobs[index]

    def least(day, driver):
        tasks, costs = plan.get((day, driver), ()), [math.inf]
        places = combinations_with_replacement(range(len(tasks) + 1), len(job.tasks))
        for stops, own in product(places, product(*map(problem.choices, job.tasks))):
            route = list(tasks)
            for stop, task in reversed(list(zip(stops, own, strict=True))):
                route.insert(stop, task)
            if (run := run_route(problem, day, driver, route)).feasible:
                costs.append(run.cost - (before.routes[day, driver].cost if tasks else 0))
        return min(costs)

    fleet, used = range(len(problem.vehicles)), {driver for _, driver in plan}
    prices = {key: least(*key) for key in product(range(problem.period_length), fleet)}
    totals = [
        min(
            sum(map(prices.get, zip(days, drivers, strict=True)))
            + sum(problem.vehicles[driver].period_cost for driver in set(drivers) - used)
            for drivers in product(fleet, repeat=len(days))
            if len(set(drivers)) == 1 or not options.same_vehicle
        )
        for days in listed(allowed_profile(problem, options, job))
    ]
    return sorted(total for total in totals if total < math.inf)


def test_suggest_finds_the_cheapest_vehicles_and_sites_that_enumeration_does():
    seen = Counter()
    for seed in range(160):
        among = (*PLAIN_FEATURES, "skills", *WORKING_DAY_FEATURES)
        request = random_request(seed, seed % 4 > 0, ("period_costs", "other_sites"), among)
        rng = random.Random(seed)
        del request.model.jobs[4:]
        week = request.model.dimensions.weekLength
        if seed % 3 == 0:
            rng.choice(request.model.locations[1:]).closedWeekdays.append(rng.randrange(week))
        problem, options, _ = read(request)
        index = seed % len(problem.jobs)
        if problem.jobs[index].profile.most_visits > 5:
            continue
        idle = rng.sample(range(3), rng.randint(1, 2))
        plan = without(problem, sound_plan(problem, seed), {index})
        plan = {
            key: tasks
            for key, tasks in plan.items()
            if key[1] not in idle and run_route(problem, *key, tasks).feasible
        }
        response = suggest_response(problem, options, plan, [index], 3, math.inf)
        SuggestionGate(problem, options, plan).check_response(response, [index])
        found = response.suggestions[0].options
        truth = enumerated(problem, options, plan, index)[:3]
        assert [each.addedCost for each in found] == pytest.approx(truth, abs=1e-6), seed
        own = {
            (t.id, problem.locations[t.location].id)
            for t in problem.tasks[: len(problem.task_index)]
        }
        for route in [route for option in found[:1] for route in option.routes]:
            seen["elsewhere"] += not own.issuperset(
                zip(route.taskId, route.locationId, strict=False)
            )
            seen[problem.vehicle_index[route.vehicleId] in idle] += 1
    assert min(seen["elsewhere"], seen[True], seen[False]) >= 10
