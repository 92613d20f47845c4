"""What a worker does for each RPC: request, model, backend, gate, response."""

import dataclasses
import time

from ndd.v1.model_pb2 import Model, TransitGenerator
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import Handle, ValidateResponse
from ndd_server.backends.protocol import BackendSettings, Work
from ndd_server.backends.registry import load_backend
from ndd_server.errors import BackendError, Finding, InvalidRequestError
from ndd_server.invariants.gate import check_response
from ndd_server.model.build import check_transits
from ndd_server.roads.provider import open_roads
from ndd_server.roads.settings import RoadSettings
from ndd_server.settings import Settings, SettingsError
from ndd_server.store.keys import Item, content_id
from ndd_server.workers.control import CallControl
from ndd_server.workers.failure import describe, summarise_warnings
from ndd_server.workers.link import Link
from ndd_server.workers.messages import Begin, Done, Keep, Method, Order, Setup
from ndd_server.workers.models import Models
from ndd_server.workers.reading import CheckedRequest, RequestReader, parse

# A first plan is owed however short the limit, and takes longer the larger the model.
_OVERRUN_SECONDS_A_TASK = 0.01
_OVERRUN_SET_UPS = 5
_LONGEST_CHOSEN_LIMIT = 60.0  # what the contract promises when timeLimitSeconds is unset


class Calls:
    def __init__(self, setup: Setup, link: Link) -> None:
        self._settings = settings = setup.settings
        self._link = link
        backend_settings = BackendSettings(
            icepack_url=settings.icepack_url,
            icepack_token=settings.icepack_token,
            ray_address=settings.ray_address,
            extra=settings.backend_options,
        )
        try:
            self._backend = load_backend(settings.backend, backend_settings)
            self._roads = open_roads(road_share(settings))
        except ValueError as error:
            raise SettingsError(str(error)) from error
        self._models = Models(settings, self._roads, link)
        if setup.solves:
            self._backend.warm_up()

    def answer(self, order: Order, request: bytes) -> tuple[Done, bytes]:
        reader = RequestReader(order, self._models, self._settings.limits)
        failure, response = None, b""
        try:
            response = self._dispatch(order, request, reader)
        except Exception as error:
            failure = describe(error)
            if isinstance(error, InvalidRequestError):
                reader.warnings += error.warnings
        warnings = reader.warnings
        if self._settings.backend_is_hosted:
            warnings = [warning for warning in warnings if warning.code != "ESTIMATED_ROADS"]
        return Done(failure, summarise_warnings(warnings), reader.named_model_id), response

    def _dispatch(self, order: Order, request: bytes, reader: RequestReader) -> bytes:
        match order.method:
            case Method.PUT_MODEL:
                model_id, built = self._models.carried(parse(Model, request), order)
                reader.warnings += built.problem.warnings
                return Handle(id=model_id).SerializeToString()
            case Method.PUT_TRANSITS:
                return self._put_transits(parse(TransitGenerator, request))
            case Method.VALIDATE:
                return _validate(parse(SolveRequest, request), reader)
            case _:
                began = time.monotonic()
                checked = reader.read(parse(SolveRequest, request))
                return self._run_backend(order, self._work(order, checked, began), reader.warnings)

    def _put_transits(self, generator: TransitGenerator) -> bytes:
        check_transits(generator, self._settings.limits)
        generator.id = ""  # each model gives the data its own name
        generator.ClearField("requestId")
        content = generator.SerializeToString(deterministic=True)
        item = Item("transits", content_id(content))
        self._link.send(Keep(item), content)
        return Handle(id=item.id).SerializeToString()

    def _work(self, order: Order, checked: CheckedRequest, began: float) -> Work:
        options, built = checked.options, checked.built
        deadline = order.cutoff
        if options.time_limit is not None:
            deadline = min(deadline, order.received + options.time_limit)
        return Work(
            model=built.model,
            problem=built.problem,
            options=options,
            plan=checked.plan,
            roads=self._roads,
            received=order.received,
            deadline=deadline,
            threads=self._begin_solve(checked, began, deadline) if order.method.solves else 1,
        )

    def _begin_solve(self, checked: CheckedRequest, began: float, deadline: float) -> int:
        options = checked.options
        wanted = options.threads
        if wanted is None and options.max_iterations is not None:
            wanted = self._settings.cores  # a counted solve must not depend on the load
        now = time.monotonic()
        unlimited = options.time_limit is None and options.max_iterations is None
        if unlimited and self._settings.backend == "native":
            deadline = min(deadline, now + _LONGEST_CHOSEN_LIMIT)
        overrun = _OVERRUN_SET_UPS * (now - began)
        overrun += _OVERRUN_SECONDS_A_TASK * len(checked.built.problem.tasks)
        threads, _ = self._link.ask(Begin(wanted, due=max(deadline, now) + overrun))
        assert isinstance(threads, int)
        return threads

    def _run_backend(self, order: Order, work: Work, warnings: list[Finding]) -> bytes:
        solves = order.method.solves

        def gate(response: SolutionResponse) -> bytes:
            if not isinstance(response, SolutionResponse):
                raise BackendError(f"the backend answered with a {type(response).__name__}")
            check_response(
                response,
                work.problem,
                work.options,
                evaluated=None if solves else work.plan,
                arithmetic=self._backend.follows_semantics,
            )
            return response.SerializeToString()

        control = CallControl(order, self._link, gate, warnings)
        try:
            response = (self._backend.optimise if solves else self._backend.evaluate)(work, control)
        finally:
            control.close()
        return gate(response)


def road_share(settings: Settings) -> RoadSettings:
    """One worker's part of the budgets that are set for the whole server."""
    workers = settings.solve_pool_size + settings.quick_pool_size
    return dataclasses.replace(
        settings.roads,
        osrm_concurrency=max(settings.roads.osrm_concurrency // workers, 1),
        osrm_cache_bytes=settings.roads.osrm_cache_bytes // workers,
    )


def _validate(request: SolveRequest, reader: RequestReader) -> bytes:
    errors: tuple[Finding, ...] = ()
    try:
        reader.read(request)
    except InvalidRequestError as error:
        errors = error.errors
    response = ValidateResponse()
    for field, findings in ((response.errors, errors), (response.warnings, reader.warnings)):
        for finding in findings:
            field.add(code=finding.code, fieldPath=finding.path, message=finding.message)
    return response.SerializeToString()
