"""Adds a choice of locations, or quantities by weekday, to a generated depot's model."""

import math

import numpy as np

from ndd.v1.model_pb2 import Job, Location, Model
from ndd.v1.request_pb2 import SolveRequest


def with_sites(
    request: SolveRequest, count: int, chosen: bool = True, collected: float = 0.4
) -> SolveRequest:
    """Adds so many reload sites and as many tips, with hours, and makes some jobs collections.

    The model must have reloads. Unless the sites are `chosen`, each job is tied to its nearest.
    """
    model, random = request.model, np.random.default_rng(count)
    places = {location.id: location for location in model.locations}
    customers = list(model.locations[1:])
    reloads, tips = (
        [
            _site(model, f"{kind}{n}", customers[random.integers(len(customers))])
            for n in range(count)
        ]
        for kind in ("reload", "tip")
    )
    for job in model.jobs:
        customer, at_site = places[job.dropoffTask.locationId], job.pickupTask
        sites = [model.locations[0], *reloads]
        if random.random() < collected:
            _turn_round(job)
            sites, at_site = [model.locations[0], *tips], job.dropoffTask
        nearest, *others = sorted(sites, key=lambda site: _distance(site, customer))
        at_site.locationId = nearest.id
        at_site.otherLocationIds.extend(each.id for each in others if chosen)
    return request


def with_second_addresses(request: SolveRequest, every: int) -> SolveRequest:
    """Lets each so-manyth customer be served at another's address instead."""
    jobs = request.model.jobs
    for index in range(0, len(jobs), every):
        jobs[index].dropoffTask.otherLocationIds.append(jobs[index - 1].dropoffTask.locationId)
    return request


def with_side_doors(request: SolveRequest) -> SolveRequest:
    """Gives every customer a second location, some 300 metres from the first."""
    model = request.model
    places = {location.id: location for location in model.locations}
    for task in (job.dropoffTask for job in model.jobs):
        door = model.locations.add(
            id=f"{task.taskId} side", geocode=places[task.locationId].geocode
        )
        door.geocode.latitude += 0.003
        task.otherLocationIds.append(door.id)
    return request


def with_larger_fridays(request: SolveRequest) -> SolveRequest:
    for job in request.model.jobs:
        for task in job.pickupTask, job.dropoffTask:
            for usual in [each for each in task.attributes if each.dimensionId == "load"]:
                task.attributes.add(
                    dimensionId="load", quantity=1.25 * usual.quantity, weekdays=[4]
                )
    return request


def _site(model: Model, name: str, beside: Location) -> Location:
    site = model.locations.add(id=name, geocode=beside.geocode)
    site.geocode.longitude += 0.01
    site.attributes.add(dimensionId="time", quantity=10).arrivalWindows.add(start=480, end=960)
    return site


def _turn_round(job: Job) -> None:
    """Makes a delivery from the depot a collection for it."""
    customer, depot = Job.Task(), Job.Task()
    customer.CopyFrom(job.dropoffTask)
    depot.CopyFrom(job.pickupTask)
    for attribute in (*customer.attributes, *depot.attributes):
        attribute.quantity *= -1 if attribute.dimensionId == "load" else 1
    job.pickupTask.CopyFrom(customer)
    job.dropoffTask.CopyFrom(depot)


def _distance(one: Location, other: Location) -> float:
    east = (one.geocode.longitude - other.geocode.longitude) * 0.65
    return math.hypot(east, one.geocode.latitude - other.geocode.latitude)
