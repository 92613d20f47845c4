"""Keeps all of a job's visits on one vehicle, where the solve asks for `sameVehicle`."""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance, admits
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, randint
from ndd_server.search.kernels.data.scratch import Marks, Scratch, fresh_mark
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.insertion.pricing import price_job

NO_VEHICLE = -2  # where NONE means any


@inlined
def may_hand_over(instance: Instance) -> bool:
    """Returns whether a move may give one visit to another vehicle, and leave the job's others."""
    return not instance.same_vehicle


@inlined
def choose_vehicle(
    parameters: Parameters,
    solution: Solution,
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
    limit: float,
    everywhere: bool,
) -> int:
    """Returns the vehicle that must make the job's missing visits, or NONE if any may.

    Returns NO_VEHICLE if none that it tries can make them all for less than `limit`.
    """
    if may_hand_over(solution.instance):
        return NONE
    if solution.jobs[job].visits > 0:
        return solution.routes[solution.visits[solution.instance.jobs[job].first_visit]].vehicle
    return _cheapest_vehicle(parameters, solution, scratch, rng, job, limit, everywhere)


@kernel
def _cheapest_vehicle(
    parameters: Parameters,
    solution: Solution,
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
    limit: float,
    everywhere: bool,
) -> int:
    instance, spec = solution.instance, solution.instance.jobs[job]
    mark = _mark_likely_vehicles(parameters, solution, scratch.marks, rng, job)
    every_vehicle = everywhere or instance.vehicle_count <= parameters.likely_vehicles
    best = NO_VEHICLE
    for vehicle in range(instance.vehicle_count):
        likely = every_vehicle or scratch.marks.vehicles[vehicle] == mark
        if likely and admits(instance, spec.vehicles, vehicle):
            price = price_job(parameters, solution, scratch, rng, job, vehicle, limit, everywhere)
            if price < limit:
                best, limit = vehicle, price
    return best


@kernel
def _mark_likely_vehicles(
    parameters: Parameters, solution: Solution, marks: Mutable[Marks], rng: Mutable[Rng], job: int
) -> int:
    """Marks the neighbours' vehicles, one of each near group and one more; returns the mark."""
    instance = solution.instance
    mark, count = fresh_mark(instance, marks), 0
    for rank in range(1, instance.neighbour_count):
        neighbour = instance.neighbours[job, rank]
        if solution.jobs[neighbour].visits > 0 and count < parameters.likely_vehicles:
            vehicle = solution.routes[solution.visits[instance.jobs[neighbour].first_visit]].vehicle
            count += int(marks.vehicles[vehicle] != mark)
            marks.vehicles[vehicle] = mark
    for rank in range(instance.near_group_count):
        vehicles = instance.groups[instance.near_groups[job, rank]]
        marks.vehicles[vehicles.first + randint(rng, vehicles.end - vehicles.first)] = mark
    marks.vehicles[randint(rng, instance.vehicle_count)] = mark
    return mark
