"""Statuses and trailing metadata, kept under the 8 KB past which clients drop them."""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache

import grpc
from google.rpc import error_details_pb2, status_pb2

from ndd_server.errors import Finding
from ndd_server.workers.failure import Failure, Findings, shorten

Metadata = list[tuple[str, str | bytes]]

_MESSAGE_BYTES = 700  # once percent-encoded
_DETAILS_BYTES = 4096  # a third more in base64
_WARNING_BYTES = 4096
_WARNING_BYTES_ON_FAILURE = 900
_ONE_WARNING_BYTES = 600
_ENTRY_BYTES = 32 + len("ndd-warning")  # what HTTP/2 counts for a header besides its value
_NOTE_BYTES = 200  # room for saying how many were left out, and for framing
# Some clients join the entries with commas, and can then split them only before each code.
_LOOKS_JOINED = re.compile(r",(?= ?[A-Z][A-Z0-9_]*: )")


def warning_metadata(urgent: Sequence[Finding], warnings: Findings, *, failed: bool) -> Metadata:
    room = (_WARNING_BYTES_ON_FAILURE if failed else _WARNING_BYTES) - _NOTE_BYTES
    lines: list[str] = []
    for warning in (*urgent, *warnings.first):
        line = _warning_line(warning)
        room -= len(line) + _ENTRY_BYTES
        if room < 0:
            break
        lines.append(line)
    if left_out := len(urgent) + warnings.total - len(lines):
        lines.append(f"MORE_WARNINGS: {warnings.left_out(left_out)}")
    return [("ndd-warning", line) for line in lines]


def failure_status(failure: Failure) -> tuple[grpc.StatusCode, str, Metadata]:
    code = grpc.StatusCode[failure.status]
    message = _fit(encodable(failure.message), _MESSAGE_BYTES, _percent_encoded_size)
    status = status_pb2.Status(code=code.value[0], message=message)
    metadata: Metadata = []
    if failure.errors.total:
        status.details.add().Pack(_bad_request(failure, _DETAILS_BYTES - status.ByteSize()))
    if failure.retry_after is not None:
        milliseconds = math.ceil(1000 * failure.retry_after)
        retry = error_details_pb2.RetryInfo()
        retry.retry_delay.FromMilliseconds(milliseconds)
        status.details.add().Pack(retry)
        metadata.append(("grpc-retry-pushback-ms", str(milliseconds)))
    elif code is grpc.StatusCode.RESOURCE_EXHAUSTED:
        # The first stops gRPC's retries. The second stops those of Envoy, and so of Istio.
        metadata += [("grpc-retry-pushback-ms", "-1"), ("x-envoy-ratelimited", "true")]
    if status.details:
        metadata.append(("grpc-status-details-bin", status.SerializeToString()))
    return code, message, metadata


@lru_cache(maxsize=256)  # a stored model has the same warnings on every call
def _warning_line(warning: Finding) -> str:
    return _escape(_fit(str(warning), _ONE_WARNING_BYTES, lambda text: len(_escape(text))))


def _bad_request(failure: Failure, room: int) -> error_details_pb2.BadRequest:
    details = error_details_pb2.BadRequest()
    violations = details.field_violations
    for error in failure.errors.first:
        violations.add(
            field=encodable(error.path), description=encodable(error.message), reason=error.code
        )
        if details.ByteSize() > room - _NOTE_BYTES:
            del violations[-1]
            break
    if left_out := failure.errors.total - len(violations):
        violations.add(description=failure.errors.left_out(left_out), reason="MORE_ERRORS")
    return details


def _fit(text: str, most: int, size: Callable[[str], int]) -> str:
    length = len(text)
    while size(fitted := shorten(text, length)) > most:
        length = length * 7 // 8
    return fitted


def _escape(text: str) -> str:
    """Printable ASCII, which is all that a header may hold."""
    escaped = text.encode("unicode_escape").decode("ascii").strip()
    return _LOOKS_JOINED.sub(r"\\x2c", escaped)


def encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _percent_encoded_size(text: str) -> int:
    return sum(1 if 32 <= byte < 127 and byte != ord("%") else 3 for byte in text.encode())
