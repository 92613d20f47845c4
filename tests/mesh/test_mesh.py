import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import grpc
import httpx
import pytest
from google.protobuf import json_format

from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.service_pb2 import Solve, SolveQuery
from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.large_models import long_answer
from tests.mesh.mesh import REPLICAS, Mesh
from tests.rpc.scripted import refusal
from tests.servers import CHANNEL_OPTIONS, wait_until

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/delivery.json"
TIMEOUT = 120


@pytest.fixture(scope="module")
def mesh(tmp_path_factory):
    mesh = Mesh()
    with mesh.stack:
        mesh.start(tmp_path_factory.mktemp("mesh"))
        yield mesh


@contextmanager
def connect(address):
    # A client that retried would hide the mesh's failures.
    with grpc.insecure_channel(address, [*CHANNEL_OPTIONS, ("grpc.enable_retries", 0)]) as channel:
        yield SolverServiceStub(channel)


@pytest.fixture
def envoy(mesh):
    with connect(mesh.address("envoy")) as stub:
        yield stub


def example(**options):
    model = json_format.Parse(EXAMPLE.read_text(), SolveRequest()).model
    return SolveRequest(model=model, options=SolveOptions(threads=1, **options))


def solve_then_name_plan(stub, request):
    """An Evaluate request, by modelID, for the cheapest plan."""
    answer, call = stub.Optimise.with_call(request, timeout=TIMEOUT)
    model_id = dict(call.trailing_metadata())["ndd-model-id"]
    return SolveRequest(modelID=model_id, routes=answer.frontier[0].taskSequence)


def large_request():
    """Over 20 MB, nearly all of it one matrix."""
    request = example()
    locations = request.model.locations
    for index in range(2300 - len(locations)):
        locations.add(id=f"spare {index}", geocode=locations[0].geocode)
    matrix = request.model.transitGenerators.add(id="large").matrix
    matrix.locationIds.extend(location.id for location in locations)
    matrix.values.extend([1.0] * len(locations) ** 2)
    assert request.ByteSize() > 20_000_000
    return request


def test_a_model_sent_to_one_replica_is_evaluated_on_the_other(mesh, envoy):
    with connect(mesh.address("ndd-1")) as first, connect(mesh.address("ndd-2")) as second:
        plan = solve_then_name_plan(first, example(maxIterations=200))
        expected = first.Evaluate(plan, timeout=TIMEOUT)
        assert any(len(route.stops) > 2 for route in expected.instance.routes)
        assert second.Evaluate(plan, timeout=TIMEOUT) == expected
        nominated = first.Nominate(plan, timeout=TIMEOUT)
    assert nominated.entries
    assert envoy.Nominate(plan, timeout=TIMEOUT) == nominated

    before = {name: mesh.calls(name) for name in REPLICAS}

    def both_have_answered():
        assert envoy.Evaluate(plan, timeout=TIMEOUT) == expected
        return all(mesh.calls(name) > before[name] for name in REPLICAS)

    # Envoy's balancer may hear of a healthy replica up to a second after its admin page does.
    wait_until(both_have_answered, "Envoy to use both replicas")


def test_a_solve_outlives_envoys_default_timeout(envoy):
    call = envoy.Optimise.future(example(timeLimitSeconds=20), timeout=TIMEOUT)
    with pytest.raises(grpc.FutureTimeoutError):
        call.result(timeout=16)
    assert call.result().frontier


def test_a_20_mb_request_gets_through_even_if_one_replica_is_full(mesh, envoy):
    request = large_request()
    request.options.maxIterations = 200
    before = mesh.calls("ndd-1")

    def solved_by_way_of_the_full_replica():
        plan = solve_then_name_plan(envoy, request)
        return plan if mesh.calls("ndd-1") > before else None

    # Past Envoy, which so takes the replica to be idle. Closing the channel cancels the solves.
    with connect(mesh.address("ndd-1")) as first:
        solves = [first.Optimise.future(example(timeLimitSeconds=600)) for _ in range(3)]
        (refused,) = wait_until(lambda: [call for call in solves if call.done()], "a full queue")
        assert refused.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        plan = wait_until(solved_by_way_of_the_full_replica, "Envoy to try ndd-1", TIMEOUT)
    assert envoy.Evaluate(plan, timeout=TIMEOUT).instance.routes


def test_restarting_each_replica_under_load_fails_no_call(mesh, envoy):
    plan = solve_then_name_plan(envoy, example(maxIterations=200))
    expected = envoy.Evaluate(plan, timeout=TIMEOUT)
    solve = example(timeLimitSeconds=5)  # outlasts the drain, so that a stop catches one running
    stop = threading.Event()

    def keep_evaluating():
        while not stop.wait(0.05):
            assert envoy.Evaluate(plan, timeout=TIMEOUT) == expected

    def keep_solving():
        while not stop.is_set():
            assert envoy.Optimise(solve, timeout=TIMEOUT).frontier

    def wait_for_traffic(name):
        enough = mesh.calls(name) + 10
        wait_until(
            lambda: mesh.calls(name) >= enough or any(load.done() for load in loads),
            f"{name} to take calls",
        )

    with ThreadPoolExecutor(3) as pool:
        loads = [pool.submit(work) for work in (keep_evaluating, keep_evaluating, keep_solving)]
        try:
            for name in REPLICAS:
                wait_for_traffic(name)
                mesh.replicas[name].process.terminate()
                assert mesh.replicas[name].process.wait(TIMEOUT) == 0
                mesh.start_replica(name)
                wait_for_traffic(name)
        finally:
            stop.set()
    for load in loads:
        load.result()


def test_a_refusal_that_can_never_succeed_is_tried_once(mesh, envoy):
    before = sum(map(mesh.calls, REPLICAS))
    refusal("RESOURCE_EXHAUSTED", envoy.Evaluate, SolveRequest(model=long_answer()))
    assert sum(map(mesh.calls, REPLICAS)) == before + 1


def test_a_solve_that_is_started_over_http_is_read_over_grpc(mesh, envoy):
    url = f"http://{mesh.address('envoy-http')}/ndd.v1.SolverService/StartOptimise"
    body = json_format.MessageToDict(example(maxIterations=200))

    def started():
        answer = httpx.post(url, json=body, trust_env=False, timeout=TIMEOUT)
        return answer.status_code == 200 and answer.json()

    question = SolveQuery(id=wait_until(started, "Envoy to find a replica")["id"], waitSeconds=100)
    assert envoy.GetSolve(question).response == envoy.Optimise(example(maxIterations=200))


def test_a_wait_for_a_solve_outlasts_the_replica_that_it_was_sent_to(mesh, envoy):
    """It leaves a replica dead, so it comes last."""
    solve = envoy.StartOptimise(example(timeLimitSeconds=600))
    holders = wait_until(
        lambda: {n for n in REPLICAS if mesh.replicas[n].logged("solve taken", solve_id=solve.id)}
    )
    (other,) = set(REPLICAS) - holders
    waits = []

    def one_waits_on_the_other():
        waits.append(envoy.GetSolve.future(SolveQuery(id=solve.id, waitSeconds=TIMEOUT)))
        return int(mesh.envoy_view(other)["rq_active"])

    wait_until(one_waits_on_the_other)
    mesh.replicas[other].process.kill()
    envoy.StopSolve(SolveQuery(id=solve.id))
    assert {wait.result().state for wait in waits} <= {Solve.DONE, Solve.FAILED}
