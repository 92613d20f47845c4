"""What the handlers ask of a call's transport, and how gRPC provides it."""

import asyncio
import contextlib
import time
from typing import Protocol

import grpc

from ndd_server.rpc.record import UNDELIVERED, CallRecord
from ndd_server.rpc.trailers import Metadata, failure_status
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import Failure
from ndd_server.workers.messages import Method

Context = grpc.aio.ServicerContext[bytes, bytes]

LARGE_ANSWER_BYTES = 2**22  # A larger one counts against the memory budget until it is sent.

_LEAST_WRITING_SECONDS = 1.0
_ABORTING_SECONDS = 0.05


class Caller(Protocol):
    async def read(self) -> object:
        """Returns the body, or anything but bytes if there is none. It may raise a ServiceError."""
        ...

    async def decode(self, body: bytes) -> bytes | Failure:
        """Returns the serialised request that the body holds."""
        ...

    async def commit(self) -> bool:
        """Ends the time in which the call may be retried. Returns False if the caller has gone."""
        ...

    async def write(self, frontier: bytes) -> None:
        """Sends one message of a stream."""
        ...


class GrpcCaller:
    def __init__(
        self, call: CallRecord, context: Context, most_seconds: float, budget: MemoryBudget
    ) -> None:
        self._call = call
        self._context = context
        self._gives_up_at = call.began + most_seconds
        self._budget = budget

    async def read(self) -> object:
        return await self._context.read()

    async def decode(self, body: bytes) -> bytes:
        return body

    async def commit(self) -> bool:
        try:
            await self._context.send_initial_metadata(())
        except grpc.aio.BaseError:
            return False
        return True

    async def write(self, frontier: bytes) -> None:
        call, context = self._call, self._context
        left = self._gives_up_at - time.monotonic()
        try:
            async with asyncio.timeout(max(left, _LEAST_WRITING_SECONDS)):
                if not call.response_bytes:  # apart from the message, so that a status can follow
                    await self.commit()
                await context.write(frontier)
        except TimeoutError:
            call.status = "DEADLINE_EXCEEDED"
            # The status waits behind the message that is not being read, and we do not.
            ending = context.abort(grpc.StatusCode.DEADLINE_EXCEEDED, "the stream was not read")
            with contextlib.suppress(TimeoutError, grpc.aio.BaseError):
                await asyncio.wait_for(ending, _ABORTING_SECONDS)
            raise asyncio.CancelledError from None
        except grpc.aio.InternalError:  # the caller left while this was being sent
            raise asyncio.CancelledError from None
        call.response_bytes += len(frontier)

    async def reply(self, outcome: bytes | Failure, trailers: Metadata) -> bytes | None:
        """Ends the call. Returns what its handler must return to gRPC."""
        call, context, budget = self._call, self._context, self._budget
        if isinstance(outcome, Failure):
            code, message, details = failure_status(outcome)
            await context.abort(code, message, (*trailers, *details))
        context.set_trailing_metadata(tuple(trailers))
        call.answer_end = call.connection.written_bytes() + len(outcome)
        if call.method is Method.OPTIMISE_STREAM:
            call.failure = UNDELIVERED  # This stands if the write is cancelled.
            await self.write(outcome)
            call.status, call.failure = "OK", None
            return None
        call.status, call.response_bytes = "OK", len(outcome)
        if len(outcome) > LARGE_ANSWER_BYTES:  # it and gRPC's copy stay until they have been sent
            holder = object()
            budget.hold(holder, 2 * len(outcome))
            context.add_done_callback(lambda _: budget.release(holder))  # type: ignore[arg-type]
        return outcome
