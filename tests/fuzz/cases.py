"""Makes mutated requests from seeds, sends them, and judges what comes back."""

import random
from collections import Counter
from functools import cache
from pathlib import Path

import grpc
from google.protobuf import json_format
from google.protobuf.message import DecodeError

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import NominateResponse, ValidateResponse
from ndd_server.model.request import write_plan
from tests.builders import problem
from tests.fuzz.mutations import mutate, mutate_bytes
from tests.random_calendars import dated_request, with_call_cycles, with_standing_days
from tests.random_models import (
    FEATURES,
    PEOPLE_FEATURES,
    WORKING_DAY_FEATURES,
    random_plan,
    random_request,
)
from tests.servers import running_server

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.json"))
PATIENCE = 120  # seconds, after which a call counts as hung
REFUSALS = (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.NOT_FOUND)
CALLS = {
    "Validate": ("Validate", SolveRequest.ReOptimise, ValidateResponse),
    "Evaluate": ("Evaluate", SolveRequest.Evaluate, SolutionResponse),
    "Nominate": ("Nominate", SolveRequest.Evaluate, NominateResponse),
    "Optimise": ("Optimise", SolveRequest.Optimise, SolutionResponse),
    "ReOptimise": ("Optimise", SolveRequest.ReOptimise, SolutionResponse),
}


def checked_server():
    """A kernel that indexes outside an array then fails its call, and does not corrupt memory."""
    return running_server("--workers", 1, env={"NUMBA_BOUNDSCHECK": 1})


def make_case(seed):
    rng = random.Random(f"fuzz/{seed}")
    request = SolveRequest()
    if rng.random() < 0.03:
        request.CopyFrom(read_example(rng.choice(EXAMPLES)))
    elif seed % 3 == 0:
        request = with_standing_days(dated_request(seed, baseline=seed % 2 == 0), seed)
        request = with_call_cycles(request, seed)
    else:
        among = FEATURES + (PEOPLE_FEATURES + WORKING_DAY_FEATURES) * 2 * (seed % 3 == 1)
        request.CopyFrom(random_request(seed, tiny=rng.random() < 0.4, among=among))
    built = problem(request.model)
    request.routes.extend(write_plan(built, random_plan(built, seed)))
    if rng.random() < 0.15:
        return mutate_bytes(request.SerializeToString(), rng)
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        mutate(request, rng)
    return request.SerializePartialToString()


@cache
def read_example(path):
    return json_format.Parse(path.read_text(encoding="utf-8"), SolveRequest())


def request_for(call, case):
    """Protobuf merges what is appended, so even broken bytes get a type and a short search."""
    extra = SolveRequest(solveType=CALLS[call][1])
    extra.options.maxIterations = 60
    extra.options.timeLimitSeconds = PATIENCE / 2
    return case + extra.SerializeToString()


def run_case(channel, case, tally: Counter):
    """Returns what went wrong, by call."""
    faults, accepted = {}, {}
    for call, (method, _, answer_type) in CALLS.items():
        send = channel.unary_unary(f"/ndd.v1.SolverService/{method}")
        try:
            answer = answer_type.FromString(send(request_for(call, case), timeout=PATIENCE))
        except grpc.RpcError as error:
            accepted[call] = False
            if error.code() not in REFUSALS or not error.details():
                faults[call] = f"{error.code().name}: {error.details()}"
        except DecodeError:
            faults[call] = "the answer cannot be parsed"
        else:
            accepted[call] = call != "Validate" or not answer.errors
            if not answer.IsInitialized() or (method == "Optimise" and not answer.frontier):
                faults[call] = "the answer is incomplete"
        tally[call, "fault" if call in faults else "answer" if accepted[call] else "refusal"] += 1
    if not faults and accepted["Validate"] != accepted["ReOptimise"]:
        faults["Validate"] = "it and ReOptimise disagree on whether the request is legal"
    return faults
