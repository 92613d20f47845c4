"""Merges, splits and re-types routes, none of which pays for a single job."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.instance import NONE, admits
from ndd_server.search.kernels.data.ledger import Charge, added_charge, amounts_of, gained
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import PenaltyWeights
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route, Score, unused_score
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution, random_visit, visit_on
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.edits import list_tasks, remove_job, remove_visit
from ndd_server.search.kernels.editing.totals import evaluate_by_estimate
from ndd_server.search.kernels.insertion.nearby_routes import idle_route, random_group
from ndd_server.search.kernels.insertion.same_vehicle import may_hand_over
from ndd_server.search.kernels.moves.route_swaps import exchange_routes
from ndd_server.search.kernels.routes.full_run import full_score
from ndd_server.search.kernels.routes.stops import write_route

_FEW_GROUPS = 6  # of more, only those of the same depot are tried


@kernel
def refleet(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    seed: int,
    index: int,
) -> None:
    """Empties a few routes around the seed, and offers their jobs new vehicles of one group."""
    instance, day = solution.instance, solution.routes[index].day
    routes, room = (
        1 + randint(rng, parameters.most_refleeted_routes),
        parameters.most_refleeted_stops,
    )
    any_day = not may_hand_over(instance) or bernoulli(rng, 0.5)
    for rank in range(instance.neighbour_count):
        job = instance.neighbours[seed, rank]
        if rank > 0:
            index = random_visit(solution, rng, job) if any_day else visit_on(solution, job, day)
        if index == NONE or solution.routes[index].locked or undo.has_route[index]:
            continue
        room -= solution.routes[index].size
        if room < 0 and rank > 0:
            break
        _empty(solution, undo, scratch, solution.routes[index], any_day)
        routes -= 1
        if routes == 0:
            break
    scratch.route_list.only_group = random_group(instance, rng, seed)
    note_move(undo, Move.REFLEET)


@kernel
def _empty(
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    route: Route,
    whole_jobs: bool,
) -> None:
    instance = solution.instance
    for entry in range(list_tasks(solution, route, range(1, route.size - 1), scratch.tasks, 0)):
        job = instance.tasks[scratch.tasks[entry]].job
        if job == NONE or solution.jobs[job].locked or visit_on(solution, job, route.day) == NONE:
            continue
        if whole_jobs:
            remove_job(solution, undo, job)
        else:
            remove_visit(solution, undo, job, route.index)


@kernel
def retype_changed_routes(
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    weights: PenaltyWeights,
) -> None:
    """Hands each changed route to the idle vehicle that would run it for least, if that saves."""
    instance, ledger = solution.instance, solution.ledger
    for entry in range(undo.route_count):
        route = solution.routes[undo.routes[entry].index]
        if route.size == SHIFT_STOPS:
            continue
        count = list_tasks(solution, route, range(1, route.size - 1), scratch.tasks, 0)
        relief = added_charge(instance, ledger, route, gained(route.score, unused_score()))
        best, least = NONE, _price(weights, route.score, Charge(-relief.excess, -relief.price))
        for group in range(instance.group_count):
            index = idle_route(solution, scratch.route_list, route.day, group)
            if index == NONE or group == instance.vehicles[route.vehicle].group:
                continue
            idle = solution.routes[index]
            if instance.group_count > _FEW_GROUPS and _depot(solution, idle) != _depot(
                solution, route
            ):
                continue
            if instance.vehicles[idle.vehicle].fixed_cost < least and _admits(
                solution, route, idle
            ):
                write_route(instance, scratch.trial_stops, 0, idle, scratch.tasks, 0, count)
                score = full_score(
                    instance, scratch.route_scratch, idle, scratch.trial_stops, 0, route.size
                )
                charge = added_charge(instance, ledger, idle, amounts_of(score))
                price = _price(weights, score, charge)
                if score.broken == 0.0 and price < least:
                    best, least = index, price
        if best != NONE:
            idle = solution.routes[best]
            exchange_routes(solution, undo, scratch.tasks, route, idle, Move.RETYPE)
            evaluate_by_estimate(solution, route)
            evaluate_by_estimate(solution, idle)


@kernel
def _depot(solution: Solution, route: Route) -> int:
    return solution.arena.stops[route.first].location


@kernel
def _price(weights: PenaltyWeights, score: Score, charge: Charge) -> float:
    cost, violation = score.cost + charge.price, score.route_violation + charge.excess
    return cost + weights.overload * score.overload + weights.route_violation * violation


@kernel
def _admits(solution: Solution, route: Route, idle: Route) -> bool:
    instance = solution.instance
    for slot in range(route.first + 1, route.first + route.size - 1):
        job = instance.tasks[solution.arena.stops[slot].task].job
        if job != NONE and not admits(instance, instance.jobs[job].scopes, idle.scope):
            return False
    return True
