"""Reads a request's baseline against a problem."""

import math
from collections import defaultdict
from collections.abc import Collection

from ndd.v1 import request_pb2
from ndd_server.errors import Finding
from ndd_server.model.checks.findings import FieldPath, Findings, quote
from ndd_server.model.checks.names import Names
from ndd_server.model.checks.numbers import MAX_PRICE, in_range
from ndd_server.model.checks.sizes import max_plan_visits, within
from ndd_server.model.checks.wire import check_message
from ndd_server.model.options import Baseline
from ndd_server.model.problem import Plan, Problem

_MOST_NAMED = 5


def read_baseline(
    part: request_pb2.Baseline, problem: Problem
) -> tuple[Baseline, tuple[Finding, ...]]:
    """With its warnings. Raises InvalidRequestError."""
    check_message(part, "baseline")
    path = FieldPath(Findings(), "baseline")
    most = max_plan_visits(len(problem.tasks), problem.period_length)
    within(sum(len(route.taskId) for route in part.routes), most, "visits", path.at("routes"))
    path.findings.raise_errors()
    plan, visits = _read_routes(part, problem, path.at("routes"))
    jobs = Names("job", {job.id: index for index, job in enumerate(problem.jobs)})
    for index, job_id in enumerate(part.pinnedJobIds):
        if jobs.find(job_id, path, "pinnedJobIds", index) is not None and job_id not in visits:
            path.at("pinnedJobIds", index).warn(
                "NO_EFFECT", f"job {quote(job_id)} is pinned, but the baseline does not visit it"
            )
    if part.maxChanges < 0:
        path.at("maxChanges").error("NEGATIVE_VALUE", f"maxChanges is {part.maxChanges}")
    baseline = Baseline(
        plan,
        visits,
        keeps_vehicles=part.keep == request_pb2.Baseline.DAYS_AND_VEHICLES,
        pinned=frozenset(part.pinnedJobIds),
        change_cost=in_range(part.changeCost, path, "changeCost", largest=MAX_PRICE),
        max_changes=part.maxChanges if part.HasField("maxChanges") else math.inf,
    )
    path.findings.raise_errors()
    return baseline, path.findings.warnings()


def _read_routes(
    part: request_pb2.Baseline, problem: Problem, path: FieldPath
) -> tuple[Plan, dict[str, dict[int, int | None]]]:
    plan: dict[tuple[int, int], tuple[int, ...]] = {}
    visits: defaultdict[str, dict[int, int | None]] = defaultdict(dict)
    gone: dict[str, dict[str, None]] = {"task": {}, "vehicle": {}, "day": {}}
    for route in part.routes:
        day, vehicle = route.dayIndex, problem.vehicle_index.get(route.vehicleId)
        ids = route.taskId[:]
        tasks = tuple(problem.task_index[each] for each in ids if each in problem.task_index)
        gone["task"] |= {quote(each): None for each in ids if each not in problem.task_index}
        if vehicle is None and route.vehicleId:
            gone["vehicle"][quote(route.vehicleId)] = None
        if not 0 <= day < problem.period_length:
            gone["day"][str(day)] = None
            continue
        if vehicle is not None and tasks:
            plan[day, vehicle] = plan.get((day, vehicle), ()) + tasks
        for task in tasks:
            visits[problem.jobs[problem.tasks[task].job].id].setdefault(day, vehicle)
    if dropped := [_counted(noun, names) for noun, names in gone.items() if names]:
        path.warn("BASELINE_TRIMMED", f"dropped what the model no longer has: {'; '.join(dropped)}")
    return dict(sorted(plan.items())), dict(visits)


def _counted(noun: str, names: Collection[str]) -> str:
    first = ", ".join(list(names)[:_MOST_NAMED]) + (", ..." if len(names) > _MOST_NAMED else "")
    return f"{len(names):,} {noun}{'s' * (len(names) > 1)} ({first})"
