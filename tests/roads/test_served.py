"""Monaco, through a real server on a real OSRM."""

from itertools import pairwise

import grpc
import pytest

from ndd.v1.model_pb2 import InternalDimension
from ndd.v1.request_pb2 import SolveRequest
from ndd_server.backends.conformance import samples
from ndd_server.model.problem import Geocode
from tests.loopback_http import STALL, refusing_address
from tests.roads.monaco import AT_SEA, DUBLIN, addresses, ask
from tests.roads.test_shapes import kilometres_along
from tests.servers import running_server, wait_until

KILOMETRES_A_MILE = 1.609344


def monaco_request(geocodes):
    """A delivery to each geocode but the first, which is the depot. In minutes and miles."""
    request = samples.deliveries()
    model, template = request.model, samples.deliveries().model.jobs[1]
    model.dimensions.distanceConfig.id = "distance"
    model.dimensions.distanceConfig.measurementUnit = InternalDimension.MILES
    del model.locations[:], model.jobs[:]
    for index, geocode in enumerate(geocodes):
        name = f"shop {index}" if index else "depot"
        model.locations.add(id=name, geocode=geocode._asdict())
        if index:
            model.jobs.append(template)
            job = model.jobs[-1]
            job.id = job.dropoffTask.taskId = job.dropoffTask.locationId = name
            job.dropoffTask.attributes[1].quantity = -1
    return request


def test_monaco_is_optimised_and_evaluated_on_its_roads(osrm_url):
    request = monaco_request([*addresses(118), AT_SEA, DUBLIN])
    request.options.maxIterations, request.options.maxFrontierSize = 300, 1
    with running_server("--osrm-url", osrm_url, "--workers", 1) as server:
        response, call = server.stub.Optimise.with_call(request)
        point = response.frontier[0]
        instance = server.stub.Evaluate(samples.planned(request, point.taskSequence)).instance
        assert f"{request.model.locations[0].geocode.latitude:.6f}" not in server.log_text()

    warnings = [text for key, text in call.trailing_metadata() if key == "ndd-warning"]
    assert sorted(text.split(":")[0] for text in warnings) == [
        "FAR_FROM_ROAD",
        "FAR_LOCATION",
        "OFF_ROAD",
    ]
    for answer in (response.instance, instance):
        (left_out,) = answer.infeasibilities
        assert left_out.taskId == "shop 119"
        reasons = " ".join(info.message for info in left_out.infeasibilityInfo)
        assert reasons.startswith("UNSERVED")
        assert "no road" in reasons

    geocodes = {
        location.id: Geocode(location.geocode.longitude, location.geocode.latitude)
        for location in request.model.locations
    }
    used = [route for route in instance.routes if len(route.stops) > 2]
    assert sum(len(route.stops) - 2 for route in used) == 118
    for route in used:
        stops = [geocodes[stop.locationId] for stop in route.stops]
        table = ask(osrm_url, "table", stops, "annotations=duration,distance")
        for (here, there), leg in zip(pairwise(range(len(stops))), route.interStops, strict=True):
            minutes, miles, _ = (each.endValue - each.startValue for each in leg.attributes)
            kilometres = table["distances"][here][there] / 1000
            assert minutes * 60 == pytest.approx(table["durations"][here][there], abs=0.05)
            assert miles * KILOMETRES_A_MILE == pytest.approx(kilometres, abs=0.001)
            shape = [Geocode(each.longitude, each.latitude) for each in leg.routeSegments]
            assert kilometres_along(shape) == pytest.approx(kilometres, rel=0.02, abs=0.02)


def test_with_osrm_down_only_models_that_need_it_fail():
    with (
        refusing_address() as address,
        running_server("--osrm-url", f"http://me:hunter2@{address}", "--workers", 0) as server,
    ):
        with pytest.raises(grpc.RpcError) as failure:
            server.stub.Evaluate(SolveRequest(model=samples.deliveries().model))
        no_shapes = samples.with_a_matrix()
        no_shapes.options.routeGeometry = False
        for own_transit in (samples.on_a_plane(), no_shapes):
            request = samples.planned(own_transit, samples.feasible_plan())
            assert server.stub.Evaluate(request).instance.routes
        assert "hunter2" not in server.log_text() + failure.value.details()
    assert failure.value.code() == grpc.StatusCode.UNAVAILABLE
    assert "OSRM" in failure.value.details()


def test_a_cancelled_call_stops_its_fetch_and_keeps_its_worker(proxy):
    proxy.spoil = lambda number: None if number else STALL
    request = monaco_request(addresses(5))
    with running_server("--osrm-url", proxy.url, "--workers", 0, "--quick-workers", 1) as server:
        call = server.stub.Evaluate.future(request)
        wait_until(lambda: proxy.requests)
        call.cancel()
        assert server.stub.Evaluate(request).instance.routes
        assert not server.logged("worker lost")
