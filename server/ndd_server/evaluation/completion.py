"""Adds to a frontier's plans the jobs that its own reasons would call worth adding."""

import math
from collections.abc import Sequence

from ndd_server.evaluation.plan import KnownRuns, PlanRun, evaluate_plan
from ndd_server.evaluation.probing import Probe, probe_jobs
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem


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


def plan_of(run: PlanRun) -> dict[tuple[int, int], tuple[int, ...]]:
    return {key: route.tasks for key, route in run.routes.items()}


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
    taken: set[tuple[object, ...]] = set()
    for probe in probes:
        if placement := probe.in_plan.cheapest():
            keys = list(zip(placement.days, placement.vehicles, strict=True))
            needs = _needs(probe, keys)
            if taken.isdisjoint(needs):
                taken |= needs
                changes.update(zip(keys, placement.routes, strict=True))
    return evaluate_plan(problem, options, plan_of(run) | changes, known) if changes else run


def _needs(probe: Probe, routes: Sequence[tuple[int, int]]) -> set[tuple[object, ...]]:
    """What a placement may use up: its routes, their vehicles' weeks, and a change."""
    needs: set[tuple[object, ...]] = set(routes)
    if probe.has_weekly_limits:
        needs |= {("week", day // probe.problem.week_length, vehicle) for day, vehicle in routes}
    baseline = probe.options.baseline
    if baseline and baseline.max_changes < math.inf and probe.job.id in baseline.visits:
        needs.add(("change",))
    return needs
