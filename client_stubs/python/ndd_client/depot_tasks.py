"""The tasks that load or unload a customer's goods, and the sites at which a plan does them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ndd.v1.model_pb2 import Job, Model, TaskSequence
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client.plan import tasks_of

# A customer of the sheets may have a second task, whose id is one of these and the customer's.
LOAD_PREFIX, UNLOAD_PREFIX = "load ", "unload "


class PlannedTask(NamedTuple):
    id: str
    site: str = ""  # It is empty where the plan does not say.


def sites_of(task: Job.Task) -> list[str]:
    """Returns the ids of the locations at which the task may be done, its own first."""
    return [task.locationId, *task.otherLocationIds]


def planned_tasks(route: TaskSequence) -> list[PlannedTask]:
    sites = route.locationId if len(route.locationId) == len(route.taskId) else ()
    return [PlannedTask(task, sites[at] if sites else "") for at, task in enumerate(route.taskId)]


def keep_tasks(route: TaskSequence, kept: Iterable[bool]) -> TaskSequence:
    """Returns a copy of the route that has only the tasks whose flags are true."""
    own = [each for each, is_kept in zip(planned_tasks(route), kept, strict=True) if is_kept]
    return TaskSequence(
        vehicleId=route.vehicleId,
        dayIndex=route.dayIndex,
        taskId=[each.id for each in own],
        locationId=[each.site for each in own] if route.locationId else None,
    )


class DepotTasks:
    """Tells a model's work at depots and tips from its visits to customers."""

    def __init__(self, model: Model) -> None:
        self._tasks = {task.taskId: task for job in model.jobs for task in tasks_of(job)}
        self._geocodes = {each.id: each.geocode for each in model.locations}
        self._depots = {
            vehicle.id: [shift.shiftStart.locationId for shift in vehicle.shift]
            for vehicle in model.vehicles
        }
        depots = {depot for own in self._depots.values() for depot in own}
        self.has_choice = any(task.otherLocationIds for task in self._tasks.values())
        # These two give the depot's task by the customer's.
        self._load_for: dict[str, str] = {}
        self._unload_for: dict[str, str] = {}
        for job in (job for job in model.jobs if len(tasks_of(job)) == 2):
            pickup, dropoff = job.pickupTask, job.dropoffTask
            is_named_so = dropoff.taskId.rstrip("*") == (UNLOAD_PREFIX + job.id).rstrip("*")
            if depots.intersection(sites_of(pickup)):
                self._load_for[dropoff.taskId] = pickup.taskId
            elif is_named_so or dropoff.otherLocationIds:
                self._unload_for[pickup.taskId] = dropoff.taskId
        self._loads, self._unloads = set(self._load_for.values()), set(self._unload_for.values())

    def loads(self, task_id: str) -> bool:
        """Tells whether the task loads a delivery at a depot or another site."""
        return task_id in self._loads

    def unloads(self, task_id: str) -> bool:
        """Tells whether the task unloads a collection at a depot or a tip."""
        return task_id in self._unloads

    def is_at_depot(self, task_id: str) -> bool:
        return task_id in self._loads or task_id in self._unloads

    def customer_task(self, job: Job) -> Job.Task:
        """Returns the task that is done at the customer's; of two such, it is the dropoff."""
        is_dropoff = job.HasField("dropoffTask") and not self.unloads(job.dropoffTask.taskId)
        return job.dropoffTask if is_dropoff else job.pickupTask

    def choices(self, task_id: str) -> list[str]:
        """Returns the task's sites. A task that the model lacks has none."""
        return sites_of(self._tasks[task_id]) if task_id in self._tasks else []

    def sequence_of(self, route: SolutionResponse.Route) -> TaskSequence:
        """Returns the sequence that an evaluated route runs, with its sites."""
        tasks = [PlannedTask(stop.taskId, stop.locationId) for stop in route.stops[1:-1]]
        return self.sequence(route.vehicleId, route.day, tasks)

    def sequence(self, vehicle: str, day: int, tasks: Sequence[PlannedTask]) -> TaskSequence:
        """Returns a sequence that names sites only if the model has a choice of them."""
        route = TaskSequence(vehicleId=vehicle, dayIndex=day, taskId=[each.id for each in tasks])
        if self.has_choice:
            route.locationId.extend(self._site(each, vehicle, day) for each in tasks)
        return route

    def is_whole(self, tasks: Sequence[PlannedTask]) -> bool:
        """Tells whether each visit has its task at a depot on the route, and no other is there."""
        ids = [each.id for each in tasks]
        needed = [
            own[task] for own in (self._load_for, self._unload_for) for task in ids if task in own
        ]
        return sorted(needed) == sorted(filter(self.is_at_depot, ids))

    def with_unloading(self, route: TaskSequence) -> TaskSequence:
        """Unloads at the end whatever the route collects and never unloads."""
        tasks, present = planned_tasks(route), set(route.taskId)
        unloads = (self._unload_for.get(task) for task in route.taskId)
        missing = [task for task in unloads if task and task not in present]
        tasks += self._last_call(missing, tasks, route.vehicleId, route.dayIndex)
        return self.sequence(route.vehicleId, route.dayIndex, tasks)

    def regrouped(self, vehicle: str, day: int, tasks: Sequence[PlannedTask]) -> list[PlannedTask]:
        """Loads each delivery at the last call before it, and unloads at the next call after.

        The calls at depots and tips stay where they are, whatever was done at them.
        """
        steps: list[PlannedTask | _Call] = [_Call(self._depot(vehicle, day), [], [])]
        for task in tasks:
            if not self.is_at_depot(task.id):
                steps.append(task)
                continue
            site, last = self._site(task, vehicle, day), steps[-1]
            if not (isinstance(last, _Call) and last.site == site):
                steps.append(_Call(site, [], []))
        left_aboard = self._hand_out_tasks(steps)
        result: list[PlannedTask] = []
        for step in steps:
            result += [*step.unloads, *step.loads] if isinstance(step, _Call) else [step]
        return result + self._last_call(left_aboard, result, vehicle, day)

    def _hand_out_tasks(self, steps: Sequence["PlannedTask | _Call"]) -> list[str]:
        """Gives each call its tasks, and returns the unloading for which no call is left."""
        calls: list[_Call] = []
        aboard: list[str] = []
        for step in steps:
            if isinstance(step, _Call):
                calls.append(step)
                here = [task for task in aboard if step.site in self.choices(task)]
                step.unloads.extend(PlannedTask(task, step.site) for task in here)
                aboard = [task for task in aboard if task not in here]
            elif load := self._load_for.get(step.id):
                call = next((c for c in reversed(calls) if c.site in self.choices(load)), calls[0])
                call.loads.append(PlannedTask(load, call.site))
            elif unload := self._unload_for.get(step.id):
                aboard.append(unload)
        return aboard

    def _last_call(
        self, unloads: Sequence[str], before: Sequence[PlannedTask], vehicle: str, day: int
    ) -> list[PlannedTask]:
        """Unloads at the vehicle's depot if it may, and else at the site nearest the last stop."""
        if not unloads:
            return []
        depot, last = self._depot(vehicle, day), self._site(before[-1], vehicle, day)

        def order(site: str) -> tuple[bool, float]:
            return site != depot, self._degrees_apart(last, site)

        return [PlannedTask(task, min(self.choices(task), key=order)) for task in unloads]

    def _site(self, task: PlannedTask, vehicle: str, day: int) -> str:
        """Returns the site that the plan names, or else the vehicle's depot or the task's own."""
        choices = self.choices(task.id)
        wanted = (task.site, self._depot(vehicle, day), *choices)
        return next((site for site in wanted if site in choices), task.site)

    def _depot(self, vehicle: str, day: int) -> str:
        depots = self._depots.get(vehicle)
        return depots[day % len(depots)] if depots else ""

    def _degrees_apart(self, first: str, second: str) -> float:
        if first not in self._geocodes or second not in self._geocodes:
            return math.inf
        one, other = self._geocodes[first], self._geocodes[second]
        return degrees_apart((one.latitude, one.longitude), (other.latitude, other.longitude))


class _Call(NamedTuple):
    """One stop at a depot or a tip."""

    site: str
    unloads: list[PlannedTask]
    loads: list[PlannedTask]


def degrees_apart(first: tuple[float, float], second: tuple[float, float]) -> float:
    """Takes two latitudes with their longitudes. It serves to tell which site is nearer."""
    east = (first[1] - second[1]) * math.cos(math.radians(first[0]))
    return math.hypot(first[0] - second[0], east)
