"""Intervals, gaps, floating jobs, last visits and sites, through the RPCs."""

import math
import random

import pytest

from ndd.v1.service_pb2 import NominateResponse, SuggestRequest
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.suggestions import suggest_response
from ndd_server.invariants.suggestions import SuggestionGate
from tests.builders import cycles, job, model, request, route, shift, vehicle
from tests.evaluation.answers import read
from tests.evaluation.test_nominate import standing
from tests.evaluation.test_suggest import enumerated
from tests.random_calendars import Rules
from tests.rpc.scripted import refusal


def custom(**fields):
    return {"frequencyType": "CUSTOM", **fields}


def planned(jobs, *routes, weeks=4, holidays=(), **fields):
    built = request(model(jobs, week=5, period=5 * weeks, **fields), *routes)
    built.model.dimensions.holidays.extend(holidays)
    return built


def visits(*days, task="J.dropoff"):
    return [route("V1", day, task) for day in days]


def messages(evaluator, question):
    found = evaluator.Evaluate(question).instance.infeasibilities
    return [info.message for each in found for info in each.infeasibilityInfo]


FLOATS = custom(minGapDays=9, maxGapDays=12)


@pytest.mark.parametrize(
    ("fields", "code", "path"),
    [
        ({"profile": custom(everyWeeks=0)}, "BAD_CYCLE", "profile.everyWeeks"),
        ({"profile": custom(everyWeeks=105)}, "BAD_CYCLE", "profile.everyWeeks"),
        ({"profile": cycles("1" * 20, everyWeeks=2)}, "CONFLICTING_FIELDS", "profile.everyWeeks"),
        ({"profile": custom(minGapDays=9, maxGapDays=8)}, "BAD_CYCLE", "profile.minGapDays"),
        ({"profile": custom(maxGapDays=0)}, "BAD_CYCLE", "profile.maxGapDays"),
        ({"profile": custom(minGapDays=-1, numVisits=2)}, "BAD_CYCLE", "profile.minGapDays"),
        ({"profile": custom(minGapDays=3)}, "BAD_CYCLE", "profile.numVisits"),
        ({"profile": custom(maxGapDays=3, numVisits=0)}, "BAD_CYCLE", "profile.numVisits"),
        ({"profile": FLOATS, "daysSinceVisit": 0}, "BAD_CYCLE", "daysSinceVisit"),
        ({"profile": FLOATS, "togetherId": "site"}, "CONFLICTING_FIELDS", "togetherId"),
        ({"daysSinceVisit": 3}, "CONFLICTING_FIELDS", "daysSinceVisit"),
    ],
)
def test_a_contradiction_is_refused_with_its_path_and_its_job(evaluator, fields, code, path):
    (error,) = evaluator.Validate(planned([job("J", "A", **fields)])).errors
    assert (error.code, error.fieldPath) == (code, f"model.jobs[0].{path}")
    assert error.message.startswith("job 'J': ")


@pytest.mark.parametrize(
    ("profile", "last_visit", "late", "days"),
    [(custom(everyWeeks=3), 22, "1 week", [11]), (FLOATS, 14, "2 days", [6, 13])],
)
def test_an_overdue_job_is_free_with_a_warning(evaluator, profile, last_visit, late, days):
    question = planned([job("J", "A", profile=profile, daysSinceVisit=last_visit)], *visits(*days))
    (warning,) = evaluator.Validate(question).warnings
    assert (warning.code, f"due {late} before" in warning.message) == ("OVERDUE", True)
    assert messages(evaluator, question) == []


@pytest.mark.parametrize(
    ("fields", "days", "words"),
    [
        ({"profile": FLOATS}, [3, 13], "must be 9 to 12 days apart, as on days"),
        (
            {"profile": FLOATS, "daysSinceVisit": 1},
            [5, 12],
            "and its last visit was 1 day before the period",
        ),
        (
            {"profile": custom(everyWeeks=3), "daysSinceVisit": 10},
            [0, 15],
            "it is next due in the week from day 5",
        ),
        ({"profile": custom(everyWeeks=8), "daysSinceVisit": 3}, [0], "not due in this period"),
    ],
)
def test_wrong_days_are_explained_by_the_jobs_cycle(evaluator, fields, days, words):
    (message,) = messages(evaluator, planned([job("J", "A", **fields)], *visits(*days)))
    assert message.startswith("PATTERN: ")
    assert words in message


@pytest.mark.parametrize(
    ("profile", "holidays", "words"),
    [
        ({"frequencyType": "TWICE_A_WEEK", "minGapDays": 4}, [], "PATTERN: no days of the period"),
        (custom(maxGapDays=2), [], "must be at most 2 days apart"),
        (custom(minGapDays=20, numVisits=3), [], "at least 20 days apart, and it has 3 of them"),
        (custom(maxGapDays=8), range(5, 10), "CLOSED: "),
    ],
)
def test_gaps_that_no_days_can_keep_are_impossible(evaluator, profile, holidays, words):
    question = planned([job("J", "A", profile=profile)], holidays=holidays)
    _, reason = messages(evaluator, question)
    assert "IMPOSSIBLE" in reason
    assert words in reason


def test_a_moved_visit_keeps_its_gaps_if_it_can(evaluator):
    jobs = [job("J", "A", profile={"frequencyType": "TWICE_A_WEEK", "minGapDays": 2})]

    def is_sound(moved_to, holidays):
        days = visits(0, 3, 5, moved_to)
        return not messages(evaluator, planned(jobs, *days, weeks=2, holidays=holidays))

    assert [is_sound(day, [8]) for day in (6, 7, 9)] == [False, True, True]
    assert is_sound(6, [7, 8, 9])


def test_a_job_that_is_not_due_costs_nothing_and_keeps_its_nomination(evaluator):
    rare = {"profile": custom(everyWeeks=8)}
    question = planned([job("J", "A", **rare), job("K", "B", daysSinceVisit=12, **rare)])
    question.baseline.nominations.add(**standing(8, (1, 2, "V1")))
    question.baseline.weeksAgo = 4
    assert messages(evaluator, question) == []
    assert evaluate_plan(*read(question)).cost == 0
    by_nomination, by_last_visit = evaluator.Nominate(question).entries
    assert by_nomination.status == NominateResponse.KEPT
    assert [(v.week, v.weekday, v.vehicleId) for v in by_nomination.nomination.visits] == [
        (5, 2, "V1")
    ]
    assert [(v.week, v.weekday) for v in by_last_visit.nomination.visits] == [(6, 2)]
    assert not evaluator.Suggest(SuggestRequest(request=question)).suggestions
    named = SuggestRequest(request=question, jobIds=["J"])
    assert "NOT_DUE: jobIds[0]" in refusal("INVALID_ARGUMENT", evaluator.Suggest, named).details()

    question.routes.extend(visits(2))
    assert evaluator.Nominate(question).entries[0].status == NominateResponse.CHANGED
    del question.routes[:]
    question.model.jobs[0].profile.everyWeeks = 6
    assert "UNSERVED" in messages(evaluator, question)[0]


def test_no_change_gives_a_job_fewer_visits_than_its_nomination(evaluator):
    question = planned([job("J", "A", frequency="ONCE_A_MONTH")], *visits(5), weeks=5)
    assert messages(evaluator, question) == []
    question.baseline.nominations.add(**standing(4, (0, 2)))
    assert "its nomination gives it 2 visits" in messages(evaluator, question)[0]


def test_a_job_apart_from_its_lead_is_reported(evaluator):
    jobs = [job("J", "A", frequency="ONCE_A_MONTH", togetherId="x"), job("L", "A", togetherId="x")]
    lead = visits(1, 6, 11, 16, task="L.dropoff")

    def said(vehicle_id, day):
        own = route(vehicle_id, day, "J.dropoff")
        return messages(
            evaluator, planned(jobs, *lead, own, vehicles=[*map(vehicle, ["V1", "V2"])])
        )

    assert said("V1", 2) == [
        "TOGETHER: job 'J' shares 0 of its days with job 'L', which has its togetherId, and could "
        "share 1"
    ]
    assert (
        "has another vehicle than job 'L', which has its togetherId, on day 6" in said("V2", 6)[0]
    )


@pytest.mark.parametrize("first_seed", range(0, 150, 50))
def test_suggest_joins_a_site_as_enumeration_does(first_seed):
    frequencies = ["ONCE_A_WEEK", "TWICE_A_WEEK", "EVERY_SECOND_WEEK"]
    for seed in range(first_seed, first_seed + 50):
        rng = random.Random(seed)
        jobs = [
            job(f"J{at}", rng.choice("AB"), frequency=rng.choice(frequencies), togetherId="x")
            for at in range(3)
        ]
        vans = [vehicle(f"V{at}", shift=[shift(start=home)]) for at, home in enumerate("AC")]
        question = request(model(jobs, week=3, period=6, vehicles=vans))
        question.model.dimensions.holidays.extend(rng.sample(range(6), rng.randint(0, 1)))
        rng.choice(question.model.locations[1:3]).closedWeekdays.append(rng.randrange(3))
        (problem, options, plan), rules = read(question), Rules(question)
        for index in rng.sample(range(3), 3):
            check = SuggestionGate(problem, options, plan).check
            response = suggest_response(problem, options, plan, [index], 9, math.inf, check)
            found = response.suggestions[0].options
            truth = sorted(enumerated(rules, problem, options, plan, index).values())
            assert [each.addedCost for each in found[:1]] == pytest.approx(truth[:1]), seed
            for each in rng.choice(found).routes if found else ():
                tasks = tuple(problem.task_index[task] for task in each.taskId)
                plan = {**plan, (each.dayIndex, problem.vehicle_index[each.vehicleId]): tasks}
        assert evaluate_plan(problem, options, plan).feasible
