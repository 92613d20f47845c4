"""One request and its reply, with the call that it makes, if any."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from aiohttp import web
from multidict import CIMultiDict

from ndd_server.rpc.callers import LARGE_ANSWER_BYTES, Caller
from ndd_server.rpc.connection import Connection
from ndd_server.rpc.http.converter import Converter
from ndd_server.rpc.http.replies import Reply
from ndd_server.rpc.open_calls import OpenCalls
from ndd_server.rpc.record import CallRecord
from ndd_server.rpc.service import SolverService
from ndd_server.rpc.trailers import Metadata
from ndd_server.settings import Settings
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import Failure, describe
from ndd_server.workers.messages import Method

_PIECE_BYTES = 2**18
_FLUSHING_SECONDS = 0.01
_TOO_LATE = Failure("DEADLINE_EXCEEDED", "the call's time ran out", "Deadline")


@dataclass(frozen=True, slots=True)
class Handlers:
    """The parts of the server that HTTP shares with gRPC."""

    settings: Settings
    service: SolverService
    open_calls: OpenCalls
    budget: MemoryBudget
    converter: Converter


class Exchange:
    def __init__(
        self, request: web.BaseRequest, connection: Connection, handlers: Handlers
    ) -> None:
        self.request = request
        self.handlers = handlers
        self._connection = connection
        self._call: CallRecord | None = None

    def begin(self, method: Method, protocol: str, seconds: float = math.inf) -> CallRecord:
        """Opens a call with that long to its deadline. It lasts until `close`."""
        headers = {key.lower(): value for key, value in self.request.headers.items()}
        self._call = call = CallRecord(method, headers, self._connection, protocol=protocol)
        call.deadline = call.began + seconds
        self.handlers.open_calls.begin(call)
        return call

    async def answer(
        self,
        call: CallRecord,
        caller: Caller,
        encode: Callable[[bytes], Awaitable[bytes | Failure]],
    ) -> tuple[bytes | Failure, Metadata]:
        """Runs the call's handler, and has `encode` make the reply's body from its answer."""
        trailers: Metadata = [("x-request-id", call.request_id)]
        try:
            async with asyncio.timeout_at(call.deadline if call.deadline < math.inf else None):
                outcome, trailers = await self.handlers.service.answer(call, caller)
                if isinstance(outcome, bytes):
                    outcome = await encode(outcome)
        except TimeoutError:
            outcome = _TOO_LATE
        except Exception as error:
            outcome = describe(error)
        call.ended = time.monotonic()
        if isinstance(outcome, Failure):
            call.status, call.failure = outcome.status, outcome
        else:
            call.status, call.response_bytes = "OK", len(outcome)
        return outcome, trailers

    async def send(self, reply: Reply, *, is_last: bool) -> web.StreamResponse:
        """Returns once the relay has the reply, so that it can tell whether that arrives."""
        headers = CIMultiDict(reply.headers)
        headers["Content-Type"] = reply.content_type
        end = self._connection.written_bytes() + len(reply.body)
        if self._call:
            headers["x-request-id"] = self._call.request_id
            self._call.answer_end = end
        if len(reply.body) > LARGE_ANSWER_BYTES:
            self.handlers.budget.hold(self, len(reply.body))
        is_small = len(reply.body) <= _PIECE_BYTES
        if is_small:
            response: web.StreamResponse = web.Response(
                status=reply.status, headers=headers, body=reply.body
            )
        else:
            response = web.StreamResponse(status=reply.status, headers=headers)
            response.content_length = len(reply.body)
        if is_last or not self.request.content.is_eof():
            response.force_close()
        try:
            async with asyncio.timeout(self.handlers.settings.limits.solve_seconds):
                await response.prepare(self.request)
                for start in range(0, 0 if is_small else len(reply.body), _PIECE_BYTES):
                    await response.write(reply.body[start : start + _PIECE_BYTES])
                await response.write_eof()
                while self._call and self._is_unwritten(end):
                    await asyncio.sleep(_FLUSHING_SECONDS)
        except (TimeoutError, ConnectionError):
            self._connection.close()
        return response

    def close(self) -> None:
        self.handlers.budget.release(self)
        if self._call:
            self._call.ended = self._call.ended or time.monotonic()
            self.handlers.open_calls.end(self._call)

    def _is_unwritten(self, end: int) -> bool:
        return self._connection.is_served and self._connection.written_bytes() < end
