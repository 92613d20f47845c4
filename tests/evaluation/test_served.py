"""Worked examples and published plans, through a real server."""

import json

import pytest
from google.protobuf import json_format

from benchmarks.cordeau_files import read_instance, read_solution
from ndd.v1.request_pb2 import SolveRequest
from tests import builders
from tests.builders import cycles, job, model
from tests.evaluation.answers import breaks, broken, infos, route_cost, values
from tests.shared_data import SHARED, shared_path

CORDEAU = [f"p{n:02}" for n in range(1, 33)] + [f"pr{n:02}" for n in range(1, 11)]
# The case has each load go to the tip beside it, for 190. Taking both to the western tip, which
# is on the way to the second bin, drives 40 + 85 + 5 + 5 + 45.
CHEAPER_THAN_STATED = {"extensions/working-day/cheapest-nearest-tip.json": 180}


def cases(kind):
    """With the folder missing there is one name that is not there, to skip or fail on."""
    folder = SHARED / "cases"
    paths = [*folder.glob(f"{kind}-*.json"), *folder.glob(f"*/{kind}-*.json")]
    for extension in ("months", "cycles", "people", "working-day"):
        paths += folder.glob(f"extensions/{extension}/{kind}-*.json")
    return sorted(str(path.relative_to(folder)) for path in paths) or [f"{kind}-*"]


def read_case(name):
    case = json.loads(shared_path(f"cases/{name}").read_text())
    return json_format.ParseDict(case["request"], SolveRequest()), case["expect"]


def near(expected):
    if isinstance(expected, list):
        return [near(each) for each in expected]
    if isinstance(expected, str):
        return expected
    return pytest.approx(expected, abs=0.002 + 5e-6 * abs(expected))


def lists(rows):
    return [list(row) for row in rows]


@pytest.mark.parametrize("name", cases("evaluate"))
def test_worked_evaluation(evaluator, name):
    request, expect = read_case(name)
    instance = evaluator.Evaluate(request).instance
    assert route_cost(instance) == near(expect["routeCost"])
    for dimension, stops in expect["firstRoute"].items():
        assert lists(values(instance, dimension)) == near(stops)
    assert lists(breaks(instance)) == near(expect["breaks"])
    assert lists(broken(instance)) == near(sorted(expect["infeasibilities"]))
    assert len(instance.infeasibilities) == len({row[1] for row in expect["infeasibilities"]})


@pytest.mark.parametrize("name", cases("optimise") + cases("replan"))
def test_worked_frontier(stub, name):
    request, expect = read_case(name)
    request.options.maxIterations, request.options.threads = 30_000, 1
    response = stub.Optimise(request)
    assert lists(point.objectives for point in response.frontier) == near(expect["frontier"])
    request.routes.extend(response.frontier[0].taskSequence)
    assert response.instance.infeasibilities == stub.Evaluate(request).instance.infeasibilities


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", cases("cheapest"))
def test_worked_cheapest_plan(stub, name, seed):
    request, expect = read_case(name)
    request.options.maxIterations, request.options.seed = 3000, seed
    response = stub.Optimise(request)
    assert response.frontier[0].objectives[0] == near(CHEAPER_THAN_STATED.get(name, expect["cost"]))
    assert not response.instance.infeasibilities


@pytest.mark.parametrize("name", cases("reason"))
def test_worked_reason(stub, name):
    request, expect = read_case(name)
    request.options.maxIterations = 500
    words = " ".join(
        each.message for each in infos(stub.Optimise(request).instance, expect["leftOut"])
    )
    assert [name for name in expect["names"] if name not in words] == []


def test_spread_visits_says_that_it_leaves_custom_cycles_alone(evaluator):
    made = model([job("J", "A", profile=cycles("1100"))], week=4)
    for spread, codes in (True, ["CYCLES_NOT_SPREAD"]), (False, []):
        answer = evaluator.Validate(builders.request(made, spreadVisits=spread))
        assert [warning.code for warning in answer.warnings] == codes


@pytest.mark.parametrize("name", CORDEAU)
def test_published_plan_costs_what_was_published(evaluator, name):
    request = read_instance(shared_path(f"data/pvrp/{name}.txt"))
    published = read_solution(shared_path(f"data/pvrp-solutions/{name}.res"))
    request.routes.extend(published.routes)
    instance = evaluator.Evaluate(request).instance
    assert route_cost(instance) == pytest.approx(published.cost, abs=0.01)
    dummy_at_the_depot = ["T51"] if name == "p01" else []
    assert [each.taskId for each in instance.infeasibilities] == dummy_at_the_depot


def test_every_job_of_an_empty_national_plan_gets_a_reason(evaluator):
    text = shared_path("data/requests/ireland-pubs.json").read_text()
    request = json_format.Parse(text, SolveRequest())
    infeasibilities = evaluator.Evaluate(request).instance.infeasibilities
    assert len(infeasibilities) == len(request.model.jobs)
    assert all("WOULD_FIT" in each.infeasibilityInfo[1].message for each in infeasibilities)
