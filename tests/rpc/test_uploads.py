"""Requests that are slow to come, never come, or are too much at once."""

import threading
from contextlib import ExitStack

import grpc
import pytest

from ndd_server.workers.messages import Method
from tests.rpc.callers import own_channel
from tests.rpc.scripted import (
    bearer,
    heavy_model,
    metric,
    peak_bytes,
    refusal,
    request,
    scripted_server,
    trailer,
)
from tests.servers import wait_until
from tests.slow_link import slow_link

MIB = 2**20
EVALUATE = "/ndd.v1.SolverService/Evaluate"


@pytest.fixture(scope="module")
def small():
    flags = ("--memory", "900MiB", "--workers", 2, "--quick-workers", 2)
    with scripted_server(*flags, env={"NDD_TOKENS": "greedy modest"}) as server:
        yield server


def silent_call(channel, until, **arguments):
    return channel.stream_unary(EVALUATE).future(iter(until.wait, True), **arguments)


def test_silent_callers_hold_up_nobody(small):
    with ExitStack() as stack:
        speak = threading.Event()
        stack.callback(speak.set)
        # If each of these had a turn of a second, they would far outlast the deadline.
        silent = [silent_call(small.channel, speak, **bearer("greedy")) for _ in range(200)]
        stack.callback(lambda: [call.cancel() for call in silent])
        assert small.stub.Evaluate(request(), timeout=20, **bearer("modest")).instance.routes
        assert not any(call.done() for call in silent)


def test_a_silent_call_ends_at_the_servers_limit():
    speak = threading.Event()
    with scripted_server("--workers", 0, "--max-solve-seconds", 1) as server:
        error = refusal("DEADLINE_EXCEEDED", silent_call(server.channel, speak).result, 60)
        speak.set()
    assert "did not arrive" in error.details()


def test_a_silent_caller_that_leaves_is_not_logged_as_too_large(scripted):
    speak = threading.Event()
    call = silent_call(scripted.channel, speak, timeout=0.5, metadata=[("x-request-id", "silent")])
    assert scripted.wait_for_log("call", request_id="silent")["status"] == call.code().name
    speak.set()


@pytest.mark.parametrize("method", [Method.EVALUATE, Method.OPTIMISE_STREAM])
def test_a_call_with_no_message_is_unimplemented(scripted, method):
    call = scripted.channel.stream_stream(f"/ndd.v1.SolverService/{method}")(iter([]))
    assert "no request" in refusal("UNIMPLEMENTED", next, call).details()


@pytest.mark.parametrize("connections", [8, 1])
def test_uploads_at_once_stay_within_the_memory(small, connections):
    body = bytes(119 * MIB)
    with ExitStack() as stack:
        channels = [stack.enter_context(own_channel(small.address)) for _ in range(connections)]
        calls = [
            channel.unary_unary(EVALUATE).future(body, **bearer("greedy"))
            for channel in channels * (8 // connections)
        ]
        while not all(call.done() for call in calls):
            assert small.stub.Evaluate(request(), **bearer("modest")).instance.routes
        assert {call.code() for call in calls} == {grpc.StatusCode.RESOURCE_EXHAUSTED}
    assert peak_bytes(small) < 900 * MIB
    assert not small.logged("worker lost")
    wait_until(lambda: not metric(small, "ndd_call_memory_used_bytes"))


@pytest.mark.parametrize("mebibytes", [40, 119])
def test_an_upload_that_can_never_be_read_is_refused_for_good(small, mebibytes):
    send = small.channel.unary_unary(EVALUATE)
    error = refusal("RESOURCE_EXHAUSTED", send, bytes(mebibytes * MIB), **bearer("greedy"))
    assert "TOO_LARGE" in error.details()
    assert trailer(error, "grpc-retry-pushback-ms") == "-1"


def test_a_slow_upload_gives_way_to_a_call_that_needs_its_memory(small):
    with slow_link(small.address, 200) as link, own_channel(link.address) as channel:
        metadata = [*bearer("greedy")["metadata"], ("x-request-id", "slow")]
        slow = channel.unary_unary(EVALUATE).future(bytes(119 * MIB), metadata=metadata)
        share = metric(small, "ndd_call_memory_bytes")
        wait_until(lambda: metric(small, "ndd_call_memory_used_bytes") > share / 4)
        link.set_rate(1)
        sent = request(model=heavy_model(int(share) // 16))
        assert small.stub.Evaluate(sent, timeout=60, **bearer("modest")).instance.routes
        assert small.wait_for_log("call", request_id="slow")["status"] == "RESOURCE_EXHAUSTED"
        slow.cancel()
