"""Swaps parts of two routes of one day, which removing short strings can hardly do."""

from ndd_server.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.instance import NONE, admits
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.route import Route
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution, visit_on
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import list_tasks, replace_tasks, transfer_visit
from ndd_server.search.kernels.insertion.nearby_routes import random_group


@kernel
def swap_tails(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    index: int,
) -> bool:
    """Makes a neighbour on another route follow the seed. This is also known as 2-opt*."""
    instance, route = solution.instance, solution.routes[index]
    if instance.has_pairs:
        return False
    for rank in range(1 + randint(rng, parameters.tail_swap_neighbours), instance.neighbour_count):
        neighbour = instance.neighbours[seed, rank]
        other_index = visit_on(solution, neighbour, route.day)
        if other_index != NONE and other_index != index:
            other = solution.routes[other_index]
            reverse = not instance.has_windows and bernoulli(rng, parameters.reversal_rate)
            cut = _position(solution, route, seed)
            other_cut = _position(solution, other, neighbour) - int(not reverse)
            move = Move.REVERSED_TAIL_SWAP if reverse else Move.TAIL_SWAP
            return _swap(solution, undo, scratch.tasks, route, cut, other, other_cut, move)
    return False


@kernel
def swap_vehicles(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    index: int,
) -> bool:
    """The seed's whole route goes to an unlike vehicle, and that vehicle's comes back."""
    instance, route = solution.instance, solution.routes[index]
    group = random_group(instance, rng, seed)
    vehicles = instance.groups[group]
    vehicle = vehicles.first + randint(rng, vehicles.end - vehicles.first)
    alike = instance.interchangeable and group == instance.vehicles[route.vehicle].group
    if alike or vehicle == route.vehicle:
        return False
    other = solution.routes[index - route.vehicle + vehicle]
    return exchange_routes(solution, undo, scratch.tasks, route, other, Move.VEHICLE_SWAP)


@kernel
def exchange_routes(
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    tasks: Mutable[Table[int]],
    one: Route,
    two: Route,
    move: int,
) -> bool:
    """Exchanges two routes of one day. Returns False if a vehicle may not do the other's jobs."""
    return _swap(solution, undo, tasks, one, 0, two, 0, move)


@kernel
def _position(solution: Solution, route: Route, job: int) -> int:
    position, task = 1, solution.instance.jobs[job].last_task
    while solution.arena.stops[route.first + position].task != task:
        position += 1
    return position


@kernel
def _swap(
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    tasks: Mutable[Table[int]],
    one: Route,
    cut: int,
    two: Route,
    other_cut: int,
    move: int,
) -> bool:
    """Lets each route keep its tasks up to its cut, and gives it the other's rest.

    In a reversed swap, one route takes both heads and the other both tails.
    """
    instance = solution.instance
    if two.locked:
        return False
    count = list_tasks(solution, one, range(1, cut + 1), tasks, 0)
    if move == Move.REVERSED_TAIL_SWAP:
        split = list_tasks(solution, two, range(other_cut, 0, -1), tasks, count)
        count = list_tasks(solution, one, range(one.size - 2, cut, -1), tasks, split)
        count = list_tasks(solution, two, range(other_cut + 1, two.size - 1), tasks, count)
    else:
        split = list_tasks(solution, two, range(other_cut + 1, two.size - 1), tasks, count)
        count = list_tasks(solution, two, range(1, other_cut + 1), tasks, split)
        count = list_tasks(solution, one, range(cut + 1, one.size - 1), tasks, count)
    for entry in range(count):
        job, scope = instance.tasks[tasks[entry]].job, one.scope if entry < split else two.scope
        if job != NONE and not admits(instance, instance.jobs[job].scopes, scope):
            return False
    for entry in range(count):
        job = instance.tasks[tasks[entry]].job
        source, target = (two.index, one.index) if entry < split else (one.index, two.index)
        if job != NONE and visit_on(solution, job, one.day) == source:
            transfer_visit(solution, undo, job, source, target)
    replace_tasks(solution, undo, one.index, tasks, 0, split)
    replace_tasks(solution, undo, two.index, tasks, split, count)
    note_move(undo, move)
    return True
