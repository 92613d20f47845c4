"""Changes what a vehicle does on all its days at once, which is its *roster*.

Such a change shares out the work afresh, or saves a cost that is paid once for the period. It does
not pay for one job or one route.
"""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.instance import NONE, admits
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.regular_vehicle import regular_vehicle
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution, random_visit
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import remove_job
from ndd_server.search.kernels.insertion.nearby_routes import random_group
from ndd_server.search.kernels.insertion.same_vehicle import may_hand_over
from ndd_server.search.kernels.moves.route_swaps import exchange_routes


@kernel
def hand_over_neighbours(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    rng: Mutable[Rng],
    seed: int,
    index: int,
) -> bool:
    """Takes off the seed and its vehicle's nearest jobs, and names another vehicle as their heir.

    That is mostly the vehicle of a neighbour, but it may be any, and so one that is not yet in use.
    """
    instance, giver = solution.instance, solution.routes[index].vehicle
    heir = _random_vehicle(solution, rng, seed)
    if not bernoulli(rng, parameters.any_heir_rate):
        heir = _neighbouring_vehicle(parameters, solution, rng, seed, giver)
    may_inherit = heir != NONE and admits(instance, instance.jobs[seed].vehicles, heir)
    if heir == giver or not may_inherit:
        return False
    remove_job(solution, undo, seed)
    wanted = randint(rng, 1 + randint(rng, parameters.most_handed_over))
    for rank in range(1, instance.neighbour_count):
        job = instance.neighbours[seed, rank]
        if wanted == 0:
            break
        if _random_vehicle_of(solution, rng, job) == giver and not solution.jobs[job].locked:
            remove_job(solution, undo, job)
            wanted -= 1
    solution.heir = heir
    note_move(undo, Move.HAND_OVER)
    return True


@kernel
def swap_rosters(
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    index: int,
) -> bool:
    """Exchanges all the routes of the seed's vehicle with those of an unlike one."""
    instance = solution.instance
    one, two = solution.routes[index].vehicle, _random_vehicle(solution, rng, seed)
    alike = instance.vehicles[one].group == instance.vehicles[two].group
    if one == two or (alike and not instance.has_baseline):
        return False
    for first in range(0, instance.route_count, instance.vehicle_count):
        ours, theirs = solution.routes[first + one], solution.routes[first + two]
        _remove_barred_jobs(solution, undo, ours, theirs)
        _remove_barred_jobs(solution, undo, theirs, ours)
    for first in range(0, instance.route_count, instance.vehicle_count):
        ours, theirs = solution.routes[first + one], solution.routes[first + two]
        if ours.size + theirs.size > 2 * SHIFT_STOPS:
            exchange_routes(solution, undo, scratch.tasks, ours, theirs, Move.ROSTER_SWAP)
    for entry in range(undo.job_count if instance.covers_leave else 0):
        if regular_vehicle(solution, undo.jobs[entry]) == NONE:  # Its stand-ins were the other's.
            remove_job(solution, undo, undo.jobs[entry])
    note_move(undo, Move.ROSTER_SWAP)
    return True


@kernel
def retire_vehicle(
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
) -> bool:
    """Empties one of the vehicles that have least to do.

    Each of its routes goes whole to a vehicle that is in use but idle that day, if there is one.
    """
    instance = solution.instance
    vehicle = _little_used_vehicle(solution, rng)
    if vehicle == NONE:
        return False
    for first in range(0, instance.route_count, instance.vehicle_count):
        route, start = solution.routes[first + vehicle], randint(rng, instance.vehicle_count)
        for offset in range(instance.vehicle_count if may_hand_over(instance) else 0):
            idle = solution.routes[first + (start + offset) % instance.vehicle_count]
            is_spare = route.size > SHIFT_STOPS and idle.size == SHIFT_STOPS
            if is_spare and roster_size(solution, idle.vehicle) > 0:
                exchange_routes(solution, undo, scratch.tasks, route, idle, Move.RETIREMENT)
    for index in range(vehicle, instance.route_count, instance.vehicle_count):
        _remove_barred_jobs(solution, undo, solution.routes[index], solution.routes[index])
    note_move(undo, Move.RETIREMENT)
    return True


@kernel
def roster_size(solution: Solution, vehicle: int) -> int:
    """Returns the stops that the vehicle makes in all, without those of its shifts."""
    instance, stops = solution.instance, 0
    for index in range(vehicle, instance.route_count, instance.vehicle_count):
        stops += solution.routes[index].size - SHIFT_STOPS
    return stops


@kernel
def _little_used_vehicle(solution: Solution, rng: Mutable[Rng]) -> int:
    """Returns the used vehicle with fewest stops among a random half, or NONE if there is none."""
    best, least = NONE, 0
    for vehicle in range(solution.instance.vehicle_count):
        size = roster_size(solution, vehicle) if bernoulli(rng, 0.5) else 0
        if size > 0 and (best == NONE or size < least):
            best, least = vehicle, size
    return best


@kernel
def _remove_barred_jobs(
    solution: Mutable[Solution], undo: Mutable[UndoLog], route: Route, target: Route
) -> None:
    """Takes off, whole, the route's jobs that cannot go to the target. None can go to itself."""
    instance, position = solution.instance, 1
    is_shut = target.locked or target.index == route.index
    while position < route.size - 1:
        job = instance.tasks[solution.arena.stops[route.first + position].task].job
        position += 1
        if job != NONE and (
            is_shut or not admits(instance, instance.jobs[job].scopes, target.scope)
        ):
            remove_job(solution, undo, job)
            position = max(position - 2, 1)  # Its other stop may have come before this one.


@kernel
def _random_vehicle(solution: Solution, rng: Mutable[Rng], job: int) -> int:
    vehicles = solution.instance.groups[random_group(solution.instance, rng, job)]
    return vehicles.first + randint(rng, vehicles.end - vehicles.first)


@kernel
def _random_vehicle_of(solution: Solution, rng: Mutable[Rng], job: int) -> int:
    index = random_visit(solution, rng, job)
    return NONE if index == NONE else solution.routes[index].vehicle


@kernel
def _neighbouring_vehicle(
    parameters: Parameters, solution: Solution, rng: Mutable[Rng], job: int, own: int
) -> int:
    """Returns the nearest job's vehicle that is not this one, or NONE if none is close by."""
    instance = solution.instance
    for rank in range(1, min(parameters.nearby_jobs, instance.neighbour_count)):
        vehicle = _random_vehicle_of(solution, rng, instance.neighbours[job, rank])
        if vehicle != NONE and vehicle != own:
            return vehicle
    return NONE
