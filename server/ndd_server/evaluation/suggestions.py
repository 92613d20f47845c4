"""The answer to Suggest."""

from collections.abc import Sequence

from ndd.v1.service_pb2 import SuggestResponse
from ndd_server.errors import OutOfTimeError
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.probing import probe_jobs
from ndd_server.evaluation.response import reasons_instance
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem
from ndd_server.model.request import write_plan


def suggest_response(
    problem: Problem, options: Options, plan: Plan, jobs: Sequence[int], count: int, deadline: float
) -> SuggestResponse:
    """Raises OutOfTimeError rather than give options that may not be the cheapest."""
    run = evaluate_plan(problem, options, plan)
    response = SuggestResponse()
    for probe in probe_jobs(problem, options, run, jobs, deadline, suggestions=count):
        if not probe.in_plan.complete and probe.in_plan.placer.exact:
            raise OutOfTimeError("the time ran out before every place was tried; name fewer jobs")
        suggestion = response.suggestions.add(jobId=probe.job.id)
        for cost, days, vehicles, routes in probe.in_plan.ranked():
            changed = dict(zip(zip(days, vehicles, strict=True), routes, strict=True))
            suggestion.options.add(days=days, addedCost=cost, routes=write_plan(problem, changed))
        if not suggestion.options:
            suggestion.infeasibilities.extend(reasons_instance([probe]).infeasibilities)
    return response
