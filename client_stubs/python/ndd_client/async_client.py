"""The asyncio client."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Iterable, Mapping
from typing import Any, Self, cast

import grpc

from ndd.v1.model_pb2 import Model, TransitGenerator
from ndd.v1.request_pb2 import Baseline, SolveOptions, SolveRequest
from ndd.v1.service_pb2 import SuggestRequest, ValidateResponse
from ndd_client import connection
from ndd_client.calendar import Calendar
from ndd_client.errors import NddError, NotFoundError, translated_errors
from ndd_client.frontier import Frontier, Origin, Point
from ndd_client.nominations import NextPeriod, Nominations, routes_of
from ndd_client.plan import Plan
from ndd_client.requests import attempts, model_of, own_request, question_about
from ndd_client.solves import OUTAGE_SECONDS, Polls, Solve, key_metadata, query_about, request_of
from ndd_client.suggestions import Suggestions
from ndd_client.trailers import Trailers


class AsyncClient:
    """`Client` for asyncio. Create it inside the event loop; cancelling a task stops its call."""

    def __init__(
        self,
        address: str = connection.DEFAULT_ADDRESS,
        *,
        tls: connection.Tls | None = None,
        token: str | None = None,
        metadata: Mapping[str, str] | None = None,
        channel_options: connection.ChannelOptions | None = None,
    ) -> None:
        self._metadata = connection.call_metadata(token, metadata)
        settings = connection.channel_settings(channel_options)
        if tls is None:
            self._channel = grpc.aio.insecure_channel(address, settings)
        else:
            self._channel = grpc.aio.secure_channel(address, tls.credentials(), settings)
        self._methods = connection.Methods(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close()

    async def optimise(
        self,
        request: SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> Frontier:
        sent = own_request(request, options)
        response, trailers = await self._call(self._methods.optimise, sent, timeout)
        return Frontier(response, Origin(sent, trailers))

    async def stream(
        self,
        request: SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> AsyncGenerator[Frontier, None]:
        origin = Origin(own_request(request, options))
        call = self._methods.stream(origin.request, timeout=timeout, metadata=self._metadata)
        try:
            with translated_errors():
                async for response in call:
                    yield Frontier(response, origin)
            origin.trailers = Trailers.read(await call.trailing_metadata())
        finally:
            call.cancel()

    async def start_solve(
        self,
        request: SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        key: str | None = None,
        timeout: float | None = None,
    ) -> Solve:
        """Starts a solve that outlives this call. The same key and request give the same solve."""
        sent, metadata = own_request(request, options), key_metadata(self._metadata, key)
        response, trailers = await self._call(self._methods.start_optimise, sent, timeout, metadata)
        return Solve.read(response, trailers, sent)

    async def get_solve(
        self,
        solve: Solve | str,
        request: SolveRequest | Model | None = None,
        *,
        wait: float = 0.0,
        timeout: float | None = None,
    ) -> Solve:
        """Returns the solve as it stands, after waiting up to `wait` seconds for its end."""
        query = query_about(solve, wait)
        response, trailers = await self._call(self._methods.get_solve, query, timeout)
        return Solve.read(response, trailers, request_of(solve, request))

    async def stop_solve(
        self,
        solve: Solve | str,
        request: SolveRequest | Model | None = None,
        *,
        timeout: float | None = None,
    ) -> Solve:
        """Ends the search, and keeps the best so far as its answer."""
        query = query_about(solve, 0.0)
        response, trailers = await self._call(self._methods.stop_solve, query, timeout)
        return Solve.read(response, trailers, request_of(solve, request))

    async def follow(
        self,
        solve: Solve | str,
        request: SolveRequest | Model | None = None,
        *,
        on_progress: Callable[[Solve], object] | None = None,
        timeout: float | None = None,
        outage: float = OUTAGE_SECONDS,
    ) -> Solve:
        """Returns the solve once it has ended. It sits out an outage of up to `outage` seconds."""
        polls = Polls(timeout, outage, watched=on_progress is not None)
        while True:
            wait, seconds = polls.next_call()
            try:
                solve = await self.get_solve(solve, request, wait=wait, timeout=seconds)
            except NddError as error:
                await asyncio.sleep(polls.pause_after_error(error))
                continue
            if solve.has_ended:
                return solve
            if on_progress:
                on_progress(solve)
            await asyncio.sleep(polls.pause_after_answer(solve))

    async def wait(
        self,
        solve: Solve | str,
        request: SolveRequest | Model | None = None,
        *,
        timeout: float | None = None,
    ) -> Frontier:
        """Follows the solve to its end, and returns its answer or raises its error."""
        return (await self.follow(solve, request, timeout=timeout)).result()

    async def evaluate(
        self,
        subject: Point | SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> Plan:
        response, trailers, sent = await self._ask(
            self._methods.evaluate, subject, options, timeout
        )
        return Plan(response, trailers.model_id, trailers.warnings, model_of(subject, sent))

    async def suggest(
        self,
        subject: Point | SolveRequest | Model,
        job_ids: Iterable[str] = (),
        options: SolveOptions | None = None,
        *,
        max_options: int | None = None,
        timeout: float | None = None,
    ) -> Suggestions:
        question = question_about(job_ids, max_options)
        response, trailers, _ = await self._ask(
            self._methods.suggest, subject, options, timeout, question
        )
        return Suggestions(response, trailers.model_id, trailers.warnings)

    async def nominate(
        self,
        subject: Point | SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> Nominations:
        response, trailers, sent = await self._ask(
            self._methods.nominate, subject, options, timeout
        )
        calendar = Calendar.of(model_of(subject, sent))
        return Nominations(
            response, calendar, routes_of(sent), trailers.model_id, trailers.warnings
        )

    async def next_baseline(
        self,
        subject: Point | SolveRequest | Model,
        period: NextPeriod = None,
        *,
        timeout: float | None = None,
    ) -> Baseline:
        return (await self.nominate(subject, timeout=timeout)).next_baseline(period)

    async def validate(
        self,
        request: SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> ValidateResponse:
        response, _ = await self._call(
            self._methods.validate, own_request(request, options), timeout
        )
        return cast(ValidateResponse, response)

    async def put_model(self, model: Model, *, timeout: float | None = None) -> str:
        handle, _ = await self._call(self._methods.put_model, model, timeout)
        return str(handle.id)

    async def put_transits(
        self, transits: TransitGenerator, *, timeout: float | None = None
    ) -> str:
        handle, _ = await self._call(self._methods.put_transits, transits, timeout)
        return str(handle.id)

    async def _ask(
        self,
        method: Any,
        subject: Point | SolveRequest | Model,
        options: SolveOptions | None,
        timeout: float | None,
        question: SuggestRequest | None = None,
    ) -> tuple[Any, Trailers, SolveRequest]:
        for request, left in attempts(subject, options, timeout):
            if question is not None:
                question.request.CopyFrom(request)
            try:
                response, trailers = await self._call(method, question or request, left)
            except NotFoundError as error:
                forgotten = error
                continue
            if isinstance(subject, Point):
                subject.origin.remember(trailers.model_id)
            return response, trailers, request
        raise forgotten

    async def _call(
        self,
        method: Any,
        request: object,
        timeout: float | None,
        metadata: connection.Metadata = (),
    ) -> tuple[Any, Trailers]:
        call = method(request, timeout=timeout, metadata=metadata or self._metadata)
        with translated_errors():
            response = await call
        return response, Trailers.read(await call.trailing_metadata())
