"""Adds to a frontier's plans the jobs that its own reasons would call worth adding."""

from collections.abc import Hashable, Sequence

from ndd_server.evaluation.facts import KnownRuns, RouteKey
from ndd_server.evaluation.plan import PlanRun, evaluate_plan
from ndd_server.evaluation.probing import Probe, probe_jobs
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Plan, Problem


def completed(
    problem: Problem, options: Options, plans: Sequence[Plan], deadline: float
) -> tuple[list[PlanRun] | None, list[Probe]]:
    """The changed plans by cost, or None if none is changed; and the probes of the cheapest.

    A plan that cannot take all that the cheapest has taken is dropped.
    """
    known: KnownRuns = {}
    changed, runs = False, [evaluate_plan(problem, options, plans[0], known)]
    while True:
        cheapest = runs[0]
        probes = probe_jobs(problem, options, cheapest, cheapest.unserved, deadline)
        fuller = _with_jobs(problem, options, cheapest, [p for p in probes if _pays(p)], known)
        if fuller is cheapest:
            return runs if changed else None, probes
        if not changed:
            changed = True
            runs += [evaluate_plan(problem, options, plan, known) for plan in plans[1:]]
        added = set(cheapest.unserved) - set(fuller.unserved)
        others = (_with_all(problem, options, run, added, known, deadline) for run in runs[1:])
        runs = sorted([fuller, *filter(None, others)], key=lambda run: run.objectives)
        runs = [run for run in runs if run.penalty <= runs[0].penalty]


def plan_of(run: PlanRun) -> dict[RouteKey, tuple[int, ...]]:
    return run.tasks


def _pays(probe: Probe) -> bool:
    placement = probe.in_plan.cheapest()
    return placement is not None and placement.extra_cost < probe.job.penalty


def _with_all(
    problem: Problem,
    options: Options,
    run: PlanRun,
    jobs: set[int],
    known: KnownRuns,
    deadline: float,
) -> PlanRun | None:
    while missing := sorted(jobs.intersection(run.unserved)):
        probes = probe_jobs(problem, options, run, missing, deadline)
        if not all(probe.in_plan.cheapest() for probe in probes):
            return None
        run = _with_jobs(problem, options, run, probes, known)
    return run


def _with_jobs(
    problem: Problem, options: Options, run: PlanRun, probes: Sequence[Probe], known: KnownRuns
) -> PlanRun:
    """With those of their placements that have no bearing on an earlier one."""
    changes: dict[tuple[int, int], tuple[int, ...]] = {}
    taken: set[Hashable] = set()
    for probe in probes:
        if placement := probe.in_plan.cheapest():
            keys = list(zip(placement.days, placement.vehicles, strict=True))
            needs = _needs(run, probe.job, keys)
            if taken.isdisjoint(needs):
                taken |= needs
                changes.update(zip(keys, placement.routes, strict=True))
    return evaluate_plan(problem, options, plan_of(run) | changes, known) if changes else run


def _needs(run: PlanRun, job: Job, routes: Sequence[RouteKey]) -> set[Hashable]:
    """Names what a placement may use up: its routes, and whatever a plan rule counts."""
    counted = {(rule.code, each) for rule in run.rules for each in rule.uses_up(job, routes)}
    return {*routes, *counted}
