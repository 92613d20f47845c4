"""Reads a call's options and routes against a problem, and writes a plan back."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ndd.v1 import model_pb2, request_pb2, service_pb2
from ndd_server.errors import Finding
from ndd_server.model.calendar import CALENDAR_WEEK
from ndd_server.model.checks.findings import FieldPath, Findings, label
from ndd_server.model.checks.names import Names
from ndd_server.model.checks.sizes import max_plan_visits, within
from ndd_server.model.checks.wire import check_message, inspect_message
from ndd_server.model.due import is_due
from ndd_server.model.limits import Limits
from ndd_server.model.options import Options
from ndd_server.model.problem import DimensionKind, Plan, Problem, tolerance
from ndd_server.model.readers.baseline import read_baseline
from ndd_server.model.readers.route_sites import read_sites

__all__ = ["check_message", "read_asked_jobs", "read_options", "read_plan", "write_plan"]

MAX_FRONTIER_SIZE = 1_000
MAX_OPTIONS = 1_000


def read_options(
    request: request_pb2.SolveRequest,
    problem: Problem,
    limits: Limits,
    warnings: list[Finding] | None = None,
    inspected: bool = False,
) -> Options:
    """With the baseline, whose warnings are added to the list. For `inspected`, see below."""
    given = request.options
    if not inspected:
        check_message(given, "options")
    path = FieldPath(Findings(), "options")
    options = Options(
        time_limit=_read_time_limit(given, limits, path.at("timeLimitSeconds")),
        seed=given.seed,
        frontier_size=min(given.maxFrontierSize, MAX_FRONTIER_SIZE),
        balance_routes=given.balanceOver == request_pb2.SolveOptions.ROUTES,
        balance_dimension=_read_balance_dimension(given.balanceDimensionId, problem, path),
        spread_visits=given.spreadVisits,
        same_vehicle=given.sameVehicle or given.territories,
        max_iterations=given.maxIterations if given.HasField("maxIterations") else None,
        threads=given.threads if given.HasField("threads") else None,
        route_geometry=given.routeGeometry,
        trades_changes=given.tradeOff == request_pb2.SolveOptions.CHANGES,
        spread_over_weekend=given.spreadOverWeekend,
        cover_leave=given.coverLeave,
        balance_vehicles=given.balanceOver == request_pb2.SolveOptions.VEHICLES,
        territories=given.territories,
    )
    if options.territories:
        _check_geocodes(problem, path.at("territories"))
    if options.spread_over_weekend and problem.week_length > CALENDAR_WEEK:
        path.at("spreadOverWeekend").error(
            "BAD_OPTION", f"it needs a week of at most 7 days, not of {problem.week_length}"
        )
    elif options.spread_over_weekend and not options.spread_visits:
        path.at("spreadOverWeekend").warn("NO_EFFECT", "it counts only with spreadVisits")
    if options.trades_changes and not request.HasField("baseline"):
        path.at("tradeOff").error("BAD_OPTION", "CHANGES needs a baseline to count changes from")
    for field, count in (
        ("maxFrontierSize", options.frontier_size),
        ("maxIterations", options.max_iterations),
        ("threads", options.threads),
    ):
        if count is not None and count < 1:
            path.at(field).error("BAD_OPTION", f"{field} is {count}; give at least 1, or unset it")
    path.findings.raise_errors()
    warnings = [] if warnings is None else warnings
    warnings += path.findings.warnings()
    if not request.HasField("baseline"):
        return options
    baseline, found = read_baseline(request.baseline, problem, options.cover_leave)
    warnings += found
    return replace(options, baseline=baseline)


def read_plan(
    sequences: Iterable[model_pb2.TaskSequence],
    problem: Problem,
    path: str,
    inspected: bool = False,
) -> Plan:
    """`path` names the list: `routes` or `model.taskSequence`.

    They are `inspected` if the message that holds them has passed `check_message`.
    """
    findings = Findings()
    whole = FieldPath(findings, path)
    vehicles, tasks = Names("vehicle", problem.vehicle_index), Names("task", problem.task_index)
    visits, most_visits = 0, max_plan_visits(len(problem.task_index), problem.period_length)
    plan: dict[tuple[int, int], tuple[int, ...]] = {}
    first_given: dict[tuple[int, int], int] = {}
    for index, sequence in enumerate(sequences):
        here = FieldPath(findings, path, index).named("route of vehicle", sequence.vehicleId)
        task_ids = sequence.taskId
        visits += len(task_ids)
        if not within(visits, most_visits, "visits", whole):
            break
        errors = findings.error_count
        if not inspected:
            inspect_message(sequence, here)
        if findings.error_count > errors:
            continue
        vehicle = vehicles.find(sequence.vehicleId, here, "vehicleId")
        day = sequence.dayIndex
        if not (in_period := 0 <= day < problem.period_length):
            here.at("dayIndex").error(
                "DAY_OUT_OF_RANGE", f"day {day} is not in 0 to {problem.period_length - 1}"
            )
        route = _read_route(task_ids[:], tasks, here)
        if sequence.locationId:
            route = read_sites(sequence, route, problem, here)
        if vehicle is None:
            continue
        if (first := first_given.setdefault((day, vehicle), index)) != index:
            when = problem.calendar.day_name(day) if in_period else f"day {day}"
            here.error("DUPLICATE_ROUTE", f"{path}[{first}] is also its route on {when}")
        elif route:
            plan[day, vehicle] = route
    findings.raise_errors()
    return dict(sorted(plan.items()))


def read_asked_jobs(
    question: service_pb2.SuggestRequest,
    problem: Problem,
    plan: Plan,
    options: Options | None = None,
) -> list[int]:
    """Returns the jobs named, or else all that are due and that the plan lacks."""
    options = options or Options()
    check_message(question)
    path = FieldPath(Findings(), "")
    if not 1 <= question.maxOptions <= MAX_OPTIONS:
        path.at("maxOptions").error(
            "BAD_OPTION", f"maxOptions is {question.maxOptions}; give from 1 to {MAX_OPTIONS:,}"
        )
    planned = {problem.tasks[task].job for task in set().union(*plan.values())}
    names = Names("job", {job.id: index for index, job in enumerate(problem.jobs)})
    asked: dict[int, None] = {}
    for index, job_id in enumerate(question.jobIds):
        if (job := names.find(job_id, path, "jobIds", index)) is None:
            continue
        here = path.at("jobIds", index).named("job", job_id)
        if job in planned:
            here.error("ALREADY_PLANNED", "the plan has it; take it out to ask for other days")
        elif not is_due(problem, options, problem.jobs[job]):
            here.error(
                "NOT_DUE", "by its last visit or its nomination, it has no visit this period"
            )
        elif job in asked:
            here.error("DUPLICATE_ID", "it is named twice")
        asked[job] = None
    path.findings.raise_errors()
    lacking = (job for job in range(len(problem.jobs)) if job not in planned)
    return list(asked) or [job for job in lacking if is_due(problem, options, problem.jobs[job])]


def write_plan(problem: Problem, plan: Plan) -> list[model_pb2.TaskSequence]:
    """By day and then by vehicle, without the unused vehicle-days."""
    tasks, locations, has_choices = problem.tasks, problem.locations, problem.has_site_choices
    return [
        model_pb2.TaskSequence(
            vehicleId=problem.vehicles[vehicle].id,
            dayIndex=day,
            taskId=[tasks[task].id for task in route],
            locationId=[locations[tasks[t].location].id for t in route] if has_choices else None,
        )
        for (day, vehicle), route in sorted(plan.items())
        if route
    ]


def _read_route(user_ids: list[str], tasks: Names, path: FieldPath) -> tuple[int, ...]:
    try:
        return tuple(map(tasks.index.__getitem__, user_ids))
    except KeyError:
        for index, user_id in enumerate(user_ids):
            if user_id not in tasks.index and user_id.startswith(("Shift-start:", "Shift-end:")):
                path.at("taskId", index).error(
                    "UNKNOWN_ID", "list only the jobs' tasks; the shift's stops are added for you"
                )
            else:
                tasks.find(user_id, path, "taskId", index)
        return ()


def _check_geocodes(problem: Problem, path: FieldPath) -> None:
    sites = sorted({task.location for task in problem.tasks[: len(problem.task_index)]})
    if bare := [problem.locations[at] for at in sites if problem.locations[at].geocode is None]:
        others = f", nor have {len(bare) - 1:,} more" if len(bare) > 1 else ""
        path.error(
            "MISSING_GEOCODE",
            "territories needs the geocode of each task's location, and location "
            f"{label(bare[0].id, bare[0].name)} has none{others}",
        )


def _read_time_limit(
    given: request_pb2.SolveOptions, limits: Limits, path: FieldPath
) -> float | None:
    if not given.HasField("timeLimitSeconds"):
        return None
    seconds = given.timeLimitSeconds
    if math.isnan(seconds) or seconds <= 0:
        path.error("BAD_OPTION", f"timeLimitSeconds is {seconds:g}; give more than 0, or unset it")
    elif seconds > limits.solve_seconds + tolerance(limits.solve_seconds):
        path.error(
            "OVER_LIMIT", f"{seconds:g} seconds are over the limit of {limits.solve_seconds:g}"
        )
    return seconds


def _read_balance_dimension(user_id: str, problem: Problem, path: FieldPath) -> int | None:
    if user_id:
        index = {dimension.id: number for number, dimension in enumerate(problem.dimensions)}
        return Names("dimension", index).find(user_id, path, "balanceDimensionId")
    # Time comes first, and then distance.
    is_measured = problem.dimensions and problem.dimensions[0].kind is not DimensionKind.CAPACITY
    return 0 if is_measured else None
