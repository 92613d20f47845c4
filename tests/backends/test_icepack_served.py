"""The icepack backend behind a real server."""

from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from google.rpc.error_details_pb2 import RetryInfo
from grpc_status import rpc_status

from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Client, UnavailableError
from ndd_server.backends.conformance import samples
from tests.backends.icepack_stand_in import TOKEN
from tests.backends.spoiled import SPOILS, spoiled_call
from tests.loopback_http import STALL, Answer, refusing_address
from tests.servers import running_server, wait_until


@pytest.fixture(scope="module")
def front(shared_host):
    flags = ("--backend", "icepack", "--icepack-url", shared_host.url, "--workers", 1)
    with running_server(*flags, env={"NDD_ICEPACK_TOKEN": TOKEN}) as server:
        yield server
        assert TOKEN not in server.log_text()


def test_stored_ids_are_resolved_before_sending(front, host):
    model = samples.with_a_matrix().model
    generator = model.transitGenerators[0]
    generator.requestId = front.stub.PutTransits(generator).id
    generator.ClearField("matrix")
    model_id = front.stub.PutModel(model).id

    (point,) = front.stub.Optimise(SolveRequest(modelID=model_id)).frontier
    instance = front.stub.Evaluate(
        SolveRequest(modelID=model_id, routes=point.taskSequence)
    ).instance

    assert len(instance.routes) == 8
    assert not instance.infeasibilities
    assert [sent.solveType for sent in host.submitted] == [0, SolveRequest.Evaluate]
    assert len(host.submitted[0].model.transitGenerators[0].transitSet.transits) == 25


def test_a_stream_has_the_final_answer_alone(front, host):
    call = front.stub.OptimiseStream(samples.deliveries())
    assert [len(response.frontier) for response in call] == [1]
    assert "ESTIMATED_ROADS" not in str(call.trailing_metadata())


@pytest.mark.parametrize("spoil", SPOILS)
def test_a_spoiled_answer_is_internal_and_names_the_invariant(front, host, spoil):
    host.spoil = SPOILS[spoil].apply
    failure = spoiled_call(front.stub, spoil)
    assert failure.code() == grpc.StatusCode.INTERNAL
    assert f"invariant {SPOILS[spoil].invariant}" in failure.details()


def test_the_hosts_rate_limit_becomes_retry_info(front, host):
    host.submit_answer = Answer(429, headers=(("Retry-After", "7"),))
    with pytest.raises(grpc.RpcError) as failure:
        front.stub.Optimise(samples.deliveries())
    assert failure.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    advice = RetryInfo()
    assert any(detail.Unpack(advice) for detail in rpc_status.from_call(failure.value).details)
    assert advice.retry_delay.seconds == 7


def test_a_cancelled_call_frees_the_worker(front, host):
    host.poll_answers = [STALL]
    call = front.stub.Optimise.future(samples.deliveries())
    wait_until(lambda: host.polls and not host.poll_answers)
    call.cancel()
    assert front.stub.Optimise(samples.deliveries(), timeout=120).frontier
    assert len(host.submitted) == 2
    assert not front.logged("worker lost")


def test_a_client_does_not_resend_a_solve_that_has_left_for_the_host(front, host):
    host.submit_answer = Answer(503)
    with Client(front.address) as client, pytest.raises(UnavailableError):
        client.optimise(samples.deliveries())
    assert len(host.submitted) == 1


def test_a_solve_that_could_not_leave_is_still_retried():
    with refusing_address() as address:
        flags = ("--backend", "icepack", "--icepack-url", f"http://{address}", "--workers", 1)
        with (
            running_server(*flags, env={"NDD_ICEPACK_TOKEN": TOKEN}) as server,
            ThreadPoolExecutor(1) as pool,
            Client(server.address) as client,
        ):
            pool.submit(client.evaluate, samples.deliveries())
            wait_until(lambda: len(server.logged("call", status="UNAVAILABLE")) > 1)


def test_validate_reports_what_the_host_cannot_honour(front):
    request = samples.deliveries()
    request.options.sameVehicle = True
    assert [each.fieldPath for each in front.stub.Validate(request).errors] == [
        "options.sameVehicle"
    ]
