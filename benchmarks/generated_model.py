"""A distributor's month of any size: towns of customers, depots, windows and lunch."""

import numpy as np

from ndd.v1.model_pb2 import InternalDimension, Model, Profile
from ndd.v1.request_pb2 import SolveRequest

JOBS_A_VEHICLE = 100
FREQUENCIES = {
    Profile.ONCE_A_MONTH: 0.55,
    Profile.EVERY_SECOND_WEEK: 0.3,
    Profile.ONCE_A_WEEK: 0.15,
}
WINDOWS = [[], [], [], [(540, 720)], [(810, 1020)], [(540, 690), (870, 990)]]


def generated_request(jobs: int, seed: int = 0) -> SolveRequest:
    """There are as many locations as jobs: each depot is at a customer's address."""
    random = np.random.default_rng(seed)
    request = SolveRequest()
    model = request.model
    add_rules(model)
    vehicles = max(jobs // JOBS_A_VEHICLE, 1)
    towns = random.uniform(0, 0.4 * vehicles**0.5, (2 * vehicles, 2)) + np.array([5.0, 46.0])
    points = towns[np.arange(jobs) % len(towns)] + random.normal(0, 0.08, (jobs, 2))
    for index, (longitude, latitude) in enumerate(points):
        location = model.locations.add(id=f"L{index}")
        location.geocode.longitude, location.geocode.latitude = longitude, latitude
        job = model.jobs.add(id=f"J{index}", penalty=10_000)
        frequency = random.choice(len(FREQUENCIES), p=list(FREQUENCIES.values()))
        job.profile.frequencyType = list(FREQUENCIES)[frequency]
        task = job.dropoffTask
        task.taskId, task.locationId = f"T{index}", location.id
        task.attributes.add(dimensionId="load", quantity=-int(random.integers(20, 100)))
        time = task.attributes.add(dimensionId="time", quantity=int(random.integers(10, 25)))
        for start, end in WINDOWS[random.integers(len(WINDOWS))]:
            time.windows.add(start=start, end=end)
    for index in range(vehicles):
        vehicle = model.vehicles.add(id=f"V{index}", classId="van", costClassId="van")
        vehicle.capacities.add(dimensionId="load", capacity=900)
        shift = vehicle.shift.add()
        for shift_task, closes in (shift.shiftStart, 600), (shift.shiftEnd, 1080):
            shift_task.locationId = f"L{index}"
            shift_task.attributes.add(dimensionId="time").windows.add(start=450, end=closes)
    return request


def add_rules(model: Model) -> None:
    config = model.dimensions
    config.weekLength, config.periodLength = 5, 20
    config.timeConfig.CopyFrom(
        InternalDimension(id="time", measurementUnit=InternalDimension.MINUTES, slackMax=1e6)
    )
    config.distanceConfig.CopyFrom(
        InternalDimension(id="distance", measurementUnit=InternalDimension.KILOMETRES)
    )
    config.capacityDimensions.add(id="load", units="kg")
    model.vehicleClasses.add(id="van", transitRuleIds=["lunch"])
    lunch = model.transitRules.add(id="lunch", dimensionId="time", ruleIdPrefix="lunch_")
    lunch.useTransitState = True
    lunch.triggers.add(value=750, quantity=45)
    costs = model.vehicleCostClasses.add(id="van", fixedCost=60)
    costs.attributes.add(dimensionId="distance", transitCostCoef=0.5)
    costs.attributes.add(dimensionId="time", transitCostCoef=0.25, slackCostCoef=0.25)
