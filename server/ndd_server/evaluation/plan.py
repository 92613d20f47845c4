"""Runs a whole plan: its routes, the rules across days, and the objectives."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Protocol

from ndd_server.evaluation.route import RouteIdentity, RouteRun, route_identity, run_route
from ndd_server.model.changes import is_changed
from ndd_server.model.options import Baseline, Options
from ndd_server.model.patterns import allowed_profile
from ndd_server.model.problem import Job, Plan, Problem, tolerance
from ndd_server.stopping import check_stop

RouteKey = tuple[int, int]  # day, vehicle
KnownRuns = dict[RouteIdentity, RouteRun]

_DAY = itemgetter(0)
_NO_BASELINE = Baseline({}, {})


class RouteScore(Protocol):
    """All that the rules across days need of a route's run."""

    @property
    def feasible(self) -> bool: ...

    @property
    def cost(self) -> float: ...

    @property
    def span(self) -> float: ...

    def workload(self, dimension: int | None) -> float: ...


@dataclass(frozen=True, slots=True)
class PlanRun:
    routes: Mapping[RouteKey, RouteRun]  # the used ones, by day and then vehicle
    broken_routes: tuple[RouteKey, ...]
    visits: dict[int, list[RouteKey]]  # for each task that is on a route, in the same order
    unserved: tuple[int, ...]  # jobs on no route
    off_pattern: tuple[int, ...]  # jobs
    shared: tuple[int, ...]  # jobs that break sameVehicle
    penalty: float
    cost: float  # the penalty and the price of the changes included
    peak_workload: float
    week_times: dict[RouteKey, float]  # by week and vehicle, of those with a maxWeeklyTime
    overworked: tuple[RouteKey, ...]  # those of them that pass it
    changed: tuple[int, ...]  # jobs
    broken_pins: tuple[int, ...]  # likewise
    too_many_changes: bool
    trades_changes: bool

    @property
    def objectives(self) -> tuple[float, float]:
        """In the order of `objective_names`."""
        return self.cost, len(self.changed) if self.trades_changes else self.peak_workload

    @property
    def feasible(self) -> bool:
        """Whether nothing is broken. Leaving a job out breaks nothing."""
        across_days = self.off_pattern or self.shared or self.overworked
        return not (self.broken_routes or across_days or self.broken_pins or self.too_many_changes)


def evaluate_plan(
    problem: Problem, options: Options, plan: Plan, known: KnownRuns | None = None
) -> PlanRun:
    """Plans of one problem that are given the same `known` run each common route only once."""
    known = {} if known is None else known
    used = [(key, tasks) for key, tasks in sorted(plan.items()) if tasks]
    routes = {key: known_run(problem, *key, tasks, known) for key, tasks in used}
    return judge_plan(problem, options, plan, routes, routes)


def known_run(
    problem: Problem, day: int, vehicle: int, tasks: Sequence[int], known: KnownRuns
) -> RouteRun:
    same = route_identity(problem, day, vehicle, tasks)
    if same not in known:
        known[same] = run_route(problem, day, vehicle, tasks)
    return known[same]


def judge_plan(
    problem: Problem,
    options: Options,
    plan: Plan,
    routes: Mapping[RouteKey, RouteRun],
    scores: Mapping[RouteKey, RouteScore],
) -> PlanRun:
    """The rules across days, and the objectives. Of the routes, it reads only the scores."""
    by_task: defaultdict[int, list[RouteKey]] = defaultdict(list)
    for key in scores:
        check_stop()
        for task in plan[key]:
            by_task[task].append(key)
    visits = dict(by_task)
    unserved, off_pattern, shared, changed = [], [], [], []
    baseline = options.baseline or _NO_BASELINE
    verdicts: dict[tuple[object, ...], bool] = {}  # most jobs share a profile and days with others
    for index, job in enumerate(problem.jobs):
        served = job_visits(job, visits) if len(job.tasks) > 1 else visits.get(job.tasks[0])
        if not served:
            unserved.append(index)
            continue
        days = tuple(map(_DAY, served))
        before = baseline.visits.get(job.id) if baseline.visits else None
        question = id(job.profile), id(job.absences), before and tuple(before), days
        if question not in verdicts:
            verdicts[question] = allowed_profile(problem, options, job).allows(days)
        if not verdicts[question]:
            off_pattern.append(index)
        if options.same_vehicle and len(job_vehicles(job, visits)) > 1:
            shared.append(index)
        if before and is_changed(baseline, before, allowed_profile(problem, options, job), served):
            changed.append(index)

    week_times = _week_times(problem, scores)
    penalty = sum((problem.jobs[job].penalty for job in unserved), 0.0)
    cost = sum(run.cost for run in scores.values()) + baseline.change_cost * len(changed)
    return PlanRun(
        routes=routes,
        broken_routes=tuple(key for key, score in scores.items() if not score.feasible),
        visits=visits,
        unserved=tuple(unserved),
        off_pattern=tuple(off_pattern),
        shared=tuple(shared),
        penalty=penalty,
        cost=cost + penalty,
        peak_workload=_peak_workload(scores, options),
        week_times=week_times,
        overworked=tuple(
            key for key, time in week_times.items() if time > most_weekly_time(problem, key[1])
        ),
        changed=tuple(changed),
        broken_pins=tuple(job for job in changed if problem.jobs[job].id in baseline.pinned),
        too_many_changes=len(changed) > baseline.max_changes,
        trades_changes=options.trades_changes,
    )


def most_weekly_time(problem: Problem, vehicle: int) -> float:
    """With its tolerance."""
    limit = problem.vehicles[vehicle].max_weekly_time
    return limit + tolerance(limit)


def _week_times(problem: Problem, routes: Mapping[RouteKey, RouteScore]) -> dict[RouteKey, float]:
    times: defaultdict[RouteKey, float] = defaultdict(float)
    for (day, vehicle), run in routes.items() if "maxWeeklyTime" in problem.calendar_fields else ():
        if problem.vehicles[vehicle].max_weekly_time < math.inf:
            times[day // problem.week_length, vehicle] += run.span
    return dict(times)


def job_visits(job: Job, visits: dict[int, list[RouteKey]]) -> list[RouteKey]:
    """A job's visits by day. A day counts as often as the task that is done most on it.

    So half a pair is a visit, and a pair split over two vehicles is one visit: those are PAIR's.
    """
    first = visits.get(job.tasks[0], [])
    last = visits.get(job.tasks[-1], [])
    if first == last:
        return first
    unmatched = Counter(day for day, _ in first)
    merged = first.copy()
    for day, vehicle in last:
        if unmatched[day]:
            unmatched[day] -= 1
        else:
            merged.append((day, vehicle))
    return sorted(merged)


def job_vehicles(job: Job, visits: dict[int, list[RouteKey]]) -> set[int]:
    return {vehicle for task in job.tasks for _, vehicle in visits.get(task, ())}


def _peak_workload(routes: Mapping[RouteKey, RouteScore], options: Options) -> float:
    totals: defaultdict[object, float] = defaultdict(float)
    for key, run in routes.items():
        totals[key if options.balance_routes else key[0]] += run.workload(options.balance_dimension)
    return max(totals.values(), default=0.0)
