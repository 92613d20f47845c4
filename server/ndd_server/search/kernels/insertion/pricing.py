"""Prices a job on each wanted day, by estimates or by full runs, and chooses its days."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.choices import is_shut, next_choice
from ndd_server.search.kernels.data.instance import NONE, Fidelity, Instance, admits
from ndd_server.search.kernels.data.ledger import (
    added_cap_excess,
    added_charge,
    gained,
)
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import PROHIBITIVE, UNAFFORDABLE, PenaltyWeights
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route, Score
from ndd_server.search.kernels.data.scratch import Pricing, Scratch, Shortlist
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.insertion.candidate import (
    locate_candidate,
    prepare_insertion,
    splice_job,
)
from ndd_server.search.kernels.insertion.choice_sampling import (
    choice_count,
    choice_on_the_way,
    choices_to_price,
    list_routes_left,
    random_choice,
)
from ndd_server.search.kernels.insertion.day_choice import choose_days, needs_one_day, profile_of
from ndd_server.search.kernels.insertion.depot_jobs import price_depot_job
from ndd_server.search.kernels.insertion.nearby_routes import (
    list_routes,
    required_vehicle,
)
from ndd_server.search.kernels.insertion.pairs import price_pair
from ndd_server.search.kernels.insertion.shortlist import clear_shortlist
from ndd_server.search.kernels.insertion.single_tasks import price_single_task
from ndd_server.search.kernels.routes.full_run import full_score
from ndd_server.search.kernels.routes.stops import copy_stops


@kernel
def set_terms(
    instance: Instance, pricing: Mutable[Pricing], weights: PenaltyWeights, strict: bool
) -> None:
    """Sets the weights for insertions. `strict` ones break no limit, whatever they would gain."""
    pricing.strict = strict
    if strict:
        pricing.insertion_weights = strict_weights(weights)
        pricing.verifying = instance.fidelity != Fidelity.EXACT
    else:
        pricing.insertion_weights = weights
        pricing.verifying = instance.fidelity == Fidelity.ROUGH


@inlined
def strict_weights(weights: PenaltyWeights) -> PenaltyWeights:
    return PenaltyWeights(PROHIBITIVE, PROHIBITIVE, weights.cap_excess, weights.used_route)


@inlined
def price_places(
    solution: Solution,
    pricing: Mutable[Pricing],
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    job: int,
    route: Route,
) -> None:
    """Offers the route's places to the shortlist."""
    prepare_insertion(solution.instance, pricing, job, route)
    if solution.instance.has_location_choices:
        _price_each_choice(solution, pricing, shortlist, rng, job, route)
    else:
        _price_candidate(solution, pricing, shortlist, rng, job, route)


@kernel
def _price_each_choice(
    solution: Solution,
    pricing: Mutable[Pricing],
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    job: int,
    route: Route,
) -> None:
    """Offers the places for the open locations of the job's task, or for twos of a pair's.

    Unless it may price them all, it takes the nearest to the route, and then some at random.
    """
    instance, spec = solution.instance, solution.instance.jobs[job]
    task, first = spec.last_task, spec.first_task if spec.first_task != spec.last_task else NONE
    choice, pickup = task, first
    most = count = choice_count(instance, task) * choice_count(instance, first)
    if count > 1:
        most = choices_to_price(instance, pricing, rng, route, task, first)
    if count > most:
        choice = choice_on_the_way(solution, route, task)
        pickup = choice_on_the_way(solution, route, first)
    for left in range(min(count, most) - 1, -1, -1):
        is_barred = pickup != NONE and is_shut(instance, pickup, route)
        if not (is_barred or is_shut(instance, choice, route)):
            shortlist.choice, shortlist.other_choice = choice, pickup
            locate_candidate(instance, pricing, route, choice, pickup)
            _price_candidate(solution, pricing, shortlist, rng, job, route)
        if left == 0:
            break
        if count > most:
            choice, pickup = random_choice(instance, rng, task), random_choice(instance, rng, first)
        elif pickup != NONE and next_choice(instance, pickup) != NONE:
            pickup = next_choice(instance, pickup)
        else:
            choice, pickup = next_choice(instance, choice), first


@inlined
def _price_candidate(
    solution: Solution,
    pricing: Pricing,
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    job: int,
    route: Route,
) -> None:
    spec = solution.instance.jobs[job]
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
    """Returns the price of an insertion that changes a route's score from `old` to `new`."""
    added = gained(old, new)
    charge = added_charge(solution.instance, solution.ledger, route, added)
    cap_excess = added_cap_excess(solution.instance, solution.ledger, route, added.workload)
    return (
        new.cost
        - old.cost
        + charge.price
        + weights.used_route * (route.size == SHIFT_STOPS)
        + weights.overload * (new.overload - old.overload)
        + weights.route_violation * (new.route_violation - old.route_violation + charge.excess)
        + weights.cap_excess * cap_excess
    )


@kernel
def price_job(
    parameters: Parameters,
    solution: Solution,
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
    vehicle: int,
    limit: float,
    everywhere: bool,
) -> float:
    """Chooses days and places, verifying only the days that the estimates make worth it."""
    instance, spec = solution.instance, solution.instance.jobs[job]
    pricing, shortlist, choice = scratch.pricing, scratch.shortlist, scratch.day_choice
    # An estimate may be too high, so an exhaustive search leaves the verdict to the full run.
    distrust = pricing.verifying and pricing.exhaustive
    shortlist.length = parameters.verified_places if pricing.verifying else 1
    shortlist.shares_bound = needs_one_day(instance, choice, job) and not pricing.verifying
    clear_shortlist(instance, shortlist, math.inf if distrust else limit)
    count = list_routes(parameters, solution, scratch, rng, job, vehicle, everywhere)
    if instance.has_location_choices and vehicle == NONE and not everywhere:
        count = list_routes_left(solution, scratch, job, count)
    for entry in range(count):
        route = solution.routes[scratch.route_list.routes[entry]]
        only = required_vehicle(instance, choice, job, route.day)
        leads = choice.days[route.day].lead_vehicle
        if (only != NONE and only != route.vehicle) or (leads != NONE and leads != route.vehicle):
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
            shared = instance.covers_leave and _is_left_to_stand_ins(
                solution, scratch, job, vehicle
            )
            return math.inf if shared else price


@kernel
def _is_left_to_stand_ins(solution: Solution, scratch: Scratch, job: int, vehicle: int) -> bool:
    """Returns whether several vehicles would make the job's visits, and its regular one none."""
    choice, first = scratch.day_choice, solution.instance.jobs[job].first_visit
    held, last, several = solution.jobs[job].visits, NONE, False
    for entry in range(held + choice.chosen_count):
        if entry < held:
            index = solution.visits[first + entry]
        else:
            index = scratch.shortlist.places[choice.chosen[entry - held], 0].route
        own = solution.routes[index].vehicle
        if own == vehicle:
            return False
        several, last = several or (last != NONE and last != own), own
    return several


@kernel
def _verify_day(solution: Solution, scratch: Mutable[Scratch], job: int, day: int) -> float:
    """Runs the day's places in full until the estimates of the rest are no better.

    It puts the best place first, and returns its price.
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
