"""Gives a job its cheapest days, and its cheapest place on each."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Fidelity, Instance, admits
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import PROHIBITIVE, UNAFFORDABLE, PenaltyWeights
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route, Score
from ndd_server.search.kernels.data.scratch import Pricing, Scratch, Shortlist
from ndd_server.search.kernels.data.secondary_objective import added_cap_excess
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog
from ndd_server.search.kernels.data.weeks import added_overtime, week_of
from ndd_server.search.kernels.editing.edits import record_visit, remove_visit
from ndd_server.search.kernels.editing.totals import evaluate_by_estimate, evaluate_exactly
from ndd_server.search.kernels.editing.transaction import open_route, resize
from ndd_server.search.kernels.insertion.candidate import prepare_insertion, splice_job
from ndd_server.search.kernels.insertion.day_choice import choose_days, profile_of
from ndd_server.search.kernels.insertion.depot_jobs import price_depot_job
from ndd_server.search.kernels.insertion.nearby_routes import (
    list_routes,
    mark_likely_vehicles,
    required_vehicle,
)
from ndd_server.search.kernels.insertion.pairs import price_pair
from ndd_server.search.kernels.insertion.shortlist import clear_shortlist
from ndd_server.search.kernels.insertion.single_tasks import price_single_task
from ndd_server.search.kernels.routes.full_run import full_score
from ndd_server.search.kernels.routes.stops import copy_stops

_NO_VEHICLE = -2  # where NONE means any


@kernel
def set_terms(
    instance: Instance, pricing: Mutable[Pricing], weights: PenaltyWeights, strict: bool
) -> None:
    """`strict` insertions break no limit, whatever they would gain by it."""
    pricing.strict = strict
    if strict:
        pricing.insertion_weights = PenaltyWeights(
            PROHIBITIVE, PROHIBITIVE, weights.cap_excess, weights.used_route
        )
        pricing.verifying = instance.fidelity != Fidelity.EXACT
    else:
        pricing.insertion_weights = weights
        pricing.verifying = instance.fidelity == Fidelity.ROUGH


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
    """The price of the job's missing visits on the best of the wanted days, if below `limit`.

    Otherwise it is infinite. To `persist` is to try far routes before giving up.
    """
    everywhere = scratch.pricing.everywhere
    while True:
        vehicle = NONE
        if solution.instance.same_vehicle:
            vehicle = _cheapest_vehicle(parameters, solution, scratch, rng, job, limit, everywhere)
        if vehicle != _NO_VEHICLE:
            price = _price_job(parameters, solution, scratch, rng, job, vehicle, limit, everywhere)
            if price < limit:
                return price
        if everywhere or not persist:
            return math.inf
        everywhere = True


@kernel
def apply_insertion(
    solution: Mutable[Solution], undo: Mutable[UndoLog], scratch: Mutable[Scratch], job: int
) -> bool:
    """Make the visits that `find_insertion` has just found.

    Each was priced by itself. So it stops, with False, at one that overfills a vehicle's week
    together with an earlier one.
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
        overfills = instance.has_weekly_limits and week_of(solution, route).overtime > 0.0
        if overfills and _shares_a_week(solution, scratch, entry):
            remove_visit(solution, undo, job, place.route)
            evaluate_by_estimate(solution, route)
            evaluate_exactly(solution, scratch.route_scratch, route)
            return False
    return True


@kernel
def _shares_a_week(solution: Solution, scratch: Scratch, entry: int) -> bool:
    """Whether a chosen visit is in the same vehicle's week as an earlier one."""
    places, chosen, week = (
        scratch.shortlist.places,
        scratch.day_choice.chosen,
        solution.instance.week_length,
    )
    vehicle, shares = solution.routes[places[chosen[entry], 0].route].vehicle, False
    for earlier in range(entry):
        other = solution.routes[places[chosen[earlier], 0].route]
        shares |= other.vehicle == vehicle and other.day // week == chosen[entry] // week
    return shares


@inlined
def price_places(
    solution: Solution,
    pricing: Mutable[Pricing],
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    job: int,
    route: Route,
) -> None:
    """Offer the route's places to the shortlist."""
    spec = solution.instance.jobs[job]
    prepare_insertion(solution.instance, pricing, job, route)
    if spec.first_task != spec.last_task:
        price_pair(solution, pricing, shortlist, rng, route)
    elif (
        solution.instance.has_depot_stops
        and solution.instance.tasks[spec.last_task].depot_stop != NONE
    ):
        price_depot_job(solution, pricing, shortlist, rng, route)
    else:
        price_single_task(solution, pricing, shortlist, rng, route)


@kernel
def exact_price(
    solution: Solution, weights: PenaltyWeights, route: Route, old: Score, new: Score
) -> float:
    """Of an insertion that changes a route's score."""
    workload, overtime = (
        new.workload - old.workload,
        added_overtime(solution, route, new.span - old.span),
    )
    cap_excess = added_cap_excess(solution.instance, solution.secondary, route, workload)
    return (
        new.cost
        - old.cost
        + weights.used_route * (route.size == SHIFT_STOPS)
        + weights.overload * (new.overload - old.overload)
        + weights.route_violation * (new.route_violation - old.route_violation + overtime)
        + weights.cap_excess * cap_excess
    )


@kernel
def _price_job(
    parameters: Parameters,
    solution: Solution,
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
    vehicle: int,
    limit: float,
    everywhere: bool,
) -> float:
    """Choose days and places, verifying only the days that the estimates make worth it."""
    instance, spec = solution.instance, solution.instance.jobs[job]
    pricing, shortlist, choice = scratch.pricing, scratch.shortlist, scratch.day_choice
    # An estimate may be too high, so an exhaustive search leaves the verdict to the full run.
    distrust = pricing.verifying and pricing.exhaustive
    shortlist.length = parameters.verified_places if pricing.verifying else 1
    shortlist.shares_bound = spec.most_visits == 1 and not pricing.verifying
    clear_shortlist(instance, shortlist, math.inf if distrust else limit)
    for entry in range(list_routes(parameters, solution, scratch, rng, job, vehicle, everywhere)):
        route = solution.routes[scratch.route_list.routes[entry]]
        only = required_vehicle(instance, choice, job, route.day)
        if only != NONE and only != route.vehicle:
            continue
        if not route.locked and admits(instance, spec.scopes, route.scope):
            price_places(solution, pricing, shortlist, rng, job, route)
    for day in range(instance.day_count):
        state = choice.days[day]
        state.price = 0.0 if state.held else math.inf
        if shortlist.days[day].count > 0:
            state.price = -UNAFFORDABLE if distrust else shortlist.places[day, 0].price

    while True:
        price = choose_days(instance, choice, profile_of(instance, choice, job))
        if price >= limit:
            return math.inf
        certain = True
        for entry in range(choice.chosen_count if pricing.verifying else 0):
            day = choice.chosen[entry]
            if not shortlist.days[day].verified:
                choice.days[day].price = _verify_day(solution, scratch, job, day)
                certain = False
        if certain:
            return price


@kernel
def _verify_day(solution: Solution, scratch: Mutable[Scratch], job: int, day: int) -> float:
    """Run the day's places in full until the estimates of the rest are no better.

    The best comes first then, and this returns its price.
    """
    instance, pricing, shortlist = solution.instance, scratch.pricing, scratch.shortlist
    trial, least = scratch.trial_stops, math.inf
    shortlist.days[day].verified = True
    for rank in range(shortlist.days[day].count):
        place = shortlist.places[day, rank]
        if place.price >= least and not pricing.exhaustive:
            break
        route = solution.routes[place.route]
        copy_stops(solution.arena.stops, route.first, trial, 0, route.size)
        size = splice_job(instance, pricing, job, route, place, trial, 0)
        score = full_score(instance, scratch.route_scratch, route, trial, 0, size)
        price = exact_price(solution, pricing.insertion_weights, route, route.score, score)
        if price < least and score.broken <= route.score.broken:
            least = price
            shortlist.places[day, 0] = place
    return least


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
    """For sameVehicle: the one that already visits the job, or else the best for all its visits."""
    instance, spec = solution.instance, solution.instance.jobs[job]
    if solution.jobs[job].visits > 0:
        return solution.routes[solution.visits[spec.first_visit]].vehicle
    mark = mark_likely_vehicles(parameters, solution, scratch.marks, rng, job)
    every_vehicle = everywhere or instance.vehicle_count <= parameters.likely_vehicles
    best = _NO_VEHICLE
    for vehicle in range(instance.vehicle_count):
        likely = every_vehicle or scratch.marks.vehicles[vehicle] == mark
        if likely and admits(instance, spec.vehicles, vehicle):
            price = _price_job(parameters, solution, scratch, rng, job, vehicle, limit, everywhere)
            if price < limit:
                best, limit = vehicle, price
    return best
