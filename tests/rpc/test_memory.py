"""The memory budget, on real servers."""

import subprocess

import pytest

from ndd_client import BusyError, Client
from ndd_server.machine import usable_cores, usable_memory
from ndd_server.settings import Settings
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.messages import Method, Order
from tests import builders as b
from tests import large_models
from tests.rpc.backends import Act
from tests.rpc.scripted import (
    heavy_model,
    metric,
    refusal,
    request,
    scripted_server,
    trailer,
)
from tests.servers import running_server, serve_command, server_environment, wait_until

MIB = 2**20


@pytest.fixture(scope="module")
def small():
    with running_server("--memory", "1GiB", "--workers", 1, "--quick-workers", 1) as server:
        yield server


def too_many_stops():
    jobs = [b.job(f"J{i}", "A", frequency="SEVEN_TIMES_A_WEEK") for i in range(3000)]
    return b.model(jobs, week=7, period=364)


@pytest.mark.parametrize(
    ("rpc", "make", "cause"),
    [
        ("Evaluate", large_models.long_answer, "50,000 routes"),
        ("Evaluate", lambda: large_models.long_answer(id_length=10), "15 dimensions"),
        ("Optimise", large_models.layered, "9,001 locations"),
        ("Optimise", too_many_stops, "1,092,000 stops"),
    ],
)
def test_a_call_that_can_never_fit_is_refused_for_good(small, rpc, make, cause):
    sent = b.request(make())
    error = refusal("RESOURCE_EXHAUSTED", getattr(small.stub, rpc), sent)
    assert cause in error.details()
    assert trailer(error, "grpc-retry-pushback-ms") == "-1"
    found = [each.code for each in small.stub.Validate(sent).errors if cause in each.message]
    assert "TOO_LARGE" in found
    assert not small.logged("worker lost")


def test_the_client_does_not_retry_a_message_that_is_too_large():
    with scripted_server("--max-message-bytes", "1MiB") as server:
        with Client(server.address) as client, pytest.raises(BusyError, match="larger than"):
            client.optimise(request(model=heavy_model(2 * MIB)))
        server.wait_for_log("call")
        assert metric(server, "ndd_calls_total", status="RESOURCE_EXHAUSTED") == 1


def test_a_call_that_does_not_fit_now_waits_and_small_ones_pass_it():
    with scripted_server("--memory", "1GiB", "--workers", 2, "--queue-bytes", "1GiB") as server:
        share = int(metric(server, "ndd_call_memory_bytes"))
        model = heavy_model(share * 3 // 4 // 16)
        first = server.stub.Optimise.future(request(Act.WAIT, model))
        server.signals.wait_for_starts()
        waiting = [
            rpc.future(request(model=model)) for rpc in (server.stub.Optimise, server.stub.Evaluate)
        ]
        wait_until(lambda: metric(server, "ndd_memory_queue_depth") == 2, "both to wait")
        assert server.stub.Optimise(request()).frontier
        assert server.stub.Evaluate(request()).instance.routes
        assert not any(call.done() for call in waiting)
        late = refusal("DEADLINE_EXCEEDED", server.stub.Optimise, request(model=model), timeout=3)
        assert "waiting for memory" in late.details()
        server.signals.set("release")
        assert all(call.result().ByteSize() for call in (first, *waiting))
        wait_until(lambda: not metric(server, "ndd_call_memory_used_bytes"), "the memory")
        assert not metric(server, "ndd_memory_queue_depth")
        assert not server.logged("worker lost")


def test_a_worker_that_outgrows_its_share_fails_alone():
    with scripted_server("--memory", "1GiB", "--workers", 2) as server:
        beside = server.stub.Optimise.future(request(Act.WAIT))
        server.signals.wait_for_starts()
        error = refusal("RESOURCE_EXHAUSTED", server.stub.Optimise, request(Act.SWELL))
        assert "--memory" in error.details()
        assert trailer(error, "grpc-retry-pushback-ms") == "-1"
        server.signals.set("release")
        assert beside.result().frontier
        wait_until(lambda: len(server.logged("worker ready")) == 4, "a new worker")
        assert metric(server, "ndd_workers_lost_total", pool="solve", cause="memory") == 1
        assert not metric(server, "ndd_call_memory_used_bytes")


def test_calls_get_memory_in_turn_but_quick_ones_never_behind_solves():
    budget = MemoryBudget(100)
    methods = [Method.OPTIMISE] * 3 + [Method.EVALUATE]
    running, large, later, quick = (Order(n, m, "", 0.0, 1.0) for n, m in enumerate(methods))
    asked = [(running, 60), (large, 80), (later, 10), (quick, 10)]
    assert [budget.reserve(*each) for each in asked] == [True, False, False, True]
    budget.release(running)
    assert [budget.reserve(*each) for each in ((later, 10), (large, 80), (later, 10))] == [0, 1, 1]


def test_too_little_memory_for_the_workers_stops_the_start():
    command = serve_command("--memory", "100MiB")
    ended = subprocess.run(command, env=server_environment(), capture_output=True, timeout=60)
    assert ended.returncode == 2
    assert b"--memory is 100 MiB" in ended.stderr


@pytest.mark.parametrize("gibibytes", [1, 2, 6, 64])
def test_the_default_shares_add_up_to_no_more_than_the_memory(gibibytes):
    settings = Settings(memory=gibibytes * 2**30, cores=2)
    workers = 2 * sum(settings.worker_bytes(solves=solves) for solves in (True, False))
    held = settings.store_bytes + 2 * settings.queue_bytes + settings.call_bytes
    assert 0.9 * settings.memory < workers + held < settings.memory


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/pods/ndd", {"pods/ndd/memory.max": 300 * MIB, "pods/ndd/cpu.max": "100000 100000"}),
        (
            "0::/pods/ndd",
            {"pods/memory.max": 300 * MIB, "pods/ndd/memory.max": "max", "pods/cpu.max": "1 1"},
        ),
        ("0::/not/mounted", {"memory.max": 300 * MIB, "cpu.max": "1 1"}),
        (
            "4:memory:/a\n2:cpu,cpuacct:/b\n0::/",
            {
                "memory/memory.limit_in_bytes": 2**63 - 4096,
                "memory/a/memory.limit_in_bytes": 300 * MIB,
                "cpu/b/cpu.cfs_quota_us": 150000,
                "cpu/b/cpu.cfs_period_us": 100000,
            },
        ),
    ],
)
def test_limits_come_from_the_processs_own_cgroup(tmp_path, monkeypatch, membership, files):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    for name, text in (files | {"self": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_memory(tmp_path, tmp_path / "self") == 300 * MIB
    assert usable_cores(tmp_path, tmp_path / "self") == 1
