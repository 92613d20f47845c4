"""Reads loads that are written as on Icepack's pages: a pickup negative, a dropoff positive."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.problem import Job, Task, TaskAttribute
from ndd_server.model.readers.context import Reading

_Subset = frozenset[int] | None  # None: all
_Case = tuple[TaskAttribute, TaskAttribute, _Subset, _Subset]  # load, unload, vehicles, weekdays


def turn_signs(reading: Reading, jobs: Sequence[Job], tasks: list[Task], dimension: int) -> None:
    """Such pairs are always turned. Lone tasks follow them, unless some pair is plain."""
    if not any(_is_odd(task, each) for task in tasks for each in task.attributes[dimension]):
        return
    name, turned, plain = quote(reading.dimensions.all[dimension].id), False, False
    for job in jobs:
        if len(job.tasks) < 2:
            continue
        pickup, dropoff = job.tasks
        groups = _cases(reading, tasks[pickup], tasks[dropoff], dimension)
        plain = plain or any(unload.quantity < 0 < load.quantity for load, unload, *_ in groups)
        if not any(load.quantity < 0 < unload.quantity for load, unload, *_ in groups):
            continue
        turned = True
        _place(reading, job, tasks[pickup]).warn(
            "TURNED_SIGNS",
            f"the pickup is negative and the dropoff positive on {name}; "
            "both signs are read as turned",
        )
        loads, unloads = [], []
        for load, unload, vehicles, weekdays in groups:
            sign = -1 if load.quantity < 0 < unload.quantity else 1
            loads.append(TaskAttribute(sign * load.quantity, load.windows, vehicles, weekdays))
            unloads.append(
                TaskAttribute(sign * unload.quantity, unload.windows, vehicles, weekdays)
            )
        tasks[pickup] = _with_attributes(reading, tasks[pickup], dimension, loads)
        tasks[dropoff] = _with_attributes(reading, tasks[dropoff], dimension, unloads)
    for job in jobs:
        if len(job.tasks) == 1:
            [index] = job.tasks
            tasks[index] = _read_lone(reading, job, tasks[index], dimension, turned and not plain)


def _read_lone(reading: Reading, job: Job, task: Task, dimension: int, turns: bool) -> Task:
    attributes = task.attributes[dimension]
    if not any(_is_odd(task, each) for each in attributes):
        return task
    written = "a negative pickup" if task.is_pickup else "a positive dropoff"
    written += f" on {quote(reading.dimensions.all[dimension].id)}"
    meant, literal = ("collection", "delivery") if task.is_pickup else ("delivery", "collection")
    if not turns:
        message = f"{written} is read as a {literal}; for a {meant}, turn its sign"
        _place(reading, job, task).warn("ODD_SIGN", message)
        return task
    message = f"{written} is read as a {meant}, since the model's pairs have their signs turned"
    _place(reading, job, task).warn("TURNED_SIGNS", message)
    turned = (a._replace(quantity=-a.quantity) if _is_odd(task, a) else a for a in attributes)
    return _with_attributes(reading, task, dimension, turned)


def _is_odd(task: Task, attribute: TaskAttribute) -> bool:
    return attribute.quantity < 0 if task.is_pickup else attribute.quantity > 0


def _place(reading: Reading, job: Job, task: Task) -> FieldPath:
    path = reading.root.at("jobs", task.job).named("job", job.id)
    return path.at("pickupTask" if task.is_pickup else "dropoffTask").at("attributes")


def _cases(reading: Reading, pickup: Task, dropoff: Task, dimension: int) -> list[_Case]:
    """Lists the attributes of the pair that apply together, with their vehicles and weekdays."""
    if not any(each.weekdays for task in (pickup, dropoff) for each in task.attributes[dimension]):
        return [(*each, None) for each in _by_vehicles(reading, pickup, dropoff, dimension, 0)]
    alike = defaultdict(list)
    for weekday in range(reading.dimensions.week_length):
        alike[tuple(_by_vehicles(reading, pickup, dropoff, dimension, weekday))].append(weekday)
    return [(*each, frozenset(weekdays)) for groups, weekdays in alike.items() for each in groups]


def _by_vehicles(
    reading: Reading, pickup: Task, dropoff: Task, dimension: int, weekday: int
) -> list[tuple[TaskAttribute, TaskAttribute, _Subset]]:
    """The pair's attributes for vehicles that none of them names, and then for the named ones."""
    loads, unloads = (
        {
            vehicle: task.attribute(dimension, vehicle, weekday)
            for attribute in task.attributes[dimension]
            for vehicle in attribute.vehicles or ()
        }
        for task in (pickup, dropoff)
    )
    unnamed = -1
    load, unload = (task.attribute(dimension, unnamed, weekday) for task in (pickup, dropoff))
    named = defaultdict(list)
    for vehicle in sorted(loads.keys() | unloads.keys()):
        named[loads.get(vehicle, load), unloads.get(vehicle, unload)].append(vehicle)
    return [
        (load, unload, None),
        *((*pair, reading.intern(frozenset(vehicles))) for pair, vehicles in named.items()),
    ]


def _with_attributes(
    reading: Reading, task: Task, dimension: int, attributes: Iterable[TaskAttribute]
) -> Task:
    by_dimension = list(task.attributes)
    by_dimension[dimension] = tuple(map(reading.intern, attributes))
    return replace(task, attributes=reading.intern(tuple(by_dimension)))
