"""The service with its real backend."""

import subprocess
import sys
from pathlib import Path

import pytest

from ndd.v1.request_pb2 import SolveRequest
from ndd_server.backends.kernels import compile_kernels
from ndd_server.compiler.cache import cache_root
from tests.invariants.spoiling import sample_request
from tests.rpc.scripted import driving_cost, refusal, request, trailer
from tests.servers import running_server, wait_until


def has_loaded(pid, package):
    return f"/{package}/" in Path(f"/proc/{pid}/maps").read_text()


def test_a_point_is_optimised_and_then_evaluated_by_id(stub):
    response, call = stub.Optimise.with_call(request(maxIterations=100))
    (point,) = response.frontier
    asked = SolveRequest(modelID=trailer(call, "ndd-model-id"), routes=point.taskSequence)
    assert driving_cost(stub.Evaluate(asked)) == point.objectives[0] == 10


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_process_loads_numba_once_the_kernels_are_compiled():
    compile_kernels()
    with running_server("--workers", 1) as server:
        assert server.stub.Optimise(request(maxIterations=100)).frontier
        assert server.stub.Evaluate(request()).instance.routes
        workers = [*server.worker_pids("solve"), *server.worker_pids("quick")]
        assert all(has_loaded(pid, "llvmlite") for pid in workers)
        assert not any(has_loaded(pid, "numba") for pid in workers)
        assert not has_loaded(server.process.pid, "llvmlite")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_evaluate_compiles_nothing_and_takes_up_kernels_that_appear(tmp_path):
    compile_kernels()
    asked, cache = sample_request(), tmp_path / "cache"
    flags = "--workers", 0, "--quick-workers", 1
    with running_server(*flags, env={"NDD_KERNEL_CACHE": cache}) as server:
        (worker,) = server.worker_pids("quick")
        plain = server.stub.Evaluate(asked)
        assert not cache.exists()
        assert not has_loaded(worker, "llvmlite")
        cache.symlink_to(cache_root())
        assert server.stub.Evaluate(asked) == plain
        assert has_loaded(worker, "llvmlite")
        assert not has_loaded(worker, "numba")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_server_with_little_memory_starts_and_evaluates_without_the_kernels():
    compile_kernels()
    with running_server("--workers", 1, "--quick-workers", 2, "--memory", "500MiB") as server:
        assert server.stub.Evaluate(request()).instance.routes
        assert not any(has_loaded(pid, "llvmlite") for pid in server.worker_pids("quick"))


def test_an_answer_from_a_cached_model_is_not_sent_once_the_store_has_lost_it():
    with running_server("--workers", 0, "--quick-workers", 1, "--store-seconds", 1) as server:
        asked = SolveRequest(modelID=server.stub.PutModel(request().model).id)
        assert server.stub.Evaluate(asked).instance.routes
        wait_until(lambda: server.stub.Evaluate.future(asked).code().name != "OK", timeout=10)
        assert "modelID" in refusal("NOT_FOUND", server.stub.Evaluate, asked).details()


def test_the_load_benchmark_finds_every_call_ends_properly():
    command = [sys.executable, "-m", "benchmarks.load", "--smoke"]
    run = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=600
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "200 of 200 calls" in run.stdout
