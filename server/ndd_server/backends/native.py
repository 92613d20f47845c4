"""The default backend: our own search and evaluator."""

import time
from typing import TYPE_CHECKING

import numpy as np

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends import warm_up
from ndd_server.backends.conformance.trial import Caller
from ndd_server.backends.declarations import DECLARED_FIELDS
from ndd_server.backends.kernels import compile_kernels, has_evaluates_kernels
from ndd_server.backends.protocol import Backend, BackendSettings, Control, SearchReporter, Work
from ndd_server.errors import Finding
from ndd_server.evaluation.completion import completed
from ndd_server.evaluation.effort import evaluation_seconds
from ndd_server.evaluation.facts import PlanFacts
from ndd_server.evaluation.names import objective_names
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.probing import unprobed
from ndd_server.evaluation.response import evaluate_response, reasons_instance
from ndd_server.model.problem import Plan, Problem
from ndd_server.model.request import write_plan
from ndd_server.schedule.plan import ScheduledPlan
from ndd_server.schedule.response import encoded_response
from ndd_server.schedule.tables import tables_of
from ndd_server.search.statistics import LITTLE_SEARCH, SearchReport

if TYPE_CHECKING:
    from ndd_server.search.runs.executor import ExecutorFactory
    from ndd_server.search.streaming import FrontierPlan

_EXPLAINING_SHARE = 0.04  # of the time, at most
_EXPLAINING_SECONDS = 1.5
_LEAST_EXPLAINING_SECONDS = 0.05
_SENDING_SECONDS = 0.01
_ENOUGH_SHARE = 0.5  # of the time limit, for the search
_ENOUGH_STEPS_A_JOB = 300
_PROBE_PER_EVALUATION = 20  # for one job's reasons
_CHECK_PER_EVALUATION = 1.5  # writing and reading a point's messages comes on top of running it
# With more in one list, a kernel's run of a route can take seconds, and nothing can stop it.
_MOST_WINDOWS_COMPILED = 200
_DROWNING_RATIO = 1e4  # float32 then shows the routes' cost only to about a thousandth
_PENALTIES_HIDE_COST = Finding(
    "PENALTIES_HIDE_COST",
    "model.jobs",
    "the penalties of the jobs left out are so large that the cost objective rounds the routes' "
    "cost away, and the frontier may have fewer points; lower them, or take those jobs out",
)


class NativeBackend:
    """It imports the search late, since workers that only evaluate do without it."""

    follows_semantics = True
    honours = DECLARED_FIELDS

    def warm_up(self) -> None:
        compile_kernels()
        optimise(warm_up.search_work(), Caller())

    def optimise(self, work: Work, control: Control) -> SolutionResponse:
        return optimise(work, control)

    def evaluate(self, work: Work, control: Control) -> SolutionResponse:
        answer = evaluate(work)
        return SolutionResponse.FromString(answer) if isinstance(answer, bytes) else answer


def evaluates_natively(backend: Backend) -> bool:
    """Tells whether the server may call `evaluate` below instead, which spares it a parse."""
    return getattr(backend.evaluate, "__func__", None) is NativeBackend.evaluate


def evaluate(work: Work) -> SolutionResponse | bytes:
    """Returns the encoded answer of the kernels, or else the plain evaluator's message."""
    asked = work.problem, work.options, work.plan or {}, work.roads, work.deadline
    if quickest_judge(work.problem) is ScheduledPlan:
        return encoded_response(*asked)
    return evaluate_response(*asked)


def quickest_judge(problem: Problem) -> type[PlanRun]:
    """Returns the class that runs plans and finds places with the kernels, if they can be used."""
    if not (problem.vehicles and has_evaluates_kernels()):
        return PlanRun
    return ScheduledPlan if tables_of(problem).most_windows <= _MOST_WINDOWS_COMPILED else PlanRun


def create(settings: BackendSettings) -> NativeBackend:
    return NativeBackend()


def optimise(
    work: Work, control: Control, executor_factory: "ExecutorFactory | None" = None
) -> SolutionResponse:
    from ndd_server.search.continuation import continuation_of
    from ndd_server.search.solve import Assignment, solve

    caller = _Caller(work, control)
    assignment = Assignment(
        work.problem,
        work.options,
        work.plan,
        work.deadline,
        work.threads,
        continuation=continuation_of(control),
    )
    frontier, report = solve(assignment, caller, executor_factory)
    if isinstance(control, SearchReporter):
        control.report_search(report)
    if warning := _little_search(work, report):
        control.warn(warning)
    problem, options, plans = work.problem, work.options, [each.plan for each in frontier]
    unserved = PlanFacts(problem, options, plans[0]).unserved
    if not unserved:
        return caller.response(frontier)
    deadline, now = work.deadline, time.monotonic()
    if options.max_iterations is None or control.should_stop():
        deadline = max(min(deadline, now + _EXPLAINING_SECONDS), now + _LEAST_EXPLAINING_SECONDS)
    if evaluation_seconds(problem, plans[0]) > max(deadline - now, _EXPLAINING_SECONDS):
        runs, probes = None, unprobed(problem, options, unserved)
    else:
        runs, probes = completed(problem, options, plans, deadline, quickest_judge(problem))
    if runs is not None:
        frontier = _frontier_of(runs)
    response = caller.response(frontier)
    if probes:
        response.instance.CopyFrom(reasons_instance(probes))
    if frontier[0].objectives[0] > _DROWNING_RATIO * frontier[0].routing_cost > 0.0:
        control.warn(_PENALTIES_HIDE_COST)
    return response


def _little_search(work: Work, report: SearchReport) -> Finding | None:
    limit, enough = work.deadline - work.received, _ENOUGH_STEPS_A_JOB * len(work.problem.jobs)
    enough = min(enough, work.options.max_iterations or enough)
    if report.allowed_seconds >= _ENOUGH_SHARE * limit or report.steps >= enough:
        return None
    message = (
        f"of {limit:.3g} s, waiting for a worker took {work.queued:.3g} s, and setting up and "
        f"checking left {report.allowed_seconds:.3g} s to search: {report.steps:,} steps for "
        f"{len(work.problem.jobs):,} jobs. The plans may be far dearer than they need be, and "
        "fewer; allow more time, or call when the server is less busy"
    )
    return Finding(LITTLE_SEARCH, "options.timeLimitSeconds", message)


def _frontier_of(runs: list[PlanRun]) -> "list[FrontierPlan]":
    """Keeps the first plan, whose reasons are given, and those that trade off as float32."""
    from ndd_server.search.streaming import FrontierPlan

    kept = runs[:1]
    for run in runs[1:]:
        (cost, peak), (last_cost, last_peak) = np.array(
            [run.objectives, kept[-1].objectives], np.float32
        )
        if cost > last_cost and peak < last_peak:
            kept.append(run)
    return [
        FrontierPlan(run.tasks, run.cost - run.penalty, run.penalty, run.objectives[1])
        for run in kept
    ]


class _Caller:
    def __init__(self, work: Work, control: Control) -> None:
        self._work = work
        self._control = control
        self.wants_progress = control.wants_progress
        self.should_stop = control.should_stop

    def publish(self, frontier: "list[FrontierPlan]") -> None:
        self._control.publish(self.response(frontier))

    def finishing_seconds(self, sample: Plan) -> tuple[float, float]:
        problem = self._work.problem
        evaluation = evaluation_seconds(problem, sample)
        once = _SENDING_SECONDS
        if unserved := len(PlanFacts(problem, self._work.options, sample).unserved):
            share = _EXPLAINING_SHARE * (self._work.deadline - self._work.received)
            once += evaluation + min(
                share, _EXPLAINING_SECONDS, _PROBE_PER_EVALUATION * evaluation * unserved
            )
        return once, _CHECK_PER_EVALUATION * evaluation

    def response(self, frontier: "list[FrontierPlan]") -> SolutionResponse:
        response = SolutionResponse()
        for each in frontier:
            response.frontier.add(
                taskSequence=write_plan(self._work.problem, each.plan),
                objectives=each.objectives,
                objectiveNames=objective_names(self._work.options),
            )
        return response
