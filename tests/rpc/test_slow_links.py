"""Answers that are still on their way when their connection closes."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import pytest

from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.rpc.backends import LONG_ANSWER_BYTES, Act
from tests.rpc.callers import build_go_caller, call_from_python
from tests.rpc.scripted import metric, request, scripted_server, wait_for_queue
from tests.servers import CHANNEL_OPTIONS, wait_until
from tests.slow_link import slow_link

METHODS = "Optimise", "OptimiseStream"


@pytest.fixture(scope="module", params=["python", "go"])
def caller(request, tmp_path_factory):
    if request.param == "go":
        return build_go_caller(tmp_path_factory.mktemp("go"))
    return call_from_python


@pytest.mark.parametrize("tls", [False, True], ids=["plain", "tls"])
@pytest.mark.parametrize("closing", ["aged", "stopped"])
def test_no_answer_is_lost_when_its_connection_closes(caller, closing, tls, pem):
    flags = ["--connection-seconds", 0.5 if closing == "aged" else 0]
    flags += ["--tls-cert", pem / "server.crt", "--tls-key", pem / "server.key"] * tls
    # The slower link needs longer for an answer than a stopping server once waited.
    ways = list(itertools.product(METHODS, (8, 100)))
    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(len(ways)))
        server = stack.enter_context(scripted_server(*flags))
        sent, authority = request(Act.WAIT_AND_SAY_MUCH), pem / "server.crt" if tls else None
        calls = []
        for method, megabits in ways:
            link = stack.enter_context(slow_link(server.address, megabits))
            calls.append(threads.submit(caller, link.address, method, sent, authority))
        wait_for_queue(server, len(ways) - 1)
        if closing == "stopped":
            server.process.terminate()
            server.wait_for_log("draining")
        time.sleep(0.8)  # The GOAWAY is not to be seen from here.
        server.signals.set("release")
        outcomes = [call.result() for call in calls]
        assert [status for status, _ in outcomes] == ["OK"] * len(ways)
        assert all(size > LONG_ANSWER_BYTES for _, size in outcomes)
        wait_until(lambda: len(server.logged("call")) == len(ways))
        assert {line["status"] for line in server.logged("call")} == {"OK"}
        if closing == "stopped":
            assert server.process.wait(60) == 0


@pytest.mark.parametrize("method", METHODS)
def test_an_answer_that_is_cut_off_is_not_counted_as_ok(scripted, method):
    def counts():
        return [
            metric(scripted, "ndd_calls_total", method=method, status="OK"),
            metric(scripted, "ndd_undelivered_answers_total"),
        ]

    scripted.signals.set("release")
    delivered, undelivered = counts()
    with (
        slow_link(scripted.address, 1) as link,
        grpc.insecure_channel(link.address, CHANNEL_OPTIONS) as channel,
    ):
        rpc = getattr(SolverServiceStub(channel), method)
        begin = getattr(rpc, "future", rpc)
        call = begin(request(Act.WAIT_AND_SAY_MUCH), metadata=[("x-request-id", method)])
        wait_until(lambda: link.bytes_down > 20_000)
        link.cut()
        line = scripted.wait_for_log("call", request_id=method)
        call.cancel()
    assert (line["status"], line.get("cause")) == ("CANCELLED", "Undelivered")
    assert counts() == [delivered, undelivered + 1]


def test_an_answer_that_its_caller_gives_up_on_is_not_counted_as_ok(scripted):
    scripted.signals.set("release")
    options = [*CHANNEL_OPTIONS, ("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 2**14)]
    with slow_link(scripted.address, 2) as link, grpc.insecure_channel(link.address, options) as ch:
        tag = [("x-request-id", "too-late")]
        sent = request(Act.WAIT_AND_SAY_MUCH)
        call = SolverServiceStub(ch).Optimise.future(sent, timeout=2, metadata=tag)
        assert call.code() is grpc.StatusCode.DEADLINE_EXCEEDED
        assert scripted.wait_for_log("call", request_id="too-late")["status"] != "OK"


def test_a_caller_that_hangs_up_on_getting_its_answer_is_counted_as_ok(scripted, caller):
    scripted.signals.set("release")
    earlier = len(scripted.logged("call"))
    for act, method in [*itertools.product((Act.ANSWER, Act.WAIT_AND_SAY_MUCH), METHODS)] * 3:
        assert caller(scripted.address, method, request(act))[0] == "OK"
    wait_until(lambda: len(scripted.logged("call")) >= earlier + 12)
    assert {line["status"] for line in scripted.logged("call")[-12:]} == {"OK"}
