"""The invariants on a frontier."""

import math
from collections.abc import Sequence

import numpy as np

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation.broken import broken_constraints
from ndd_server.evaluation.facts import KnownRuns
from ndd_server.evaluation.names import objective_names
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.invariants.names import Invariant, quote
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem, tolerance

CompactSolution = SolutionResponse.CompactSolution


def check_point_numbers(points: Sequence[CompactSolution]) -> None:
    broken = Invariant.COMPLETE_FIELDS.broken
    for index, point in enumerate(points):
        if not math.isfinite(sum(point.objectives)):
            raise broken(f"frontier[{index}] has an objective that is not finite")
        if bytes in map(type, point.objectiveNames):
            raise broken(f"frontier[{index}] has an objective name that is not UTF-8")


def check_pareto(points: Sequence[CompactSolution]) -> None:
    """Every objective is minimised."""
    broken = Invariant.PARETO_FRONTIER.broken
    for index, point in enumerate(points):
        names, values = point.objectiveNames[:], len(point.objectives)
        if names != points[0].objectiveNames[:]:
            raise broken(f"frontier[{index}] names its objectives {quote(names)}, unlike the first")
        if values != len(names):
            raise broken(f"frontier[{index}] has {values} objectives and {len(names)} names")
    objectives = np.array([point.objectives[:] for point in points])
    for index, row in enumerate(objectives):
        no_better = (objectives >= row).all(axis=1)
        no_better[index] = False
        if no_better.any():
            other = no_better.argmax()
            verb = "repeats" if (objectives[other] == row).all() else "dominates"
            raise broken(f"frontier[{index}] {verb} frontier[{other}]")


def check_claims(
    problem: Problem, options: Options, points: Sequence[CompactSolution], plans: Sequence[Plan]
) -> None:
    known: KnownRuns = {}
    penalties = [
        _check_point(problem, options, point, plan, f"frontier[{index}]", known)
        for index, (point, plan) in enumerate(zip(points, plans, strict=True))
    ]
    for index in range(1, len(points)):
        if points[index].objectives[0] < points[index - 1].objectives[0]:
            detail = f"frontier[{index}] is cheaper than the point before it"
            raise Invariant.FRONTIER_ORDER.broken(detail)
    for index, penalty in enumerate(penalties):
        if penalty > penalties[0] + tolerance(penalties[0]):
            raise Invariant.FRONTIER_PENALTY.broken(
                f"frontier[{index}] leaves out a penalty of {penalty:.7g}, "
                f"and the cheapest point only {penalties[0]:.7g}"
            )


def _check_point(
    problem: Problem,
    options: Options,
    point: CompactSolution,
    plan: Plan,
    where: str,
    known: KnownRuns,
) -> float:
    """Returns the penalty that the point leaves out."""
    broken = Invariant.TRUE_OBJECTIVES.broken
    expected = objective_names(options)
    if tuple(point.objectiveNames) != expected:
        names = quote(point.objectiveNames[:])
        raise broken(f"{where} has the objectives {names}, not {list(expected)}")
    run = evaluate_plan(problem, options, plan, known)
    if not run.feasible:
        _, info = next(broken_constraints(run))
        raise broken(f"{where} breaks a constraint: {info.message[:300]}")
    for name, claimed, true in zip(expected, point.objectives, run.objectives, strict=True):
        # Room for float32, and for a solver that adds the same terms in another order.
        if not abs(claimed - true) <= 1e-4 + 2 * tolerance(claimed):
            raise broken(f"{where} claims a {name} of {claimed:.9g}, but it is {true:.9g}")
    return run.penalty
