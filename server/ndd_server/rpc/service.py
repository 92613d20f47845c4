"""The RPCs. Requests and responses stay bytes here, so the event loop parses nothing."""

import asyncio
import contextlib
import dataclasses
import functools
import itertools
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import grpc

from ndd_server.errors import ExhaustedError, Finding, ServiceError, UnavailableError
from ndd_server.rpc.record import CallRecord, request_id
from ndd_server.rpc.security import TOKEN_NEEDED, Tokens
from ndd_server.rpc.trailers import Metadata, failure_status, warning_metadata
from ndd_server.rpc.uploads import Uploads
from ndd_server.settings import Settings
from ndd_server.store.protocol import Store
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import Failure, describe
from ndd_server.workers.messages import Method, Order
from ndd_server.workers.pool import Pool, cut_short
from ndd_server.workers.ticket import Ticket

SERVICE_NAME = "ndd.v1.SolverService"

Context = grpc.aio.ServicerContext[bytes, bytes]
Headers = Mapping[str, object]

_LARGE_ANSWER_BYTES = 2**22
_LEAST_WRITING_SECONDS = 1.0
_ABORTING_SECONDS = 0.05
_LEAST_STORE_WAIT = 0.05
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
        observe: Callable[[CallRecord, Headers], None],
    ) -> None:
        self.tokens = Tokens(settings.tokens)
        self.accepting = True
        self.last_arrival = -math.inf
        self.idle = asyncio.Event()
        self.idle.set()
        self._limits = settings.limits
        self._cut_short = cut_short(settings)
        self._store = store
        self._solve_pool = solve_pool
        self._quick_pool = quick_pool
        self._observe = observe
        self._numbers = itertools.count()
        self._open_calls = 0
        self._budget = budget
        self._uploads = Uploads(settings)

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
        headers: Headers = dict(context.invocation_metadata() or ())
        call = CallRecord(method, request_id(headers), context.peer())
        remaining = context.time_remaining()
        deadline = None if remaining is None else call.began + remaining
        self._open_calls += 1
        self.last_arrival = call.began
        self.idle.clear()
        try:
            try:
                outcome = await self._answer(call, headers, deadline, context)
            except Exception as error:
                outcome = describe(error)
            return await self._reply(call, outcome, context)
        finally:
            # The client's clock ends the call, and may be a little ahead of ours.
            if call.status == "CANCELLED" and deadline and time.monotonic() > deadline - 0.05:
                call.status = "DEADLINE_EXCEEDED"
            self._open_calls -= 1
            if not self._open_calls:
                self.idle.set()
            # By then gRPC has the answer, so the caller does not wait for the log.
            asyncio.get_running_loop().call_soon(self._observe, call, headers)

    async def _answer(
        self, call: CallRecord, headers: Headers, deadline: float | None, context: Context
    ) -> bytes | Failure:
        scope = self.tokens.scope(headers.get("authorization"))
        if scope is None:
            return Failure("UNAUTHENTICATED", TOKEN_NEEDED, "BadToken")
        ticket = await self._read_ticket(call, scope, deadline, context)
        if ticket is None:
            message = f"no request arrived within the limit of {self._limits.message_bytes:,} bytes"
            return Failure("RESOURCE_EXHAUSTED", message, "NoMessage")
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

    async def _read_ticket(
        self, call: CallRecord, scope: str, deadline: float | None, context: Context
    ) -> Ticket | None:
        request: object = await self._uploads.read(context)
        if not isinstance(request, bytes):
            return None
        call.request_bytes = len(request)
        if len(request) > self._limits.message_bytes:
            raise ExhaustedError(
                f"the request has {len(request):,} bytes, which is larger than the limit of "
                f"{self._limits.message_bytes:,}"
            )
        received = time.monotonic()
        cutoff = received + self._limits.solve_seconds
        if deadline is not None:
            cutoff = min(cutoff, deadline - deadline_margin(deadline - received))
        order = Order(next(self._numbers), call.method, scope, received, cutoff)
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
        if call.method is Method.OPTIMISE_STREAM:
            await self._write(call, outcome, context)
            call.status = "OK"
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
