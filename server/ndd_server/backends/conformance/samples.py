"""Small requests in which every job can be served with room to spare."""

from collections.abc import Iterable
from typing import Any

from ndd.v1.model_pb2 import InternalDimension, Job, Model, Profile, TaskSequence, Window
from ndd.v1.request_pb2 import SolveRequest

SHOPS = ("baker", "butcher", "grocer", "café №4")
VANS = ("van-1", "van-2")


def deliveries() -> SolveRequest:
    """One four-day week. The baker is visited twice; a van holds the goods of three shops."""
    request = SolveRequest()
    model = request.model
    model.dimensions.weekLength = model.dimensions.periodLength = 4
    model.dimensions.timeConfig.id = "time"
    model.dimensions.timeConfig.measurementUnit = InternalDimension.MINUTES
    model.dimensions.timeConfig.slackMax = 600
    model.dimensions.capacityDimensions.add(id="crates", units="crates")
    for step, name in enumerate(("depot", *SHOPS)):
        geocode = model.locations.add(id=name).geocode
        geocode.longitude, geocode.latitude = -6.26 + 0.02 * step, 53.35 + 0.01 * (step % 2)
    for shop in SHOPS:
        _add_delivery(model, shop)
    model.jobs[0].profile.frequencyType = Profile.TWICE_A_WEEK
    model.vehicleClasses.add(id="van").attributes.add(
        dimensionId="time", transitGeneratorId="roadnetwork_time"
    )
    model.vehicleCostClasses.add(id="van", fixedCost=20).attributes.add(
        dimensionId="time", transitCostCoef=1
    )
    for van in VANS:
        _add_van(model, van)
    return request


def with_reloads_windows_and_lunch() -> SolveRequest:
    request = deliveries()
    for job in request.model.jobs:
        job.pickupTask.taskId, job.pickupTask.locationId = f"load {job.id}", "depot"
        job.pickupTask.attributes.add(dimensionId="crates", quantity=10)
        job.dropoffTask.attributes[0].windows.append(Window(start=700, end=900))
    rule = request.model.transitRules.add(id="lunch", dimensionId="time", ruleIdPrefix="lunch")
    rule.triggers.add(value=720, quantity=30)
    request.model.vehicleClasses[0].transitRuleIds.append("lunch")
    return request


def with_a_matrix() -> SolveRequest:
    request = deliveries()
    matrix = request.model.transitGenerators.add(id="minutes").matrix
    matrix.locationIds.extend(location.id for location in request.model.locations)
    places = range(len(matrix.locationIds))
    matrix.values.extend(3 * abs(to - start) + (to > start) for start in places for to in places)
    request.model.vehicleClasses[0].attributes[0].transitGeneratorId = "minutes"
    return request


def on_a_plane() -> SolveRequest:
    request = deliveries()
    for step, location in enumerate(request.model.locations):
        location.geocode.longitude, location.geocode.latitude = 3 * step, 4 * step
    request.model.vehicleClasses[0].attributes[0].transitGeneratorId = "euclidean"
    return request


def with_a_fortnightly_baker(weeks: int) -> SolveRequest:
    request = deliveries()
    request.model.dimensions.periodLength *= weeks
    request.model.jobs[0].profile.frequencyType = Profile.EVERY_SECOND_WEEK
    return request


def with_the_bakers_cycle(weeks: int, **fields: Any) -> SolveRequest:
    request = deliveries()
    request.model.dimensions.periodLength *= weeks
    request.model.jobs[0].profile.CopyFrom(Profile(frequencyType=Profile.CUSTOM, **fields))
    return request


def with_the_baker_on(*days: int) -> SolveRequest:
    request = deliveries()
    profile = request.model.jobs[0].profile
    profile.frequencyType = Profile.CUSTOM
    period = range(request.model.dimensions.periodLength)
    profile.allowableCycles.add(visitProfile=[day in days for day in period])
    return request


def planned(request: SolveRequest, routes: Iterable[TaskSequence]) -> SolveRequest:
    return SolveRequest(model=request.model, options=request.options, routes=routes)


def feasible_plan() -> list[TaskSequence]:
    return [
        TaskSequence(vehicleId=VANS[0], dayIndex=0, taskId=SHOPS[:2]),
        TaskSequence(vehicleId=VANS[1], dayIndex=2, taskId=[SHOPS[3], SHOPS[0], SHOPS[2]]),
    ]


def _add_delivery(model: Model, shop: str) -> None:
    task = Job.Task(taskId=shop, locationId=shop)
    task.attributes.add(dimensionId="time", quantity=15)
    task.attributes.add(dimensionId="crates", quantity=-10)
    profile = Profile(frequencyType=Profile.ONCE_A_WEEK)
    model.jobs.add(id=shop, dropoffTask=task, penalty=10_000, profile=profile)


def _add_van(model: Model, van: str) -> None:
    vehicle = model.vehicles.add(id=van, classId="van", costClassId="van")
    vehicle.capacities.add(dimensionId="crates", capacity=30)
    shift = vehicle.shift.add()
    for task in (shift.shiftStart, shift.shiftEnd):
        task.locationId = "depot"
        task.attributes.add(dimensionId="time", windows=[Window(start=480, end=1080)])
