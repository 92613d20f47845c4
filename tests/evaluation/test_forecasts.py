"""What a call is foretold to need, against the answer that it then makes."""

import pytest

from ndd_server.errors import TooLargeError
from ndd_server.evaluation import effort, footprint
from tests.builders import job, model, problem, vehicle
from tests.evaluation.answers import day_route, evaluate

JOBS = [job(f"J{at}", "A") for at in range(10)]
PROBLEM = problem(model(JOBS, week=2))
PLAN = {(0, 0): tuple(range(10))}


@pytest.mark.parametrize(("vehicles", "id_length"), [(1, 1), (20, 1), (20, 500)])
def test_the_foretold_size_of_an_answer_is_within_twice_the_real_one(
    monkeypatch, vehicles, id_length
):
    fleet = [vehicle(f"{at}".zfill(id_length)) for at in range(vehicles)]
    given = model(JOBS, week=2, vehicles=fleet)
    route = day_route(0, " ".join(each["id"] for each in JOBS), fleet[0]["id"])
    real = evaluate(given, route).ByteSize()
    monkeypatch.setattr(footprint, "_LARGEST_MESSAGE", 2 * real)
    assert footprint.evaluation_need(problem(given), PLAN, False).size > real
    monkeypatch.setattr(footprint, "_LARGEST_MESSAGE", real)
    with pytest.raises(TooLargeError) as refusal:
        footprint.evaluation_need(problem(given), PLAN, False)
    assert refusal.value.finding.path == ("routes" if vehicles == 1 else "model.vehicles")
    assert refusal.value.finding.message.startswith("a message holds at most 2 GiB")


def test_a_need_names_its_cause():
    assert footprint.evaluation_need(PROBLEM, PLAN, False).cause == (
        "an answer to Evaluate of 0 MiB: 2 routes with 14 stops, each with 3 dimensions whose ids "
        "take 16 bytes"
    )
    need = footprint.suggestion_need(PROBLEM, PLAN, 3)
    assert (need.path, need.cause) == ("jobIds", "trying 3 jobs on 2 routes; name fewer jobs")


def test_road_shapes_left_out_jobs_and_more_questions_need_more():
    def evaluating(plan, shapes=False):
        return footprint.evaluation_need(PROBLEM, plan, shapes).size

    assert evaluating(PLAN) < evaluating(PLAN, shapes=True)
    assert evaluating(PLAN) < evaluating(PLAN | {(1, 0): (0,)})
    none, one, two = (footprint.suggestion_need(PROBLEM, PLAN, jobs).size for jobs in range(3))
    assert none > 0
    assert two - one == one - none > 0


def test_a_route_that_recurs_takes_less_time_than_a_new_one():
    again, other = PLAN | {(1, 0): PLAN[0, 0]}, PLAN | {(1, 0): PLAN[0, 0][::-1]}
    empty, once, twice, both = (
        effort.evaluation_seconds(PROBLEM, plan) for plan in ({}, PLAN, again, other)
    )
    assert empty == 0 < once < twice < both == pytest.approx(2 * once)
