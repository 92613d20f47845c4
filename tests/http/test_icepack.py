"""Icepack's protocol, as our own backend and the host's published clients use it."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import SolveQuery
from ndd_server.backends.conformance import Verdict, run_checks, samples
from ndd_server.backends.icepack.envelope_pb2 import ProblemEnvelope, SolverInfo, SolverResponse
from ndd_server.backends.protocol import BackendSettings
from ndd_server.backends.registry import load_backend
from tests.http.callers import ANN, BOB, MIB, send
from tests.rpc.backends import LONG_ANSWER_BYTES, Act
from tests.rpc.scripted import bearer, request

PATH = "/vehicle-router/solve/"


def submit(server, sent, key=ANN, **changes):
    fields = {"type": "ndd-cmibu6krtqja", "subType": "INPUT", "content": sent.SerializeToString()}
    body = ProblemEnvelope(**fields | changes).SerializeToString()
    headers = {"authorization": f"Apitoken {key}", "content_type": "application/protobuf"}
    return send(server.http_address, "POST", PATH, body, **headers)


def ask_after(server, request_id, key=ANN):
    return send(server.http_address, "GET", PATH + request_id, authorization=f"Apitoken {key}")


def poll(server, request_id):
    envelope = ProblemEnvelope.FromString(ask_after(server, request_id).content)
    assert (envelope.type, envelope.subType) == ("ndd-cmibu6krtqja", ProblemEnvelope.OUTPUT)
    return SolverResponse.FromString(envelope.content)


def test_our_icepack_backend_passes_the_conformance_suite(native):
    settings = BackendSettings(icepack_url=f"http://{native.http_address}", icepack_token=ANN)
    outcomes = list(run_checks(load_backend("icepack", settings), 60))
    assert not [each for each in outcomes if each.verdict is Verdict.FAILED]
    # What is refused is refused by the backend itself, which cannot send our extensions.
    assert not [each for each in outcomes if "BACKEND_REFUSED" in each.detail]
    assert native.logged("call", protocol="icepack", method="StartOptimise", status="OK")


def test_a_plan_in_the_model_is_evaluated_and_timed(native):
    sent = samples.deliveries()
    sent.model.taskSequence.extend(samples.feasible_plan())
    sent.solveType = SolveRequest.Evaluate
    status = poll(native, submit(native, sent).json()["requestid"])
    assert status.state == SolverResponse.COMPLETED
    assert SolutionResponse.FromString(status.solution) == native.stub.Evaluate(sent, **bearer(ANN))
    assert re.fullmatch(r"Solved in: \d+\.\d+ s", status.logs[-1].infoMessage)
    assert [entry.type for entry in status.logs[-2:]] == [SolverInfo.WARNING, SolverInfo.INFO]


def test_a_poll_is_held_until_the_solve_ends(scripted):
    request_id = submit(scripted, request(Act.WAIT_AND_SAY_MUCH)).json()["requestid"]
    with ThreadPoolExecutor(1) as threads:
        held = threads.submit(poll, scripted, request_id)
        scripted.signals.wait_for_starts()
        assert ask_after(scripted, request_id, BOB).status_code == 404
        assert not held.done()
        scripted.stub.StopSolve(SolveQuery(id=request_id), **bearer(ANN))
        assert held.result().state == SolverResponse.COMPLETED
        assert len(held.result().solution) > LONG_ANSWER_BYTES


def test_a_failed_solve_ends_its_log_with_an_error(scripted):
    status = poll(scripted, submit(scripted, request(Act.TIME_OUT)).json()["requestid"])
    assert (status.state, status.logs[-1].type) == (SolverResponse.FAILED, SolverInfo.ERROR)
    assert status.logs[-1].infoMessage == "no plan was found in time"


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({"key": "nobody"}, 401, "valid token"),
        ({"type": "ivr7-kt461v8eoaif"}, 400, "not 'ivr7-kt461v8eoaif'"),
        ({"subType": "OUTPUT"}, 400, "INPUT"),
        ({"content": b"\xff"}, 400, "not a valid ndd.v1.SolveRequest"),
        ({"content": b""}, 400, "neither a model nor a modelID"),
        ({"content": bytes(5 * MIB)}, 413, "larger than the limit"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else None,
)
def test_a_bad_submission_is_refused_in_words(scripted, changes, status, words):
    reply = submit(scripted, request(), **changes)
    assert reply.status_code == status
    assert words in reply.json()["message"]


@pytest.mark.parametrize("request_id", ["unknown", "%ff%00%0d%0a", "x" * 500], ids=len)
def test_an_unknown_id_is_not_found(scripted, request_id):
    assert ask_after(scripted, request_id).json()["code"] == "not_found"
