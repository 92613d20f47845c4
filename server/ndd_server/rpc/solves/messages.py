"""Reads the small messages of these calls, and writes a Solve without parsing its frontier."""

import re
from collections.abc import Mapping

import grpc
from google.protobuf.wrappers_pb2 import BytesValue

from ndd.v1.service_pb2 import Solve, SolveQuery
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.rpc.trailers import Metadata, encodable
from ndd_server.store.keys import content_id
from ndd_server.store.solves.records import Origin, State, StoredSolve
from ndd_server.workers.parsing import parse

KEY_HEADER = "idempotency-key"

_KEY = re.compile(r"[ -~]{1,255}")
_LARGEST_QUERY_BYTES = 4096
_LARGEST_OPTIONS_BYTES = 2048
_RESPONSE_TAG = bytes([Solve.RESPONSE_FIELD_NUMBER << 3 | 2])


def read_key(headers: Mapping[str, object]) -> str:
    """Returns the digest of the call's idempotency key, or nothing if it has none."""
    if (key := headers.get(KEY_HEADER)) is None:
        return ""
    if not (isinstance(key, str) and _KEY.fullmatch(key)):
        message = "the key must be 1 to 255 printable ASCII characters, such as a UUID"
        raise InvalidRequestError([Finding("BAD_KEY", KEY_HEADER, message)])
    return content_id(key.encode())


def read_query(content: bytes) -> SolveQuery:
    if len(content) > _LARGEST_QUERY_BYTES:
        message = f"{len(content):,} bytes are far more than a SolveQuery takes"
        raise InvalidRequestError([Finding("MALFORMED_MESSAGE", "", message)])
    query = parse(SolveQuery, content)
    if not query.id:
        message = "give the id that StartOptimise returned"
        raise InvalidRequestError([Finding("MISSING_FIELD", "id", message)])
    if not query.waitSeconds >= 0:
        message = f"waitSeconds is {query.waitSeconds:g}; give 0 or more, or unset it"
        raise InvalidRequestError([Finding("BAD_OPTION", "waitSeconds", message)])
    return query


def write_solve(solve: StoredSolve) -> bytes:
    progress = solve.progress
    message = Solve(
        id=solve.name.id,
        state=Solve.State.Value(solve.state.value),
        warnings=map(encodable, progress.warnings),
        steps=progress.steps,
        seconds=progress.seconds,
    )
    if solve.state is State.FAILED:
        message.errorCode = grpc.StatusCode[progress.error_status].value[0]
        message.errorMessage = encodable(progress.error_message)
    if not solve.response:
        return message.SerializeToString()
    message.secondsSinceGain = max(progress.seconds - progress.gained_at, 0.0)
    # Bytes and a nested message are framed alike, so only the tag has to change.
    framed = BytesValue(value=solve.response).SerializeToString()
    return b"".join((message.SerializeToString(), _RESPONSE_TAG, memoryview(framed)[1:]))


def origin_metadata(origin: Origin) -> Metadata:
    """Tells a caller who has only the id what the solve's plans must be evaluated with."""
    metadata: Metadata = []
    if 0 < len(options := bytes.fromhex(origin.options)) <= _LARGEST_OPTIONS_BYTES:
        metadata.append(("ndd-options-bin", options))
    if origin.baseline_id:
        metadata.append(("ndd-baseline-id", origin.baseline_id))
    return metadata
