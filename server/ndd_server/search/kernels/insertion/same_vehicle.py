"""Keeps all of a job's visits on one vehicle, where the solve asks for `sameVehicle`.

That is the job's *regular* vehicle. With `coverLeave`, any other may stand in on its days of leave.
"""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance, admits, is_on_leave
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


@kernel
def may_be_regular(solution: Solution, job: int, vehicle: int) -> bool:
    """Returns whether each visit that the job holds is by this vehicle, or during its leave."""
    first = solution.instance.jobs[job].first_visit
    for visit in range(first, first + solution.jobs[job].visits):
        route = solution.routes[solution.visits[visit]]
        if route.vehicle != vehicle and not is_on_leave(solution.instance, vehicle, route.day):
            return False
    return True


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
    """Returns the regular vehicle for the job's missing visits, or NONE if any may make them.

    Returns NO_VEHICLE if none that it tries can make them all for less than `limit`.
    """
    if may_hand_over(solution.instance):
        return NONE
    vehicle = _known_vehicle(solution, job) if solution.jobs[job].visits > 0 else NONE
    if vehicle != NONE:
        return vehicle
    return _cheapest_vehicle(parameters, solution, scratch, rng, job, limit, everywhere)


@kernel
def _known_vehicle(solution: Solution, job: int) -> int:
    """Returns the one regular vehicle that the held visits allow, or NONE if they allow several."""
    instance, known, count = solution.instance, NONE, 0
    if not instance.covers_leave:
        return solution.routes[solution.visits[instance.jobs[job].first_visit]].vehicle
    for vehicle in range(instance.vehicle_count):
        if may_be_regular(solution, job, vehicle):
            known, count = vehicle, count + 1
    return known if count == 1 else NONE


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
    best, holds_visits = NO_VEHICLE, solution.jobs[job].visits > 0
    for vehicle in range(instance.vehicle_count):
        likely = every_vehicle or scratch.marks.vehicles[vehicle] == mark
        if holds_visits:
            likely = may_be_regular(solution, job, vehicle)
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
