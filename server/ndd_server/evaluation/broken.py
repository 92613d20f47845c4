"""Tells a planner which constraints a plan breaks."""

from collections.abc import Iterator

from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.infos import (
    Info,
    amount,
    job_label,
    listing,
    location_label,
    make_info,
    reading,
    task_label,
)
from ndd_server.evaluation.names import shift_end_id, shift_start_id
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.route import RouteRun
from ndd_server.model.problem import Dimension, DimensionKind, Problem


def broken_constraints(plan: PlanRun) -> Iterator[tuple[str, Info]]:
    """Words all that the plan breaks, each with the id of the task that it is reported on."""
    problem = plan.problem
    for day, vehicle in plan.broken_routes:
        run = plan.routes[day, vehicle]
        for fault in sorted(run.faults, key=lambda fault: fault.stop):
            vehicle_id = problem.vehicles[vehicle].id
            what, when = describe_fault(problem, run, fault), problem.calendar.day_name(day)
            message = f"{fault.code}: {what}, on vehicle {vehicle_id!r} on {when}"
            dimension = None if fault.dimension is None else problem.dimensions[fault.dimension].id
            info = make_info(message, dimension, fault.limit, fault.value)
            yield _task_id(problem, vehicle_id, run, fault.stop), info
    for rule, breach in plan.breaches:
        yield from rule.infos(breach)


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
        location = problem.locations[run.locations[fault.stop]].id
        return f"{_stop_name(problem, run, fault.stop)} is at location {location!r}, which is shut"
    if fault.cause is Cause.UNSKILLED:
        job = job_label(problem, problem.jobs[problem.tasks[run.tasks[fault.stop - 1]].job])
        return f"job {job} is on a vehicle that lacks the {listing('skill', fault.names)}"
    if fault.dimension is None:
        return _out_of_order(problem, run.tasks[fault.stop - 1], fault.cause)
    assert fault.limit is not None
    assert fault.value is not None
    dimension = problem.dimensions[fault.dimension]
    limit, value = reading(dimension, fault.limit), reading(dimension, fault.value)
    excess = amount(dimension, fault.excess)
    stop = _stop_name(problem, run, fault.stop)
    if fault.code is Code.BREAK:
        return _missed_break(dimension, fault, stop)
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


def _missed_break(dimension: Dimension, fault: Fault, stop: str) -> str:
    assert fault.limit is not None
    assert fault.value is not None
    name, excess = repr(fault.names[0]), amount(dimension, fault.excess)
    if fault.cause in (Cause.DRIVING, Cause.WORKING):
        return (
            f"there is {amount(dimension, fault.value)} of {fault.cause} with no rest by {stop}, "
            f"{excess} over the {amount(dimension, fault.limit)} allowed between rests {name}"
        )
    limit, value = reading(dimension, fault.limit), reading(dimension, fault.value)
    due = f"break {name} falls due by {stop} and must begin by {limit}"
    if fault.cause is Cause.NO_BREAK:
        return f"{due}, but its rule allows no point for it before the route ends at {value}"
    return f"{due}, but its rule allows no point for it until {value}, {excess} later"


def _stop_name(problem: Problem, run: RouteRun, stop: int) -> str:
    if stop == 0:
        return "the shift's start"
    if stop > len(run.tasks):
        return "the shift's end"
    return f"task {task_label(problem, run.tasks[stop - 1])}"


def _no_way(problem: Problem, run: RouteRun, stop: int) -> str:
    leg = run.locations[stop - 1 : stop + 1]
    origin, destination = (location_label(problem, location) for location in leg)
    off_road = [problem.locations[location].id for location in leg if location in problem.off_road]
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
