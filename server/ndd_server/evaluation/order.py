"""The constraints on which tasks share a route, and in what order."""

from collections.abc import Iterator, Sequence

from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.model.problem import Problem, Task


def order_faults(problem: Problem, vehicle: int, tasks: Sequence[int]) -> list[Fault]:
    faults = []
    if problem.has_site_choices:
        tasks = [problem.original(task) for task in tasks]
    seen, present = set(), set(tasks)
    has_trip_constraint = False
    for stop, index in enumerate(tasks, start=1):
        task = problem.tasks[index]
        job = problem.jobs[task.job]
        if job.vehicles is not None and vehicle not in job.vehicles:
            lacking = tuple(sorted(job.skills - problem.vehicles[vehicle].skills))
            cause = Cause.UNSKILLED if lacking else Cause.BARRED
            faults.append(Fault(Code.VEHICLE, cause, stop, names=lacking))
        if len(job.tasks) == 2:
            pickup, dropoff = job.tasks
            if index == pickup:
                seen.add(pickup)
                if dropoff not in present:
                    faults.append(Fault(Code.PAIR, Cause.NO_PARTNER, stop))
            elif pickup not in seen:
                cause = Cause.DROPOFF_FIRST if pickup in present else Cause.NO_PARTNER
                faults.append(Fault(Code.PAIR, cause, stop))
        if task.first_in_trip or task.last_in_trip:
            has_trip_constraint = True
    if has_trip_constraint:
        for trip in trips(problem, tasks):
            faults.extend(_trip_faults(trip))
    return faults


def has_rules_beyond_pairs(problem: Problem) -> bool:
    """Tells whether any route could have an order fault that is not PAIR."""
    has_trips = any(task.first_in_trip or task.last_in_trip for task in problem.tasks)
    return has_trips or any(job.vehicles is not None for job in problem.jobs)


def trips(problem: Problem, tasks: Sequence[int]) -> Iterator[dict[int, Task]]:
    """Yields each trip's tasks by stop. A lone pickup starts none; a lone dropoff can end one."""
    trip: dict[int, Task] = {}
    after_dropoff = False
    for stop, index in enumerate(tasks, start=1):
        task = problem.tasks[index]
        if after_dropoff and task.is_pickup and len(problem.jobs[task.job].tasks) == 2:
            yield trip
            trip = {}
        trip[stop] = task
        after_dropoff = not task.is_pickup
    yield trip


def _trip_faults(trip: dict[int, Task]) -> Iterator[Fault]:
    last = {task.is_pickup: stop for stop, task in trip.items()}
    first = {task.is_pickup: stop for stop, task in reversed(trip.items())}
    for stop, task in trip.items():
        if task.first_in_trip and stop != first[task.is_pickup]:
            yield Fault(Code.TRIP, Cause.NOT_FIRST, stop)
        if task.last_in_trip and stop != last[task.is_pickup]:
            yield Fault(Code.TRIP, Cause.NOT_LAST, stop)
