"""Holds the estimated prices of a job's places against full runs."""

import math

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.checking.routes import true_score, true_score_with
from ndd_server.search.kernels.data.audit import Audit, Check, compare
from ndd_server.search.kernels.data.choices import next_choice
from ndd_server.search.kernels.data.instance import DISTANCE, NONE, TIME, Fidelity, Instance, admits
from ndd_server.search.kernels.data.ledger import added_charge, breaks_a_rule, gained
from ndd_server.search.kernels.data.penalties import PROHIBITIVE, UNAFFORDABLE, PenaltyWeights
from ndd_server.search.kernels.data.rng import randint
from ndd_server.search.kernels.data.route import Route, Score, is_sound
from ndd_server.search.kernels.data.scratch import InsertionPoint, Scratch
from ndd_server.search.kernels.data.solution import Solution, visit_on
from ndd_server.search.kernels.insertion.choice_sampling import choice_count
from ndd_server.search.kernels.insertion.pricing import exact_price, price_places
from ndd_server.search.kernels.insertion.shortlist import clear_shortlist


@kernel
def check_insertion(
    solution: Solution, audit: Mutable[Audit], scratch: Scratch, job: int, price: float
) -> None:
    """Checks the price that `find_visits` gave, in the routes that it chose and in one other."""
    instance, pricing = solution.instance, scratch.pricing
    other = solution.routes[randint(audit.rng, instance.route_count)]
    is_free = visit_on(solution, job, other.day) == NONE
    if is_free and admits(instance, instance.jobs[job].scopes, other.scope):
        _check_places(solution, audit, job, other)
    if price >= UNAFFORDABLE:
        return
    truth, sound, exact, verified = scratch.day_choice.skip_price, True, True, pricing.verifying
    for entry in range(scratch.day_choice.chosen_count):
        place = scratch.shortlist.places[scratch.day_choice.chosen[entry], 0]
        route = solution.routes[place.route]
        _check_places(solution, audit, job, route)
        old = true_score(solution, audit, route)
        new = _score_at(solution, audit, route, job, place)
        truth += exact_price(solution, pricing.insertion_weights, route, old, new)
        sound &= _is_sound_now(solution, route, old) and _fits(solution, route, old, new)
        exact &= instance.fidelity == Fidelity.EXACT and not _pays_a_token(solution, route)
        verified &= not instance.dimensions[route.kind, TIME].has_moving_breaks  # run in haste
    if sound or verified:
        compare(audit, Check.INSERTION_PRICE, price, truth, exact or verified)


@kernel
def _is_sound_now(solution: Solution, route: Route, score: Score) -> bool:
    return is_sound(score) and not breaks_a_rule(solution.instance, solution.ledger, route)


@kernel
def _fits(solution: Solution, route: Route, old: Score, new: Score) -> bool:
    """Returns whether the new score would keep the route's own limits, and the ledger's."""
    charge = added_charge(solution.instance, solution.ledger, route, gained(old, new))
    return is_sound(new) and charge.excess <= 0.0


@kernel
def _pays_a_token(solution: Solution, route: Route) -> bool:
    """Returns whether driving is free for this route, so that estimates charge a token price."""
    spec = solution.instance.dimensions[route.kind, DISTANCE]
    return spec.matrix_rate > 0.0 and spec.transit_rate * spec.scale == 0.0


@kernel
def _check_places(solution: Solution, audit: Mutable[Audit], job: int, route: Route) -> None:
    """Checks each term of the price in turn, under weights that bring out that term alone."""
    instance = solution.instance
    old = true_score(solution, audit, route)
    if not _is_sound_now(solution, route, old) or _pays_a_token(solution, route):
        return
    exact = instance.fidelity == Fidelity.EXACT
    for check in range(Check.PLACE_VERDICT + 0, Check.BEST_PLACE + 0):
        weights, cheapest = _weights(check), math.inf
        audit.pricing.insertion_weights = weights
        clear_shortlist(instance, audit.shortlist, math.inf)
        price_places(solution, audit.pricing, audit.shortlist, audit.rng, job, route)
        for rank in range(audit.shortlist.days[route.day].count):
            place = audit.shortlist.places[route.day, rank]
            new = _score_at(solution, audit, route, job, place)
            if new.broken > 0.0:
                continue
            if check == Check.PLACE_VERDICT:
                fits = _fits(solution, route, old, new)
                compare(audit, check, int(place.price < UNAFFORDABLE), int(fits), exact)
                cheapest = min(cheapest, new.cost if fits else math.inf)
            elif _brings_out(check, new):
                truth = exact_price(solution, weights, route, old, new)
                compare(audit, check, place.price, truth, exact and _is_exact(solution, check))
        if check == Check.PLACE_VERDICT:
            best = _cheapest_by_full_runs(solution, audit, job, route, old)
            if best < math.inf:
                single = instance.jobs[job].first_task == instance.jobs[job].last_task
                claimed = exact and single and not instance.shortest_detour_wins
                choices = choice_count(instance, instance.jobs[job].last_task)
                claimed = claimed and (choices == 1 or audit.pricing.exhaustive)
                compare(audit, Check.BEST_PLACE, cheapest, best, claimed)


@kernel
def _weights(check: int) -> PenaltyWeights:
    if check == Check.PLACE_VERDICT:
        return PenaltyWeights(PROHIBITIVE, PROHIBITIVE, 0.0, 0.0)
    return PenaltyWeights(
        1.0 if check == Check.PLACE_OVERLOAD else 0.0,
        1.0 if check == Check.PLACE_VIOLATION else 0.0,
        1.0 if check == Check.PLACE_CAP_EXCESS else 0.0,
        0.0,
    )


@kernel
def _brings_out(check: int, score: Score) -> bool:
    """Returns whether a place with this score can test that term.

    A route that is late has no one schedule, so its cost is open to question.
    """
    if check == Check.PLACE_VIOLATION:
        return score.route_violation > 0.0
    return score.route_violation == 0.0 and (check != Check.PLACE_OVERLOAD or score.overload > 0.0)


@kernel
def _is_exact(solution: Solution, check: int) -> bool:
    """Returns whether the estimate of that term claims to be exact.

    Estimates count only the highest load, and time warp in place of lateness.
    """
    if check == Check.PLACE_OVERLOAD:
        return not solution.instance.mixed_loads
    return check != Check.PLACE_VIOLATION or not solution.instance.has_windows


@kernel
def _cheapest_by_full_runs(
    solution: Solution, audit: Mutable[Audit], job: int, route: Route, old: Score
) -> float:
    instance, cheapest = solution.instance, math.inf
    task = instance.jobs[job].last_task
    while task != NONE:
        other = _other_stop(instance, job)
        while True:
            cost = _cheapest_at(solution, audit, job, route, old, task, other)
            cheapest = min(cheapest, cost)
            other = NONE if other == NONE else next_choice(instance, other)
            if other == NONE:
                break
        task = next_choice(instance, task)
    return cheapest


@kernel
def _cheapest_at(
    solution: Solution,
    audit: Mutable[Audit],
    job: int,
    route: Route,
    old: Score,
    task: int,
    other: int,
) -> float:
    """Returns the least cost of the route with these choices of the job's two stops."""
    instance, cheapest = solution.instance, math.inf
    paired = instance.jobs[job].first_task != instance.jobs[job].last_task
    for after in range(route.size - 1):
        for pickup_after in range(0 if paired else NONE, after + 1):
            if not (paired or pickup_after == NONE or (other != NONE and pickup_after == after)):
                continue
            score = true_score_with(solution, audit, route, other, pickup_after, task, after)
            cheapest = min(cheapest, score.cost if _fits(solution, route, old, score) else math.inf)
    return cheapest


@kernel
def _score_at(
    solution: Solution, audit: Mutable[Audit], route: Route, job: int, place: InsertionPoint
) -> Score:
    instance = solution.instance
    task, other = instance.jobs[job].last_task, _other_stop(instance, job)
    if instance.has_location_choices:
        task, other = place.choice, place.other_choice
    return true_score_with(solution, audit, route, other, place.pickup_after, task, place.after)


@kernel
def _other_stop(instance: Instance, job: int) -> int:
    """Returns a pair's pickup, or the depot stop that serves the job, or else NONE."""
    spec = instance.jobs[job]
    if spec.first_task != spec.last_task:
        return spec.first_task
    return instance.tasks[spec.last_task].depot_stop
