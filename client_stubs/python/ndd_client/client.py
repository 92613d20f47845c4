"""The blocking client."""

import time
from collections.abc import Callable, Generator, Iterable, Mapping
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


class Client:
    """One channel to the service; share it between threads. Failed calls raise `NddError`.

    In every method `options` overrides the request's own, field by field, and `timeout` is the
    call's deadline in seconds.
    """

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
            self._channel = grpc.insecure_channel(address, settings)
        else:
            self._channel = grpc.secure_channel(address, tls.credentials(), settings)
        self._methods = connection.Methods(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def optimise(
        self,
        request: SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> Frontier:
        sent = own_request(request, options)
        response, trailers = self._call(self._methods.optimise, sent, timeout)
        return Frontier(response, Origin(sent, trailers))

    def stream(
        self,
        request: SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> Generator[Frontier, None, None]:
        """Ever better frontiers; the last is final. Closing the generator stops the solve."""
        origin = Origin(own_request(request, options))
        call = self._methods.stream(origin.request, timeout=timeout, metadata=self._metadata)
        try:
            with translated_errors():
                for response in call:
                    yield Frontier(response, origin)
            origin.trailers = Trailers.read(call.trailing_metadata())
        finally:
            call.cancel()

    def start_solve(
        self,
        request: SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        key: str | None = None,
        timeout: float | None = None,
    ) -> Solve:
        """Starts a solve that outlives this call. The same key and request give the same solve."""
        sent, metadata = own_request(request, options), key_metadata(self._metadata, key)
        response, trailers = self._call(self._methods.start_optimise, sent, timeout, metadata)
        return Solve.read(response, trailers, sent)

    def get_solve(
        self,
        solve: Solve | str,
        request: SolveRequest | Model | None = None,
        *,
        wait: float = 0.0,
        timeout: float | None = None,
    ) -> Solve:
        """Returns the solve as it stands, after waiting up to `wait` seconds for its end."""
        query = query_about(solve, wait)
        response, trailers = self._call(self._methods.get_solve, query, timeout)
        return Solve.read(response, trailers, request_of(solve, request))

    def stop_solve(
        self,
        solve: Solve | str,
        request: SolveRequest | Model | None = None,
        *,
        timeout: float | None = None,
    ) -> Solve:
        """Ends the search, and keeps the best so far as its answer."""
        query = query_about(solve, 0.0)
        response, trailers = self._call(self._methods.stop_solve, query, timeout)
        return Solve.read(response, trailers, request_of(solve, request))

    def follow(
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
                solve = self.get_solve(solve, request, wait=wait, timeout=seconds)
            except NddError as error:
                time.sleep(polls.pause_after_error(error))
                continue
            if solve.has_ended:
                return solve
            if on_progress:
                on_progress(solve)
            time.sleep(polls.pause_after_answer(solve))

    def wait(
        self,
        solve: Solve | str,
        request: SolveRequest | Model | None = None,
        *,
        timeout: float | None = None,
    ) -> Frontier:
        """Follows the solve to its end, and returns its answer or raises its error."""
        return self.follow(solve, request, timeout=timeout).result()

    def evaluate(
        self,
        subject: Point | SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> Plan:
        """A point goes by `modelID`, and again with its model if the server has forgotten it."""
        response, trailers, sent = self._ask(self._methods.evaluate, subject, options, timeout)
        return Plan(response, trailers.model_id, trailers.warnings, model_of(subject, sent))

    def suggest(
        self,
        subject: Point | SolveRequest | Model,
        job_ids: Iterable[str] = (),
        options: SolveOptions | None = None,
        *,
        max_options: int | None = None,
        timeout: float | None = None,
    ) -> Suggestions:
        """Days for the jobs named, or else for all that the subject's plan lacks."""
        question = question_about(job_ids, max_options)
        response, trailers, _ = self._ask(
            self._methods.suggest, subject, options, timeout, question
        )
        return Suggestions(response, trailers.model_id, trailers.warnings)

    def nominate(
        self,
        subject: Point | SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> Nominations:
        """Each job's standing days, its one-off moves, and how it differs from the baseline."""
        response, trailers, sent = self._ask(self._methods.nominate, subject, options, timeout)
        calendar = Calendar.of(model_of(subject, sent))
        return Nominations(
            response, calendar, routes_of(sent), trailers.model_id, trailers.warnings
        )

    def next_baseline(
        self,
        subject: Point | SolveRequest | Model,
        period: NextPeriod = None,
        *,
        timeout: float | None = None,
    ) -> Baseline:
        """The subject's plan as the baseline of a period that has this first date, or model."""
        return self.nominate(subject, timeout=timeout).next_baseline(period)

    def validate(
        self,
        request: SolveRequest | Model,
        options: SolveOptions | None = None,
        *,
        timeout: float | None = None,
    ) -> ValidateResponse:
        """Every error and warning, with no solve. A bad model is an answer, not an exception."""
        response, _ = self._call(self._methods.validate, own_request(request, options), timeout)
        return cast(ValidateResponse, response)

    def put_model(self, model: Model, *, timeout: float | None = None) -> str:
        """Returns the id to give as `modelID`."""
        handle, _ = self._call(self._methods.put_model, model, timeout)
        return str(handle.id)

    def put_transits(self, transits: TransitGenerator, *, timeout: float | None = None) -> str:
        """Returns the id to give as a generator's `requestId`."""
        handle, _ = self._call(self._methods.put_transits, transits, timeout)
        return str(handle.id)

    def _ask(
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
                response, trailers = self._call(method, question or request, left)
            except NotFoundError as error:
                forgotten = error
                continue
            if isinstance(subject, Point):
                subject.origin.remember(trailers.model_id)
            return response, trailers, request
        raise forgotten

    def _call(
        self,
        method: Any,
        request: object,
        timeout: float | None,
        metadata: connection.Metadata = (),
    ) -> tuple[Any, Trailers]:
        with translated_errors():
            response, call = method.with_call(
                request, timeout=timeout, metadata=metadata or self._metadata
            )
        return response, Trailers.read(call.trailing_metadata())
