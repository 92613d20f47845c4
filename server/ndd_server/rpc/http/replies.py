"""HTTP replies, and failures in the form that the Connect protocol gives them."""

import base64
import json
import math
from dataclasses import dataclass, field

from google.protobuf import json_format
from google.protobuf.any_pb2 import Any
from google.rpc import status_pb2

from ndd_server.rpc.trailers import Metadata, failure_status
from ndd_server.workers.failure import Failure

JSON = "application/json"

_HTTP_STATUSES = {
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "OUT_OF_RANGE": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "ALREADY_EXISTS": 409,
    "ABORTED": 409,
    "RESOURCE_EXHAUSTED": 429,
    "CANCELLED": 499,
    "UNIMPLEMENTED": 501,
    "UNAVAILABLE": 503,
    "DEADLINE_EXCEEDED": 504,
}


@dataclass(slots=True)
class Reply:
    body: bytes = b""
    content_type: str = JSON
    status: int = 200
    headers: list[tuple[str, str]] = field(default_factory=list)


class RefusedError(Exception):
    """Turns away a request that is no call of any RPC."""

    def __init__(
        self, status: int, code: str, message: str, cause: str, *headers: tuple[str, str]
    ) -> None:
        """`code` is the name of a gRPC status, and `cause` is safe to log."""
        self.cause = cause
        self.reply = failure_reply(Failure(code, message, cause))
        self.reply.status = status
        self.reply.headers += headers


def json_reply(content: object, status: int = 200) -> Reply:
    return Reply(json.dumps(content).encode(), JSON, status)


def failure_reply(failure: Failure) -> Reply:
    """Has the very words and details that gRPC would send."""
    _, message, metadata = failure_status(failure)
    code = failure.status.lower().replace("cancelled", "canceled")
    error: dict[str, object] = {"code": code, "message": message}
    packed = dict(metadata).get("grpc-status-details-bin")
    if isinstance(packed, bytes):
        error["details"] = [*map(_detail, status_pb2.Status.FromString(packed).details)]
    reply = json_reply(error, _HTTP_STATUSES.get(failure.status, 500))
    reply.headers += [(key, str(value)) for key, value in metadata if not key.startswith("grpc-")]
    if failure.retry_after is not None:
        reply.headers.append(("Retry-After", str(math.ceil(failure.retry_after))))
    if failure.status == "UNAUTHENTICATED":
        reply.headers.append(("WWW-Authenticate", "Bearer"))
    return reply


def trailer_headers(trailers: Metadata) -> list[tuple[str, str]]:
    return [
        (f"trailer-{key}", _base64(value) if isinstance(value, bytes) else value)
        for key, value in trailers
    ]


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode().rstrip("=")


def _detail(packed: Any) -> dict[str, object]:
    readable = json_format.MessageToDict(packed)
    del readable["@type"]
    return {"type": packed.TypeName(), "value": _base64(packed.value), "debug": readable}
