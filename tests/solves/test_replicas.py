"""Solves go on through the loss of replicas and of Redis. All are real processes."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from ndd.v1.service_pb2 import Solve, SolveQuery
from ndd_server.store.solves.redis_scripts import KEY_PREFIX
from tests.client.models import example_request
from tests.rpc.backends import Act
from tests.rpc.scripted import heavy_model, metric, refusal, request, scripted_server
from tests.servers import running_server, wait_until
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
from tests.solves.chaos import Chaos
from tests.solves.replicas import kill, paused, running_replicas
from tests.store.test_redis import bounded

TAKEOVER_SECONDS = 1.5


@pytest.fixture(scope="module")
def _replicas():
    with running_replicas(
        scripted_server, "--takeover-seconds", TAKEOVER_SECONDS, "--queue", 2
    ) as replicas:
        yield replicas


@pytest.fixture
def replicas(_replicas):
    """Has two idle replicas, each with one solve worker and two more places."""
    for server in _replicas.fill(2):
        wait_until(lambda server=server: metric(server, "ndd_solves_held") == 0)
        server.signals.clear()
    return _replicas


def searching(replicas, act=Act.DESCEND, **options):
    """Starts a solve, and returns it with a frontier and some time spent."""
    server = replicas.live[0]
    solve_id = start(server, act, **options)
    return wait_for(server, solve_id, lambda solve: has_frontier(solve) and solve.seconds > 0.2)


def test_one_key_sent_to_two_replicas_at_the_same_moment_starts_one_solve(replicas):
    together = threading.Barrier(2)

    def send(server, key):
        together.wait()
        return start(server, headers=keyed(key))

    with ThreadPoolExecutor(2) as pool:
        for number in range(10):
            (solve_id,) = set(pool.map(send, replicas.live, [f"key {number}"] * 2))
            assert ended(replicas.live[number % 2], solve_id).state == Solve.DONE
    assert sum(metric(server, "ndd_solves_started_total") for server in replicas.live) == 10


def test_replicas_share_one_queue_and_any_of_them_stops_a_solve(replicas):
    first, second = replicas.live
    ids = [start(first, Act.WAIT) for _ in range(2)]
    for each in ids:
        wait_for(second, each, is_running)
    assert {replicas.holder(each) for each in ids} == {first, second}
    ids.append(start(first, Act.WAIT))
    wait_until(lambda: replicas.redis.client.hlen(f"{KEY_PREFIX}replicas") == 2)
    ids += [start(first, Act.WAIT) for _ in range(3)]
    for server in replicas.live:
        refusal("RESOURCE_EXHAUSTED", start, server)
    for each in reversed(ids[2:]):
        assert stop(second, each).state == Solve.FAILED
    for each in ids[:2]:
        assert stop(replicas.other_than(replicas.holder(each)), each).state == Solve.DONE


def test_a_killed_replicas_solve_goes_on_from_its_frontier_for_the_time_that_was_left(replicas):
    seen = searching(replicas, timeLimitSeconds=2)
    holder = replicas.holder(seen.id)
    survivor = replicas.other_than(holder)
    kill(holder)
    left = get(survivor, seen.id)
    solve = ended(survivor, seen.id)
    assert solve.state == Solve.DONE
    assert last_work(solve) == (pytest.approx(2 - left.seconds, abs=0.002), 1)
    assert cost(solve) <= cost(left) <= cost(seen)
    assert survivor.wait_for_log("solve taken", solve_id=seen.id, takeover=True)
    wait_until(lambda: metric(survivor, "ndd_solve_takeovers_total") == 1)


def test_a_replica_that_was_only_paused_cannot_overwrite_its_successor(replicas):
    seen = searching(replicas, Act.PUBLISH_AND_WAIT)
    sleeper = replicas.holder(seen.id)
    successor = replicas.other_than(sleeper)
    with paused(sleeper.process):
        successor.signals.wait_for_starts()
        sleeper.signals.set("release")  # It will answer as soon as it wakes.
    sleeper.wait_for_log("solve", solve_id=seen.id, ending="superseded")
    solve = get(sleeper, seen.id)
    assert (solve.state, cost(solve)) == (Solve.RUNNING, 2)
    successor.signals.set("release")
    assert ended(sleeper, seen.id).state == Solve.DONE
    successor.wait_for_log("solve", solve_id=seen.id, ending="done")


def test_a_solve_whose_third_replica_falls_silent_is_not_run_again(replicas):
    seen = searching(replicas)
    sleeper = replicas.holder(seen.id)
    replicas.redis.client.hset(f"{KEY_PREFIX}public:solve:{seen.id}", "lapses", 2)
    with paused(sleeper.process):
        solve = ended(replicas.other_than(sleeper), seen.id)
    assert (solve.state, solve.errorCode, has_frontier(solve)) == (Solve.FAILED, 13, True)
    assert "after 3 attempts; in the last, the replica" in solve.errorMessage


def test_work_that_was_sent_to_a_hosted_solver_is_not_sent_twice(replicas):
    solve_id = start(replicas.live[0], Act.COMMIT_AND_WAIT)
    wait_until(lambda: any(server.signals.pids() for server in replicas.live))
    kill(replicas.holder(solve_id))
    solve = ended(replicas.live[0], solve_id)
    assert solve.state == Solve.FAILED
    assert "not sent again" in solve.errorMessage
    assert len(replicas.logged("solve taken", solve_id=solve_id)) == 1


def test_solves_are_finished_through_a_rolling_restart_of_every_replica(replicas):
    old = replicas.live
    ids = [start(old[0], Act.PUBLISH_AND_WAIT) for _ in range(3)]
    for each in ids[:2]:
        wait_for(old[0], each, has_frontier)
    for server in old:
        waiting = server.stub.GetSolve.future(SolveQuery(id=ids[0], waitSeconds=1000))
        replicas.add()
        server.process.terminate()
        assert waiting.result().state == Solve.RUNNING
        assert server.process.wait(60) == 0
        assert server.logged("solve", ending="handed_over")
    for server in replicas.live:
        server.signals.set("release")
    for each in ids:
        solve = ended(replicas.live[0], each)
        assert (solve.state, codes(solve)) == (Solve.DONE, ["WORK"])
        assert not replicas.logged("solve taken", solve_id=each, takeover=True)


def test_solves_are_finished_through_an_outage_of_redis_that_outlasts_their_leases(replicas):
    first, second = replicas.live
    ids = [start(first, Act.PUBLISH_AND_WAIT) for _ in range(3)]
    for each in ids[:2]:
        wait_for(first, each, has_frontier)
    replicas.redis.stop()
    try:
        first.signals.set("release")  # Its solve ends with nowhere to put the answer.
        refusal("UNAVAILABLE", get, first, ids[0])
        refusal("UNAVAILABLE", start, first)
        wait_until(lambda: metric(second, "ndd_solve_store_up") == 0)
        time.sleep(TAKEOVER_SECONDS)
    finally:
        replicas.redis.start()
    assert ended(second, ids[2]).state == Solve.DONE
    second.signals.set("release")
    for each in ids:
        assert ended(first, each).state == Solve.DONE
        assert len(replicas.logged("solve taken", solve_id=each)) == 1


def test_a_redis_that_is_full_of_models_evicts_no_solve(replicas):
    server, redis = replicas.live[0], replicas.redis
    with bounded(redis, 6_000_000, "volatile-lru"):
        done = ended(server, start(server, headers=keyed("kept")))
        running = wait_for(server, start(server, Act.PUBLISH_AND_WAIT), has_frontier)
        for number in range(40):
            server.stub.PutModel(heavy_model(300_000, job_id=f"{number}-"))
        assert redis.client.info("stats")["evicted_keys"]
        assert server.stub.StartOptimise(request(), **keyed("kept")) == done
        assert stop(server, running.id).state == Solve.DONE


def test_a_redis_that_may_evict_solves_is_named_to_the_caller_and_in_the_log(replicas):
    server = replicas.live[0]
    with bounded(replicas.redis, 6_000_000, "allkeys-lru"):
        solve = server.stub.StartOptimise(request())
        assert codes(solve) == ["SOLVE_MAY_BE_LOST"]
        ended(server, solve.id)
    assert any("volatile-lru" in line["message"] for line in server.logged("solve store"))


def test_two_hundred_solves_each_end_exactly_once_among_random_kills_and_pauses():
    with running_replicas(scripted_server, "--takeover-seconds", 1, "--workers", 2) as replicas:
        chaos = Chaos(replicas, takeover_seconds=1, seed=1)
        solves = chaos.run([request(Act.DESCEND, timeLimitSeconds=0.15)] * 200)
        assert replicas.logged("solve taken", takeover=True)
    assert min(chaos.faults["kill"], chaos.faults["pause"]) >= 1
    for solve in solves:
        assert solve.state == Solve.DONE or "after 3 attempts" in solve.errorMessage


def test_our_search_goes_on_from_a_frontier_after_its_worker_is_killed():
    asked = request(model=example_request().model, timeLimitSeconds=4)
    with running_server("--workers", 1, "--cores", 1, "--quick-workers", 1) as server:
        solve_id = server.stub.StartOptimise(asked).id
        seen = wait_for(server, solve_id, lambda solve: solve.steps and solve.seconds > 0.5)
        os.kill(server.worker_pids("solve")[0], signal.SIGKILL)
        solve = ended(server, solve_id)
        (retried,) = server.logged("solve", ending="retried")
    assert solve.state == Solve.DONE
    assert solve.steps > retried["steps"] >= seen.steps
    later = [point.objectives for point in solve.response.frontier]
    for cost_then, peak_then in (point.objectives for point in seen.response.frontier):
        assert any(each[0] <= cost_then and each[1] <= peak_then for each in later)
