"""Failed calls, with the service's details unpacked."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from google.rpc import error_details_pb2, status_pb2

from ndd_client.trailers import Trailers


@dataclass(frozen=True, slots=True)
class FieldError:
    path: str  # such as model.jobs[3].dropoffTask.locationId
    code: str  # stable, in UPPER_SNAKE_CASE
    message: str

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.code, self.path, self.message)))


class NddError(Exception):
    """Any failed call. `retry_after` is in seconds, when the server suggests a wait."""

    def __init__(
        self,
        status: grpc.StatusCode,
        message: str,
        fields: tuple[FieldError, ...] = (),
        warnings: tuple[str, ...] = (),
        retry_after: float | None = None,
    ) -> None:
        super().__init__(status, message, fields, warnings, retry_after)
        self.status = status
        self.message = message
        self.fields = fields
        self.warnings = warnings
        self.retry_after = retry_after

    def __str__(self) -> str:
        return f"{self.status.name}: {self.message}"


class InvalidRequestError(NddError):
    """A bad model, plan or option; `fields` says where."""


class NotFoundError(NddError):
    """An unknown or expired `modelID`, `requestId` or solve."""


class BusyError(NddError):
    """The solve queue is full or, if there is no `retry_after`, the message is too large."""


class UnavailableError(NddError):
    """The server, or something that it needs, cannot be reached."""


class OutOfTimeError(NddError):
    """No answer could be made in the time given."""


_BY_STATUS: dict[grpc.StatusCode, type[NddError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidRequestError,
    grpc.StatusCode.NOT_FOUND: NotFoundError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: BusyError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: OutOfTimeError,
}


def error_of(status: grpc.StatusCode) -> type[NddError]:
    return _BY_STATUS.get(status, NddError)


@contextmanager
def translated_errors() -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise _translate(error) from error


def _translate(call: Any) -> NddError:
    trailers = Trailers.read(call.trailing_metadata())
    faults, retry = error_details_pb2.BadRequest(), error_details_pb2.RetryInfo()
    with suppress(DecodeError):  # spoiled details must not hide the status itself
        for detail in status_pb2.Status.FromString(trailers.status_details or b"").details:
            _ = detail.Unpack(faults) or detail.Unpack(retry)
    fields = tuple(FieldError(f.field, f.reason, f.description) for f in faults.field_violations)
    wait = retry.retry_delay.ToNanoseconds() / 1e9 if retry.HasField("retry_delay") else None
    kind = error_of(call.code())
    return kind(call.code(), call.details() or "", fields, trailers.warnings, wait)
