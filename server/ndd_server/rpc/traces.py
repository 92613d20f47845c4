"""W3C trace context for the log, and OpenTelemetry spans when there is somewhere to send them."""

import re
import time
import urllib.parse
from collections.abc import Mapping
from typing import TYPE_CHECKING

from opentelemetry import trace
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

from ndd_server.rpc.record import CallRecord

if TYPE_CHECKING:
    from opentelemetry.sdk.trace import TracerProvider

_SERVICE = "ndd.v1.SolverService"
# OpenTelemetry's conventions for gRPC count only these as errors on a server's span.
_SERVER_FAULTS = {
    "UNKNOWN",
    "DEADLINE_EXCEEDED",
    "UNIMPLEMENTED",
    "INTERNAL",
    "UNAVAILABLE",
    "DATA_LOSS",
}
_SYSTEMS = {"grpc": "grpc", "connect": "connectrpc", "icepack": "icepack"}
_IP_PEER = re.compile(r"ipv[46]:\[?(.+?)\]?:(\d+)")
_EXPORT_SECONDS = 2.0  # an absent collector must not hold up a shutdown


class Traces:
    def __init__(self, endpoint: str | None) -> None:
        self._propagator = TraceContextTextMapPropagator()
        self._provider = _exporting_provider(endpoint) if endpoint else None
        self._tracer = self._provider.get_tracer("ndd") if self._provider else None

    def record(self, call: CallRecord, headers: Mapping[str, object]) -> dict[str, str]:
        """Makes the spans of a finished call, and returns the ids for its log line."""
        carrier = {key: str(headers[key]) for key in self._propagator.fields if key in headers}
        if not carrier and not self._tracer:
            return {}
        parent = self._propagator.extract(carrier)
        span = trace.get_current_span(parent)
        if self._tracer:
            name = f"{_SERVICE}/{call.method}"
            # A sampler sees only the attributes that a span starts with.
            attributes = {"rpc.system.name": _SYSTEMS[call.protocol], "rpc.method": name}
            began = _epoch_nanoseconds(call.began)
            span = self._tracer.start_span(
                name, parent, trace.SpanKind.SERVER, attributes, start_time=began
            )
            _complete(self._tracer, span, call)
        ids = span.get_span_context()
        if not ids.is_valid:
            return {}
        return {
            "trace_id": trace.format_trace_id(ids.trace_id),
            "span_id": trace.format_span_id(ids.span_id),
        }

    def close(self) -> None:
        if self._provider:
            self._provider.shutdown()


def peer_attributes(peer: str) -> dict[str, str | int]:
    """Splits gRPC's name for a caller, such as `ipv4:10.0.0.7:5123`, if it is an IP address."""
    if not (match := _IP_PEER.fullmatch(urllib.parse.unquote(peer))):
        return {}
    return {"network.peer.address": match[1], "network.peer.port": int(match[2])}


def _complete(tracer: trace.Tracer, span: trace.Span, call: CallRecord) -> None:
    span.set_attributes({f"ndd.{name}": value for name, value in call.facts().items()})
    span.set_attributes({"rpc.status_code": call.status, **peer_attributes(call.peer)})
    # The conventions have retired these two, but saved queries still use them.
    span.set_attributes({"rpc.system": _SYSTEMS[call.protocol], "rpc.service": _SERVICE})
    if call.status in _SERVER_FAULTS:
        span.set_attribute("error.type", call.status)
        span.set_status(trace.StatusCode.ERROR, call.status)
    if (ticket := call.ticket) and ticket.started is not None:
        inside = trace.set_span_in_context(span)
        for name, start, end in (
            ("queue", ticket.order.received, ticket.started),
            ("work", ticket.started, ticket.finished or time.monotonic()),
        ):
            child = tracer.start_span(name, inside, start_time=_epoch_nanoseconds(start))
            child.end(_epoch_nanoseconds(end))
    span.end()


def _epoch_nanoseconds(monotonic: float) -> int:
    return time.time_ns() - round(1e9 * (time.monotonic() - monotonic))


def _exporting_provider(endpoint: str) -> "TracerProvider":
    # Slow to import, and most servers export nothing.
    from opentelemetry.exporter.otlp.proto.grpc.trace_exporter import OTLPSpanExporter
    from opentelemetry.sdk.resources import SERVICE_NAME, OTELResourceDetector, Resource
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor

    resource = Resource.create({SERVICE_NAME: "ndd"}).merge(OTELResourceDetector().detect())
    provider = TracerProvider(resource=resource, shutdown_on_exit=False)
    exporter = OTLPSpanExporter(endpoint, timeout=_EXPORT_SECONDS)
    provider.add_span_processor(BatchSpanProcessor(exporter))
    return provider
