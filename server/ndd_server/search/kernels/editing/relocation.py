"""Chooses the locations of a changed route's stops afresh, since their neighbours have changed.

A depot stop stays while its customers come and go, so no insertion would choose for it again.
"""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.choices import is_shut, next_choice
from ndd_server.search.kernels.data.instance import NONE, TIME, transit
from ndd_server.search.kernels.data.penalties import PenaltyWeights, penalised_cost
from ndd_server.search.kernels.data.route import Route
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog
from ndd_server.search.kernels.editing.totals import evaluate_by_estimate, evaluate_exactly
from ndd_server.search.kernels.routes.segments import earliest_end, parking_time
from ndd_server.search.kernels.routes.stops import leg_price, write_leg

_LEAST_SAVING = 1e-9


@kernel
def relocate_stops(
    solution: Mutable[Solution], undo: UndoLog, scratch: Mutable[Scratch], weights: PenaltyWeights
) -> None:
    """Moves each stop of the step's scored routes to any other of its locations that saves."""
    instance, stops = solution.instance, solution.arena.stops
    for entry in range(undo.route_count):
        route = solution.routes[undo.routes[entry].index]
        for slot in range(route.first + 1, route.first + route.size - 1):
            choice = stops[slot].task
            if next_choice(instance, choice) == NONE or not _is_unsettled(solution, undo, slot):
                continue
            while choice != NONE:
                location = instance.tasks[choice].location
                is_other = location != stops[slot].location and not is_shut(instance, choice, route)
                if is_other and _may_save(solution, route, slot, location):
                    _try_location(solution, scratch, weights, route, slot, location)
                choice = next_choice(instance, choice)


@inlined
def _is_unsettled(solution: Solution, undo: UndoLog, slot: int) -> bool:
    """Returns whether this is a depot stop, or the step has moved its job or one beside it."""
    tasks, stops = solution.instance.tasks, solution.arena.stops
    is_unsettled = tasks[stops[slot].task].job == NONE
    for near in range(slot - 1, slot + 2):
        job = tasks[stops[near].task].job
        is_unsettled |= job != NONE and undo.job_records[job].saved_visits != NONE
    return is_unsettled


@inlined
def _may_save(solution: Solution, route: Route, slot: int, location: int) -> bool:
    """Returns whether the location is cheaper to reach, or may help a route that is late."""
    price, time = _way_by(solution, route, slot, location)
    old_price, old_time = _way_by(solution, route, slot, solution.arena.stops[slot].location)
    if price < old_price - _LEAST_SAVING:
        return True
    is_late = route.score.route_violation > 0.0
    return is_late and (time < old_time or _is_out_of_hours(solution, slot))


@inlined
def _is_out_of_hours(solution: Solution, slot: int) -> bool:
    """Returns whether the vehicle reaches this stop before it opens or after it has closed."""
    if not solution.instance.has_windows:
        return False
    timings, leg = solution.arena.timings, solution.arena.stops[slot - 1].leg_time
    arrival = earliest_end(timings[slot - 1].prefix) + leg
    return not timings[slot].own.earliest <= arrival <= timings[slot].own.latest


@inlined
def _way_by(solution: Solution, route: Route, slot: int, location: int) -> tuple[float, float]:
    """Returns the price and the time from the stop before this slot to the one after it."""
    instance, stops = solution.instance, solution.arena.stops
    origin, onward = stops[slot - 1].location, stops[slot + 1].location
    spec, parking = instance.dimensions[route.kind, TIME], 0.0
    if instance.has_location_attributes and origin != location:
        parking = parking_time(instance, route, location)
    price = leg_price(instance, route, origin, location) + parking * spec.location_rate
    time = transit(instance, spec, origin, location) + transit(instance, spec, location, onward)
    return price + leg_price(instance, route, location, onward), time + parking


@kernel
def _try_location(
    solution: Mutable[Solution],
    scratch: Mutable[Scratch],
    weights: PenaltyWeights,
    route: Mutable[Route],
    slot: int,
    location: int,
) -> None:
    before, broken = penalised_cost(weights, solution.delta), route.score.broken
    old = solution.arena.stops[slot].location
    _move_stop(solution, scratch, route, slot, location)
    if route.score.broken > broken or penalised_cost(weights, solution.delta) > before:
        _move_stop(solution, scratch, route, slot, old)


@kernel
def _move_stop(
    solution: Mutable[Solution],
    scratch: Mutable[Scratch],
    route: Mutable[Route],
    slot: int,
    location: int,
) -> None:
    solution.arena.stops[slot].location, route.stale = location, True
    write_leg(solution.instance, solution.arena.stops, slot - 1, route)
    write_leg(solution.instance, solution.arena.stops, slot, route)
    evaluate_by_estimate(solution, route)
    if scratch.pricing.verifying:
        evaluate_exactly(solution, scratch.route_scratch, route)
