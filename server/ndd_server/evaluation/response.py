"""The answers that the evaluator gives to a caller."""

from collections.abc import Iterable
from itertools import chain

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.evaluation.broken import broken_constraints
from ndd_server.evaluation.geometry import road_shapes
from ndd_server.evaluation.infos import Info
from ndd_server.evaluation.instance import add_routes
from ndd_server.evaluation.names import OBJECTIVE_NAMES
from ndd_server.evaluation.plan import PlanRun, evaluate_plan
from ndd_server.evaluation.probing import Probe, probe_jobs
from ndd_server.evaluation.reasons import unserved_reasons
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem
from ndd_server.model.road_network import RoadNetwork
from ndd_server.stopping import check_stop

__all__ = [
    "OBJECTIVE_NAMES",
    "add_infeasibilities",
    "evaluate_response",
    "reasons_instance",
    "unserved_instance",
    "value_too_large",
]


def evaluate_response(
    problem: Problem, options: Options, plan: Plan, roads: RoadNetwork, deadline: float
) -> SolutionResponse:
    """Probing for the reasons of unserved jobs stops at `deadline`; the rest is always done."""
    run = evaluate_plan(problem, options, plan)
    shapes = None
    if options.route_geometry:
        routes = [route.locations for route in run.routes.values()]
        shapes = road_shapes(problem, routes, roads, deadline)
    response = SolutionResponse()
    response.instance.SetInParent()
    try:
        add_routes(response.instance, problem, run, shapes)
    except OverflowError:
        raise value_too_large() from None
    add_infeasibilities(response.instance, run, deadline)
    return response


def value_too_large() -> InvalidRequestError:
    message = "the plan has a value or a cost too large for a 32-bit float; use larger units"
    return InvalidRequestError([Finding("VALUE_TOO_LARGE", "model", message)])


def add_infeasibilities(
    instance: SolutionResponse.SolutionInstance, run: PlanRun, deadline: float
) -> None:
    reasons = unserved_reasons(probe_jobs(run, run.unserved, deadline))
    infos = chain(broken_constraints(run), reasons)
    instance.infeasibilities.extend(infeasibilities(infos))


def unserved_instance(
    problem: Problem, options: Options, plan: Plan, deadline: float
) -> SolutionResponse.SolutionInstance:
    """Returns the jobs that a plan leaves out and why, with no routes."""
    run = evaluate_plan(problem, options, plan)
    return reasons_instance(probe_jobs(run, run.unserved, deadline))


def reasons_instance(probes: Iterable[Probe]) -> SolutionResponse.SolutionInstance:
    found = infeasibilities(unserved_reasons(probes))
    return SolutionResponse.SolutionInstance(infeasibilities=found)


def infeasibilities(infos: Iterable[tuple[str, Info]]) -> list[SolutionResponse.Infeasibility]:
    """Gathers the infos of each task, which come with its id."""
    by_task: dict[str, list[Info]] = {}
    for task_id, info in infos:
        check_stop()
        by_task.setdefault(task_id, []).append(info)
    return [
        SolutionResponse.Infeasibility(taskId=task_id, infeasibilityInfo=own)
        for task_id, own in by_task.items()
    ]
