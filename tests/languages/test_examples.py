"""Builds and runs each language's example with the commands that docs/clients.md gives."""

import re

import pytest
from google.protobuf import json_format

from ndd.v1 import request_pb2
from tests.languages.awkward_front import BALLAST, awkward_front
from tests.languages.building import ROOT, build_node, require_go, require_java, run
from tests.servers import running_server

EXAMPLE = ROOT / "examples/delivery.json"


@pytest.fixture
def node():
    build_node()
    return lambda *arguments: run("node", "npm", "run", "example", "--", *arguments)


@pytest.fixture
def go():
    require_go()
    return lambda *arguments: run("go", "go", "run", "./examples/plan", *arguments)


@pytest.fixture
def java():
    require_java()
    return lambda address, file: run(
        "java", "mvn", "-q", "compile", "exec:java", f"-Dexec.args={address} '{file}'"
    )


@pytest.fixture(params=["node", "go", "java"])
def run_example(request):
    return request.getfixturevalue(request.param)


def test_example_gets_a_plan_past_refusals_and_large_messages(run_example, stub, tmp_path):
    sent = json_format.Parse(EXAMPLE.read_text(), request_pb2.SolveRequest())
    sent.options.timeLimitSeconds = 60
    # Values that a generator without proto2's field presence would drop.
    sent.options.routeGeometry = False
    sent.options.seed = 0
    sent.model.locations.add(id=BALLAST)
    file = tmp_path / "request.json"
    file.write_text(json_format.MessageToJson(sent))

    with awkward_front(stub) as front:
        printed = run_example(front.address, str(file))

    sent.options.MergeFrom(request_pb2.SolveOptions(maxIterations=2000, threads=1))
    arrived_intact = front.requests["Optimise"] == sent  # too large for pytest to show
    assert arrived_intact
    frontier = front.answers["Optimise"].frontier
    assert front.requests["Evaluate"].modelID
    assert front.requests["Evaluate"].routes == frontier[0].taskSequence

    costs = [float(cost) for cost in re.findall(r"cost ([\d.]+),", printed)]
    assert costs == pytest.approx([point.objectives[0] for point in frontier], abs=0.01)
    routes = [route for route in front.answers["Evaluate"].instance.routes if len(route.stops) > 2]
    assert routes
    for route in routes:
        places = " > ".join(stop.locationId for stop in route.stops)
        assert f"day {route.day}, {route.vehicleId}: {places}\n" in printed
    standing = [
        (str(visit.weekday), str(visit.week), str(entry.nomination.everyWeeks))
        for entry in front.answers["Nominate"].entries
        for visit in entry.nomination.visits
    ]
    assert standing
    assert re.findall(r": weekday (\d+) of week (\d+) in (\d+)\n", printed) == standing


@pytest.mark.usefixtures("node")
def test_node_client_streams_cancels_and_reports_errors():
    with running_server("--workers", "1") as server:
        env = {"TEST_SERVER": server.address, "TEST_REQUEST": str(EXAMPLE)}
        printed = run("node", "node", "--test-reporter=tap", "dist/test/client.test.js", env=env)
    assert "# pass 7\n" in printed
