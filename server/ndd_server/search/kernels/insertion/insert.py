"""Gives a job its cheapest days, and its cheapest place on each."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.accounts import FIRST_RULE
from ndd_server.search.kernels.data.ledger import (
    bucket_of,
    is_over_limit,
)
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.route import Route
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog
from ndd_server.search.kernels.editing.edits import record_visit, remove_visit
from ndd_server.search.kernels.editing.totals import evaluate_by_estimate, evaluate_exactly
from ndd_server.search.kernels.editing.transaction import open_route, resize
from ndd_server.search.kernels.insertion.candidate import splice_job
from ndd_server.search.kernels.insertion.pricing import price_job
from ndd_server.search.kernels.insertion.same_vehicle import NO_VEHICLE, choose_vehicle


@kernel
def find_insertion(
    parameters: Parameters,
    solution: Solution,
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
    limit: float,
    persist: bool,
) -> float:
    """Returns the price of the job's missing visits on the best of the wanted days.

    The price is infinite unless it is below `limit`. To `persist` is to try far routes before
    giving up. They are always tried before a visit is skipped.
    """
    everywhere = scratch.pricing.everywhere
    while True:
        vehicle = choose_vehicle(parameters, solution, scratch, rng, job, limit, everywhere)
        if vehicle != NO_VEHICLE:
            price = price_job(parameters, solution, scratch, rng, job, vehicle, limit, everywhere)
            if price < limit and (everywhere or scratch.day_choice.skip_price == 0.0):
                return price
            persist = persist or price < limit
        if everywhere or not persist:
            return math.inf
        everywhere = True


@kernel
def apply_insertion(
    solution: Mutable[Solution], undo: Mutable[UndoLog], scratch: Mutable[Scratch], job: int
) -> bool:
    """Makes the visits that `find_insertion` has just found.

    Each was priced by itself. So this stops, and returns False, at a visit that passes one of the
    ledger's limits together with an earlier one.
    """
    instance, pricing, stops = solution.instance, scratch.pricing, solution.arena.stops
    undo.inserted_visits += scratch.day_choice.chosen_count
    for entry in range(scratch.day_choice.chosen_count):
        place = scratch.shortlist.places[scratch.day_choice.chosen[entry], 0]
        route = open_route(solution, undo, place.route, solution.routes[place.route].size + 2)
        size = splice_job(instance, pricing, job, route, place, stops, route.first)
        resize(solution, route, size)
        record_visit(solution, job, place.route)
        evaluate_by_estimate(solution, route)
        if pricing.verifying:
            evaluate_exactly(solution, scratch.route_scratch, route)
        if _overfills_with_earlier_visit(solution, scratch, route, entry):
            remove_visit(solution, undo, job, place.route)
            evaluate_by_estimate(solution, route)
            evaluate_exactly(solution, scratch.route_scratch, route)
            return False
    return True


@inlined
def _overfills_with_earlier_visit(
    solution: Solution, scratch: Scratch, route: Route, entry: int
) -> bool:
    """Returns whether a bucket of the route is over its limit, and has an earlier chosen visit."""
    instance = solution.instance
    for account in range(FIRST_RULE, instance.accounts.count):
        bucket = bucket_of(instance, account, route)
        for earlier in range(entry if is_over_limit(instance, solution.ledger, bucket) else 0):
            place = scratch.shortlist.places[scratch.day_choice.chosen[earlier], 0]
            if bucket_of(instance, account, solution.routes[place.route]) == bucket:
                return True
    return False
