"""The RPCs. Requests and responses stay bytes here, so the event loop parses nothing."""

import asyncio
import contextlib
import dataclasses
import functools
import time
from typing import Any

import grpc

from ndd_server.errors import Finding, ServiceError, UnavailableError
from ndd_server.rpc.open_calls import OpenCalls
from ndd_server.rpc.record import UNDELIVERED, CallRecord
from ndd_server.rpc.refusals import Refusals
from ndd_server.rpc.relay import Relay
from ndd_server.rpc.security import TOKEN_NEEDED, Tokens
from ndd_server.rpc.trailers import Metadata, failure_status, warning_metadata
from ndd_server.rpc.uploads import Upload, Uploads
from ndd_server.settings import Settings
from ndd_server.store.protocol import Store
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import Failure, describe
from ndd_server.workers.messages import Method, Order
from ndd_server.workers.pool import Pool, cut_short
from ndd_server.workers.ticket import Ticket, order_numbers

SERVICE_NAME = "ndd.v1.SolverService"

Context = grpc.aio.ServicerContext[bytes, bytes]

_LARGE_ANSWER_BYTES = 2**22
_LEAST_WRITING_SECONDS = 1.0
_ABORTING_SECONDS = 0.05
_LEAST_STORE_WAIT = 0.05
_CANCELLING_SECONDS = 0.1  # gRPC reports the end of a call's requests before that of the call.
_AT_ONCE_SECONDS = 1.0
_SMALL_REQUEST_BYTES = 2**20
_NO_MESSAGE = Failure("UNIMPLEMENTED", "the call ended with no request; send one", "NoMessage")
_TOO_LARGE_FOR_GRPC = Failure("RESOURCE_EXHAUSTED", "the request is too large", "NoMessage")
_STOPPED_EARLY = Finding(
    "STOPPED_EARLY", "", "the server is shutting down, so this is the best found so far"
)


def deadline_margin(seconds: float) -> float:
    """What is kept back from a call's deadline for the answer to travel in."""
    return min(0.15 + 0.03 * seconds, 2.0, seconds / 2)


class SolverService:
    def __init__(
        self,
        settings: Settings,
        store: Store,
        solve_pool: Pool,
        quick_pool: Pool,
        budget: MemoryBudget,
        relay: Relay,
        open_calls: OpenCalls,
    ) -> None:
        self.tokens = Tokens(settings.tokens)
        self.accepting = True
        self._limits = settings.limits
        self._cut_short = cut_short(settings)
        self._store = store
        self._solve_pool = solve_pool
        self._quick_pool = quick_pool
        self._refusals = Refusals()
        self._relay = relay
        self._open_calls = open_calls
        self._budget = budget
        self._uploads = Uploads(
            settings,
            budget,
            lambda: solve_pool.waiting.waiting_bytes + quick_pool.waiting.waiting_bytes,
        )

    def handler(self) -> grpc.GenericRpcHandler:
        # On the wire a unary request is a stream of one. Reading it ourselves lets a call be
        # refused before its body is taken in, and be logged when the body is too large.
        handlers: dict[str, Any] = {}
        for method in Method:
            wrap: Any = grpc.stream_unary_rpc_method_handler
            if method is Method.OPTIMISE_STREAM:
                wrap = grpc.stream_stream_rpc_method_handler
            handlers[method.value] = wrap(functools.partial(self._call, method))
        return grpc.method_handlers_generic_handler(SERVICE_NAME, handlers)

    async def _call(self, method: Method, _: object, context: Context) -> bytes | None:
        connection = self._relay.connection(context.peer())
        if connection is None:
            await context.abort(grpc.StatusCode.UNAVAILABLE, "the connection has closed")
        call = CallRecord(method, dict(context.invocation_metadata() or ()), connection)
        if (remaining := context.time_remaining()) is not None:
            call.deadline = call.began + remaining
        self._open_calls.begin(call)
        context.add_done_callback(lambda _: self._open_calls.end(call))  # type: ignore[arg-type]
        try:
            try:
                outcome = await self._answer(call, context)
            except Exception as error:
                outcome = describe(error)
            if isinstance(outcome, Failure) and outcome.retry_after is not None:
                await self._refusals.pace(call.scope)
            return await self._reply(call, outcome, context)
        finally:
            call.ended = time.monotonic()

    async def _answer(self, call: CallRecord, context: Context) -> bytes | Failure:
        scope = self.tokens.scope(call.headers.get("authorization"))
        if scope is None:
            return Failure("UNAUTHENTICATED", TOKEN_NEEDED, "BadToken")
        call.scope = scope
        ticket = await self._read_ticket(call, context)
        if ticket is None:
            return await _explain_no_request(call)
        if not self.accepting:
            raise UnavailableError("the server is shutting down")
        pool = self._solve_pool if call.method.solves else self._quick_pool
        pool.submit(ticket)
        call.ticket = ticket
        wait = ticket.order.cutoff - time.monotonic()
        expiry = asyncio.get_running_loop().call_later(wait, pool.expire, ticket)
        is_queued = ticket.order.solves and ticket not in pool.running
        check = asyncio.create_task(self._refuse_if_faulty(ticket)) if is_queued else None
        try:
            return await self._follow(call, ticket, context)
        finally:
            # gRPC cancels this coroutine when the caller leaves, but that stops no worker.
            expiry.cancel()
            pool.withdraw(ticket)
            if check:
                check.cancel()

    async def _refuse_if_faulty(self, queued: Ticket) -> None:
        """A quick worker reads a solve that has to wait, while it keeps its place."""
        order = dataclasses.replace(queued.order, only_checks=True)
        check = Ticket(order, queued.request, self._store, self._budget, _never)
        try:
            self._quick_pool.submit(check)
        except ServiceError:
            return
        try:
            await check.changed.wait()
        finally:
            self._quick_pool.forget(check)
        failure = check.outcome
        if isinstance(failure, Failure) and failure.is_final and queued in self._solve_pool.waiting:
            self._solve_pool.withdraw(queued)
            queued.warnings, queued.model_id = check.warnings, check.model_id
            queued.finish(failure)

    async def _read_ticket(self, call: CallRecord, context: Context) -> Ticket | None:
        request = await self._uploads.read(Upload(call.scope, call.connection), context.read)
        if request is None:
            return None
        call.request_bytes = len(request)
        self._uploads.check_limit(len(request))
        # Validate lists this fault in its answer, which takes a worker.
        if len(request) > _SMALL_REQUEST_BYTES and call.method is not Method.VALIDATE:
            self._uploads.check_memory(len(request))
        received = time.monotonic()
        cutoff = min(
            received + self._limits.solve_seconds,
            call.deadline - deadline_margin(call.deadline - received),
        )
        order = Order(next(order_numbers), call.method, call.scope, received, cutoff)
        return Ticket(
            order, request, self._store, self._budget, functools.partial(_commit, context)
        )

    async def _follow(self, call: CallRecord, ticket: Ticket, context: Context) -> bytes | Failure:
        while True:
            while ticket.frontiers:
                await self._write(call, ticket.frontiers.popleft(), context)
            if ticket.outcome is not None:
                return ticket.outcome
            ticket.changed.clear()
            await ticket.changed.wait()

    async def _reply(
        self, call: CallRecord, outcome: bytes | Failure, context: Context
    ) -> bytes | None:
        extra: list[Finding] = []
        only_stores = call.method in (Method.PUT_MODEL, Method.PUT_TRANSITS)
        if call.ticket and (error := await _stored(call.ticket, only_stores)):
            call.store_problem = str(error)
            if only_stores:
                outcome = describe(error)
            else:
                message = f"{error}, so this model has no id; send it whole next time"
                extra.append(Finding("MODEL_NOT_STORED", "model", message))
        if call.ticket and call.ticket.hurried:
            if isinstance(outcome, bytes):
                extra.append(_STOPPED_EARLY)
            elif outcome.status == "DEADLINE_EXCEEDED":  # it was our time that ran out
                outcome = self._cut_short
        trailers = _trailers(call, extra, failed=isinstance(outcome, Failure))

        if isinstance(outcome, Failure):
            call.status, call.failure = outcome.status, outcome
            code, message, details = failure_status(outcome)
            await context.abort(code, message, (*trailers, *details))
        context.set_trailing_metadata(tuple(trailers))
        call.answer_end = call.connection.written_bytes() + len(outcome)
        if call.method is Method.OPTIMISE_STREAM:
            call.failure = UNDELIVERED  # This stands if the write is cancelled.
            await self._write(call, outcome, context)
            call.status, call.failure = "OK", None
            return None
        call.status, call.response_bytes = "OK", len(outcome)
        if len(outcome) > _LARGE_ANSWER_BYTES:  # it and gRPC's copy stay until they have been sent
            holder = object()
            self._budget.hold(holder, 2 * len(outcome))
            context.add_done_callback(lambda _: self._budget.release(holder))  # type: ignore[arg-type]
        return outcome

    async def _write(self, call: CallRecord, response: bytes, context: Context) -> None:
        left = call.began + self._limits.solve_seconds - time.monotonic()
        try:
            async with asyncio.timeout(max(left, _LEAST_WRITING_SECONDS)):
                if not call.response_bytes:  # apart from the message, so that a status can follow
                    await _commit(context)
                await context.write(response)
        except TimeoutError:
            call.status = "DEADLINE_EXCEEDED"
            # The status waits behind the message that is not being read, and we do not.
            ending = context.abort(grpc.StatusCode.DEADLINE_EXCEEDED, "the stream was not read")
            with contextlib.suppress(TimeoutError, grpc.aio.BaseError):
                await asyncio.wait_for(ending, _ABORTING_SECONDS)
            raise asyncio.CancelledError from None
        except grpc.aio.InternalError:  # the caller left while this was being sent
            raise asyncio.CancelledError from None
        call.response_bytes += len(response)


async def _explain_no_request(call: CallRecord) -> Failure:
    """Returns only if the call is still open, and so its caller sent no request on purpose."""
    try:
        await asyncio.sleep(_CANCELLING_SECONDS)
    except asyncio.CancelledError:
        # gRPC does not say who ended the call. It refuses a size at once; a caller leaves later.
        is_in_time = time.monotonic() + _CANCELLING_SECONDS < call.deadline
        if call.seconds < _AT_ONCE_SECONDS and is_in_time and call.connection.is_served:
            call.status, call.failure = _TOO_LARGE_FOR_GRPC.status, _TOO_LARGE_FOR_GRPC
        raise
    return _NO_MESSAGE


async def _commit(context: Context) -> bool:
    try:
        await context.send_initial_metadata(())
    except grpc.aio.BaseError:
        return False
    return True


async def _never() -> bool:
    return False


async def _stored(ticket: Ticket, only_stores: bool) -> ServiceError | None:
    """A finished answer waits only as long as a healthy store takes, and not past its time."""
    if ticket.storing is None:
        return None
    if not ticket.storing.done():
        left = max(min(ticket.stored_by, ticket.deadline) - time.monotonic(), _LEAST_STORE_WAIT)
        await asyncio.wait([ticket.storing], timeout=None if only_stores else left)
    if not ticket.storing.done():
        return UnavailableError("the model store did not answer in time")
    return ticket.storing.result()


def _trailers(call: CallRecord, extra: list[Finding], *, failed: bool) -> Metadata:
    trailers: Metadata = [("x-request-id", call.request_id)]
    if ticket := call.ticket:
        if ticket.model_id:
            trailers.append(("ndd-model-id", ticket.model_id))
        if ticket.search:
            trailers.append(("ndd-search", ticket.search.summary()))
        trailers += warning_metadata(extra, ticket.warnings, failed=failed)
    return trailers
