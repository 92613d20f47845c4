import asyncio
import inspect
import pickle
import re
import subprocess
import sys

import grpc
import pytest

from ndd.v1.model_pb2 import TransitGenerator
from ndd_client import (
    AsyncClient,
    Client,
    Frontier,
    InvalidRequestError,
    NddError,
    NotFoundError,
    SolveOptions,
    SolveRequest,
    Tls,
)
from tests.client.models import EXAMPLE, ROOT, as_request, example_request, paper_request
from tests.servers import running_server

PACKAGE = ROOT / "client_stubs" / "python"


class Blocking:
    """AsyncClient behind Client's interface, so that one set of tests covers both."""

    def __init__(self, *arguments, **keywords):
        async def create():
            return AsyncClient(*arguments, **keywords)

        self._loop = asyncio.new_event_loop()
        self._client = self._loop.run_until_complete(create())

    def __getattr__(self, name):
        async def settle(result):
            return [each async for each in result] if inspect.isasyncgen(result) else await result

        method = getattr(self._client, name)
        return lambda *args, **kw: self._loop.run_until_complete(settle(method(*args, **kw)))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        self._loop.close()


@pytest.fixture(params=[Client, Blocking], ids=["sync", "async"])
def connect(request):
    return request.param


@pytest.fixture
def client(connect, server):
    with connect(server.address) as connected:
        yield connected


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """Another replica: it has seen no model, and wants mutual TLS and a token."""
    folder = tmp_path_factory.mktemp("tls")
    key, certificate = folder / "key.pem", folder / "cert.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test"
    more = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *more], check=True, capture_output=True)
    flags = ["--tls-cert", certificate, "--tls-key", key, "--tls-client-ca", certificate]
    with running_server("--workers", 0, *flags, env={"NDD_TOKENS": "0123456789abcdef"}) as running:
        running.tls = Tls(certificate.read_bytes(), certificate.read_bytes(), key.read_bytes())
        yield running


def test_every_point_evaluates_to_its_cost(client):
    frontier = client.optimise(example_request())
    assert len(frontier) >= 2
    assert any("ESTIMATED" in warning for warning in frontier.warnings)
    for point in frontier:
        plan = client.evaluate(point)
        assert plan.running_cost == pytest.approx(point.cost, rel=1e-5)
        assert plan.model_id == frontier.model_id
        assert (plan.broken, plan.left_out) == ([], [])


def test_a_stream_ends_with_its_model_id(client):
    frontiers = list(client.stream(example_request()))
    assert frontiers[-1].cheapest().cost <= frontiers[0].cheapest().cost
    assert frontiers[-1].model_id == client.put_model(example_request().model)


def test_a_point_goes_to_a_replica_that_lacks_its_model(connect, client, guarded):
    request = example_request()
    request.model.jobs[0].id = connect.__name__  # a model of its own for each run
    point = client.optimise(request).knee()
    request.Clear()
    before = len(guarded.logged("call", status="NOT_FOUND"))
    with connect(guarded.address, tls=guarded.tls, token="0123456789abcdef") as other:
        for _ in range(2):
            assert other.evaluate(point).running_cost == pytest.approx(point.cost, rel=1e-5)
    assert len(guarded.logged("call", status="NOT_FOUND")) == before + 1


def test_a_wrong_token_is_refused(connect, guarded):
    with (
        connect(guarded.address, tls=guarded.tls, token="wrong") as stranger,
        pytest.raises(NddError) as caught,
    ):
        stranger.validate(example_request())
    assert caught.value.status is grpc.StatusCode.UNAUTHENTICATED


def test_an_unknown_id_with_no_model_to_send_is_not_found(client):
    with pytest.raises(NotFoundError):
        client.evaluate(SolveRequest(modelID="0" * 64))


def test_a_point_is_evaluated_under_the_options_it_was_solved_with(client):
    request = example_request()
    response = client.optimise(request).response
    assert client.evaluate(Frontier(response, request).most_balanced()).broken == []
    request.options.sameVehicle = request.options.spreadVisits = True
    assert client.evaluate(Frontier(response, request).most_balanced()).broken != []


def test_an_empty_point_is_not_mistaken_for_the_models_own_plan(client):
    request = as_request(paper_request())
    request.model.taskSequence.extend(request.routes)
    del request.routes[:]
    for job in request.model.jobs:
        job.penalty = 1
    point = client.optimise(request, SolveOptions(maxIterations=200)).cheapest()
    assert point.cost == 3
    assert client.evaluate(point).routes == []


def test_a_plan_flattens(client):
    plan = client.evaluate(as_request(paper_request()))
    assert plan.running_cost == 140
    assert plan.nominated_days() == {"near": [1], "far": [1]}
    assert {item.task_id for item in plan.left_out} == {"huge!"}
    assert plan.broken == []
    assert plan.rows()[1] == {
        **{"day": 1, "vehicle": "van", "sequence": 1},
        **{"job": "near", "task": "near!", "location": "near"},
        **{"time_start": 540, "time_end": 550, "time_slack": 30, "time_tardy": 0},
        **{"load_start": 50, "load_end": 30, "load_slack": 0, "load_tardy": 0},
    }


def test_errors_carry_their_field_paths(client):
    request = example_request()
    request.model.jobs[2].dropoffTask.locationId = "Caf\u00e9 nowhere"
    with pytest.raises(InvalidRequestError) as caught:
        list(client.stream(request))
    (field,) = pickle.loads(pickle.dumps(caught.value)).fields
    assert field.path == "model.jobs[2].dropoffTask.locationId"
    assert "Caf\u00e9 nowhere" in field.message


def test_a_missing_required_field_reaches_the_server_to_be_named(client):
    request = example_request()
    request.model.jobs[1].ClearField("penalty")
    assert [error.fieldPath for error in client.validate(request).errors] == [
        "model.jobs[1].penalty"
    ]


def test_messages_may_pass_grpcs_default_limit(client):
    document = paper_request()
    document["model"]["dimensions"].update(weekLength=360, periodLength=360)
    vehicle = document["model"]["vehicles"][0]
    document["model"]["vehicles"] += [{**vehicle, "id": f"{n:0200}"} for n in range(12)]
    assert client.evaluate(as_request(document)).response.ByteSize() > 4 * 2**20


def test_stored_transits_are_used(client):
    request = as_request(paper_request())
    matrix = {"locationIds": ["depot", "near", "far", "huge"], "values": [1] * 16}
    stored = client.put_transits(TransitGenerator(id="ones", matrix=matrix))
    request.model.transitGenerators.add(id="ones", requestId=stored)
    request.model.vehicleClasses[0].attributes[0].transitGeneratorId = "ones"
    assert client.evaluate(request).running_cost == 3 + 5


def test_bad_credentials_are_caught_before_any_call():
    with pytest.raises(ValueError, match="one line"):
        Client("127.0.0.1:1", token="secret\n")
    with pytest.raises(ValueError, match="PEM"):
        Tls(ca=b"ca.pem")


def test_the_example_runs(server):
    command = [sys.executable, PACKAGE / "example.py", server.address, EXAMPLE]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert re.search(r"^Platform Beans: days \[(\d, ){5}\d\]$", printed, re.M)


def test_the_client_needs_none_of_the_solver():
    script = "import sys, ndd_client; print({'ndd_server', 'numpy', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_packaged_service_config_is_the_shipped_one():
    packaged = PACKAGE / "ndd_client" / "service_config.json"
    assert packaged.read_bytes() == (PACKAGE.parent / "service_config.json").read_bytes()


def test_the_manuals_examples_run(server):
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    script = "\n".join(re.findall(r"```python\n(.*?)```", manual, re.S))
    command = [sys.executable, "-c", script.replace("127.0.0.1:50051", server.address)]
    days, words, cost, error = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    assert days.count(",") == 5
    assert "day" in words
    assert float(cost) < 2000
    assert error.startswith("model.jobs[2].dropoffTask.locationId ")
