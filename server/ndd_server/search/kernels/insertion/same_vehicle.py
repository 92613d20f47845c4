"""Chooses the one vehicle for all of a job's visits, where the solve asks for `sameVehicle`."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.areas import joining_price, surrounding_vehicle
from ndd_server.search.kernels.data.instance import NONE, Instance, admits
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.regular_vehicle import may_be_regular
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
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
    """Returns the regular vehicle for the job's missing visits, or NONE if any may make them.

    Returns NO_VEHICLE if none that it tries can make them all for less than `limit`.
    """
    instance, vehicle = solution.instance, NONE
    is_absent = solution.jobs[job].visits == 0
    if solution.heir != NONE and is_absent and _may_serve(instance, job, solution.heir):
        return solution.heir
    if may_hand_over(instance):
        return NONE
    if not is_absent:
        vehicle = _known_vehicle(solution, job)
    elif instance.area_prices.apply and not (scratch.pricing.strict or instance.keeps_vehicles):
        around = surrounding_vehicle(solution, job)
        if around != NONE and _may_serve(instance, job, around):
            vehicle = around if bernoulli(rng, parameters.stay_inside_rate) else NONE
    if vehicle != NONE:
        return vehicle
    return _cheapest_vehicle(parameters, solution, scratch, rng, job, limit, everywhere)


@inlined
def _may_serve(instance: Instance, job: int, vehicle: int) -> bool:
    return admits(instance, instance.jobs[job].vehicles, vehicle)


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
    instance = solution.instance
    mark = _mark_likely_vehicles(parameters, solution, scratch.marks, rng, job)
    every_vehicle = everywhere or instance.vehicle_count <= parameters.likely_vehicles
    best, holds_visits = NO_VEHICLE, solution.jobs[job].visits > 0
    prices_areas, least, vehicle = instance.area_prices.apply and not holds_visits, math.inf, NONE
    if prices_areas:  # The nearest area comes first, since its price rules out most others.
        vehicle = _nearest_owner(solution, job) - 1
    for _ in range(instance.vehicle_count):
        vehicle = vehicle + 1 if vehicle + 1 < instance.vehicle_count else 0
        likely = every_vehicle or scratch.marks.vehicles[vehicle] == mark
        if holds_visits:
            likely = may_be_regular(solution, job, vehicle)
        if not (likely and _may_serve(instance, job, vehicle)):
            continue
        shape = joining_price(solution, job, vehicle) if prices_areas else 0.0
        bound = min(limit, least - shape)
        if bound > 0.0 or not prices_areas:
            price = price_job(parameters, solution, scratch, rng, job, vehicle, bound, everywhere)
            if price < bound:
                best, least = vehicle, price + shape
    return best


@inlined
def _nearest_owner(solution: Solution, job: int) -> int:
    """Returns the vehicle of the nearest job that has one, or else the first vehicle."""
    for rank in range(1, solution.instance.neighbour_count):
        owner = solution.areas.owners[solution.instance.neighbours[job, rank]]
        if owner != NONE:
            return owner
    return 0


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
