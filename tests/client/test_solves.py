import grpc
import pytest

from ndd.v1.service_pb2 import Solve as SolveMessage
from ndd_client import (
    Client,
    InvalidRequestError,
    NddError,
    NotFoundError,
    OutOfTimeError,
    SolveOptions,
    UnavailableError,
)
from ndd_client.solves import Solve
from ndd_client.trailers import Trailers
from tests.client.models import example_request
from tests.client.test_client import Blocking
from tests.servers import wait_until

COUNTED = SolveOptions(maxIterations=300, threads=1, balanceOver="ROUTES")


@pytest.fixture(params=[Client, Blocking], ids=["sync", "async"])
def client(request, server):
    with request.param(server.address) as connected:
        yield connected


def test_a_counted_solve_gives_what_optimise_gives_even_to_one_who_has_only_its_id(client):
    request = example_request()
    expected, solve = client.optimise(request, COUNTED), client.start_solve(request, COUNTED)
    assert client.wait(solve).response == expected.response
    later = client.get_solve(solve.id)
    assert (later.state, later.options.balanceOver) == ("DONE", SolveOptions.ROUTES)
    assert later.steps >= 300
    assert client.evaluate(later.result().knee()).rows()
    assert later.has_model_of(request)
    assert later.has_baseline_of(request)
    request.model.jobs[0].penalty += 1
    request.baseline.SetInParent()
    assert not later.has_model_of(request)
    assert not later.has_baseline_of(request)


def test_a_wait_that_times_out_leaves_the_solve_running_until_it_is_stopped(client):
    long = SolveOptions(timeLimitSeconds=600, threads=1)
    solve, seen = client.start_solve(example_request().model, long), []
    try:
        wait_until(lambda: client.get_solve(solve).frontier)
        with pytest.raises(OutOfTimeError):
            client.follow(solve, on_progress=seen.append, timeout=0.2)
        with pytest.raises(ValueError, match="RUNNING"):
            client.get_solve(solve).result()
    finally:
        client.stop_solve(solve)
    frontier = client.wait(solve)
    assert frontier.warnings[0].startswith("STOPPED_EARLY")
    assert frontier.cheapest().cost <= seen[-1].frontier.cheapest().cost


def test_a_key_names_one_solve(client):
    key, request = f"key {type(client).__name__}", example_request()
    first, again = (client.start_solve(request, COUNTED, key=key) for _ in range(2))
    assert first.id == again.id != client.start_solve(request, COUNTED).id
    with pytest.raises(InvalidRequestError, match="KEY_REUSED"):
        client.start_solve(request, key=key)
    with pytest.raises(NotFoundError):
        client.wait("unknown")


def test_a_wait_sits_out_an_outage_for_as_long_as_it_was_told_to(server, monkeypatch):
    down = UnavailableError(grpc.StatusCode.UNAVAILABLE, "down")
    with Client(server.address) as client:
        solve, get, faults = client.start_solve(example_request(), COUNTED), client.get_solve, []

        def flaky(*arguments, **keywords):
            if faults:
                raise faults.pop()
            return get(*arguments, **keywords)

        monkeypatch.setattr(client, "get_solve", flaky)
        faults.append(down)
        assert client.follow(solve).state == "DONE"
        faults.append(down)
        with pytest.raises(UnavailableError):
            client.follow(solve, outage=0)


@pytest.mark.parametrize(("code", "kind"), [(4, OutOfTimeError), (13, NddError), (99, NddError)])
def test_a_failed_solve_raises_what_optimise_would_have(code, kind):
    message = SolveMessage(state="FAILED", errorCode=code, errorMessage="why", warnings=["W: w"])
    with pytest.raises(NddError, match="why") as caught:
        Solve.read(message, Trailers(), None).result()
    assert (type(caught.value), caught.value.warnings) == (kind, ("W: w",))
