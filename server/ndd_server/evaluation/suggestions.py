"""The answer to Suggest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ndd.v1.service_pb2 import SuggestResponse
from ndd_server.errors import Finding
from ndd_server.evaluation.infos import listing
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.probing import Probe, Prober
from ndd_server.evaluation.reasons import (
    is_undecided,
    unfinished_options,
    unreached,
    unserved_reasons,
)
from ndd_server.evaluation.response import infeasibilities
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Plan, Problem
from ndd_server.model.request import write_plan
from ndd_server.stopping import best_effort, check_stop

Suggestion = SuggestResponse.Suggestion

_SHARE_OF_TIME = 0.9  # the rest is for sending
_SECONDS_AN_UNREACHED_JOB = 5e-5
# One hard job must leave time for the others, and for its own options to be written and checked.
_SHARE_FOR_A_JOB = 0.5
_SHARE_FOR_THE_LAST_JOB = 0.8
_BATCH, _SHARE_FOR_A_BATCH = 16, 0.1


def suggest_response(
    problem: Problem,
    options: Options,
    plan: Plan,
    jobs: Sequence[int],
    count: int,
    deadline: float,
    check: Callable[[int, Suggestion], None] = lambda job, suggestion: None,
    judge: type[PlanRun] = PlanRun,
) -> SuggestResponse:
    """Answers for the jobs in turn until the deadline, and says which it did not finish.

    Each suggestion goes to `check` as soon as it is made, so that the gate's time counts too.
    """
    response = SuggestResponse()
    if options.baseline:  # an option's cost is that of its routes alone
        options = replace(options, baseline=replace(options.baseline, change_cost=0.0))
    with best_effort(deadline - _SECONDS_AN_UNREACHED_JOB * len(jobs), _SHARE_OF_TIME):
        run = judge(problem, options, plan)
        prober = Prober(run)
        for job, probe in zip(jobs, _tried_in_batches(prober, run, jobs, count), strict=True):
            check_stop()
            if not (probe.in_plan.complete and probe.in_plan.best):
                probe = Probe(run, job, count)
                share = _SHARE_FOR_THE_LAST_JOB if job == jobs[-1] else _SHARE_FOR_A_JOB
                with best_effort(share=share):
                    prober.probe_thoroughly([probe])
            suggestion = _suggestion(run, probe)
            check(job, suggestion)
            response.suggestions.append(suggestion)
    for job in jobs[len(response.suggestions) :]:
        response.suggestions.append(_unreached(problem, problem.jobs[job]))
    return response


def _tried_in_batches(
    prober: Prober, run: PlanRun, jobs: Sequence[int], count: int
) -> Iterator[Probe]:
    """Most jobs are easy, and are quicker together. Once one is not, the rest go by themselves."""
    is_easy = len(jobs) > 1
    for first in range(0, len(jobs), _BATCH):
        probes = [Probe(run, job, count) for job in jobs[first : first + _BATCH]]
        if is_easy:
            with best_effort(share=_SHARE_FOR_A_BATCH):
                prober.probe_thoroughly(probes)
            is_easy = all(probe.in_plan.complete for probe in probes)
        yield from probes


def unfinished_warnings(response: SuggestResponse) -> list[Finding]:
    """Warns a caller who reads only the options that a lack of them may mean nothing."""
    ids = [each.jobId for each in response.suggestions if is_undecided(each.infeasibilities)]
    message = (
        f"not every place was tried for {len(ids):,} of the {len(response.suggestions):,} jobs: "
        f"{listing('job', ids).partition(' ')[2]}. They may have options that are not shown; "
        "allow more time, or name fewer jobs"
    )
    return [Finding("SUGGESTIONS_UNFINISHED", "", message)] if ids else []


def _suggestion(run: PlanRun, probe: Probe) -> Suggestion:
    problem, suggestion = probe.problem, Suggestion(jobId=probe.job.id)
    placements = probe.in_plan.ranked()
    if any(each.price for each in placements):  # Other patterns may give its days with fewer skips.
        job = probe.in_plan.index
        placements.sort(
            key=lambda p: p.extra_cost - p.price + run.added_penalty(job, p.changed_routes)
        )
    for each in placements:
        routes = write_plan(problem, each.changed_routes)
        suggestion.options.add(
            days=each.days, addedCost=each.extra_cost - each.price, routes=routes
        )
    if not suggestion.options:
        suggestion.infeasibilities.extend(infeasibilities(unserved_reasons([probe])))
    elif not probe.in_plan.complete:
        suggestion.infeasibilities.extend(infeasibilities(unfinished_options(problem, probe.job)))
    return suggestion


def _unreached(problem: Problem, job: Job) -> Suggestion:
    return Suggestion(jobId=job.id, infeasibilities=infeasibilities(unreached(problem, job)))
