"""The usual way to draw territories, as a peer: cluster first, and route second."""

import numpy as np
from numpy.typing import NDArray

from benchmarks.solving import optimise
from ndd.v1.model_pb2 import Job, Model
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2_grpc import SolverServiceStub

Point = SolutionResponse.CompactSolution
Values = NDArray[np.float64]

ROUNDS = 5
EAST_SCALE = 0.6  # about the cosine of Ireland's latitude


def places(model: Model, location_ids: list[str]) -> Values:
    geocodes = {each.id: each.geocode for each in model.locations}
    found = (geocodes[name] for name in location_ids)
    return np.array([(EAST_SCALE * each.longitude, each.latitude) for each in found])


def job_places(model: Model) -> Values:
    return places(model, [job.dropoffTask.locationId for job in model.jobs])


def squares(points: Values, others: Values) -> Values:
    east, north = (points[:, axis, np.newaxis] - others[:, axis] for axis in (0, 1))
    return np.asarray(east * east + north * north)


def daily_minutes(stub: SolverServiceStub, model: Model, point: Point) -> Values:
    """Returns each vehicle's mean minutes a day of driving and stops."""
    asked = SolveRequest(model=model, routes=point.taskSequence)
    asked.options.routeGeometry = False
    minutes = dict.fromkeys((vehicle.id for vehicle in model.vehicles), 0.0)
    for route in stub.Evaluate(asked).instance.routes:
        parts = [stop.attributes[0] for stop in route.stops]
        legs = [leg.attributes[0] for leg in route.interStops]
        minutes[route.vehicleId] += sum(each.endValue - each.startValue for each in parts)
        minutes[route.vehicleId] += sum(each.endValue - each.startValue for each in legs)
    return np.array([each / model.dimensions.periodLength for each in minutes.values()])


def cluster_first(
    stub: SolverServiceStub, request: SolveRequest, seconds: float, seed: int
) -> Point:
    """Returns the fairest of five plans, each of whose cells are sized by the last one's hours."""
    model, points = request.model, job_places(request.model)
    distances = squares(points, _centres(model, points, seed))
    shares, tried = np.full(len(model.vehicles), 1.0), []
    for _ in range(ROUNDS):
        bound = SolveRequest(model=model, options=request.options)
        cells = _cells(distances, shares / shares.sum())
        for job, cell in zip(bound.model.jobs, cells.tolist(), strict=True):
            only = [model.vehicles[cell].id]
            job.vehicleRelations.CopyFrom(
                Job.VehicleRelation(type=Job.VehicleRelation.INCLUSIVE, vehicleIds=only)
            )
        bound.options.balanceOver = SolveOptions.VEHICLES
        solved = optimise(
            stub, bound, timeLimitSeconds=seconds / ROUNDS, maxFrontierSize=1, seed=seed
        )
        tried.append((not solved.all_served, solved.points[0][1], solved.response.frontier[0]))
        minutes = np.maximum(daily_minutes(stub, model, tried[-1][2]), 1.0)
        shares *= (minutes.mean() / minutes) ** 0.8
    return min(tried, key=lambda each: each[:2])[2]


def _centres(model: Model, points: Values, seed: int) -> Values:
    """Returns the vehicles' homes, or centres by k-means if some share a depot."""
    homes = [vehicle.shift[0].shiftStart.locationId for vehicle in model.vehicles]
    if len(set(homes)) == len(homes):
        return places(model, homes)
    centres = np.random.default_rng(seed).permutation(points)[: len(homes)]
    for _ in range(30):
        nearest = squares(points, centres).argmin(axis=1)
        for cell in np.unique(nearest):
            centres[cell] = points[nearest == cell].mean(axis=0)
    return centres


def _cells(distances: Values, shares: Values) -> NDArray[np.intp]:
    """Returns each job's cell of the power diagram that has about these shares of the jobs."""
    weights = np.zeros(len(shares))
    for step in distances.mean() * np.geomspace(0.5, 1e-4, 2000):
        cells = (distances - weights).argmin(axis=1)
        weights += step * (shares - np.bincount(cells, minlength=len(shares)) / len(cells))
    return np.asarray(cells)
