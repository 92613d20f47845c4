"""Nominate, through the RPC."""

import grpc
import pytest

from ndd.v1.request_pb2 import Baseline
from ndd.v1.service_pb2 import NominateResponse
from ndd_server.errors import InvariantError
from ndd_server.evaluation.nominating.days import Move
from ndd_server.evaluation.nominating.entries import nominate
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.invariants.nominations import check_nominations
from tests.builders import job, model, request, route, vehicle
from tests.evaluation.answers import read

WEEKLY, TWICE, FORTNIGHTLY, MONTHLY = [
    "ONCE_A_WEEK",
    "TWICE_A_WEEK",
    "EVERY_SECOND_WEEK",
    "ONCE_A_MONTH",
]
WEDNESDAYS = [2, 7, 12, 17]


def routes(days, task="J.dropoff"):
    """A day is a number, for V1, or a number and a vehicle."""
    return [route(*(e[::-1] if isinstance(e, tuple) else ("V1", e)), task) for e in days]


def standing(every, *visits, job_id="J"):
    named = [dict(zip(("week", "weekday", "vehicleId"), each, strict=False)) for each in visits]
    return {"jobId": job_id, "everyWeeks": every, "visits": named}


def asked(frequency, days, baseline=None, holidays=(), weeks=4, leave=(), **options):
    fleet = [vehicle("V1", daysOff=[*leave]), vehicle("V2")]
    jobs = [job("J", "A", frequency=frequency, skipCost=50)]
    built = request(model(jobs, week=5, period=5 * weeks, vehicles=fleet), *routes(days), **options)
    built.model.dimensions.holidays.extend(holidays)
    if baseline is not None:
        built.baseline.CopyFrom(Baseline(**baseline))
    return built


def said(entry):
    def days(each):
        return each.everyWeeks and (each.everyWeeks, *[(v.week, v.weekday) for v in each.visits])

    moves = [(m.fromDay, m.toDay if m.HasField("toDay") else None) for m in entry.moves]
    status = NominateResponse.Status.Name(entry.status)
    return status, days(entry.before), days(entry.nomination), moves


EVERY_WEDNESDAY = 1, (0, 2)
CASES = {
    "no baseline": (asked(FORTNIGHTLY, [6, 16]), ("NEW", 0, (2, (1, 1)), [])),
    "a holiday": (
        asked(WEEKLY, [2, 7, 11, 17], {"routes": routes(WEDNESDAYS)}, [12]),
        ("KEPT", EVERY_WEDNESDAY, EVERY_WEDNESDAY, [(12, 11)]),
    ),
    "a skipped visit": (
        asked(WEEKLY, [2, 7, 17], holidays=[12]),
        ("NEW", 0, EVERY_WEDNESDAY, [(12, None)]),
    ),
    "two holidays and one visit": (
        asked(TWICE, [4], {"nominations": [standing(1, (0, 0), (0, 3))]}, [0, 3], weeks=1),
        ("KEPT", (1, (0, 0), (0, 3)), (1, (0, 0), (0, 3)), [(0, None), (3, 4)]),
    ),
    "the month after a holiday": (
        asked(WEEKLY, WEDNESDAYS, {"routes": routes([2, 7, 10, 17])}),
        ("KEPT", EVERY_WEDNESDAY, EVERY_WEDNESDAY, []),
    ),
    "a fortnightly job the month after a holiday": (
        asked(FORTNIGHTLY, [2, 12], {"routes": routes([1, 12])}),
        ("KEPT", (2, (0, 2)), (2, (0, 2)), []),
    ),
    "a monthly visit on a holiday": (
        asked(MONTHLY, [13], {"nominations": [standing(4, (2, 2))]}, [12]),
        ("KEPT", (4, (2, 2)), (4, (2, 2)), [(12, 13)]),
    ),
    "which may not leave its week": (
        asked(MONTHLY, [0], {"nominations": [standing(4, (2, 2))]}, [12]),
        ("CHANGED", (4, (2, 2)), (4, (0, 0)), []),
    ),
    "five weeks on": (
        asked(FORTNIGHTLY, [6, 16], {"nominations": [standing(2, (0, 1))], "weeksAgo": 5}),
        ("KEPT", (2, (1, 1)), (2, (1, 1)), []),
    ),
    "a period of five weeks": (
        asked(MONTHLY, [1, 21], {"nominations": [standing(4, (0, 1))]}, weeks=5),
        ("KEPT", (4, (0, 1)), (4, (0, 1)), []),
    ),
    "a baseline of one week": (
        asked(WEEKLY, WEDNESDAYS, {"routes": routes([2])}),
        ("KEPT", EVERY_WEDNESDAY, EVERY_WEDNESDAY, []),
    ),
    "a weekday that has gone": (
        asked(FORTNIGHTLY, [5, 15], {"nominations": [standing(2, (1, 6))]}),
        ("FORCED", (2, (1, 6)), (2, (1, 0)), []),
    ),
    "which still holds its week": (
        asked(FORTNIGHTLY, [0, 10], {"nominations": [standing(2, (1, 6))]}),
        ("CHANGED", (2, (1, 6)), (2, (0, 0)), []),
    ),
    "a higher frequency": (
        asked(WEEKLY, WEDNESDAYS, {"routes": routes([2, 12])}),
        ("FORCED", (2, (0, 2)), EVERY_WEDNESDAY, []),
    ),
    "a lower frequency": (
        asked(MONTHLY, [7], {"routes": routes(WEDNESDAYS)}),
        ("FORCED", EVERY_WEDNESDAY, (4, (1, 2)), []),
    ),
    "its very days, which are mostly moves": (
        asked(TWICE, [0, 1, 5, 6, 10, 12], {"routes": routes([0, 1, 5, 6, 10, 12])}, [2, 7], 3),
        ("KEPT", (1, (0, 0), (0, 2)), (1, (0, 0), (0, 2)), [(2, 1), (7, 6)]),
    ),
    "a visit moved by hand": (
        asked(WEEKLY, [2, 8, 12, 17]),
        ("NEW", 0, EVERY_WEDNESDAY, [(7, 8)]),
    ),
    "left out": (
        asked(WEEKLY, [], {"nominations": [standing(1, (0, 2))]}),
        ("LEFT_OUT", EVERY_WEDNESDAY, 0, []),
    ),
}


@pytest.mark.parametrize(("question", "expected"), CASES.values(), ids=CASES)
def test_a_job_gets_its_standing_days_and_its_moves(evaluator, question, expected):
    (entry,) = evaluator.Nominate(question).entries
    assert said(entry) == expected
    assert {entry.jobId, entry.nomination.jobId, entry.before.jobId} <= {"J", ""}


def test_a_job_that_has_gone_is_listed_once(evaluator):
    old = {"routes": routes([1, 11], "Old.dropoff")}
    by_task = evaluator.Nominate(asked(WEEKLY, WEDNESDAYS, old)).entries
    old["nominations"] = [standing(2, (0, 1), job_id="Old")]
    by_job = evaluator.Nominate(asked(WEEKLY, WEDNESDAYS, old)).entries
    assert [each.jobId for each in (*by_task, *by_job)] == ["J", "Old.dropoff", "J", "Old"]
    assert said(by_task[1]) == said(by_job[1]) == ("GONE", (2, (0, 1)), 0, [])


MOSTLY_V2 = [(2, "V2"), (7, "V2"), (12, "V2"), 17]
WITH_V1 = {"nominations": [standing(4, (0, 2, "V1"))], "keep": "DAYS_AND_VEHICLES"}


@pytest.mark.parametrize(
    ("question", "status", "usual"),
    [
        (asked(WEEKLY, MOSTLY_V2, leave=[2, 7, 12]), "NEW", "V2"),
        (asked(WEEKLY, MOSTLY_V2, leave=[2, 7, 12], coverLeave=True), "NEW", "V1"),
        (asked(WEEKLY, MOSTLY_V2, leave=[2], coverLeave=True), "NEW", "V2"),
        (asked(FORTNIGHTLY, [(1, "V2"), 12], holidays=[2]), "NEW", "V1"),
        (asked(MONTHLY, [(2, "V2")], WITH_V1, leave=[2]), "CHANGED", "V2"),
        (asked(MONTHLY, [(2, "V2")], WITH_V1, leave=[2], coverLeave=True), "KEPT", "V1"),
        (asked(MONTHLY, [(3, "V2")], WITH_V1, [2]), "KEPT", "V1"),
    ],
)
def test_a_vehicle_that_stands_in_does_not_take_the_job_over(evaluator, question, status, usual):
    (entry,) = evaluator.Nominate(question).entries
    assert (said(entry)[0], entry.nomination.visits[0].vehicleId) == (status, usual)


@pytest.mark.parametrize(
    ("nominations", "code", "path"),
    [
        ([standing(0, (0, 0))], "BAD_NOMINATION", "[0].everyWeeks"),
        ([standing(1)], "BAD_NOMINATION", "[0].visits"),
        ([standing(2, (2, 0))], "DAY_OUT_OF_RANGE", "[0].visits[0].week"),
        ([standing(2, (0, -1))], "DAY_OUT_OF_RANGE", "[0].visits[0].weekday"),
        ([standing(2, (0, 1), (0, 1))], "BAD_NOMINATION", "[0].visits[1]"),
        ([standing(1, (0, 1))] * 2, "DUPLICATE_ID", "[1].jobId"),
    ],
)
def test_a_bad_nomination_is_refused_with_its_path_and_its_job(evaluator, nominations, code, path):
    with pytest.raises(grpc.RpcError) as refusal:
        evaluator.Nominate(asked(WEEKLY, [], {"nominations": nominations}))
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert refusal.value.details().startswith(f"{code}: baseline.nominations{path}: job 'J': ")


def test_nothing_is_shifted_or_ignored_in_silence(evaluator):
    def findings(question):
        found = evaluator.Validate(question)
        return [(each.code, each.fieldPath) for each in (*found.errors, *found.warnings)]

    old = {"routes": routes(WEDNESDAYS)}
    assert findings(asked(WEEKLY, [], old | {"weeksAgo": 4})) == []
    assert findings(asked(WEEKLY, [], old | {"weeksAgo": 5})) == [
        ("BASELINE_NOT_SHIFTED", "baseline.weeksAgo")
    ]
    assert findings(asked(WEEKLY, [], {"weeksAgo": -1})) == [
        ("NEGATIVE_VALUE", "baseline.weeksAgo")
    ]
    assert findings(asked(WEEKLY, [], {"nominations": [standing(1, (0, 0, "sold"))]})) == [
        ("BASELINE_TRIMMED", "baseline")
    ]
    weekend = "options.spreadOverWeekend"
    assert findings(asked(WEEKLY, [], spreadOverWeekend=True)) == [("NO_EFFECT", weekend)]
    long_week = request(model([job("J", "A")], week=8), spreadOverWeekend=True)
    assert findings(long_week) == [("BAD_OPTION", weekend)]


def test_routes_beside_nominations_give_their_order_in_this_periods_weeks():
    old = {"nominations": [standing(2, (0, 1))], "routes": routes([1, 12]), "weeksAgo": 1}
    assert read(asked(FORTNIGHTLY, [], old))[1].baseline.plan == {(16, 0): (0,)}
    moved = read(asked(FORTNIGHTLY, [], old, holidays=[6]))[1].baseline.plan
    assert moved == {(7, 0): (0,), (16, 0): (0,)}


@pytest.mark.parametrize(
    "fault", [{"moves": (Move(12, 10),)}, {"status": NominateResponse.CHANGED}, {"job_id": "K"}]
)
def test_the_gate_stops_a_false_entry(fault):
    run = evaluate_plan(*read(CASES["a holiday"][0]))
    (entry,) = nominate(run)
    with pytest.raises(InvariantError):
        check_nominations(run, [entry._replace(**fault)])


def test_under_same_vehicle_every_visit_has_the_vehicle_that_others_stand_in_for():
    question = asked(TWICE, [(0, "V2"), 3], weeks=1, leave=[0], coverLeave=True, sameVehicle=True)
    (entry,) = nominate(evaluate_plan(*read(question)))
    assert [visit.vehicle_id for visit in entry.nomination.visits] == ["V1", "V1"]
