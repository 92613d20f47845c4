"""The three calls on one server, with each kind of store."""

import contextlib
import math
import signal
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest, RetryInfo

from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.service_pb2 import Solve, SolveQuery
from tests.redis_server import running_redis
from tests.rpc.backends import Act
from tests.rpc.scripted import (
    bearer,
    detail,
    heavy_model,
    metric,
    refusal,
    request,
    scripted_server,
    small_model,
    trailer,
    wait_for_queue,
)
from tests.rpc.test_stored_models import MATRIX, model_with_stored_transits
from tests.servers import wait_until
from tests.solves.calls import (
    codes,
    cost,
    ended,
    get,
    has_frontier,
    is_running,
    keyed,
    last_work,
    start,
    stop,
    wait_for,
)

A, B = bearer("a"), bearer("b")


@pytest.fixture(scope="module", params=["memory", "redis"])
def _server(request):
    with contextlib.ExitStack() as stack:
        store = "memory" if request.param == "memory" else stack.enter_context(running_redis()).url
        flags = ("--store", store, "--queue", 3)
        yield stack.enter_context(scripted_server(*flags, env={"NDD_TOKENS": "a b"}))


@pytest.fixture
def server(_server):
    """Has one solve worker, and places for three more solves."""
    yield _server
    _server.signals.set("release")
    busy = ("ndd_solves_waiting", "ndd_solves_held", "ndd_workers_busy")
    wait_until(lambda: not any(metric(_server, name) for name in busy))
    wait_until(lambda: metric(_server, "ndd_workers_ready") == 2)
    _server.signals.clear()


def occupy(server):
    solve_id = start(server, Act.WAIT, A)
    server.signals.wait_for_starts()
    return solve_id


def test_a_solve_is_finished_after_its_caller_has_gone(server):
    before = metric(server, "ndd_solves_ended_total", status="OK")
    asked = request(Act.PUBLISH_AND_WAIT, timeLimitSeconds=50)
    started, call = server.stub.StartOptimise.with_call(asked, **A)
    assert started.state == Solve.QUEUED
    running = wait_for(server, started.id, has_frontier, **A)
    assert (running.state, cost(running)) == (Solve.RUNNING, 2)
    assert not running.HasField("steps")
    idle = wait_for(server, started.id, lambda solve: solve.secondsSinceGain > 0.2, **A)
    assert idle.seconds >= idle.secondsSinceGain

    server.signals.set("release")
    solve = ended(server, started.id, **A)
    assert (solve.state, cost(solve), codes(solve)) == (Solve.DONE, 1, ["WORK"])
    assert solve.secondsSinceGain < solve.seconds - 0.2
    assert not solve.HasField("errorCode")
    _, later = server.stub.GetSolve.with_call(SolveQuery(id=solve.id), **A)
    assert trailer(later, "ndd-model-id") == trailer(call, "ndd-model-id") is not None
    assert SolveOptions.FromString(trailer(later, "ndd-options-bin")) == asked.options
    line = server.wait_for_log("solve", solve_id=solve.id, ending="done")
    assert line["request_id"] == trailer(call, "x-request-id")
    assert server.wait_for_log("call", method="StartOptimise", solve_id=solve.id)
    assert metric(server, "ndd_solves_ended_total", status="OK") == before + 1


@pytest.mark.parametrize(
    "bad",
    [
        request(model=small_model(generator="missing")),
        request(timeLimitSeconds=-1),
        request(timeLimitSeconds=1e6),
        SolveRequest(),
        SolveRequest(modelID="0" * 64),
        SolveRequest(model=small_model(), solveType="Evaluate"),
    ],
)
def test_a_bad_request_is_refused_at_once_as_optimise_refuses_it(server, bad):
    expected = server.stub.Optimise.future(bad, **A)
    assert expected.code() is not grpc.StatusCode.OK
    occupy(server)
    error = refusal(expected.code().name, server.stub.StartOptimise, bad, **A)
    assert error.details() == expected.details()


def test_the_time_limit_runs_from_when_the_search_starts(server):
    blocking = occupy(server)
    solve_id = start(server, Act.DESCEND, A, timeLimitSeconds=0.3)
    waited = server.stub.GetSolve(SolveQuery(id=solve_id, waitSeconds=0.5), **A)
    assert (waited.state, waited.seconds) == (Solve.QUEUED, 0)
    stop(server, blocking, **A)
    solve = ended(server, solve_id, **A)
    assert solve.seconds > 0.2
    assert last_work(solve) == (0.3, 0)


def test_a_wait_ends_before_the_calls_deadline(server):
    question = SolveQuery(id=occupy(server), waitSeconds=math.inf)
    assert server.stub.GetSolve(question, timeout=1.5, **A).state == Solve.RUNNING


def test_only_its_own_token_can_see_or_stop_a_solve(server):
    solve_id = occupy(server)
    for call in (get, stop):
        theirs = refusal("NOT_FOUND", call, server, solve_id, **B).details()
        unknown = refusal("NOT_FOUND", call, server, "0" * 32, **B).details()
        assert theirs.replace(solve_id, "0" * 32) == unknown
    assert get(server, solve_id, **A).state == Solve.RUNNING


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        (SolveQuery(), "INVALID_ARGUMENT", "MISSING_FIELD: id"),
        (SolveQuery(id="x", waitSeconds=-1), "INVALID_ARGUMENT", "waitSeconds is -1"),
        (SolveQuery(id="x", waitSeconds=math.nan), "INVALID_ARGUMENT", "waitSeconds is nan"),
        (SolveQuery(id="x" * 5000), "INVALID_ARGUMENT", "MALFORMED_MESSAGE"),
        (SolveQuery(id="e界\n:*"), "NOT_FOUND", "'e界\\n:*' is unknown"),
    ],
)
def test_a_bad_query_is_refused_by_name(server, query, status, words):
    for call in (server.stub.GetSolve, server.stub.StopSolve):
        assert words in refusal(status, call, query, **A).details()


def test_stopping_keeps_the_best_so_far_and_may_be_repeated(server):
    solve_id = start(server, Act.DESCEND, A)
    seen = wait_for(server, solve_id, has_frontier, **A)
    solve = stop(server, solve_id, **A)
    assert (solve.state, codes(solve)[0]) == (Solve.DONE, "STOPPED_EARLY")
    assert cost(solve) < cost(seen)
    assert stop(server, solve_id, **A) == get(server, solve_id, **A) == solve


def test_a_solve_that_is_stopped_with_no_plan_is_cancelled(server):
    running, queued = start(server, Act.WAIT_IN_VAIN, A), start(server, Act.CRASH, A)
    server.signals.wait_for_starts()
    for solve_id in (queued, running):
        solve = stop(server, solve_id, **A)
        assert (solve.state, solve.errorCode) == (Solve.FAILED, grpc.StatusCode.CANCELLED.value[0])
    assert not server.logged("solve taken", solve_id=queued)


def test_the_answer_is_never_worse_than_an_earlier_frontier(server):
    assert cost(ended(server, start(server, Act.RELAPSE, A), **A)) == 0.5


@pytest.mark.parametrize(
    ("act", "status", "words"),
    [
        (Act.SPOIL, "INTERNAL", "broke the invariant"),
        (Act.SWALLOW_SPOILED, "INTERNAL", "broke the invariant"),
        (Act.RAISE, "INTERNAL", "unexpected KeyError"),
        (Act.TIME_OUT, "DEADLINE_EXCEEDED", "no plan was found"),
    ],
)
def test_a_failure_has_the_status_that_optimise_would_give(server, act, status, words):
    solve = ended(server, start(server, act, A), **A)
    assert (solve.state, solve.errorCode) == (Solve.FAILED, grpc.StatusCode[status].value[0])
    assert words in solve.errorMessage
    assert not has_frontier(solve)
    assert len(server.logged("solve taken", solve_id=solve.id)) == 1


def test_a_solve_that_kills_its_worker_three_times_fails_and_keeps_its_frontier(server):
    solve = ended(server, start(server, Act.PUBLISH_AND_CRASH, A), **A)
    assert (solve.state, solve.errorCode, cost(solve)) == (Solve.FAILED, 13, 2)
    assert "after 3 attempts" in solve.errorMessage
    server.wait_for_log("solve", solve_id=solve.id, ending="failed", cause="WorkerDied")
    endings = [line["ending"] for line in server.logged("solve", solve_id=solve.id)]
    assert endings == ["retried", "retried", "failed"]


def test_a_solve_that_lacks_a_service_for_the_moment_is_tried_again(server):
    solve_id = start(server, Act.UNREACHABLE, A)
    server.wait_for_log("solve", solve_id=solve_id, ending="retried", status="UNAVAILABLE")
    server.signals.set("release")
    assert ended(server, solve_id, **A).state == Solve.DONE


def test_a_key_gives_the_same_solve_to_the_same_request_and_token_only(server):
    with ThreadPoolExecutor(8) as pool:
        ids = set(pool.map(lambda _: start(server, headers=keyed("monday", "a")), range(8)))
    (solve_id,) = ids
    done = ended(server, solve_id, **A)
    assert server.stub.StartOptimise(request(), **keyed("monday", "a")) == done
    assert start(server, headers=keyed("monday", "b")) != solve_id
    assert start(server, headers=A) != start(server, headers=A)
    error = refusal("INVALID_ARGUMENT", start, server, headers=keyed("monday", "a"), threads=1)
    (fault,) = detail(error, BadRequest).field_violations
    assert (fault.field, fault.reason) == ("idempotency-key", "KEY_REUSED")
    for key in ("", "x" * 256):
        error = refusal("INVALID_ARGUMENT", start, server, headers=keyed(key, "a"))
        assert error.details().startswith("BAD_KEY")


def test_stored_solves_and_open_calls_share_one_queue_and_one_order(server):
    first = occupy(server)
    second = start(server, Act.WAIT, keyed("second", "a"))
    call = server.stub.Optimise.future(request(Act.WAIT), **A)
    wait_for_queue(server, 2)
    last = start(server, Act.WAIT, A)
    for rpc in (server.stub.StartOptimise, server.stub.Optimise):
        error = refusal("RESOURCE_EXHAUSTED", rpc, request(), **A)
        assert "1 running, 3 waiting" in error.details()
        assert detail(error, RetryInfo).retry_delay.ToMilliseconds()
    assert start(server, Act.WAIT, keyed("second", "a")) == second

    stop(server, first, **A)
    wait_for(server, second, is_running, **A)
    assert not call.done()
    stop(server, second, **A)
    server.signals.wait_for_starts()
    assert get(server, last, **A).state == Solve.QUEUED
    call.cancel()
    wait_for(server, last, is_running, **A)


def test_a_token_that_fills_the_queue_neither_shuts_out_another_nor_loses_a_solve(server):
    greedy = [occupy(server), *(start(server, Act.WAIT, A) for _ in range(3))]
    modest = [start(server, Act.WAIT, B) for _ in range(2)]
    for token in (A, B):
        refusal("RESOURCE_EXHAUSTED", start, server, headers=token)
    stop(server, greedy[0], **A)
    wait_for(server, modest[0], is_running, **B)
    server.signals.set("release")
    assert {ended(server, each, **A).state for each in greedy} == {Solve.DONE}


def test_a_waiting_solve_needs_nothing_that_the_store_may_drop_and_a_full_store_says_so():
    with scripted_server("--store-bytes", "1MB") as server:
        blocking = start(server, Act.WAIT)
        model = model_with_stored_transits(server.stub.PutTransits(MATRIX).id)
        named = SolveRequest(modelID=server.stub.PutModel(model).id)
        solve_id = server.stub.StartOptimise(named).id
        start(server, model=heavy_model(300_000))
        crowded = refusal("RESOURCE_EXHAUSTED", start, server, model=heavy_model(310_000))
        assert detail(crowded, RetryInfo)
        large = refusal("RESOURCE_EXHAUSTED", start, server, model=heavy_model(600_000))
        assert trailer(large, "grpc-retry-pushback-ms") == "-1"
        refusal("RESOURCE_EXHAUSTED", server.stub.PutModel, heavy_model(800_000))
        server.stub.PutModel(heavy_model(650_000))
        refusal("NOT_FOUND", server.stub.Optimise, named)
        stop(server, blocking)
        assert ended(server, solve_id).state == Solve.DONE


def test_a_server_with_no_successor_answers_those_who_wait_before_it_stops():
    flags = ("--drain-seconds", 1.5, "--grace-seconds", 3, "--connection-seconds", 0)
    with scripted_server(*flags) as server:
        ids = [start(server, Act.DESCEND), start(server)]
        waits = [server.stub.GetSolve.future(SolveQuery(id=each, waitSeconds=100)) for each in ids]
        wait_for(server, ids[0], has_frontier)
        server.process.send_signal(signal.SIGTERM)
        server.wait_for_log("draining")
        refusal("UNAVAILABLE", start, server)
        running, queued = (wait.result() for wait in waits)
        assert (running.state, codes(running)[0]) == (Solve.DONE, "STOPPED_EARLY")
        assert (queued.state, queued.errorCode) == (Solve.FAILED, 14)
        assert "lost" in server.wait_for_log("solve store")["message"]
        assert server.process.wait(60) == 0
