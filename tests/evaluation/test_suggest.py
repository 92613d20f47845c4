"""Suggest, against enumeration and through a real server."""

import math
import random
from collections import Counter
from itertools import combinations_with_replacement, product

import pytest

from ndd.v1.service_pb2 import SuggestRequest
from ndd_server.errors import InvariantError
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.route import added_faults, run_route
from ndd_server.evaluation.suggestions import suggest_response
from ndd_server.invariants.suggestions import SuggestionGate
from ndd_server.model.plans import without
from tests import builders as b
from tests.random_calendars import Rules, dated_request, with_call_cycles, with_standing_days
from tests.random_models import random_plan
from tests.rpc.scripted import refusal, trailer
from tests.search.solving import read


def enumerated(rules, problem, options, plan, job):
    """The least added cost for each set of days that is some pattern's cheapest."""
    before, own = evaluate_plan(problem, options, plan), problem.jobs[job].tasks

    def places(day):
        for vehicle in range(len(problem.vehicles)):
            tasks, old = plan.get((day, vehicle), ()), before.routes.get((day, vehicle))
            for stops in combinations_with_replacement(range(len(tasks) + 1), len(own)):
                route = list(tasks)
                for stop, task in reversed(list(zip(stops, own, strict=True))):
                    route.insert(stop, task)
                run = run_route(problem, day, vehicle, route)
                if not added_faults(old, run) and not problem.vehicles[vehicle].is_off(day):
                    yield (
                        vehicle,
                        run.cost - (old.cost if old else 0),
                        run.span - (old.span if old else 0),
                    )

    def is_allowed(days, choice):
        visits, weeks = [(d, each[0]) for d, each in zip(days, choice, strict=True)], {}
        for (day, vehicle), (*_, time) in zip(visits, choice, strict=True):
            weeks[day // rules.week, vehicle] = weeks.get((day // rules.week, vehicle), 0) + time
        for key, time in weeks.items():
            week = [r.span for (d, v), r in before.routes.items() if (d // rules.week, v) == key]
            room = problem.vehicles[key[1]].max_weekly_time - sum(week)
            if time > max(room, 0) + 1e-5:
                return False
        if options.baseline and rules.is_changed(job, visits):
            full = len(before.changed) >= options.baseline.max_changes
            if full or problem.jobs[job].id in options.baseline.pinned:
                return False
        if not set(rules.apart(served | {job: visits})) <= set(rules.apart(served)):
            return False
        return rules.keeps_one_vehicle(visits)

    served = {j: before.job_visits(each) for j, each in enumerate(problem.jobs) if before.days[j]}

    offers, best = [list(places(day)) for day in range(rules.period)], {}
    if any(math.prod(len(offers[d]) for d in days) > 3000 for days in rules.all_days(job)):
        return None
    for ways in rules.patterns(job).values():
        priced = [
            (sum(each[1] for each in choice) + rules.skip_price(job, days), days)
            for days in ways
            for choice in product(*(offers[day] for day in days))
            if is_allowed(days, choice)
        ]
        best |= {min(priced)[1]: min(priced)[0]} if priced else {}
    return best


@pytest.mark.parametrize("more", [None, with_standing_days, with_call_cycles])
def test_the_options_are_the_cheapest_that_enumeration_finds(more):
    compared = with_options = 0
    for seed in range(200):
        request = dated_request(seed, calendar=seed % 3 != 2, baseline=seed % 3 == 1)
        request = more(request, seed) if more else request
        (problem, options), rules = read(request), Rules(request)
        job = next((j for j in range(seed % len(problem.jobs), -1, -1) if rules.is_due(j)), None)
        if job is None:
            continue
        plan = without(problem, random_plan(problem, seed, served=0.3), {job})
        response = suggest_response(problem, options, plan, [job], 3, math.inf)
        SuggestionGate(problem, options, plan).check_response(response, [job])
        if (truth := enumerated(rules, problem, options, plan, job)) is not None:
            found = response.suggestions[0].options
            costs = [each.addedCost + rules.skip_price(job, tuple(each.days)) for each in found]
            if problem.jobs[job].absences and problem.jobs[job].absences.lost:
                # Equal days to move to may merge two patterns or not.
                assert {round(cost, 4) for cost in costs} <= {
                    round(c, 4) for c in truth.values()
                }, seed
                assert costs[:1] == pytest.approx(sorted(truth.values())[:1]), seed
            else:
                assert costs == pytest.approx(sorted(truth.values())[:3], abs=1e-6), seed
            compared, with_options = compared + 1, with_options + bool(costs)
    assert compared > 160
    assert with_options > 60


@pytest.mark.parametrize("first_seed", range(0, 240, 80))
def test_skipped_visits_and_cover_for_leave_are_weighed_as_enumeration_does(first_seed):
    seen = Counter()
    for seed in range(first_seed, first_seed + 80):
        rng = random.Random(seed)
        vans = [
            b.vehicle(
                f"V{at}",
                daysOff=rng.sample(range(6), rng.randint(0, 3)),
                shift=[b.shift(start=home)],
            )
            for at, home in enumerate(["depot", "B", "C"])
        ]
        for van in vans if seed % 2 else ():
            van["maxWeeklyTime"] = rng.choice([50, 70, 100, 130])
        often = rng.choice(["ONCE_A_WEEK", "TWICE_A_WEEK", "EVERY_SECOND_WEEK"])
        jobs = [b.job("J", "A", frequency=often, skipCost=rng.choice([0, 50, 70, 500]))]
        request = b.request(b.model(jobs, week=3, period=6, vehicles=vans))
        request.model.dimensions.holidays.extend(rng.sample(range(6), rng.randint(0, 2)))
        request.options.sameVehicle = request.options.coverLeave = seed % 3 > 0
        (problem, options), rules = read(request), Rules(request)
        check = SuggestionGate(problem, options, {}).check
        truth = sorted(enumerated(rules, problem, options, {}, 0).values())
        for count in 1, 3:
            (suggestion,) = suggest_response(
                problem, options, {}, [0], count, math.inf, check
            ).suggestions
            found = suggestion.options
            costs = [each.addedCost + rules.skip_price(0, tuple(each.days)) for each in found]
            assert costs[:1] == pytest.approx(truth[:1]), seed
        for each in found:
            seen["skip"] += rules.skip_price(0, tuple(each.days)) > 0
            seen["cover"] += options.same_vehicle and len({r.vehicleId for r in each.routes}) > 1
    assert min(seen["skip"], seen["cover"]) > 0


def test_a_vehicle_on_leave_must_still_make_a_visit_for_others_to_cover_it():
    far = b.vehicle("V1", daysOff=[1, 2], shift=[b.shift(start="C", end="C")])
    near = [b.vehicle("V2", weekdaysOff=[2, 3]), b.vehicle("V3", weekdaysOff=[1, 3])]
    model = b.model([b.job("J", "A", profile=b.cycles("1100"))], week=4, vehicles=[far, *near])
    request = b.request(model, sameVehicle=True, coverLeave=True)
    request.model.dimensions.holidays.append(0)
    (suggestion,) = suggest_response(*read(request), {}, [0], 1, math.inf).suggestions
    routes = suggestion.options[0].routes
    assert [(each.dayIndex, each.vehicleId) for each in routes] == [(1, "V2"), (3, "V1")]


def week(**fields):
    jobs = [b.job("old", "B"), b.job("new", "A", penalty=1), b.job("heavy", "C", b.on("load", -99))]
    model = b.model(jobs, week=3, vehicles=[b.vehicle("V1", 10)])
    return SuggestRequest(request=b.request(model, b.route("V1", 1, "old.dropoff")), **fields)


def test_each_job_that_the_plan_lacks_gets_options_or_reasons(evaluator):
    response, call = evaluator.Suggest.with_call(week(maxOptions=2))
    new, heavy = response.suggestions
    assert [(each.days, each.addedCost) for each in new.options] == [([1], 0), ([0], 60)]
    assert sorted(new.options[0].routes[0].taskId) == ["new.dropoff", "old.dropoff"]
    assert not heavy.options
    assert "IMPOSSIBLE" in heavy.infeasibilities[0].infeasibilityInfo[1].message

    by_id = week(maxOptions=2)
    by_id.request.ClearField("model")
    by_id.request.modelID = trailer(call, "ndd-model-id")
    by_id.request.baseline.routes.append(by_id.request.routes.pop())
    assert evaluator.Suggest(by_id) == response


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"jobIds": ["old"]}, "ALREADY_PLANNED: jobIds[0]: job 'old'"),
        ({"jobIds": ["new", "nobody"]}, "UNKNOWN_ID: jobIds[1]"),
        ({"jobIds": ["new", "new"]}, "DUPLICATE_ID: jobIds[1]"),
        ({"maxOptions": 0}, "BAD_OPTION: maxOptions"),
    ],
)
def test_a_faulty_question_is_refused(evaluator, fields, words):
    assert words in refusal("INVALID_ARGUMENT", evaluator.Suggest, week(**fields)).details()


def test_a_fault_inside_the_request_has_its_whole_path(evaluator):
    question = week()
    question.request.routes[0].dayIndex = 9
    error = refusal("INVALID_ARGUMENT", evaluator.Suggest, question)
    assert "request.routes[0].dayIndex" in error.details()


def move_to_another_day(options):
    options[2].days[0] = options[2].routes[0].dayIndex = 1


def visit_twice(options):
    options[1].days.append(2)
    options[1].routes.append(options[2].routes[0])
    options[1].addedCost = 120
    del options[2]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda options: setattr(options[2], "addedCost", 61),
        lambda options: options[0].routes[0].taskId.remove("old.dropoff"),
        lambda options: options.reverse(),
        lambda options: options[1].days.append(2),
        lambda options: options.__delitem__(slice(None)),
        move_to_another_day,
        visit_twice,
    ],
)
def test_a_spoiled_option_is_stopped(spoil):
    problem, options = read(week().request)
    asked = problem, options, {(1, 0): (0,)}
    gate = SuggestionGate(*asked)
    response = suggest_response(*asked, [1], 5, math.inf, gate.check)
    spoil(response.suggestions[0].options)
    with pytest.raises(InvariantError, match="TRUE_OPTIONS"):
        gate.check_response(response, [1])
