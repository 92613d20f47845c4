"""Runs a whole plan: its routes, the rules across days, and the objectives."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from ndd_server.evaluation.route import RouteIdentity, RouteRun, route_identity, run_route
from ndd_server.model.options import Options
from ndd_server.model.patterns import effective_profile
from ndd_server.model.problem import Job, Plan, Problem

RouteKey = tuple[int, int]  # day, vehicle
KnownRuns = dict[RouteIdentity, RouteRun]


@dataclass(frozen=True, slots=True)
class PlanRun:
    routes: dict[RouteKey, RouteRun]  # the used ones, by day and then vehicle
    visits: dict[int, list[RouteKey]]  # for each task that is on a route, in the same order
    unserved: tuple[int, ...]  # jobs on no route
    off_pattern: tuple[int, ...]  # jobs
    shared: tuple[int, ...]  # jobs that break sameVehicle
    penalty: float
    cost: float  # the penalty included
    peak_workload: float

    @property
    def objectives(self) -> tuple[float, float]:
        """In the order of OBJECTIVE_NAMES."""
        return self.cost, self.peak_workload

    @property
    def feasible(self) -> bool:
        """Whether nothing is broken. Leaving a job out breaks nothing."""
        broken = self.off_pattern or self.shared or any(run.faults for run in self.routes.values())
        return not broken


def evaluate_plan(
    problem: Problem, options: Options, plan: Plan, known: KnownRuns | None = None
) -> PlanRun:
    """Plans of one problem that are given the same `known` run each common route only once."""
    known = {} if known is None else known
    routes = {}
    visits: defaultdict[int, list[RouteKey]] = defaultdict(list)
    for key, tasks in sorted(plan.items()):
        if tasks:
            day, vehicle = key
            same = route_identity(problem, day, vehicle, tasks)
            if same not in known:
                known[same] = run_route(problem, day, vehicle, tasks)
            routes[key] = known[same]
            for task in tasks:
                visits[task].append(key)

    unserved, off_pattern, shared = [], [], []
    verdicts: dict[tuple[object, ...], bool] = {}  # most jobs share a profile and days with others
    for index, job in enumerate(problem.jobs):
        served = job_visits(job, visits)
        if not served:
            unserved.append(index)
            continue
        days = [day for day, _ in served]
        question = (id(job.profile), *days)
        if question not in verdicts:
            profile = effective_profile(problem, job.profile, options.spread_visits)
            verdicts[question] = profile.allows(days)
        if not verdicts[question]:
            off_pattern.append(index)
        if options.same_vehicle and len(job_vehicles(job, visits)) > 1:
            shared.append(index)

    penalty = sum((problem.jobs[job].penalty for job in unserved), 0.0)
    return PlanRun(
        routes=routes,
        visits=dict(visits),
        unserved=tuple(unserved),
        off_pattern=tuple(off_pattern),
        shared=tuple(shared),
        penalty=penalty,
        cost=sum(run.cost for run in routes.values()) + penalty,
        peak_workload=_peak_workload(routes, options),
    )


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


def _peak_workload(routes: dict[RouteKey, RouteRun], options: Options) -> float:
    totals: defaultdict[object, float] = defaultdict(float)
    for key, run in routes.items():
        totals[key if options.balance_routes else key[0]] += run.workload(options.balance_dimension)
    return max(totals.values(), default=0.0)
