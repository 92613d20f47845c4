"""Reads a request's baseline against a problem."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from ndd.v1 import model_pb2, request_pb2
from ndd_server.errors import Finding
from ndd_server.model.checks.findings import FieldPath, Findings, quote
from ndd_server.model.checks.names import Names
from ndd_server.model.checks.numbers import MAX_PRICE, in_range
from ndd_server.model.checks.sizes import max_plan_visits, within
from ndd_server.model.checks.wire import check_message
from ndd_server.model.nomination import Nomination
from ndd_server.model.options import Baseline, BaselineRoute, Visits
from ndd_server.model.problem import Job, Plan, Problem
from ndd_server.model.readers.nominations import read_nominations
from ndd_server.model.readers.route_sites import check_site_count

_MOST_NAMED = 5


def read_baseline(
    part: request_pb2.Baseline, problem: Problem, cover_leave: bool = False
) -> tuple[Baseline, tuple[Finding, ...]]:
    """Returns it with its warnings, or raises InvalidRequestError."""
    check_message(part, "baseline")
    path = FieldPath(Findings(), "baseline")
    most = max_plan_visits(len(problem.task_index), problem.period_length)
    within(sum(len(route.taskId) for route in part.routes), most, "visits", path.at("routes"))
    within(sum(len(e.visits) for e in part.nominations), most, "visits", path.at("nominations"))
    for index, route in enumerate(part.routes):
        check_site_count(route, path.at("routes", index).named("route of vehicle", route.vehicleId))
    path.findings.raise_errors()
    jobs = Names("job", {job.id: index for index, job in enumerate(problem.jobs)})
    nominations = read_nominations(part, path)
    routes = [BaselineRoute(each.dayIndex, each.vehicleId, each.taskId[:]) for each in part.routes]
    _warn_of_what_has_gone(problem, jobs.index, routes, nominations, path)
    routes = [route for route in routes if 0 <= route.day < problem.period_length]
    sequences = [each for each in part.routes if 0 <= each.dayIndex < problem.period_length]
    nominated = _nominated_visits(problem, jobs.index, nominations)
    plan, routed = _follow_routes(problem, sequences, nominated, part.weeksAgo)
    _warn_if_out_of_step(problem, part, routed, path)
    visits = routed | nominated
    for index, job_id in enumerate(part.pinnedJobIds):
        if jobs.find(job_id, path, "pinnedJobIds", index) is not None and job_id not in visits:
            path.at("pinnedJobIds", index).warn(
                "NO_EFFECT", f"job {quote(job_id)} is pinned, but the baseline does not visit it"
            )
    if part.maxChanges < 0:
        path.at("maxChanges").error("NEGATIVE_VALUE", f"maxChanges is {part.maxChanges}")
    baseline = Baseline(
        plan,
        _without_leave(problem, visits) if cover_leave else visits,
        keeps_vehicles=part.keep == request_pb2.Baseline.DAYS_AND_VEHICLES,
        pinned=frozenset(part.pinnedJobIds),
        change_cost=in_range(part.changeCost, path, "changeCost", largest=MAX_PRICE),
        max_changes=part.maxChanges if part.HasField("maxChanges") else math.inf,
        nominations=nominations,
        routes=routes,
    )
    path.findings.raise_errors()
    return baseline, path.findings.warnings()


def _nominated_visits(
    problem: Problem, job_ids: Collection[str], nominations: Mapping[str, Nomination]
) -> dict[str, Visits]:
    period = problem.week_length, problem.period_length // problem.week_length
    visits = {
        nomination: {
            day: problem.vehicle_index.get(vehicle_id)
            for day, vehicle_id in sorted(nomination.vehicles_by_day(*period).items())
        }
        for nomination in set(nominations.values())
    }
    return {job_id: visits[each] for job_id, each in nominations.items() if job_id in job_ids}


def _follow_routes(
    problem: Problem,
    routes: Sequence[model_pb2.TaskSequence],
    nominated: Mapping[str, Visits],
    weeks_ago: int,
) -> tuple[Plan, dict[str, Visits]]:
    """Returns the plan that the routes make, and the visits of the jobs with no nomination.

    A nominated job's stop goes back by `weeks_ago`, and stays if it could then be one of its own.
    """
    plan: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    visits: defaultdict[str, dict[int, int | None]] = defaultdict(dict)
    for route in routes:
        day, vehicle = route.dayIndex, problem.vehicle_index.get(route.vehicleId)
        shifted = (day - weeks_ago * problem.week_length) % problem.period_length
        for task in _known_tasks(problem, route):
            job = problem.jobs[problem.tasks[task].job]
            if job.id not in nominated:
                visits[job.id].setdefault(day, vehicle)
            elif not _could_visit(problem, job, nominated[job.id], shifted):
                continue
            if vehicle is not None:
                plan[shifted if job.id in nominated else day, vehicle].append(task)
    return {key: tuple(tasks) for key, tasks in sorted(plan.items())}, dict(visits)


def _known_tasks(problem: Problem, route: model_pb2.TaskSequence) -> list[int]:
    """Returns those that the model has. One whose site is no longer allowed goes to its own."""
    index, task_ids = problem.task_index, route.taskId[:]
    if not (route.locationId and problem.has_site_choices):
        return [index[each] for each in task_ids if each in index]
    stops = [(index[t], at) for t, at in zip(task_ids, route.locationId, strict=True) if t in index]
    return [task if (t := problem.task_at_id(task, at)) is None else t for task, at in stops]


def _could_visit(problem: Problem, job: Job, days: Collection[int], day: int) -> bool:
    """Tells whether the day is a nominated one, or in a week from which one has to move."""
    if day in days or job.absences is None:
        return day in days
    week = problem.week_length
    return any(lost // week == day // week and lost in days for lost in job.absences.lost)


def _without_leave(problem: Problem, visits: Mapping[str, Visits]) -> Mapping[str, Visits]:
    away = {(day, index) for index, each in enumerate(problem.vehicles) for day in each.leave}
    if not away:
        return visits
    return {
        job_id: {day: None if (day, vehicle) in away else vehicle for day, vehicle in own.items()}
        for job_id, own in visits.items()
    }


def _warn_if_out_of_step(
    problem: Problem, part: request_pb2.Baseline, routed: Collection[str], path: FieldPath
) -> None:
    if routed and part.weeksAgo * problem.week_length % problem.period_length:
        path.at("weeksAgo").warn(
            "BASELINE_NOT_SHIFTED",
            "weeksAgo applies only to nominations, so the routes' days are taken as this period's "
            f"for {_counted('job', [*map(quote, routed)])}",
        )


def _warn_of_what_has_gone(
    problem: Problem,
    job_ids: Collection[str],
    routes: Sequence[BaselineRoute],
    nominations: Mapping[str, Nomination],
    path: FieldPath,
) -> None:
    vehicle_ids = [route.vehicle_id for route in routes]
    vehicle_ids += [v.vehicle_id for each in dict.fromkeys(nominations.values()) for v in each[1]]
    gone = {
        "job": [quote(each) for each in nominations if each not in job_ids],
        "task": [quote(t) for route in routes for t in route[2] if t not in problem.task_index],
        "vehicle": [quote(v) for v in vehicle_ids if v and v not in problem.vehicle_index],
        "day": [str(day) for day, _, _ in routes if not 0 <= day < problem.period_length],
    }
    if dropped := [_counted(noun, dict.fromkeys(names)) for noun, names in gone.items() if names]:
        (path if nominations else path.at("routes")).warn(
            "BASELINE_TRIMMED", f"dropped what the model no longer has: {'; '.join(dropped)}"
        )


def _counted(noun: str, names: Collection[str]) -> str:
    first = ", ".join(list(names)[:_MOST_NAMED]) + (", ..." if len(names) > _MOST_NAMED else "")
    return f"{len(names):,} {noun}{'s' * (len(names) > 1)} ({first})"
