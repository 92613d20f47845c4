"""Four-week models of one depot, in made-up towns of several sizes and mixes."""

from dataclasses import dataclass

import numpy as np

from benchmarks.generated_model import WINDOWS, add_rules
from ndd.v1.model_pb2 import Job, Model, Profile
from ndd.v1.request_pb2 import SolveRequest

FREQUENCIES = [
    Profile.THREE_TIMES_A_WEEK,
    Profile.TWICE_A_WEEK,
    Profile.ONCE_A_WEEK,
    Profile.EVERY_SECOND_WEEK,
    Profile.ONCE_A_MONTH,
]
WEEKLY = (0.0, 0.3, 0.7, 0.0, 0.0)
MIXED = (0.05, 0.2, 0.35, 0.2, 0.2)
RARE = (0.0, 0.0, 0.15, 0.35, 0.5)


@dataclass(frozen=True)
class Depot:
    jobs: int
    frequencies: tuple[float, ...]  # the odds of each of FREQUENCIES
    radius: float  # of its area, in degrees
    capacities: tuple[int, ...]  # of its vehicles; a larger one costs more
    week_length: int = 5
    reloads: bool = False  # every delivery is loaded at the depot
    lateness: bool = False  # of up to 20 minutes, at a price
    location_hours: bool = False  # and time to park, at a third of the locations
    seed: int = 0


TUNING = {
    "town-reloads": Depot(250, MIXED, 0.12, (700,) * 8, reloads=True, seed=1),
    "county-rare": Depot(600, RARE, 0.5, (1000,) * 8, seed=2),
    "county-fleet": Depot(300, MIXED, 0.4, (600,) * 6 + (1400,) * 4, seed=3),
}
CONFIRMING = {
    "small-hours": Depot(150, MIXED, 0.2, (800,) * 4, reloads=True, location_hours=True, seed=4),
    "city-weekly": Depot(700, WEEKLY, 0.15, (1100,) * 16, week_length=6, lateness=True, seed=5),
    "region-mixed": Depot(800, MIXED, 0.6, (1200,) * 20, location_hours=True, seed=6),
    "county-reloads": Depot(450, MIXED, 0.35, (500,) * 8 + (900,) * 6, reloads=True, seed=7),
}
DEPOTS = TUNING | CONFIRMING


def depot_request(depot: Depot) -> SolveRequest:
    """Its features change neither its customers nor their orders."""
    random = np.random.default_rng(depot.seed)
    request = SolveRequest()
    request.options.spreadVisits = True
    model = request.model
    add_rules(model)
    model.dimensions.weekLength = depot.week_length
    model.dimensions.periodLength = 4 * depot.week_length
    model.dimensions.timeConfig.tardyMax = 20 if depot.lateness else 0
    centre = np.array([5.0, 50.0])
    towns = centre + random.normal(0, depot.radius / 2, (12, 2)) * [1.0, 0.65]
    town_of = np.minimum(random.geometric(0.2, depot.jobs) - 1, len(towns) - 1)
    spreads = depot.radius * random.choice([0.04, 0.3], (depot.jobs, 1), p=[0.7, 0.3])
    points = towns[town_of] + random.normal(0, spreads, (depot.jobs, 2)) * [1.0, 0.65]
    for name, (longitude, latitude) in [("depot", centre), *enumerate(points)]:
        geocode = model.locations.add(id=f"L{name}").geocode
        geocode.longitude, geocode.latitude = longitude, latitude
    for index in range(depot.jobs):
        _add_job(model, depot, index, random)
    _add_fleet(model, depot)
    return request


def _add_job(model: Model, depot: Depot, index: int, random: np.random.Generator) -> None:
    job: Job = model.jobs.add(id=f"J{index}", penalty=10_000)
    job.profile.frequencyType = FREQUENCIES[random.choice(len(FREQUENCIES), p=depot.frequencies)]
    load, minutes = int(random.integers(20, 130)), int(random.integers(8, 20))
    time = _fill(job.dropoffTask, f"T{index}", f"L{index}", minutes, -load)
    for start, end in WINDOWS[random.integers(len(WINDOWS))]:
        time.windows.add(start=start, end=end, tardyCostCoef=1.0 if depot.lateness else 0.0)
    if depot.reloads:
        _fill(job.pickupTask, f"P{index}", "Ldepot", 2, load)
    if depot.location_hours and index % 3 == 0:
        hours = model.locations[index + 1].attributes.add(dimensionId="time", quantity=3)
        hours.arrivalWindows.add(start=510, end=960)


def _fill(task: Job.Task, name: str, location: str, minutes: int, load: int) -> Job.Task.Attribute:
    task.taskId, task.locationId = name, location
    task.attributes.add(dimensionId="load", quantity=load)
    return task.attributes.add(dimensionId="time", quantity=minutes)


def _add_fleet(model: Model, depot: Depot) -> None:
    van = model.vehicleCostClasses.pop()
    for capacity in sorted(set(depot.capacities)):
        costs = model.vehicleCostClasses.add()
        costs.CopyFrom(van)
        costs.id, costs.fixedCost = f"{capacity}kg", 20 + capacity / 20
    for index, capacity in enumerate(depot.capacities):
        vehicle = model.vehicles.add(id=f"V{index}", classId="van", costClassId=f"{capacity}kg")
        vehicle.capacities.add(dimensionId="load", capacity=capacity)
        shift = vehicle.shift.add()
        for shift_task, closes in (shift.shiftStart, 600), (shift.shiftEnd, 1080):
            shift_task.locationId = "Ldepot"
            shift_task.attributes.add(dimensionId="time").windows.add(start=450, end=closes)
