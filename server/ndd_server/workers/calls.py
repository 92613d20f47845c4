"""What a worker does for each RPC: request, model, backend, gate, response."""

import contextlib
import dataclasses
import functools
import os
import time
from collections.abc import Iterator, Sequence

from ndd.v1.model_pb2 import Model, TransitGenerator
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import Handle, SuggestRequest, ValidateResponse
from ndd_server.backends import native
from ndd_server.backends.kernels import has_evaluates_kernels, load_evaluates_kernels
from ndd_server.backends.protocol import BackendSettings, Work
from ndd_server.backends.registry import load_backend
from ndd_server.errors import BackendError, Finding, InvalidRequestError, TooLargeError
from ndd_server.evaluation.facts import PlanFacts
from ndd_server.evaluation.footprint import nomination_need
from ndd_server.evaluation.nominating.entries import nominate, nominate_response
from ndd_server.evaluation.suggestions import suggest_response, unfinished_warnings
from ndd_server.invariants.gate import checked_bytes
from ndd_server.invariants.nominations import check_nominations
from ndd_server.invariants.suggestions import SuggestionGate
from ndd_server.machine import keep_freed_memory, resident_bytes
from ndd_server.model.build import check_transits
from ndd_server.model.needs import Need
from ndd_server.model.options import Options
from ndd_server.roads.estimate import EstimatedRoads
from ndd_server.roads.provider import open_roads
from ndd_server.roads.settings import RoadSettings
from ndd_server.settings import SMALL_CALL_BYTES, SettingsError, road_share
from ndd_server.stopping import watching
from ndd_server.store.keys import Item, content_id
from ndd_server.workers.claims import (
    Claims,
    MustWaitError,
    check_room,
    give_back_memory,
    message_need,
)
from ndd_server.workers.control import CallControl
from ndd_server.workers.conversion import convert
from ndd_server.workers.demands import Demands
from ndd_server.workers.failure import describe, summarise_warnings
from ndd_server.workers.link import Link
from ndd_server.workers.messages import Begin, Deferred, Done, Keep, Method, Order, Setup
from ndd_server.workers.models import Models
from ndd_server.workers.parsing import parse
from ndd_server.workers.reading import CheckedRequest, RequestReader
from ndd_server.workers.solves.best_frontier import BestFrontier
from ndd_server.workers.solves.control import StoredSolveControl, resumed
from ndd_server.workers.solves.packing import self_contained, terms_of

# A first plan is owed however short the limit, and takes longer the larger the model.
_OVERRUN_SECONDS_A_TASK = 0.01
_OVERRUN_SECONDS_A_VALUE = 1e-4  # one stop on one dimension, which the gate must run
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
            self._roads = open_roads(road_share(settings), self._is_stopped)
        except ValueError as error:
            raise SettingsError(str(error)) from error
        self._evaluates_natively = native.evaluates_natively(self._backend)
        self._order_number = 0
        self._claims = Claims(settings, link)
        self._models = self._checked_models = Models(settings, self._roads, link, self._claims)
        if settings.roads.osrm_url:  # no fault of a request lies in the roads, so none are fetched
            uncached = dataclasses.replace(settings, worker_cache_bytes=0, roads=RoadSettings())
            self._checked_models = Models(uncached, EstimatedRoads(), link, self._claims)
        self._demands = Demands(self._backend, settings, self._claims)
        if setup.solves:
            self._backend.warm_up()
        else:
            self._load_kernels()
            keep_freed_memory()
        own = settings.worker_bytes(solves=setup.solves) - SMALL_CALL_BYTES
        self._resting_bytes = max(own, resident_bytes(os.getpid())) + SMALL_CALL_BYTES // 2

    def answer(self, order: Order, request: bytes) -> tuple[Done | Deferred, bytes]:
        self._order_number = order.number
        self._claims.reset()
        models = self._checked_models if order.only_checks else self._models
        evaluates = order.method is Method.EVALUATE and self._evaluates_natively
        assumes = order.may_assume and (evaluates or order.method is Method.NOMINATE)
        reader = RequestReader(order, models, self._settings.limits, assumes)
        failure, response = None, b""
        try:
            # A solve ends through its Control, and its answer is then still checked.
            with contextlib.nullcontext() if order.solves else watching(self._is_stopped):
                response = self._dispatch(order, request, reader)
        except MustWaitError:
            return Deferred(), b""
        except Exception as error:
            failure = describe(error)
            if isinstance(error, InvalidRequestError):
                reader.warnings += error.warnings
        warnings = reader.warnings
        if self._settings.backend_is_hosted or self._settings.roads.osrm_url:
            warnings = [warning for warning in warnings if warning.code != "ESTIMATED_ROADS"]
        assumed = tuple(reader.assumed or ())
        return Done(failure, summarise_warnings(warnings), reader.named_model_id, assumed), response

    def rest(self) -> None:
        """Gives back what the last call took beyond this worker's own memory."""
        if resident_bytes(os.getpid()) > self._resting_bytes:
            give_back_memory()
            if resident_bytes(os.getpid()) > self._resting_bytes:
                self._models.forget()
                give_back_memory()

    def _load_kernels(self) -> None:
        """On a first start they appear later, once a solve worker has compiled them."""
        if not has_evaluates_kernels() and self._settings.evaluates_by_kernels:
            load_evaluates_kernels()

    def _is_stopped(self) -> bool:
        return self._link.stopped_order == self._order_number

    def _dispatch(self, order: Order, request: bytes, reader: RequestReader) -> bytes:
        if order.conversion:
            return convert(order, request, self._claims, self._settings.limits)
        if order.method is Method.VALIDATE:
            return self._validate(request, reader)
        began = time.monotonic()
        self._claims.claim(message_need(len(request), "request"))
        if order.method is Method.PUT_MODEL:
            model_id, built = self._models.carried(parse(Model, request), order)
            reader.warnings += built.problem.warnings
            return Handle(id=model_id).SerializeToString()
        if order.method is Method.PUT_TRANSITS:
            return self._put_transits(parse(TransitGenerator, request))
        if order.method is Method.SUGGEST:
            return self._suggest(order, parse(SuggestRequest, request), reader)
        message = parse(SolveRequest, request)
        checked = reader.read(message)
        if order.method is Method.NOMINATE:
            return self._nominate(checked)
        if order.method.solves:
            threads, needs = self._demands.of_solve(checked)
        else:
            self._load_kernels()
            threads, needs = 1, self._demands.of_evaluation(checked)
        if order.only_checks:
            is_stored = order.method is Method.START_OPTIMISE
            return self._pack(message, checked, reader.model_id, needs) if is_stored else b""
        self._claims.claim(*needs)
        if order.resumption:
            order, checked = resumed(order, checked)
        return self._run_backend(order, self._work(order, checked, began, threads), reader.warnings)

    def _pack(
        self, request: SolveRequest, checked: CheckedRequest, model_id: str, needs: list[Need]
    ) -> bytes:
        self._link.send(terms_of(request, model_id))
        packed = self_contained(request, checked.built)
        check_room([message_need(len(packed), "model"), *needs], self._settings)
        return packed

    def _validate(self, content: bytes, reader: RequestReader) -> bytes:
        errors: list[Finding] = []
        with _noting_refusals(errors):
            self._claims.claim(message_need(len(content), "request"))
        if errors:
            return _validate_response(errors, [])
        request = parse(SolveRequest, content)
        with _noting_refusals(errors):
            checked = reader.read(request)
            if request.solveType != SolveRequest.Evaluate:
                with _noting_refusals(errors):
                    self._demands.of_solve(checked)
            self._demands.of_evaluation(checked)
        return _validate_response([*dict.fromkeys(errors)], reader.warnings)

    def _suggest(self, order: Order, question: SuggestRequest, reader: RequestReader) -> bytes:
        checked, jobs = reader.read_question(question)
        self._claims.claim(*self._demands.of_suggestions(checked, len(jobs)))
        asked = checked.built.problem, checked.options, checked.plan or {}
        gate, deadline = SuggestionGate(*asked), _deadline(order, checked.options)
        self._load_kernels()
        judge = native.quickest_judge(checked.built.problem)
        response = suggest_response(*asked, jobs, question.maxOptions, deadline, gate.check, judge)
        gate.check_response(response, jobs)
        reader.warnings += unfinished_warnings(response)
        return response.SerializeToString()

    def _nominate(self, checked: CheckedRequest) -> bytes:
        """Days are the same whatever the backend, so it is not asked."""
        plan = PlanFacts(checked.built.problem, checked.options, checked.plan or {})
        self._claims.claim(nomination_need(plan.problem, plan.options, plan.tasks))
        entries = nominate(plan)
        check_nominations(plan, entries)
        return nominate_response(entries).SerializeToString()

    def _put_transits(self, generator: TransitGenerator) -> bytes:
        check_transits(generator, self._settings.limits)
        generator.id = ""  # each model gives the data its own name
        generator.ClearField("requestId")
        content = generator.SerializeToString(deterministic=True)
        item = Item("transits", content_id(content))
        self._link.send(Keep(item), content)
        return Handle(id=item.id).SerializeToString()

    def _work(self, order: Order, checked: CheckedRequest, began: float, threads: int) -> Work:
        options, built = checked.options, checked.built
        deadline = _deadline(order, options)
        if order.solves:
            threads = min(threads, self._begin_solve(checked, began, deadline))
        return Work(
            model=built.model,
            problem=built.problem,
            options=options,
            plan=checked.plan,
            roads=self._roads,
            received=order.received,
            deadline=deadline,
            threads=threads,
            queued=began - order.received,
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
        problem = checked.built.problem
        overrun += _OVERRUN_SECONDS_A_TASK * len(problem.tasks)
        overrun += _OVERRUN_SECONDS_A_VALUE * problem.most_stops * len(problem.dimensions)
        threads, _ = self._link.ask(Begin(wanted, deadline, due=max(deadline, now) + overrun))
        assert isinstance(threads, int)
        return threads

    def _run_backend(self, order: Order, work: Work, warnings: list[Finding]) -> bytes:
        solves = order.method.solves

        check = functools.partial(
            checked_bytes,
            problem=work.problem,
            options=work.options,
            evaluated=None if solves else work.plan,
            arithmetic=self._backend.follows_semantics,
        )
        if not solves and self._evaluates_natively:
            return check(native.evaluate(work))

        def gate(response: SolutionResponse) -> bytes:
            if not isinstance(response, SolutionResponse):
                raise BackendError(f"the backend answered with a {type(response).__name__}")
            return check(response)

        if order.resumption:
            arithmetic, earlier = self._backend.follows_semantics, order.resumption.frontier
            best = BestFrontier(work.problem, work.options, gate, earlier, arithmetic=arithmetic)
            stored = StoredSolveControl(order, self._link, gate, warnings, best, work.options)
            return stored.answer(self._backend, work)
        control = CallControl(order, self._link, gate, warnings)
        try:
            response = (self._backend.optimise if solves else self._backend.evaluate)(work, control)
        finally:
            control.close()
        return gate(response)


def _deadline(order: Order, options: Options) -> float:
    if options.time_limit is None:
        return order.cutoff
    return min(order.cutoff, order.received + options.time_limit)


@contextlib.contextmanager
def _noting_refusals(errors: list[Finding]) -> Iterator[None]:
    try:
        yield
    except InvalidRequestError as error:
        errors += error.errors
    except TooLargeError as error:
        errors.append(error.finding)


def _validate_response(errors: Sequence[Finding], warnings: Sequence[Finding]) -> bytes:
    response = ValidateResponse()
    for field, findings in ((response.errors, errors), (response.warnings, warnings)):
        for finding in findings:
            field.add(code=finding.code, fieldPath=finding.path, message=finding.message)
    return response.SerializeToString()
