"""The RPCs. Requests and responses stay bytes here, so the event loop parses nothing."""

import asyncio
import dataclasses
import functools
import time
from typing import Any

import grpc

from ndd_server.errors import Finding, ServiceError, UnavailableError
from ndd_server.rpc.callers import Caller, Context, GrpcCaller
from ndd_server.rpc.open_calls import OpenCalls
from ndd_server.rpc.record import CallRecord
from ndd_server.rpc.refusals import Refusals
from ndd_server.rpc.relay import Relay
from ndd_server.rpc.security import TOKEN_NEEDED, Tokens
from ndd_server.rpc.solves.handlers import Solves
from ndd_server.rpc.solves.messages import origin_metadata
from ndd_server.rpc.trailers import Metadata, warning_metadata
from ndd_server.rpc.uploads import Upload, Uploads
from ndd_server.settings import Settings
from ndd_server.store.protocol import Store
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import STOPPED_BY_SHUTDOWN, Failure, describe
from ndd_server.workers.messages import Method, Order
from ndd_server.workers.pool import Pool, cut_short
from ndd_server.workers.ticket import Ticket, never, order_numbers

SERVICE_NAME = "ndd.v1.SolverService"

_LEAST_STORE_WAIT = 0.05
_CANCELLING_SECONDS = 0.1  # gRPC reports the end of a call's requests before that of the call.
_AT_ONCE_SECONDS = 1.0
_SMALL_REQUEST_BYTES = 2**20
_NO_MESSAGE = Failure("UNIMPLEMENTED", "the call ended with no request; send one", "NoMessage")
_TOO_LARGE_FOR_GRPC = Failure("RESOURCE_EXHAUSTED", "the request is too large", "NoMessage")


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
        solves: Solves,
    ) -> None:
        self.tokens = Tokens(settings.tokens)
        self.accepting = True
        self._limits = settings.limits
        self._cut_short = cut_short(settings)
        self._store = store
        self._solves = solves
        self._solve_pool = solve_pool
        self._quick_pool = quick_pool
        self._refusals = Refusals()
        self._relay = relay
        self._open_calls = open_calls
        self._budget = budget
        self.uploads = Uploads(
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

    async def answer(self, call: CallRecord, caller: Caller) -> tuple[bytes | Failure, Metadata]:
        """Serves a call of any transport. Returns what to send, and the trailers to go with it."""
        try:
            outcome = await self._outcome(call, caller)
        except Exception as error:
            outcome = describe(error)
        if isinstance(outcome, Failure) and outcome.retry_after is not None:
            await self._refusals.pace(call.scope)
        outcome, extra = await self._settled(call, outcome)
        if isinstance(outcome, Failure):
            call.status, call.failure = outcome.status, outcome
        return outcome, _trailers(call, extra, failed=isinstance(outcome, Failure))

    async def keep_answer(self, call: CallRecord, response: bytes) -> str:
        """Keeps an answer to Evaluate for GetSolve, and returns its id. Raises a ServiceError."""
        return await self._solves.keep_answer(call, response)

    async def _call(self, method: Method, _: object, context: Context) -> bytes | None:
        connection = self._relay.connection(context.peer())
        if connection is None:
            await context.abort(grpc.StatusCode.UNAVAILABLE, "the connection has closed")
        call = CallRecord(method, dict(context.invocation_metadata() or ()), connection)
        if (remaining := context.time_remaining()) is not None:
            call.deadline = call.began + remaining
        self._open_calls.begin(call)
        context.add_done_callback(lambda _: self._open_calls.end(call))  # type: ignore[arg-type]
        caller = GrpcCaller(call, context, self._limits.solve_seconds, self._budget)
        try:
            return await caller.reply(*await self.answer(call, caller))
        finally:
            call.ended = time.monotonic()

    async def _outcome(self, call: CallRecord, caller: Caller) -> bytes | Failure:
        scope = self.tokens.scope(call.headers.get("authorization"))
        if scope is None:
            return Failure("UNAUTHENTICATED", TOKEN_NEEDED, "BadToken")
        call.scope = scope
        ticket = await self._read_ticket(call, caller)
        if isinstance(ticket, Failure):
            return ticket
        if not self.accepting:
            raise UnavailableError("the server is shutting down")
        match call.method:
            case Method.START_OPTIMISE:
                ticket.order = dataclasses.replace(ticket.order, only_checks=True)
                check = functools.partial(self._work, call, ticket, caller)
                return await self._solves.start(call, ticket, check)
            case Method.GET_SOLVE:
                return await self._solves.get(call, ticket.request, ticket.order.cutoff)
            case Method.STOP_SOLVE:
                return await self._solves.stop(call, ticket.request, ticket.order.cutoff)
        return await self._work(call, ticket, caller)

    async def _work(self, call: CallRecord, ticket: Ticket, caller: Caller) -> bytes | Failure:
        pool = self._solve_pool if ticket.order.solves else self._quick_pool
        pool.submit(ticket)
        call.ticket = ticket
        wait = ticket.order.cutoff - time.monotonic()
        expiry = asyncio.get_running_loop().call_later(wait, pool.expire, ticket)
        is_queued = ticket.order.solves and ticket not in pool.running
        check = asyncio.create_task(self._refuse_if_faulty(ticket)) if is_queued else None
        try:
            return await _follow(ticket, caller)
        finally:
            # gRPC cancels this coroutine when the caller leaves, but that stops no worker.
            expiry.cancel()
            pool.withdraw(ticket)
            if check:
                check.cancel()

    async def _refuse_if_faulty(self, queued: Ticket) -> None:
        """A quick worker reads a solve that has to wait, while it keeps its place."""
        order = dataclasses.replace(queued.order, only_checks=True)
        check = Ticket(order, queued.request, self._store, self._budget, never)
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

    async def _read_ticket(self, call: CallRecord, caller: Caller) -> Ticket | Failure:
        body = await self.uploads.read(Upload(call.scope, call.connection), caller.read)
        if body is None:
            return await _explain_no_request(call)
        call.request_bytes = len(body)
        self.uploads.check_limit(len(body))
        # Validate lists this fault in its answer, which takes a worker.
        if len(body) > _SMALL_REQUEST_BYTES and call.method is not Method.VALIDATE:
            self.uploads.check_memory(len(body))
        received = time.monotonic()
        request = await caller.decode(body)
        if isinstance(request, Failure):
            return request
        cutoff = min(
            received + self._limits.solve_seconds,
            call.deadline - deadline_margin(call.deadline - received),
        )
        order = Order(next(order_numbers), call.method, call.scope, received, cutoff)
        return Ticket(order, request, self._store, self._budget, caller.commit)

    async def _settled(
        self, call: CallRecord, outcome: bytes | Failure
    ) -> tuple[bytes | Failure, list[Finding]]:
        """Returns the outcome as the store and a shutdown leave it, with their warnings."""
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
                extra.append(STOPPED_BY_SHUTDOWN)
            elif outcome.status == "DEADLINE_EXCEEDED":  # it was our time that ran out
                outcome = self._cut_short
        return outcome, extra


async def _follow(ticket: Ticket, caller: Caller) -> bytes | Failure:
    while True:
        while ticket.frontiers:
            await caller.write(ticket.frontiers.popleft())
        if ticket.outcome is not None:
            return ticket.outcome
        ticket.changed.clear()
        await ticket.changed.wait()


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
    if origin := call.origin:
        trailers += origin_metadata(origin)
        if origin.model_id and not call.ticket:
            trailers.append(("ndd-model-id", origin.model_id))
    if ticket := call.ticket:
        if ticket.model_id:
            trailers.append(("ndd-model-id", ticket.model_id))
        if ticket.search:
            trailers.append(("ndd-search", ticket.search.summary()))
        trailers += warning_metadata(extra, ticket.warnings, failed=failed)
    return trailers
