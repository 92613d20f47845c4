"""The check on an answer's bytes passes ours, and nothing that the full checks would stop."""

import math
import random

import pytest

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends.kernels import compile_kernels
from ndd_server.errors import InvariantError
from ndd_server.evaluation.response import evaluate_response
from ndd_server.invariants.encoded import passes
from ndd_server.invariants.gate import check_response, checked_bytes
from ndd_server.roads.estimate import EstimatedRoads
from tests.evaluation.answers import read
from tests.invariants.spoiling import SPOILS
from tests.invariants.test_gate import OPTIONS, PLAN, PROBLEM, mutate_a_field, parts, right_answer
from tests.random_models import random_plan, random_request


@pytest.fixture(scope="module", autouse=True)
def kernels():
    compile_kernels()


def sent(response):
    return checked_bytes(response, PROBLEM, OPTIONS, evaluated=PLAN, arithmetic=True)


@pytest.mark.parametrize("name", [name for name in SPOILS if SPOILS[name][0] == "Evaluate"])
def test_a_spoiled_answer_is_stopped_as_bytes(name):
    _, invariant, spoil = SPOILS[name]
    response = right_answer("Evaluate")
    assert passes(response.SerializeToString(), PROBLEM, PLAN, arithmetic=True)
    spoil(response)
    with pytest.raises(InvariantError) as stopped:
        sent(response.SerializePartialToString())
    assert stopped.value.invariant == invariant


def test_bytes_that_are_cut_short_are_stopped():
    content = right_answer("Evaluate").SerializeToString()
    for size in range(len(content)):
        with pytest.raises(InvariantError):
            sent(content[:size])


@pytest.mark.parametrize("path", ["", "instance", "route", "reason"])
def test_an_unknown_field_is_never_sent(path):
    response, content = right_answer("Evaluate"), right_answer("Evaluate").SerializeToString()
    instance = response.instance
    owners = {
        "instance": instance,
        "route": instance.routes[0],
        "reason": instance.infeasibilities[0],
    }
    owners.get(path, response).MergeFromString(b"\x78\x01")
    assert sent(response.SerializeToString()) == content


def nudge_a_number(response, rng):
    part = rng.choice(list(parts(response)))
    numbers = [(f.name, v) for f, v in part.ListFields() if isinstance(v, int | float)]
    for name, value in rng.sample(numbers, min(len(numbers), 1)):
        step = rng.choice([1, 1e-3, 2e-5]) if isinstance(value, float) else 1
        setattr(part, name, value + rng.choice([step, -step]))


@pytest.mark.parametrize("seed", range(40))
def test_whatever_it_passes_the_full_checks_pass_unchanged(seed):
    problem, options, plan = PROBLEM, OPTIONS, PLAN
    if seed % 2:
        problem, options, _ = read(random_request(seed, tiny=True, always=["breaks"]))
        plan = random_plan(problem, seed)
    right = evaluate_response(problem, options, plan, EstimatedRoads(), math.inf)
    rng, verdicts = random.Random(seed), set()
    for attempt in range(300):
        response = SolutionResponse.FromString(right.SerializeToString())
        if attempt % 3:
            (mutate_a_field, nudge_a_number)[attempt % 3 - 1](response, rng)
        content = bytearray(response.SerializePartialToString())
        if attempt % 3 == 0:
            content[rng.randrange(len(content))] ^= 1 << rng.randrange(8)
        arithmetic = rng.random() < 0.8
        verdicts.add(passed := passes(bytes(content), problem, plan, arithmetic))
        if passed:
            response = SolutionResponse.FromString(bytes(content))
            check_response(response, problem, options, evaluated=plan, arithmetic=arithmetic)
            assert response.SerializeToString() == content
    assert verdicts == {True, False}
