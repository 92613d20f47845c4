"""Converts the bodies of HTTP calls to and from protobuf, which would stall the event loop."""

import enum
from collections.abc import Callable

from ndd_server.model.limits import Limits
from ndd_server.model.needs import Need
from ndd_server.workers.claims import Claims
from ndd_server.workers.messages import Method, Order


class Conversion(enum.StrEnum):
    FROM_GZIP = enum.auto()
    FROM_JSON = enum.auto()
    FROM_ENVELOPE = enum.auto()
    TO_JSON = enum.auto()
    TO_GZIPPED_JSON = enum.auto()
    TO_ENVELOPE = enum.auto()


def convert(order: Order, body: bytes, claims: Claims, limits: Limits) -> bytes:
    return convert_body(Conversion(str(order.conversion)), order.method, body, limits, claims.claim)


def convert_body(
    conversion: Conversion,
    method: Method,
    body: bytes,
    limits: Limits,
    claim: Callable[[Need], None],
) -> bytes:
    """Calls `claim` before it takes memory. Raises a ServiceError for a body that it refuses."""
    # These are imported late, so that a server with no HTTP port never holds them in memory.
    from ndd_server.workers.conversion import compression, envelopes, json_text

    match conversion:
        case Conversion.FROM_GZIP:
            return compression.inflate(body, limits.message_bytes, claim)
        case Conversion.FROM_JSON:
            return json_text.read_request(method, body, claim)
        case Conversion.FROM_ENVELOPE:
            return envelopes.unwrap_request(body, claim)
        case Conversion.TO_JSON:
            return json_text.write_response(method, body, claim)
        case Conversion.TO_GZIPPED_JSON:
            return compression.deflate(json_text.write_response(method, body, claim))
        case Conversion.TO_ENVELOPE:
            return envelopes.wrap_solve(body, claim)
