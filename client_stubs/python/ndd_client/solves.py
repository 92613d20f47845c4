"""A solve that outlives the call that started it, and how to wait for one."""

import hashlib
import math
import time
import uuid
from dataclasses import dataclass, field
from typing import Literal, Self, cast

import grpc
from google.protobuf.message import Message

from ndd.v1 import service_pb2
from ndd.v1.model_pb2 import Model
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd_client.connection import Metadata
from ndd_client.errors import NddError, OutOfTimeError, error_of
from ndd_client.frontier import Frontier, Origin
from ndd_client.requests import own_request
from ndd_client.trailers import Trailers

State = Literal["QUEUED", "RUNNING", "DONE", "FAILED"]

KEY_HEADER = "idempotency-key"
OUTAGE_SECONDS = 120.0

_POLL_SECONDS = 20.0  # Proxies commonly cut a call that has been silent for 30 s or more.
_WATCHED_POLL_SECONDS = 1.0
_ANSWERING_SECONDS = 60.0  # A replica that is this late is taken to be frozen.
_PAUSE_SECONDS = 0.5
_PASSING = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED)
_STATUSES = {code.value[0]: code for code in grpc.StatusCode}


@dataclass(frozen=True, slots=True)
class Solve:
    """Shows a solve as it was at one moment."""

    id: str
    state: State
    frontier: Frontier | None  # This is the best so far, which a solve that failed may have too.
    error: NddError | None
    warnings: tuple[str, ...]
    steps: int | None
    seconds: float
    seconds_since_gain: float
    options: SolveOptions | None = field(repr=False)
    response: service_pb2.Solve = field(repr=False)
    request: SolveRequest | None = field(repr=False)  # It is None if only the id was known.
    trailers: Trailers = field(repr=False)

    @classmethod
    def read(
        cls, response: service_pb2.Solve, trailers: Trailers, request: SolveRequest | None
    ) -> Self:
        warnings, frontier, error = tuple(response.warnings), None, None
        options = SolveOptions.FromString(trailers.options) if trailers.options else None
        if response.HasField("response"):
            known = request or SolveRequest(modelID=trailers.model_id, options=options)
            origin = Origin(known, Trailers(trailers.model_id, warnings))
            frontier = Frontier(response.response, origin)
        if response.state == service_pb2.Solve.FAILED:
            status = _STATUSES.get(response.errorCode, grpc.StatusCode.UNKNOWN)
            error = error_of(status)(status, response.errorMessage, warnings=warnings)
        return cls(
            id=response.id,
            state=cast(State, service_pb2.Solve.State.Name(response.state)),
            frontier=frontier,
            error=error,
            warnings=warnings,
            steps=response.steps if response.HasField("steps") else None,
            seconds=response.seconds,
            seconds_since_gain=response.secondsSinceGain,
            options=options,
            response=response,
            request=request,
            trailers=trailers,
        )

    @property
    def has_ended(self) -> bool:
        return self.state in ("DONE", "FAILED")

    def result(self) -> Frontier:
        """Returns the answer, or raises the solve's error. The solve must have ended."""
        if self.error:
            raise self.error
        if self.state != "DONE" or self.frontier is None:
            raise ValueError(f"the solve is {self.state}; wait for it first")
        return self.frontier

    def has_model_of(self, request: SolveRequest) -> bool:
        return (request.modelID or _content_id(request.model)) == self.trailers.model_id

    def has_baseline_of(self, request: SolveRequest) -> bool:
        given = _content_id(request.baseline) if request.HasField("baseline") else None
        return given == self.trailers.baseline_id


def key_metadata(metadata: Metadata, key: str | None) -> Metadata:
    """Adds a key. Even a new one keeps the channel's retries from starting a second solve."""
    if key is not None and not (key.isascii() and key.isprintable()):
        raise ValueError("a key must be printable ASCII on one line")
    pairs = {KEY_HEADER: str(uuid.uuid4()), **dict(metadata)}
    return tuple((pairs if key is None else pairs | {KEY_HEADER: key}).items())


def query_about(solve: Solve | str, wait: float) -> service_pb2.SolveQuery:
    return service_pb2.SolveQuery(
        id=solve if isinstance(solve, str) else solve.id, waitSeconds=wait
    )


def request_of(solve: Solve | str, request: SolveRequest | Model | None) -> SolveRequest | None:
    if request is not None:
        return own_request(request)
    return None if isinstance(solve, str) else solve.request


class Polls:
    """Paces the calls that wait for a solve, through proxies, rollouts and outages."""

    def __init__(self, timeout: float | None, outage: float, *, watched: bool) -> None:
        self._gives_up_at = time.monotonic() + (math.inf if timeout is None else timeout)
        self._outage = outage
        self._seconds = _WATCHED_POLL_SECONDS if watched else _POLL_SECONDS
        self._asked_at = -math.inf
        self._failing_since = math.inf

    def next_call(self) -> tuple[float, float]:
        """Returns how long the server may hold the next call, and that call's timeout."""
        self._asked_at = time.monotonic()
        left = max(self._gives_up_at - self._asked_at, 0.0)
        wait = min(self._seconds, left)
        return wait, min(wait + _ANSWERING_SECONDS, left + _WATCHED_POLL_SECONDS)

    def pause_after_answer(self, solve: Solve) -> float:
        """Returns how long to pause, since a replica that is stopping holds no call."""
        self._failing_since = math.inf
        if time.monotonic() >= self._gives_up_at:
            message = f"the solve {solve.id} is still {solve.state}, and goes on"
            raise OutOfTimeError(grpc.StatusCode.DEADLINE_EXCEEDED, message)
        return max(min(self._asked_at + _PAUSE_SECONDS, self._gives_up_at) - time.monotonic(), 0.0)

    def pause_after_error(self, error: NddError) -> float:
        """Returns how long to pause before the next call, or raises the error."""
        now = time.monotonic()
        self._failing_since = min(self._failing_since, now)
        is_out_of_time = now >= min(self._gives_up_at, self._failing_since + self._outage)
        if is_out_of_time or not (error.status in _PASSING or error.retry_after):
            raise error
        return min(error.retry_after or _PAUSE_SECONDS, self._gives_up_at - now)


def _content_id(message: Message) -> str:
    return hashlib.sha256(message.SerializePartialToString(deterministic=True)).hexdigest()
