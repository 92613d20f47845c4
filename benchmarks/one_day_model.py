"""A one-day routing instance, in a form that ndd and its peers can all be given."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd.v1.model_pb2 import InternalDimension, Model, Profile
from ndd.v1.request_pb2 import SolveRequest

PENALTY = 1_000_000.0


class OneDay(NamedTuple):
    """In whole numbers, as the peers need them: `scale` of them make one unit of the file."""

    scale: int
    points: NDArray[np.float64]  # the depot first
    legs: NDArray[np.int64]  # both distance and time
    demands: list[int]
    capacity: int
    vehicles: int
    service: int = 0
    windows: list[tuple[int, int]] | None = None  # the depot's is the shift
    reloads: bool = False
    lunch: tuple[int, int] | None = None  # when it is due, and its length

    @property
    def request(self) -> SolveRequest:
        request = SolveRequest()
        model = request.model
        add_network(model, self.points, self.legs, timed=bool(self.windows))
        if self.lunch:
            model.vehicleClasses[0].transitRuleIds.append("lunch")
            rule = model.transitRules.add(id="lunch", dimensionId="time", ruleIdPrefix="lunch")
            rule.useTransitState = True
            rule.triggers.add(value=self.lunch[0], quantity=self.lunch[1])
        costs = model.vehicleCostClasses.add(id="distance", fixedCost=0)
        costs.attributes.add(dimensionId="distance", transitCostCoef=1)

        for index in range(1, len(self.points)):
            job = model.jobs.add(id=f"J{index}", penalty=PENALTY)
            job.profile.frequencyType = Profile.ONCE_A_WEEK
            task = job.dropoffTask
            task.taskId, task.locationId = f"T{index}", f"L{index}"
            task.attributes.add(dimensionId="load", quantity=-self.demands[index])
            if self.reloads:
                job.pickupTask.taskId, job.pickupTask.locationId = f"P{index}", "L0"
                job.pickupTask.attributes.add(dimensionId="load", quantity=self.demands[index])
            if self.windows:
                start, end = self.windows[index]
                time = task.attributes.add(dimensionId="time", quantity=self.service)
                time.windows.add(start=start, end=end)
        for index in range(self.vehicles):
            vehicle = model.vehicles.add(id=f"V{index}", classId="van", costClassId="distance")
            vehicle.capacities.add(dimensionId="load", capacity=self.capacity)
            shift = vehicle.shift.add()
            for shift_task in shift.shiftStart, shift.shiftEnd:
                shift_task.locationId = "L0"
                if self.windows:
                    start, end = self.windows[0]
                    shift_task.attributes.add(dimensionId="time").windows.add(start=start, end=end)
        return request


def add_network(model: Model, points: NDArray[np.float64], legs: NDArray[Any], timed: bool) -> None:
    """One day, locations L0 and on, and a class "van" whose legs are both distance and time."""
    config = model.dimensions
    config.weekLength = config.periodLength = 1
    config.distanceConfig.id = "distance"
    config.distanceConfig.measurementUnit = InternalDimension.KILOMETRES
    config.capacityDimensions.add(id="load", units="units")
    van = model.vehicleClasses.add(id="van")
    van.attributes.add(dimensionId="distance", transitGeneratorId="legs")
    if timed:
        config.timeConfig.id = "time"
        config.timeConfig.measurementUnit = InternalDimension.MINUTES
        config.timeConfig.slackMax = float("inf")
        van.attributes.add(dimensionId="time", transitGeneratorId="legs")
    matrix = model.transitGenerators.add(id="legs").matrix
    matrix.values.extend(legs.ravel().tolist())
    for index, (x, y) in enumerate(points):
        location = model.locations.add(id=f"L{index}")
        location.geocode.longitude, location.geocode.latitude = x, y
        matrix.locationIds.append(location.id)


def plane_distances(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(np.linalg.norm(points[:, np.newaxis] - points, axis=2))
