"""Calls a backend as a worker does: checked input in, and the invariant gate on the way out."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends.conformance import samples
from ndd_server.backends.declarations import refuse_undeclared
from ndd_server.backends.protocol import Backend, Control, Work
from ndd_server.errors import Finding
from ndd_server.invariants.gate import check_response
from ndd_server.model.build import build_problem
from ndd_server.model.limits import Limits
from ndd_server.model.request import read_options, read_plan
from ndd_server.roads.estimate import EstimatedRoads

GRACE_SECONDS = 10.0  # tells a backend that ignores the clock from a machine that is busy


class NonconformanceError(Exception):
    pass


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise NonconformanceError(complaint)


@dataclass
class Caller:
    """A `Control` that keeps what it is sent."""

    wants_progress: bool = False
    stop_at: float = math.inf
    published: list[SolutionResponse] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)

    def should_stop(self) -> bool:
        return time.monotonic() >= self.stop_at

    def publish(self, response: SolutionResponse) -> None:
        self.published.append(SolutionResponse())
        self.published[-1].CopyFrom(response)

    def warn(self, warning: Finding) -> None:
        self.warnings.append(warning)


def make_work(request: SolveRequest, seconds: float) -> Work:
    limits, roads = Limits(), EstimatedRoads()
    problem = build_problem(request.model, limits, roads, math.inf)
    planned = request.solveType in (SolveRequest.Evaluate, SolveRequest.ReOptimise)
    plan = read_plan(request.routes, problem, "routes") if planned else None
    options = read_options(request, problem, limits)
    now = time.monotonic()
    return Work(request.model, problem, options, plan, roads, now, now + seconds, threads=1)


@dataclass(frozen=True, slots=True)
class Trial:
    backend: Backend
    seconds: float

    def optimise(
        self, request: SolveRequest, caller: Caller | None = None, seconds: float | None = None
    ) -> SolutionResponse:
        caller = caller or Caller()
        work = make_work(request, seconds or self.seconds)
        refuse_undeclared(self.backend, work.problem, work.options)
        response = _call(self.backend.optimise, work, caller)
        for each in (*caller.published, response):
            self._gate(each, work, evaluated=False)
            require(each.frontier, "a frontier has no point")
        return response

    def evaluate(self, request: SolveRequest) -> SolutionResponse.SolutionInstance:
        request.solveType = SolveRequest.Evaluate
        work = make_work(request, self.seconds)
        refuse_undeclared(self.backend, work.problem, work.options)
        response = _call(self.backend.evaluate, work, Caller())
        self._gate(response, work, evaluated=True)
        require(response.HasField("instance"), "Evaluate gave no instance")
        require(not response.frontier, "Evaluate gave a frontier")
        return response.instance

    def solve_soundly(self, request: SolveRequest) -> SolutionResponse:
        """Every point serves every task, and the backend's own Evaluate finds no fault in it."""
        tasks = {job.dropoffTask.taskId for job in request.model.jobs}
        response = self.optimise(request)
        for point in response.frontier:
            served = {task for route in point.taskSequence for task in route.taskId}
            require(served >= tasks, f"a point leaves out {sorted(tasks - served)}")
            faults = self.evaluate(samples.planned(request, point.taskSequence)).infeasibilities
            require(not faults, f"Evaluate finds faults at {[fault.taskId for fault in faults]}")
        return response

    def _gate(self, response: SolutionResponse, work: Work, *, evaluated: bool) -> None:
        check_response(
            response,
            work.problem,
            work.options,
            evaluated=work.plan if evaluated else None,
            arithmetic=self.backend.follows_semantics,
        )


def _call(
    method: Callable[[Work, Control], SolutionResponse], work: Work, caller: Caller
) -> SolutionResponse:
    model = work.model.SerializeToString(deterministic=True)
    try:
        response = method(work, caller)
    finally:
        late = time.monotonic() - min(work.deadline, caller.stop_at)
        require(late < GRACE_SECONDS, f"it went on for {late:.0f} s after it should have stopped")
    require(isinstance(response, SolutionResponse), "the answer is not a SolutionResponse")
    require(work.model.SerializeToString(deterministic=True) == model, "it changed Work.model")
    return response
