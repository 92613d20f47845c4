"""What calls get when time is short, or spent in a queue."""

import grpc
import pytest

from benchmarks.generated_model import generated_request
from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests import builders as b
from tests import large_models
from tests.rpc.backends import Act
from tests.rpc.scripted import (
    metric,
    refusal,
    request,
    scripted_server,
    wait_for_queue,
    warnings_of,
)
from tests.servers import CHANNEL_OPTIONS, running_server, wait_until


def test_a_solve_that_spent_its_limit_in_the_queue_says_so():
    model = generated_request(200).model
    with running_server("--workers", 1, "--metrics-listen", "127.0.0.1:0") as server:
        ahead = server.stub.OptimiseStream(b.request(model, timeLimitSeconds=600))
        next(ahead)
        queued = server.stub.Optimise.future(b.request(model, timeLimitSeconds=0.05))
        wait_for_queue(server, 1)
        with pytest.raises(grpc.FutureTimeoutError):
            queued.result(0.1)
        ahead.cancel()
        assert queued.result().frontier
        (warning,) = warnings_of(queued, "LITTLE_SEARCH")
        assert "of 0.05 s, waiting for a worker took" in warning
        assert "0 steps for 200 jobs" in warning
        for options in ({"maxIterations": 50}, {"timeLimitSeconds": 1}):
            _, call = server.stub.Optimise.with_call(
                b.request(b.model([b.job("J", "A")]), **options)
            )
            assert not warnings_of(call, "LITTLE_SEARCH")
        wait_until(lambda: metric(server, "ndd_little_searches_total") == 1)


def test_a_faulty_solve_is_refused_while_the_workers_are_busy(scripted):
    busy = [scripted.stub.Optimise.future(request(Act.WAIT)) for _ in range(2)]
    scripted.signals.wait_for_starts(2)
    faulty = request()
    faulty.model.jobs[0].dropoffTask.locationId = "nowhere"
    assert "'nowhere'" in refusal("INVALID_ARGUMENT", scripted.stub.Optimise, faulty).details()
    unknown = request()
    unknown.ClearField("model")
    unknown.modelID = "0" * 64
    refusal("NOT_FOUND", next, scripted.stub.OptimiseStream(unknown))
    sound = scripted.stub.Optimise.future(request())
    wait_for_queue(scripted, 1)
    scripted.signals.set("release")
    assert all(call.result().frontier for call in (*busy, sound))


def test_a_stream_that_nobody_reads_ends_at_the_servers_limit():
    with scripted_server("--max-solve-seconds", 2) as server:
        options = [*CHANNEL_OPTIONS, ("grpc.http2.bdp_probe", 0)]  # or it buffers megabytes
        with grpc.insecure_channel(server.address, options) as channel:
            unread = SolverServiceStub(channel).OptimiseStream(request(Act.FLOOD), timeout=60)
            wait_until(
                lambda: server.logged("call", status="DEADLINE_EXCEEDED"),
                timeout=30,
            )
            assert "not read" in refusal("DEADLINE_EXCEEDED", list, unread).details()
        assert server.stub.Optimise(request()).frontier
        assert "Traceback" not in server.log_text()


@pytest.mark.parametrize("make", [large_models.daily_for_a_year, large_models.many_pairs])
def test_a_model_that_is_slow_to_construct_gets_a_whole_plan(stub, make):
    response = stub.Optimise(b.request(make(), timeLimitSeconds=2, maxFrontierSize=1), timeout=120)
    assert len({task for route in response.frontier[0].taskSequence for task in route.taskId}) > 800
