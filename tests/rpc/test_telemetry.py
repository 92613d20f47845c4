from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2, trace_service_pb2_grpc
from opentelemetry.semconv.attributes import error_attributes, network_attributes, rpc_attributes

from ndd_server.rpc.traces import peer_attributes
from tests.rpc.backends import Act
from tests.rpc.scripted import metric, refusal, request, scripted_server, small_model, trailer
from tests.servers import wait_until

TRACE_ID, PARENT_ID = "4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"
TRACEPARENT = ("traceparent", f"00-{TRACE_ID}-{PARENT_ID}-01")


def line_of(server, call):
    return server.wait_for_log("call", request_id=trailer(call, "x-request-id"))


def test_a_call_has_one_line_with_its_ids(scripted):
    metadata = [("x-request-id", "order-17"), TRACEPARENT]
    _, call = scripted.stub.Optimise.with_call(request(), metadata=metadata)
    line = line_of(scripted, call)
    assert (line["method"], line["status"], line["trace_id"]) == ("Optimise", "OK", TRACE_ID)
    assert line["request_bytes"] == request().ByteSize()
    assert scripted.logged("call", request_id="order-17") == [line]


def test_unusable_ids_are_replaced(scripted):
    metadata = [("x-request-id", 'a "b"'), ("traceparent", "00-nonsense")]
    line = line_of(scripted, scripted.stub.Validate.with_call(request(), metadata=metadata)[1])
    assert line["request_id"].isalnum()
    assert "trace_id" not in line


def test_a_caller_that_leaves_is_logged(scripted):
    solve = scripted.stub.Optimise.future(request(Act.WAIT), metadata=[("x-request-id", "gone")])
    scripted.signals.wait_for_starts()
    solve.cancel()
    assert scripted.wait_for_log("call", request_id="gone")["status"] == "CANCELLED"


def test_failures_are_logged_without_the_model(scripted):
    model = small_model("Mrs Confidential")
    error = refusal("INTERNAL", scripted.stub.Optimise, request(Act.RAISE, model))
    line = line_of(scripted, error)
    assert (line["level"], line["cause"]) == ("error", "KeyError")
    assert "rpc/backends.py" in line["stack"]
    model.jobs[0].penalty = -1
    error = refusal("INVALID_ARGUMENT", scripted.stub.Optimise, request(model=model))
    assert "Confidential" in error.details()
    assert line_of(scripted, error)["status"] == "INVALID_ARGUMENT"
    assert "Confidential" not in scripted.log_text()


def test_metrics_count_calls_solves_and_invariant_failures(scripted):
    def counts():
        return [
            metric(scripted, "ndd_calls_total", method="Optimise", status="INTERNAL"),
            metric(scripted, "ndd_call_seconds_count", method="Optimise"),
            metric(scripted, "ndd_solve_seconds_count"),
            metric(scripted, "ndd_invariant_failures_total"),
        ]

    before = counts()
    error = refusal("INTERNAL", scripted.stub.Optimise, request(Act.SPOIL))
    assert line_of(scripted, error)["invariant"] in error.details()
    assert counts() == [count + 1 for count in before]


def test_nominate_is_logged_and_counted_under_its_own_name(scripted):
    before = metric(scripted, "ndd_calls_total", method="Nominate", status="OK")
    line = line_of(scripted, scripted.stub.Nominate.with_call(request())[1])
    assert (line["method"], line["status"]) == ("Nominate", "OK")
    assert metric(scripted, "ndd_calls_total", method="Nominate", status="OK") == before + 1
    assert metric(scripted, "ndd_call_seconds_count", method="Nominate") > before


class Collector(trace_service_pb2_grpc.TraceServiceServicer):
    def __init__(self):
        self.spans = []

    def Export(self, request, context):
        for resource in request.resource_spans:
            self.spans += [span for scope in resource.scope_spans for span in scope.spans]
        return trace_service_pb2.ExportTraceServiceResponse()

    def find(self, **fields):
        def matches():
            return [s for s in self.spans if all(getattr(s, k) == v for k, v in fields.items())]

        return wait_until(matches, f"a span with {fields}")[0]


@pytest.fixture(scope="module")
def traced():
    """A server, and the collector that it sends its spans to."""
    collector, listener = Collector(), grpc.server(ThreadPoolExecutor(1))
    trace_service_pb2_grpc.add_TraceServiceServicer_to_server(collector, listener)
    endpoint = f"http://127.0.0.1:{listener.add_insecure_port('127.0.0.1:0')}"
    listener.start()
    env = {"OTEL_EXPORTER_OTLP_ENDPOINT": endpoint, "OTEL_BSP_SCHEDULE_DELAY": 20}
    try:
        with scripted_server(env=env) as server:
            yield server, collector
    finally:
        listener.stop(None)


def span_of(traced, call):
    server, collector = traced
    return collector.find(span_id=bytes.fromhex(line_of(server, call)["span_id"]))


def attributes(span):
    return {
        each.key: getattr(each.value, each.value.WhichOneof("value")) for each in span.attributes
    }


def test_spans_reach_a_collector_inside_the_callers_trace(traced):
    server, collector = traced
    span = span_of(traced, server.stub.Optimise.with_call(request(), metadata=[TRACEPARENT])[1])
    assert (span.name, span.kind) == ("ndd.v1.SolverService/Optimise", span.SPAN_KIND_SERVER)
    assert (span.trace_id.hex(), span.parent_span_id.hex()) == (TRACE_ID, PARENT_ID)
    for child in ("queue", "work"):
        assert collector.find(name=child, parent_span_id=span.span_id).trace_id == span.trace_id


def test_a_span_has_the_current_rpc_attributes_beside_the_older_ones(traced):
    found = attributes(span_of(traced, traced[0].stub.Validate.with_call(request())[1]))
    assert {key: value for key, value in found.items() if not key.startswith("ndd.")} == {
        rpc_attributes.RPC_SYSTEM_NAME: "grpc",
        rpc_attributes.RPC_METHOD: "ndd.v1.SolverService/Validate",
        rpc_attributes.RPC_STATUS_CODE: "OK",
        network_attributes.NETWORK_PEER_ADDRESS: "127.0.0.1",
        network_attributes.NETWORK_PEER_PORT: int(found["ndd.peer"].rpartition(":")[2]),
        "rpc.system": "grpc",
        "rpc.service": "ndd.v1.SolverService",
    }
    assert (found["ndd.method"], found["ndd.status"]) == ("Validate", "OK")


def test_only_the_servers_own_faults_mark_a_span_as_an_error(traced):
    optimise = traced[0].stub.Optimise
    ours = span_of(traced, refusal("INTERNAL", optimise, request(Act.RAISE)))
    assert ours.status.code == ours.status.STATUS_CODE_ERROR
    assert attributes(ours)[error_attributes.ERROR_TYPE] == "INTERNAL"
    model = small_model()
    model.jobs[0].penalty = -1
    theirs = span_of(traced, refusal("INVALID_ARGUMENT", optimise, request(model=model)))
    assert theirs.status.code == theirs.status.STATUS_CODE_UNSET
    assert attributes(theirs)[rpc_attributes.RPC_STATUS_CODE] == "INVALID_ARGUMENT"
    assert error_attributes.ERROR_TYPE not in attributes(theirs)


@pytest.mark.parametrize(
    ("peer", "expected"),
    [
        ("ipv4:10.0.0.7:5123", ["10.0.0.7", 5123]),
        ("ipv6:%5B::1%5D:5123", ["::1", 5123]),
        ("ipv6:[2001:db8::1]:80", ["2001:db8::1", 80]),
        ("unix:/run/ndd:1", []),
        ("", []),
    ],
)
def test_a_peer_is_split_into_its_address_and_port(peer, expected):
    assert list(peer_attributes(peer).values()) == expected


def test_a_collector_that_refuses_spans_fails_no_call_and_keeps_the_log_json():
    listener = grpc.server(ThreadPoolExecutor(1))
    endpoint = f"http://127.0.0.1:{listener.add_insecure_port('127.0.0.1:0')}"
    listener.start()
    try:
        with scripted_server("--workers", 0, "--otlp-endpoint", endpoint) as server:
            assert not server.stub.Validate(request()).errors
            server.process.terminate()
            assert server.process.wait(60) == 0
            assert server.logged("library")[0]["logger"].startswith("opentelemetry")
            assert len(server.log_lines()) == len(server.log_text().splitlines())
    finally:
        listener.stop(None)
