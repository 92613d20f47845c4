"""The invariant that everything a response names is in the model, and belongs together."""

from collections.abc import Iterable

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation.names import shift_end_id, shift_start_id
from ndd_server.invariants.names import Invariant, quote
from ndd_server.invariants.reading import Instance, Route
from ndd_server.model.problem import Plan, Problem
from ndd_server.stopping import check_stop

_broken = Invariant.MODEL_IDS.broken


def read_point(problem: Problem, point: SolutionResponse.CompactSolution, where: str) -> Plan:
    return read_sequences(problem, point.taskSequence[:], where)


def read_sequences(problem: Problem, sequences: Iterable[TaskSequence], where: str) -> Plan:
    plan = {}
    for sequence in sequences:
        key = _route_key(problem, sequence.vehicleId, sequence.dayIndex, where)
        if key in plan:
            vehicle = quote(sequence.vehicleId)
            raise _broken(f"{where} has two routes for vehicle {vehicle} on day {key[0]}")
        plan[key] = tasks = _tasks(problem, sequence.taskId[:], where)
        if sites := sequence.locationId[:]:
            if len(sites) != len(tasks):
                raise _broken(f"{where} has {len(sites)} locations for {len(tasks)} tasks")
            plan[key] = _at_sites(problem, tasks, sites, where)
    return {key: tasks for key, tasks in plan.items() if tasks}


def check_routes(problem: Problem, read: Instance, evaluated: Plan | None) -> None:
    plan = {}
    for route in read.routes:
        check_stop()
        key = _route_key(problem, route.vehicle_id, route.day, "the instance")
        if key in plan:
            raise _broken(f"{route} comes twice")
        tasks = _tasks(problem, route.task_ids[1:-1], route)
        _check_shift_stops(problem, route, key[1])
        if problem.has_site_choices:
            tasks = _at_sites(problem, tasks, route.location_ids[1:-1], route)
        plan[key] = tasks
        _check_task_stops(problem, route, tasks)
        if evaluated is not None and tasks != tuple(evaluated.get(key, ())):
            raise _broken(f"{route} does not hold exactly the tasks asked for, in order")
    for (day, vehicle), tasks in (evaluated or {}).items():
        if tasks and (day, vehicle) not in plan:
            vehicle_id = quote(problem.vehicles[vehicle].id)
            raise _broken(f"the route asked for of vehicle {vehicle_id} on day {day} is missing")
    named = {rule.dimension_id for route in read.routes for rule in route.rules}
    _check_dimensions(problem, named.union(read.stops.dimension_ids, read.legs.dimension_ids))


def check_infeasibilities(problem: Problem, read: Instance, shift_stops: set[str]) -> None:
    """`shift_stops` has the task ids of those on the answer's routes."""
    columns = read.columns.infeasibilities
    _check_dimensions(problem, set(columns.infeasibilityInfo.dimId[:]))
    tasks = columns.taskId[:] + columns.infeasibilityInfo.constrainingTaskIds[:]
    for task in sorted(set(tasks).difference(problem.task_index, shift_stops), key=repr):
        # With no routes to show a backend's shift tasks, they are known by their vehicle's id.
        if shift_stops or not any(vehicle.id in str(task) for vehicle in problem.vehicles):
            raise _broken(f"an infeasibility names the task {quote(task)}, which is unknown")


def _route_key(problem: Problem, vehicle_id: str, day: int, where: str) -> tuple[int, int]:
    if vehicle_id not in problem.vehicle_index:
        raise _broken(f"{where} names the vehicle {quote(vehicle_id)}, which is unknown")
    if not 0 <= day < problem.period_length:
        raise _broken(f"{where} names day {day}, outside a period of {problem.period_length}")
    return day, problem.vehicle_index[vehicle_id]


def _tasks(problem: Problem, task_ids: list[str], where: object) -> tuple[int, ...]:
    try:
        return tuple([problem.task_index[task_id] for task_id in task_ids])
    except KeyError as error:
        raise _broken(f"{where} names the task {quote(error.args[0])}, which is unknown") from None


def _at_sites(
    problem: Problem, tasks: tuple[int, ...], location_ids: list[str], where: object
) -> tuple[int, ...]:
    placed = []
    for task, location_id in zip(tasks, location_ids, strict=True):
        if (found := problem.task_at_id(task, location_id)) is None:
            task_id = quote(problem.tasks[task].id)
            raise _broken(f"{where} puts task {task_id} at location {quote(location_id)}")
        placed.append(found)
    return tuple(placed)


def _check_task_stops(problem: Problem, route: Route, tasks: tuple[int, ...]) -> None:
    for stop, index in enumerate(tasks, start=1):
        task = problem.tasks[index]
        location_id, job_id = route.location_ids[stop], route.job_ids[stop]
        if location_id != problem.locations[task.location].id:
            raise _broken(f"{route} puts task {quote(task.id)} at location {quote(location_id)}")
        if job_id != problem.jobs[task.job].id:
            raise _broken(f"{route} puts task {quote(task.id)} in job {quote(job_id)}")


def _check_shift_stops(problem: Problem, route: Route, vehicle: int) -> None:
    shift = problem.vehicles[vehicle].shift(route.day)
    start = problem.locations[shift.start.location].id
    # Another solver may close an open route at its start, and not at its last task.
    ends = [problem.locations[shift.end.location].id] if shift.end else [start]
    if shift.end is None:
        ends.append(route.location_ids[-2])
    for stop, verb, places, our_name in (
        (0, "starts", [start], shift_start_id),
        (-1, "ends", ends, shift_end_id),
    ):
        task_id, location_id = route.task_ids[stop], route.location_ids[stop]
        if task_id in problem.task_index and task_id != our_name(route.vehicle_id):
            raise _broken(f"{route} {verb} with task {quote(task_id)}, not with a shift stop")
        if location_id not in places:
            raise _broken(f"{route} {verb} at {quote(location_id)}, and its shift does not")


def _check_dimensions(problem: Problem, named: set[str]) -> None:
    if unknown := named.difference(dimension.id for dimension in problem.dimensions):
        raise _broken(f"the dimension {quote(min(unknown, key=repr))} is unknown")
