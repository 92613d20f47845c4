"""Tells a planner which constraints a plan breaks."""

from collections import Counter
from collections.abc import Iterator

from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.infos import Info, amount, listing, make_info, reading
from ndd_server.evaluation.names import shift_end_id, shift_start_id
from ndd_server.evaluation.plan import PlanRun, job_vehicles, job_visits
from ndd_server.evaluation.route import RouteRun
from ndd_server.model.options import Options
from ndd_server.model.patterns import effective_profile
from ndd_server.model.problem import DimensionKind, Job, Problem, ProfileKind


def broken_constraints(
    problem: Problem, options: Options, plan: PlanRun
) -> Iterator[tuple[str, Info]]:
    """Each with the id of the task that it is reported on."""
    for (day, vehicle), run in plan.routes.items():
        for fault in sorted(run.faults, key=lambda fault: fault.stop):
            vehicle_id = problem.vehicles[vehicle].id
            what = describe_fault(problem, run, fault)
            message = f"{fault.code}: {what}, on vehicle {vehicle_id!r} on day {day}"
            dimension = None if fault.dimension is None else problem.dimensions[fault.dimension].id
            info = make_info(message, dimension, fault.limit, fault.value)
            yield _task_id(problem, vehicle_id, run, fault.stop), info
    for jobs, describe in ((plan.off_pattern, _off_pattern), (plan.shared, _shared)):
        for job in jobs:
            info = make_info(describe(problem, options, plan, problem.jobs[job]))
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
    if fault.dimension is None:
        return _out_of_order(problem, run.tasks[fault.stop - 1], fault.cause)
    assert fault.limit is not None
    assert fault.value is not None
    dimension = problem.dimensions[fault.dimension]
    limit, value = reading(dimension, fault.limit), reading(dimension, fault.value)
    excess = amount(dimension, abs(fault.value - fault.limit))
    if fault.stop == 0:
        stop = "the shift's start"
    elif fault.stop > len(run.tasks):
        stop = "the shift's end"
    else:
        stop = f"task {problem.tasks[run.tasks[fault.stop - 1]].id!r}"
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


def _no_way(problem: Problem, run: RouteRun, stop: int) -> str:
    leg = run.locations[stop - 1 : stop + 1]
    origin, destination = (problem.locations[location].id for location in leg)
    off_road = [problem.locations[place].id for place in leg if place in problem.off_road]
    why = f" (no road reaches {listing('location', off_road)})" if off_road else ""
    return f"there is no way from location {origin!r} to {destination!r}{why}"


def _out_of_order(problem: Problem, index: int, cause: Cause) -> str:
    task = problem.tasks[index]
    job = problem.jobs[task.job]
    kind, other = ("pickup", "dropoff") if task.is_pickup else ("dropoff", "pickup")
    partner = problem.tasks[job.tasks[-1 if task.is_pickup else 0]].id
    if cause is Cause.BARRED:
        return f"job {job.id!r} is on a vehicle that its vehicleRelations bar"
    if cause is Cause.NO_PARTNER:
        return f"{kind} {task.id!r} is on a route without its {other} {partner!r}"
    if cause is Cause.DROPOFF_FIRST:
        return f"dropoff {task.id!r} comes before its pickup {partner!r}"
    return f"task {task.id!r} is not the {cause} {kind} of its trip, as it must be"


def _off_pattern(problem: Problem, options: Options, plan: PlanRun, job: Job) -> str:
    days = [day for day, _ in job_visits(job, plan.visits)]
    visited = f"{Code.PATTERN}: job {job.id!r} is visited"
    by = f"by {_vehicles(problem, plan, job)}"
    if repeated := [day for day, visits in Counter(days).items() if visits > 1]:
        return f"{visited} more than once on {listing('day', repeated)}, {by}"
    profile = effective_profile(problem, job.profile, options.spread_visits)
    if job.profile.allows(days):
        need = "spreadVisits needs its visits spaced evenly round the week"
    elif profile.kind is ProfileKind.WEEKDAYS:
        weekdays = f"{profile.picks} weekday{'s' * (profile.picks > 1)}"
        need = f"its profile needs {weekdays}, the same in every week"
    else:
        need = f"its profile allows only other days, such as {listing('day', profile.options[0])}"
    return f"{visited} on {listing('day', days)}, {by}, but {need}"


def _shared(problem: Problem, _: Options, plan: PlanRun, job: Job) -> str:
    days = sorted({day for day, _ in job_visits(job, plan.visits)})
    return (
        f"{Code.VEHICLE}: job {job.id!r} is visited by {_vehicles(problem, plan, job)} "
        f"on {listing('day', days)}, but sameVehicle allows only one"
    )


def _vehicles(problem: Problem, plan: PlanRun, job: Job) -> str:
    vehicles = sorted(job_vehicles(job, plan.visits))
    return listing("vehicle", [problem.vehicles[vehicle].id for vehicle in vehicles])
