import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil

from ndd_server.roads.settings import RoadSettings
from ndd_server.settings import Settings
from ndd_server.workers.calls import road_share
from tests.rpc.backends import Act
from tests.rpc.scripted import has_ended, health, metric, refusal, request, scripted_server
from tests.servers import wait_until


def wait_for_replacement(server, pid, cause="crash"):
    assert server.wait_for_log("worker lost", pid=pid)["cause"] == cause
    counted = metric(server, "ndd_workers_lost_total", cause=cause)
    assert counted == len(server.logged("worker lost", cause=cause))
    wait_until(lambda: metric(server, "ndd_workers_ready") == 4)


def test_a_crash_fails_only_its_own_call(scripted):
    bystander = scripted.stub.Optimise.future(request(Act.WAIT))
    scripted.signals.wait_for_starts()
    for call in (scripted.stub.Optimise, scripted.stub.Evaluate):
        assert "died" in refusal("INTERNAL", call, request(Act.CRASH)).details()
        assert call(request())
    scripted.signals.set("release")
    assert bystander.result().frontier


def test_a_killed_worker_takes_its_children_and_is_replaced(scripted):
    solve = scripted.stub.Optimise.future(request(Act.FORK_AND_WAIT))
    (pid,) = scripted.signals.wait_for_starts()
    os.kill(pid, signal.SIGKILL)
    refusal("INTERNAL", solve.result)
    wait_for_replacement(scripted, pid)
    wait_until(lambda: has_ended(*scripted.signals.pids("child")))


def test_workers_that_die_while_idle_fail_no_call(scripted):
    pids = scripted.worker_pids("solve")
    for pid in pids:
        os.kill(pid, signal.SIGKILL)
    assert scripted.stub.Optimise(request()).frontier
    for pid in pids:
        wait_for_replacement(scripted, pid)


def test_a_worker_that_ignores_a_cancellation_is_killed(scripted):
    solve = scripted.stub.Optimise.future(request(Act.FREEZE))
    (pid,) = scripted.signals.wait_for_starts()
    solve.cancel()
    wait_for_replacement(scripted, pid, "cancelled")
    assert has_ended(pid)


def test_a_small_overrun_is_not_a_hang(scripted):
    solve = scripted.stub.Optimise.future(request(Act.IGNORE_STOP, timeLimitSeconds=0.001))
    scripted.signals.wait_for_starts()
    scripted.signals.set("release")
    assert solve.result().frontier


def test_a_hung_worker_fails_its_call_and_a_frozen_idle_one_fails_none():
    with scripted_server("--hung-seconds", 1.5) as server:
        asked = request(Act.FREEZE, timeLimitSeconds=0.1)
        assert "stopped answering" in refusal("INTERNAL", server.stub.Optimise, asked).details()
        os.kill(*server.worker_pids("quick"), signal.SIGSTOP)
        assert server.stub.Evaluate(request()).instance.routes
        assert server.stub.Optimise(request()).frontier
        assert [line["cause"] for line in server.logged("worker lost")] == ["hung", "hung"]


def test_a_server_that_cannot_replace_its_workers_says_so_and_recovers():
    with scripted_server() as server:
        server.signals.set("broken")
        refusal("INTERNAL", server.stub.Optimise, request(Act.CRASH))
        refusal("UNAVAILABLE", server.stub.Optimise, request())
        wait_until(lambda: health(server.channel) == "NOT_SERVING")
        assert health(server.channel, "liveness") == "SERVING"
        server.signals.clear()
        wait_until(lambda: health(server.channel) == "SERVING")
        assert server.stub.Optimise(request()).frontier


def test_a_storm_of_cancellations_leaks_nothing(scripted):
    front = psutil.Process(scripted.process.pid)
    descriptors = front.num_fds()

    def call(seed):
        rng = random.Random(seed)
        rpc = rng.choice([scripted.stub.Optimise, scripted.stub.Evaluate])
        asked = request(rng.choice([Act.ANSWER, Act.WAIT, Act.PUBLISH]))
        return rpc.future(asked, timeout=rng.uniform(0.001, 0.03)).code().name

    with ThreadPoolExecutor(6) as threads:
        statuses = set(threads.map(call, range(400)))
    assert statuses <= {"OK", "DEADLINE_EXCEEDED", "RESOURCE_EXHAUSTED"}
    wait_until(lambda: metric(scripted, "ndd_workers_busy") == 0)
    wait_until(lambda: metric(scripted, "ndd_queue_depth") == 0)
    wait_until(lambda: front.num_fds() <= descriptors + 1)
    assert scripted.stub.Optimise(request()).frontier
    assert "Traceback" not in scripted.log_text()


def test_road_budgets_are_shared_out_among_workers():
    roads = RoadSettings(osrm_concurrency=9, osrm_cache_bytes=1000)
    share = road_share(Settings(workers=2, quick_workers=2, roads=roads))
    assert (share.osrm_concurrency, share.osrm_cache_bytes) == (2, 250)
    assert road_share(Settings(workers=20, roads=roads)).osrm_concurrency == 1
