"""Tells a planner which constraints a plan breaks."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.infos import (
    Info,
    amount,
    day_list,
    job_label,
    listing,
    location_label,
    make_info,
    reading,
    task_label,
)
from ndd_server.evaluation.names import shift_end_id, shift_start_id
from ndd_server.evaluation.plan import PlanRun, job_vehicles, job_visits
from ndd_server.evaluation.route import RouteRun
from ndd_server.model.options import Options
from ndd_server.model.patterns import allowed_profile
from ndd_server.model.problem import DimensionKind, Job, Problem, ProfileKind


def broken_constraints(
    problem: Problem, options: Options, plan: PlanRun
) -> Iterator[tuple[str, Info]]:
    """Each with the id of the task that it is reported on."""
    for day, vehicle in plan.broken_routes:
        run = plan.routes[day, vehicle]
        for fault in sorted(run.faults, key=lambda fault: fault.stop):
            vehicle_id = problem.vehicles[vehicle].id
            what, when = describe_fault(problem, run, fault), problem.calendar.day_name(day)
            message = f"{fault.code}: {what}, on vehicle {vehicle_id!r} on {when}"
            dimension = None if fault.dimension is None else problem.dimensions[fault.dimension].id
            info = make_info(message, dimension, fault.limit, fault.value)
            yield _task_id(problem, vehicle_id, run, fault.stop), info
    for week, vehicle in plan.overworked:
        own, time = problem.vehicles[vehicle], plan.week_times[week, vehicle]
        message = f"{Code.WEEKLY_TIME}: {_overtime(problem, own.max_weekly_time, time)}, on "
        first_day = problem.calendar.day_name(week * problem.week_length)
        message += f"vehicle {own.id!r} in the week from {first_day}"
        info = make_info(message, problem.dimensions[0].id, own.max_weekly_time, time)
        yield shift_end_id(own.id), info
    for jobs, describe in (
        (plan.off_pattern, _off_pattern),
        (plan.shared, _shared),
        (plan.broken_pins, _broken_pin),
        (plan.changed if plan.too_many_changes else (), _too_many_changes),
    ):
        for job in jobs:
            info = describe(problem, options, plan, problem.jobs[job])
            for task in problem.jobs[job].tasks:
                yield problem.tasks[task].id, info


def _task_id(problem: Problem, vehicle_id: str, run: RouteRun, stop: int) -> str:
    if stop == 0:
        return shift_start_id(vehicle_id)
    if stop > len(run.tasks):
        return shift_end_id(vehicle_id)
    return problem.tasks[run.tasks[stop - 1]].id


def describe_fault(problem: Problem, run: RouteRun, fault: Fault) -> str:
    if fault.code is Code.UNREACHABLE:
        return _no_way(problem, run, fault.stop)
    if fault.cause is Cause.DAY_OFF:
        return "the route is on a holiday or a day off"
    if fault.cause is Cause.SHUT:
        place = problem.locations[run.locations[fault.stop]].id
        return f"{_stop_name(problem, run, fault.stop)} is at location {place!r}, which is shut"
    if fault.dimension is None:
        return _out_of_order(problem, run.tasks[fault.stop - 1], fault.cause)
    assert fault.limit is not None
    assert fault.value is not None
    dimension = problem.dimensions[fault.dimension]
    limit, value = reading(dimension, fault.limit), reading(dimension, fault.value)
    excess = amount(dimension, abs(fault.value - fault.limit))
    stop = _stop_name(problem, run, fault.stop)
    if fault.cause is Cause.WEEK:
        return _overtime(problem, fault.limit, fault.value)
    if fault.cause is Cause.LOAD:
        return f"{dimension.id!r} is {value} after {stop}, {excess} over the capacity of {limit}"
    if fault.cause is Cause.SPAN:
        span, most = amount(dimension, fault.value), amount(dimension, fault.limit)
        return f"the route takes {span} of {dimension.id!r}, {excess} over the capacity of {most}"
    window = "its window" if fault.cause is Cause.WINDOW else f"its location's {fault.cause}"
    reached = f"{stop} is {'done' if fault.cause is Cause.DEPARTURE_WINDOW else 'reached'}"
    when = "at" if dimension.kind is DimensionKind.TIME else f"when {dimension.id!r} is"
    if fault.code is Code.EARLY:
        missed = f"before {window} opens at {limit}, and so long a wait is not allowed"
    else:
        missed = f"after {window} closes at {limit}"
    return f"{reached} {when} {value}, {excess} {missed}"


def _stop_name(problem: Problem, run: RouteRun, stop: int) -> str:
    if stop == 0:
        return "the shift's start"
    if stop > len(run.tasks):
        return "the shift's end"
    return f"task {task_label(problem, run.tasks[stop - 1])}"


def _overtime(problem: Problem, limit: float, time: float) -> str:
    total, over, most = (amount(problem.dimensions[0], x) for x in (time, time - limit, limit))
    return (
        f"the week's routes take {total}, {over} over the maxWeeklyTime of {most if limit else 0}"
    )


def _no_way(problem: Problem, run: RouteRun, stop: int) -> str:
    leg = run.locations[stop - 1 : stop + 1]
    origin, destination = (location_label(problem, location) for location in leg)
    off_road = [problem.locations[place].id for place in leg if place in problem.off_road]
    why = f" (no road reaches {listing('location', off_road)})" if off_road else ""
    return f"there is no way from location {origin} to {destination}{why}"


def _out_of_order(problem: Problem, index: int, cause: Cause) -> str:
    task, own = problem.tasks[index], task_label(problem, index)
    job = problem.jobs[task.job]
    kind, other = ("pickup", "dropoff") if task.is_pickup else ("dropoff", "pickup")
    partner = task_label(problem, job.tasks[-1 if task.is_pickup else 0])
    if cause is Cause.BARRED:
        return f"job {job_label(problem, job)} is on a vehicle that its vehicleRelations bar"
    if cause is Cause.NO_PARTNER:
        return f"{kind} {own} is on a route without its {other} {partner}"
    if cause is Cause.DROPOFF_FIRST:
        return f"dropoff {own} comes before its pickup {partner}"
    return f"task {own} is not the {cause} {kind} of its trip, as it must be"


def _off_pattern(problem: Problem, options: Options, plan: PlanRun, job: Job) -> Info:
    days = [day for day, _ in job_visits(job, plan.visits)]
    visited = f"{Code.PATTERN}: job {job_label(problem, job)} is visited"
    by = f"by {_vehicles(problem, plan, job)}"
    if repeated := [day for day, visits in Counter(days).items() if visits > 1]:
        return make_info(f"{visited} more than once on {day_list(problem, repeated)}, {by}")
    profile = allowed_profile(problem, options, job)
    like = profile.cheapest([-float(day in days) for day in range(problem.period_length)])
    if allowed_profile(problem, replace(options, spread_visits=False), job).allows(days):
        need = "spreadVisits needs its visits spaced evenly round the week"
    elif not like:
        need = "the calendar leaves its profile no days"
    elif job.absences:
        need = (
            f"its profile and the calendar allow only other days, such as {day_list(problem, like)}"
        )
    elif profile.kind is ProfileKind.WEEKDAYS:
        weekdays = f"{profile.picks} weekday{'s' * (profile.picks > 1)}"
        need = f"its profile needs {weekdays}, the same in every week"
    else:
        need = (
            f"its profile allows only other days, such as {day_list(problem, profile.options[0])}"
        )
    return make_info(f"{visited} on {day_list(problem, days)}, {by}, but {need}")


def _shared(problem: Problem, _: Options, plan: PlanRun, job: Job) -> Info:
    days = sorted({day for day, _ in job_visits(job, plan.visits)})
    return make_info(
        f"{Code.VEHICLE}: job {job_label(problem, job)} is visited by "
        f"{_vehicles(problem, plan, job)} on {day_list(problem, days)}, but sameVehicle allows "
        "only one"
    )


def _broken_pin(problem: Problem, options: Options, plan: PlanRun, job: Job) -> Info:
    change = _change(problem, options, plan, job)
    return make_info(f"{Code.PINNED}: job {job_label(problem, job)} is pinned, but {change}")


def _too_many_changes(problem: Problem, options: Options, plan: PlanRun, job: Job) -> Info:
    assert options.baseline is not None
    most, count = options.baseline.max_changes, len(plan.changed)
    message = (
        f"{Code.CHANGES}: job {job_label(problem, job)} {_change(problem, options, plan, job)}; "
        f"{count:,} are changed, and maxChanges is {most:,}"
    )
    return make_info(message, limit=most, value=count)


def _change(problem: Problem, options: Options, plan: PlanRun, job: Job) -> str:
    days = day_list(problem, sorted({day for day, _ in job_visits(job, plan.visits)}))
    now = f"{days} with {_vehicles(problem, plan, job)}"
    return f"goes from {baseline_visits(problem, options, job)} to {now}"


def baseline_visits(problem: Problem, options: Options, job: Job) -> str:
    assert options.baseline is not None
    before = options.baseline.visits[job.id]
    ids = sorted({problem.vehicles[each].id for each in before.values() if each is not None})
    by = f" with {listing('vehicle', ids)}" if ids and options.baseline.keeps_vehicles else ""
    return day_list(problem, sorted(before)) + by


def _vehicles(problem: Problem, plan: PlanRun, job: Job) -> str:
    vehicles = sorted(job_vehicles(job, plan.visits))
    return listing("vehicle", [problem.vehicles[vehicle].id for vehicle in vehicles])
