"""Adds to a frontier's plans the jobs that its own reasons would call worth adding."""

from collections.abc import Hashable, Sequence

from ndd_server.evaluation.facts import RouteKey
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.probing import Probe, probe_jobs
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Plan, Problem


def completed(
    problem: Problem,
    options: Options,
    plans: Sequence[Plan],
    deadline: float,
    judge: type[PlanRun] = PlanRun,
) -> tuple[list[PlanRun] | None, list[Probe]]:
    """Returns the plans by cost, or None if none is changed, and the probes of the cheapest.

    A plan that cannot take all that the cheapest has taken is dropped.
    """
    changed, runs = False, [judge(problem, options, plans[0])]
    while True:
        cheapest = runs[0]
        probes = probe_jobs(cheapest, cheapest.unserved, deadline)
        fuller = _with_jobs(cheapest, [probe for probe in probes if _saves(probe)])
        if fuller is cheapest:
            return runs if changed else None, probes
        if not changed:
            changed = True
            runs += map(cheapest.with_routes, plans[1:])
        added = set(cheapest.unserved) - set(fuller.unserved)
        others = (_with_all(run, added, deadline) for run in runs[1:])
        runs = sorted([fuller, *filter(None, others)], key=lambda run: run.objectives)
        runs = [run for run in runs if run.penalty <= runs[0].penalty]


def _saves(probe: Probe) -> bool:
    placement = probe.in_plan.best
    return placement is not None and placement.extra_cost < probe.job.penalty


def _with_all(run: PlanRun, jobs: set[int], deadline: float) -> PlanRun | None:
    while missing := sorted(jobs.intersection(run.unserved)):
        probes = probe_jobs(run, missing, deadline)
        if not all(probe.in_plan.best for probe in probes):
            return None
        run = _with_jobs(run, probes)
    return run


def _with_jobs(run: PlanRun, probes: Sequence[Probe]) -> PlanRun:
    """Adds those of the probes' placements that need nothing that an earlier one has used."""
    changes: dict[RouteKey, tuple[int, ...]] = {}
    taken: set[Hashable] = set()
    for probe in probes:
        if placement := probe.in_plan.best:
            routes = placement.changed_routes
            needs = _needs(run, probe.job, list(routes))
            if taken.isdisjoint(needs):
                taken |= needs
                changes |= routes
    return run.with_routes(run.tasks | changes) if changes else run


def _needs(run: PlanRun, job: Job, routes: Sequence[RouteKey]) -> set[Hashable]:
    """Names what a placement may use up: its routes, and whatever a plan rule counts."""
    counted = {(rule.code, each) for rule in run.rules for each in rule.uses_up(job, routes)}
    return {*routes, *counted}
