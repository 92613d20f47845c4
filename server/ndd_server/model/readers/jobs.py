"""Reads a model's jobs and their tasks."""

import math
from collections.abc import Iterable
from typing import Final

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.names import MAX_ID_LENGTH, Names, report_long_id
from ndd_server.model.checks.numbers import MAX_PRICE, in_range
from ndd_server.model.problem import Job, Task
from ndd_server.model.readers.attributes import (
    read_attributes,
    read_task_attribute,
    read_vehicle_ids,
)
from ndd_server.model.readers.call_cycles import with_last_visit
from ndd_server.model.readers.context import Reading
from ndd_server.model.readers.profiles import Frequency, read_frequency
from ndd_server.model.readers.signs import turn_signs
from ndd_server.model.readers.sites import add_copies, read_other_sites
from ndd_server.model.readers.skills import FleetSkills, read_skills

_TASK_FIELDS: Final = ("pickupTask", "dropoffTask")


def read_jobs(
    reading: Reading, parts: Iterable[model_pb2.Job], fleet: FleetSkills
) -> tuple[tuple[Job, ...], tuple[Task, ...]]:
    names = Names("job")
    jobs: list[Job] = []
    tasks: list[Task] = []
    other_sites: dict[int, list[int]] = {}  # by task
    for index, part in enumerate(parts):
        user_id = part.id
        path = reading.root.at("jobs", index).named("job", user_id)
        names.declare(user_id, index, path)
        _refuse_shift_id(reading, user_id, ("Shift:",), path, "id")
        first = len(tasks)
        for field in _TASK_FIELDS:
            if part.HasField(field):
                task: model_pb2.Job.Task = getattr(part, field)
                here = path.at(field).named("task", task.taskId)
                tasks.append(_read_task(reading, task, field, index, len(tasks), here))
                if task.otherLocationIds:
                    other_sites[len(tasks) - 1] = read_other_sites(reading, task, here)
        if len(tasks) == first:
            path.error("NO_TASK", "a job needs a pickupTask, a dropoffTask or both")
        penalty = _read_penalty(part.penalty, path)
        frequency = reading.once(read_frequency, part.profile, path, "profile")
        related = None
        if part.HasField("vehicleRelations"):
            related = reading.once(_read_relation, part.vehicleRelations, path, "vehicleRelations")
        skills = part.skills
        job = Job(
            user_id,
            tuple(range(first, len(tasks))),
            penalty,
            frequency.profile,
            fleet.allowed(skills, related, path),
            weeks_apart=frequency.weeks_apart,
            skip_cost=_read_skip_cost(reading, part, path),
            gaps=frequency.gaps,
            together_id=_read_together_id(reading, part, frequency, path),
            skills=read_skills(reading, skills, path),
        )
        if part.HasField("daysSinceVisit") and reading.dimensions.has_calendar:
            job = with_last_visit(reading, job, part, path)
        jobs.append(job)
    for dimension in reading.dimensions.capacities:
        turn_signs(reading, jobs, tasks, dimension)
    add_copies(reading, tasks, other_sites)
    return tuple(jobs), tuple(tasks)


def _read_penalty(penalty: float, path: FieldPath) -> float:
    if penalty == 0:
        path.at("penalty").warn("ZERO_PENALTY", "it costs nothing to leave this job out")
    return in_range(penalty, path, "penalty", largest=MAX_PRICE)


def _read_skip_cost(reading: Reading, part: model_pb2.Job, path: FieldPath) -> float:
    if not part.HasField("skipCost"):
        return math.inf
    reading.dimensions.note_use(path, "skipCost")
    return in_range(part.skipCost, path, "skipCost", largest=MAX_PRICE)


def _read_together_id(
    reading: Reading, part: model_pb2.Job, frequency: Frequency, path: FieldPath
) -> str:
    if together_id := part.togetherId:
        reading.dimensions.note_use(path, "togetherId")
        if frequency.profile.floating:
            path.at("togetherId").error("CONFLICTING_FIELDS", "a floating job cannot have one")
        elif len(together_id) > MAX_ID_LENGTH:
            report_long_id(together_id, path.at("togetherId"))
    return together_id


def _read_task(
    reading: Reading,
    part: model_pb2.Job.Task,
    field: str,
    job_index: int,
    index: int,
    path: FieldPath,
) -> Task:
    user_id = part.taskId
    reading.tasks.declare(user_id, index, path, "taskId")
    _refuse_shift_id(reading, user_id, ("Shift-start:", "Shift-end:"), path, "taskId")
    location = reading.locations.find(part.locationId, path, "locationId")
    constraints = part.tripConstraints[:]
    return Task(
        user_id,
        job_index,
        -1 if location is None else location,
        field == "pickupTask",
        model_pb2.Job.Task.FIRST in constraints,
        model_pb2.Job.Task.LAST in constraints,
        read_attributes(reading, read_task_attribute, part.attributes, path),
    )


def _refuse_shift_id(
    reading: Reading, user_id: str, prefixes: tuple[str, ...], path: FieldPath, field: str
) -> None:
    if user_id.startswith(prefixes):
        vehicle = user_id.partition(":")[2]
        if vehicle in reading.vehicles.index:
            path.at(field).error(
                "RESERVED_ID", f"responses use this id for the shift of vehicle {quote(vehicle)}"
            )


def _read_relation(
    reading: Reading, part: model_pb2.Job.VehicleRelation, path: FieldPath
) -> frozenset[int] | None:
    if not part.vehicleIds:
        if part.type == model_pb2.Job.VehicleRelation.INCLUSIVE:
            path.at("vehicleIds").warn("NO_EFFECT", "an empty list allows every vehicle")
        return None
    allowed = read_vehicle_ids(reading, part.vehicleIds, path)
    if part.type == model_pb2.Job.VehicleRelation.EXCLUSIVE:
        allowed = frozenset(reading.vehicles.index.values()) - allowed
        if not allowed:
            path.warn("NO_VEHICLE_ALLOWED", "every vehicle is excluded, so the job is left out")
    return None if len(allowed) == len(reading.vehicles.index) else reading.intern(allowed)
