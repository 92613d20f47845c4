"""Reads a request into everything that a backend needs, gathering all the faults it can."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2 import SuggestRequest
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.model.limits import Limits
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan
from ndd_server.model.readers.traps import unspread_cycles
from ndd_server.model.request import check_message, read_asked_jobs, read_options, read_plan
from ndd_server.store.keys import Item
from ndd_server.workers.messages import Method, Order
from ndd_server.workers.models import Built, Models

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class CheckedRequest:
    built: Built
    options: Options
    plan: Plan | None


class RequestReader:
    """Serves one call. Its warnings and model id outlast a failure."""

    def __init__(self, order: Order, models: Models, limits: Limits, assumes: bool) -> None:
        """It `assumes` that the store has a cached model only if the call has no side effect."""
        self.assumed: list[Item] | None = [] if assumes else None
        self.warnings: list[Finding] = []
        self.model_id = ""
        self.named_model_id: str | None = None
        self._errors: list[Finding] = []
        self._order = order
        self._models = models
        self._limits = limits

    def read(self, request: SolveRequest) -> CheckedRequest:
        if self._order.method.solves and request.solveType == SolveRequest.Evaluate:
            message = "to evaluate a plan, call the Evaluate RPC"
            raise InvalidRequestError([Finding("WRONG_RPC", "solveType", message)])
        built = self._attempt(lambda: self._read_model(request))
        request.ClearField("model")  # it has been checked, and may be large
        self._attempt(lambda: check_message(request))
        if built is None or self._errors:
            raise InvalidRequestError(self._errors)
        options = self._attempt(
            lambda: read_options(
                request, built.problem, self._limits, self.warnings, inspected=True
            )
        )
        plan = self._attempt(lambda: self._read_plan(request, built))
        if options is None or self._errors:
            raise InvalidRequestError(self._errors)
        is_unplanned = not (request.routes or built.model.taskSequence)
        if self._order.method is Method.SUGGEST and is_unplanned and options.baseline:
            plan = options.baseline.plan
        return CheckedRequest(built, options, plan)

    def read_question(self, question: SuggestRequest) -> tuple[CheckedRequest, list[int]]:
        """With the jobs that it asks about. The paths of faults start at its own root."""
        try:
            checked = self.read(question.request)
        except InvalidRequestError as error:
            raise InvalidRequestError(map(_in_question, error.errors)) from None
        finally:
            self.warnings = [*map(_in_question, self.warnings)]
        question.ClearField("request")
        problem, plan = checked.built.problem, checked.plan or {}
        return checked, read_asked_jobs(question, problem, plan, checked.options)

    def _attempt(self, step: Callable[[], T]) -> T | None:
        try:
            return step()
        except InvalidRequestError as error:
            self._errors += error.errors
            self.warnings += error.warnings
            return None

    def _read_model(self, request: SolveRequest) -> Built:
        if request.HasField("model") and request.modelID:
            message = "the request has both a model and a modelID; send one of them"
            raise InvalidRequestError([Finding("CONFLICTING_FIELDS", "modelID", message)])
        if request.HasField("model"):
            self.model_id, built = self._models.carried(request.model, self._order)
        elif request.modelID:
            built = self._models.named(request.modelID, self._order, self.assumed)
            self.model_id = self.named_model_id = request.modelID
        else:
            message = "the request has neither a model nor a modelID"
            raise InvalidRequestError([Finding("MISSING_FIELD", "model", message)])
        self.warnings += built.problem.warnings
        if request.options.spreadVisits:
            self.warnings += unspread_cycles(built.model)
        return built

    def _read_plan(self, request: SolveRequest, built: Built) -> Plan | None:
        sequences = request.routes or built.model.taskSequence
        path = "routes" if request.routes else "model.taskSequence"
        if self._order.method.solves:
            restarts = request.solveType == SolveRequest.ReOptimise
            if sequences and not restarts:
                message = "Optimise starts afresh; set solveType to ReOptimise to start from these"
                self.warnings.append(Finding("ROUTES_IGNORED", path, message))
            if restarts and not (
                sequences or request.baseline.routes or request.baseline.nominations
            ):
                message = "ReOptimise was given no routes, so it starts afresh"
                self.warnings.append(Finding("NO_STARTING_PLAN", "routes", message))
            if not (restarts and sequences):
                return None
        return read_plan(sequences, built.problem, path, inspected=True)


def _in_question(finding: Finding) -> Finding:
    return replace(finding, path=finding.path and f"request.{finding.path}")
