"""The first feasible plan, from nothing or from a caller's plan in any state."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ndd_server.model.options import Options
from ndd_server.model.patterns import effective_profile
from ndd_server.model.problem import Plan, Problem
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.tables.layout import Layout

_BATCH = 32
_AFFORDABLE_POSITIONS = 10**8


class Patience(NamedTuple):
    """How long insertions may take, on the `time.monotonic` clock."""

    should_stop: Callable[[], bool] = lambda: False
    hasty_from: float = math.inf
    until: float = math.inf

    def batches(self, jobs: Sequence[int]) -> Iterator[Sequence[int]]:
        """The first is given however late it is."""
        for first in range(0, len(jobs), _BATCH):
            if first and (self.should_stop() or time.monotonic() >= self.until):
                return
            yield jobs[first : first + _BATCH]


def first_plans(
    layout: Layout, searcher: Searcher, plan: Plan, patience: Patience
) -> tuple[list[ScoredPlan], bool]:
    """Repair a plan of whole jobs, then insert the missing jobs where they are cheapest.

    Also returns whether there was time to try them all.
    """
    _load_repaired(layout, searcher, plan)
    repaired = searcher.harvest()
    jobs = layout.instance.array("jobs")
    waiting = np.array(searcher.unserved(), dtype=np.intp)
    # Frequent and remote jobs give the routes their shape.
    order = waiting[np.lexsort((-jobs["depot_distance"][waiting], -jobs["most_visits"][waiting]))]
    everywhere = len(order) * layout.instance.stop_count < _AFFORDABLE_POSITIONS
    finished = insert_jobs(searcher, order.tolist(), everywhere, patience)
    return repaired + searcher.harvest(), finished


def insert_jobs(
    searcher: Searcher, jobs: Sequence[int], everywhere: bool, patience: Patience
) -> bool:
    """Returns whether there was time to try them all."""
    tried = 0
    for batch in patience.batches(jobs):
        searcher.insert(batch, everywhere, hasty=time.monotonic() >= patience.hasty_from)
        tried += len(batch)
    return tried == len(jobs)


class Unserved(NamedTuple):
    """What is known of the jobs that the first plan leaves out."""

    impossible: tuple[int, ...]  # they cannot be done even alone
    any_possible: bool


def probe_unserved(layout: Layout, searcher: Searcher, patience: Patience) -> Unserved:
    jobs = searcher.unserved()
    if not jobs:
        return Unserved((), any_possible=False)
    searcher.load(layout.pack({}))
    impossible = [job for batch in patience.batches(jobs) for job in searcher.impossible(batch)]
    return Unserved(tuple(impossible), any_possible=len(impossible) < len(jobs))


def whole_jobs(problem: Problem, options: Options, plan: Plan) -> Plan:
    """The plan without the jobs whose days, vehicles or pairing are wrong."""
    visits: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    broken = set()
    for key, tasks in sorted(plan.items()):
        by_job = defaultdict(list)
        for task in tasks:
            by_job[problem.tasks[task].job].append(task)
        for job, own in by_job.items():
            visits[job].append(key)
            if tuple(own) != problem.jobs[job].tasks:
                broken.add(job)
    for index, keys in visits.items():
        job_detail = problem.jobs[index]
        profile = effective_profile(problem, job_detail.profile, options.spread_visits)
        vehicles = {vehicle for _, vehicle in keys}
        if (
            not profile.allows([day for day, _ in keys])
            or (options.same_vehicle and len(vehicles) > 1)
            or (job_detail.vehicles is not None and not vehicles <= job_detail.vehicles)
        ):
            broken.add(index)
    return _without(problem, plan, broken)


def _load_repaired(layout: Layout, searcher: Searcher, plan: Plan) -> None:
    """Take the last jobs off each route that breaks a limit, more each time, until none does."""
    count = 1.0
    while True:
        packed = layout.pack(plan)
        searcher.load(packed)
        routes = searcher.infeasible_routes()
        if not routes:
            return
        tails = [plan[layout.route_key(route)][-int(count) :] for route in routes]
        jobs = {layout.problem.tasks[task].job for tail in tails for task in tail}
        plan = _without(layout.problem, plan, jobs)
        count *= 1.5


def _without(problem: Problem, plan: Plan, jobs: set[int]) -> Plan:
    kept = {
        key: tuple(task for task in tasks if problem.tasks[task].job not in jobs)
        for key, tasks in plan.items()
    }
    return {key: tasks for key, tasks in kept.items() if tasks}
