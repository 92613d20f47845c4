"""Chooses where a step ruins the plan, and by which moves."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.controls import Controls
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.ledger import breaks_a_rule, is_over_cap, meets_cap
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint, uniform
from ndd_server.search.kernels.data.route import SHIFT_STOPS, is_sound
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution, is_feasible, random_visit, visit_on
from ndd_server.search.kernels.data.undo_log import UndoLog
from ndd_server.search.kernels.insertion.day_choice import has_choice
from ndd_server.search.kernels.insertion.same_vehicle import may_hand_over
from ndd_server.search.kernels.moves.bulky_removal import remove_bulky_jobs
from ndd_server.search.kernels.moves.day_swap import swap_days
from ndd_server.search.kernels.moves.depot_stop_move import move_depot_stop
from ndd_server.search.kernels.moves.refleet import refleet
from ndd_server.search.kernels.moves.reordering import ruin_to_reorder
from ndd_server.search.kernels.moves.rosters import (
    hand_over_neighbours,
    retire_vehicle,
    swap_rosters,
)
from ndd_server.search.kernels.moves.route_opening import open_routes
from ndd_server.search.kernels.moves.route_swaps import swap_tails, swap_vehicles
from ndd_server.search.kernels.moves.skip_retry import retry_skipped
from ndd_server.search.kernels.moves.string_removal import remove_strings


@kernel
def ruin(
    parameters: Parameters,
    controls: Controls,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    retry: bool,
) -> None:
    """Makes the moves that begin a step. To `retry` is to start from work that is left out."""
    instance = solution.instance
    if retry:
        draw = randint(rng, solution.unserved_count + solution.skipping_count)
        if draw >= solution.unserved_count:
            seed = solution.skipping[draw - solution.unserved_count]
            retry_skipped(parameters, controls, solution, undo, scratch, rng, seed)
            return
        seed, route = solution.unserved[draw], NONE
    else:
        seed, route = _choose_seed(parameters, controls, solution, rng)

    if controls.keeps_to_routes:
        if route != NONE:
            ruin_to_reorder(parameters, solution, undo, scratch, rng, seed, route)
        return
    if route != NONE and _change_a_roster(parameters, solution, undo, scratch, rng, seed, route):
        return
    if route == NONE and bernoulli(rng, parameters.route_opening_rate):
        if open_routes(parameters, solution, undo, scratch, rng, seed):
            return
    elif route != NONE and instance.group_count > 1 and bernoulli(rng, parameters.refleet_rate):
        refleet(parameters, solution, undo, scratch, rng, seed, route)
        if not bernoulli(rng, parameters.ruin_after_swap_rate):
            return
        route = NONE
    elif instance.bulky_count > 1 and bernoulli(rng, parameters.bulky_removal_rate):
        remove_bulky_jobs(parameters, solution, undo, rng)
        scratch.pricing.everywhere, route = True, NONE
        if not (retry or bernoulli(rng, parameters.ruin_after_swap_rate)):
            return

    swapped_days = swapped_routes = False
    if route != NONE and bernoulli(rng, parameters.day_swap_rate):
        swapped_days = swap_days(parameters, solution, undo, scratch, rng, seed, route)
    may_swap = route != NONE and not swapped_days
    if may_swap and bernoulli(rng, parameters.route_swap_rate) and may_hand_over(instance):
        differ = instance.group_count > 1 or not instance.interchangeable
        if differ and bernoulli(rng, parameters.vehicle_swap_rate):
            swapped_routes = swap_vehicles(parameters, solution, undo, scratch, rng, seed, route)
        else:
            swapped_routes = swap_tails(parameters, solution, undo, scratch, rng, seed, route)
    elif may_swap and instance.has_depot_stops and bernoulli(rng, parameters.depot_stop_move_rate):
        swapped_routes = move_depot_stop(solution, undo, scratch.tasks, rng, seed, route)
    if swapped_days or swapped_routes:
        if not bernoulli(rng, parameters.ruin_after_swap_rate):
            return
        day = solution.routes[route].day
        route = random_visit(solution, rng, seed) if swapped_days else visit_on(solution, seed, day)
    remove_strings(parameters, controls, solution, undo, scratch, rng, seed, route, retry)


@kernel
def _change_a_roster(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    route: int,
) -> bool:
    """Now and then makes a move over all of a vehicle's days, and returns whether it did."""
    swap = parameters.retirement_rate + parameters.roster_swap_rate
    if swap + parameters.hand_over_rate == 0.0:
        return False
    draw = uniform(rng)
    if draw < parameters.retirement_rate:
        return retire_vehicle(solution, undo, scratch, rng)
    if draw < swap:
        return swap_rosters(solution, undo, scratch, rng, seed, route)
    if draw < swap + parameters.hand_over_rate:
        return hand_over_neighbours(parameters, solution, undo, rng, seed, route)
    return False


@kernel
def _choose_seed(
    parameters: Parameters, controls: Controls, solution: Solution, rng: Mutable[Rng]
) -> tuple[int, int]:
    """Returns a job and one of its routes, or NONE for the route if it is unserved."""
    instance, ledger = solution.instance, solution.ledger
    may_repair = not (is_feasible(solution) or controls.keeps_to_routes)
    if may_repair and bernoulli(rng, parameters.repair_rate):
        route = solution.routes[_infeasible_route(solution, rng)]
        slot = route.first + 1 + randint(rng, route.size - SHIFT_STOPS)
        while instance.tasks[solution.arena.stops[slot].task].job == NONE:  # a depot stop
            slot = route.first + 1 + randint(rng, route.size - SHIFT_STOPS)
        return instance.tasks[solution.arena.stops[slot].task].job, route.index
    for _ in range(parameters.free_seed_draws if controls.keeps_to_days else 0):
        seed = solution.free_jobs[randint(rng, solution.free_count)]
        index = random_visit(solution, rng, seed)
        if index != NONE and controls.own_days[solution.routes[index].day]:
            return seed, index
    if controls.moves_nobody and bernoulli(rng, parameters.free_seed_rate):
        for _ in range(parameters.free_seed_draws):
            seed = solution.free_jobs[randint(rng, solution.free_count)]
            if has_choice(instance.jobs[seed].unchanged):
                return seed, random_visit(solution, rng, seed)
    relieve = not meets_cap(ledger) and bernoulli(rng, parameters.relief_rate)
    seed = index = NONE
    for _ in range(parameters.relief_draws if relieve else 1):
        seed = solution.free_jobs[randint(rng, solution.free_count)]
        index = random_visit(solution, rng, seed)
        if index != NONE and is_over_cap(instance, ledger, solution.routes[index]):
            break
    return seed, index


@kernel
def _infeasible_route(solution: Solution, rng: Mutable[Rng]) -> int:
    count = solution.instance.route_count
    index = randint(rng, count)
    while True:
        route = solution.routes[index]
        overfull = breaks_a_rule(solution.instance, solution.ledger, route)
        if not is_sound(route.score) or (overfull and route.size > SHIFT_STOPS):
            return index
        index = index + 1 if index + 1 < count else 0
