"""The ray backend on a real local Ray."""

import importlib.util
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import grpc
import psutil
import pytest
from google.protobuf import json_format

from benchmarks.choice_models import with_sites
from benchmarks.data import named_request
from benchmarks.solving import optimise, with_options
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd_server.backends.conformance import samples
from ndd_server.backends.protocol import BackendSettings
from ndd_server.backends.registry import load_backend
from tests.ray_cluster import running_ray
from tests.search.test_call_cycles import sites, with_a_floating_job
from tests.servers import running_server, server_environment, wait_until

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("ray") and not os.environ.get("CI"), reason="needs the ray extra"
)

EXAMPLE = json_format.Parse(
    (Path(__file__).parents[2] / "examples/delivery.json").read_text(), SolveRequest()
)


def flags(address):
    return "--backend", "ray", "--ray-address", address, "--workers", 1


@pytest.fixture(scope="module")
def cluster():
    with running_ray() as running:
        yield running


@pytest.fixture(scope="module")
def ray_server(cluster):
    with running_server(*flags(cluster.address), env=cluster.environment) as running:
        yield running


def with_people(made):
    made.options.territories, made.options.balanceOver = True, SolveOptions.VEHICLES
    for vehicle in made.model.vehicles:
        vehicle.periodCost = 100
    for skilled in (*made.model.vehicles[:2], *made.model.jobs[::10]):
        skilled.skills.append("gas")
    return made


SOLVED_ALIKE = {
    "example": (EXAMPLE, 2),
    "folded": (named_request("small-hours"), 2),
    "tips": (with_sites(named_request("town-reloads"), 2), 1),
    "people": (with_people(named_request("small-hours")), 1),
    "sites": (with_a_floating_job(sites(1, together=True, count=44)), 1),
}


@pytest.mark.parametrize(("made", "least_points"), SOLVED_ALIKE.values(), ids=SOLVED_ALIKE)
def test_a_counted_solve_is_the_native_one(ray_server, stub, made, least_points):
    there, here = (
        optimise(each, made, maxIterations=10_000, threads=2) for each in (ray_server.stub, stub)
    )
    assert len(here.points) >= least_points
    assert here.response.frontier[0].taskSequence
    assert there.response == here.response


def test_the_trailer_counts_the_steps_of_every_task(ray_server):
    _, call = ray_server.stub.Optimise.with_call(
        with_options(EXAMPLE, maxIterations=3000, threads=2)
    )
    steps, _, threads = dict(call.trailing_metadata())["ndd-search"].split()
    assert (steps, threads) == ("steps=3000", "threads=2")


def test_a_deadline_gives_the_best_so_far(ray_server):
    response = ray_server.stub.Optimise(with_options(EXAMPLE, timeLimitSeconds=600), timeout=6)
    assert response.frontier
    assert not response.instance.infeasibilities


def test_running_tasks_stream_their_plans_and_stop_when_the_call_is_cancelled(ray_server, cluster):
    stream = ray_server.stub.OptimiseStream(with_options(EXAMPLE, timeLimitSeconds=3000))
    first, second = next(stream), next(stream)
    assert second.frontier != first.frontier
    assert cluster.busy_workers("anneal")
    stream.cancel()
    wait_until(lambda: not cluster.busy_workers("anneal"), "the tasks to stop", timeout=20)
    assert optimise(ray_server.stub, EXAMPLE, maxIterations=500).all_served


def test_a_lost_task_costs_only_its_own_work(ray_server, cluster):
    request = with_options(EXAMPLE, maxIterations=400_000, maxFrontierSize=1)
    call = ray_server.stub.Optimise.future(request)
    for _ in range(3):  # one may finish its leg between the look and the kill
        for worker in wait_until(lambda: cluster.busy_workers("anneal"), "a running task")[:1]:
            worker.kill()
    assert call.result().frontier
    assert any("a Ray task was lost" in str(value) for _, value in call.trailing_metadata())
    assert not call.result().instance.infeasibilities


def test_with_no_time_limit_a_solve_waits_for_workers_that_are_held_up(ray_server, cluster):
    request = samples.deliveries()
    request.options.balanceOver, request.options.balanceDimensionId = (
        SolveOptions.VEHICLES,
        "crates",
    )
    ray_server.stub.Optimise(request)
    workers = wait_until(cluster.idle_workers, "the workers to be idle")
    try:
        for worker in workers:
            assert worker.nice() == psutil.Process().nice()
            worker.suspend()
        call = ray_server.stub.Optimise.future(request)
        time.sleep(2)  # The search allows itself 0.6 s for this model.
    finally:
        for worker in workers:
            worker.resume()
    assert call.result().frontier[-1].objectives[1] == 7.5  # The first plan has 12.5.
    assert "BACKEND_WARNING" not in str(call.trailing_metadata())


def test_it_passes_the_conformance_suite(cluster):
    command = [sys.executable, "-m", "ndd_server.backends.conformance", "ray"]
    command += ["--ray-address", cluster.address]
    environment = server_environment(cluster.environment)
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    assert all(not line.startswith(("failed", "refused")) for line in result.stdout.splitlines())


def test_with_the_cluster_down_solves_are_unavailable_and_plans_still_evaluate():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with running_server(*flags(f"127.0.0.1:{closed.getsockname()[1]}")) as server:
            with pytest.raises(grpc.RpcError) as error:
                server.stub.Optimise(EXAMPLE)
            assert error.value.code() is grpc.StatusCode.UNAVAILABLE
            assert server.stub.Evaluate(EXAMPLE).instance.routes


@pytest.mark.parametrize("address", [None, "auto", "ray://head:10001"])
def test_the_address_is_checked_at_start(address):
    with pytest.raises(ValueError, match="--ray-address"):
        load_backend("ray", BackendSettings(ray_address=address))


def test_a_worker_that_has_joined_the_cluster_still_outlasts_sigterm(ray_server):
    (pid,) = ray_server.worker_pids("solve")
    os.kill(pid, signal.SIGTERM)
    assert optimise(ray_server.stub, EXAMPLE, maxIterations=100).points
    assert ray_server.worker_pids("solve") == [pid]
