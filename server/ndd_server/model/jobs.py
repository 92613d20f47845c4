"""Reads a model's jobs and their tasks."""

from collections.abc import Iterable
from typing import Final

from ndd.v1 import model_pb2
from ndd_server.model.attributes import read_attributes, read_task_attribute, read_vehicle_ids
from ndd_server.model.findings import Place, quote
from ndd_server.model.names import Names
from ndd_server.model.numbers import MAX_PRICE, in_range
from ndd_server.model.problem import Job, Task
from ndd_server.model.profiles import read_profile, weeks_apart
from ndd_server.model.reading import Reading
from ndd_server.model.signs import turn_signs

_TASK_FIELDS: Final = ("pickupTask", "dropoffTask")


def read_jobs(
    reading: Reading, parts: Iterable[model_pb2.Job]
) -> tuple[tuple[Job, ...], tuple[Task, ...]]:
    names = Names("job")
    jobs: list[Job] = []
    tasks: list[Task] = []
    for index, part in enumerate(parts):
        user_id = part.id
        place = reading.root.at("jobs", index).named("job", user_id)
        names.declare(user_id, index, place)
        _refuse_shift_id(reading, user_id, ("Shift:",), place, "id")
        first = len(tasks)
        for field in _TASK_FIELDS:
            if part.HasField(field):
                tasks.append(_read_task(reading, part, field, index, len(tasks), place))
        if len(tasks) == first:
            place.error("NO_TASK", "a job needs a pickupTask, a dropoffTask or both")
        job = Job(
            user_id,
            tuple(range(first, len(tasks))),
            _read_penalty(part.penalty, place),
            reading.once(read_profile, part.profile, place, "profile"),
            reading.once(_read_relation, part.vehicleRelations, place, "vehicleRelations")
            if part.HasField("vehicleRelations")
            else None,
            weeks_apart=weeks_apart(part.profile),
        )
        jobs.append(job)
    for dimension in reading.dimensions.capacities:
        turn_signs(reading, jobs, tasks, dimension)
    return tuple(jobs), tuple(tasks)


def _read_penalty(penalty: float, place: Place) -> float:
    if penalty == 0:
        place.at("penalty").warn("ZERO_PENALTY", "it costs nothing to leave this job out")
    return in_range(penalty, place, "penalty", largest=MAX_PRICE)


def _read_task(
    reading: Reading, job: model_pb2.Job, field: str, job_index: int, index: int, job_place: Place
) -> Task:
    part: model_pb2.Job.Task = getattr(job, field)
    user_id = part.taskId
    place = job_place.at(field).named("task", user_id)
    reading.tasks.declare(user_id, index, place, "taskId")
    _refuse_shift_id(reading, user_id, ("Shift-start:", "Shift-end:"), place, "taskId")
    location = reading.locations.find(part.locationId, place, "locationId")
    constraints = part.tripConstraints[:]
    return Task(
        user_id,
        job_index,
        -1 if location is None else location,
        field == "pickupTask",
        model_pb2.Job.Task.FIRST in constraints,
        model_pb2.Job.Task.LAST in constraints,
        read_attributes(reading, read_task_attribute, part.attributes, place),
    )


def _refuse_shift_id(
    reading: Reading, user_id: str, prefixes: tuple[str, ...], place: Place, field: str
) -> None:
    if user_id.startswith(prefixes):
        vehicle = user_id.partition(":")[2]
        if vehicle in reading.vehicles.index:
            place.at(field).error(
                "RESERVED_ID", f"responses use this id for the shift of vehicle {quote(vehicle)}"
            )


def _read_relation(
    reading: Reading, part: model_pb2.Job.VehicleRelation, place: Place
) -> frozenset[int] | None:
    if not part.vehicleIds:
        if part.type == model_pb2.Job.VehicleRelation.INCLUSIVE:
            place.at("vehicleIds").warn("NO_EFFECT", "an empty list allows every vehicle")
        return None
    allowed = read_vehicle_ids(reading, part.vehicleIds, place)
    if part.type == model_pb2.Job.VehicleRelation.EXCLUSIVE:
        allowed = frozenset(reading.vehicles.index.values()) - allowed
        if not allowed:
            place.warn("NO_VEHICLE_ALLOWED", "every vehicle is excluded, so the job is left out")
    return None if len(allowed) == len(reading.vehicles.index) else reading.intern(allowed)
