"""Makes one step of simulated annealing, under penalties that keep the plan nearly feasible."""

import math

from ndd_server.compiler import CHECKING, Mutable, kernel
from ndd_server.search.kernels.annealing.archive import earn_credit, offer
from ndd_server.search.kernels.annealing.fleet_size import leaves_too_few_routes
from ndd_server.search.kernels.annealing.loyalty import added_split_weekdays
from ndd_server.search.kernels.annealing.penalties import adapt_weights
from ndd_server.search.kernels.annealing.search import Search
from ndd_server.search.kernels.annealing.statistics import count_step
from ndd_server.search.kernels.checking.areas import check_areas
from ndd_server.search.kernels.checking.routes import check_route
from ndd_server.search.kernels.checking.steps import check_delta, check_outcome, take_snapshot
from ndd_server.search.kernels.data.audit import Audit
from ndd_server.search.kernels.data.baseline import allows_step
from ndd_server.search.kernels.data.instance import NONE, Fidelity
from ndd_server.search.kernels.data.late_starts import lets_visits_escape
from ndd_server.search.kernels.data.penalties import penalised_cost
from ndd_server.search.kernels.data.rng import bernoulli, uniform
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.data.skips import buys_visits_with_violations
from ndd_server.search.kernels.data.solution import Solution, is_feasible
from ndd_server.search.kernels.data.strays import added_strays, keep_strays
from ndd_server.search.kernels.data.together import keeps_together
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, has_made
from ndd_server.search.kernels.editing.relocation import relocate_stops
from ndd_server.search.kernels.editing.review import review
from ndd_server.search.kernels.editing.totals import (
    evaluate_by_estimate,
    evaluate_exactly,
    list_unserved,
)
from ndd_server.search.kernels.editing.transaction import (
    begin_step,
    keep_step,
    reuse_saved_score,
    undo_step,
)
from ndd_server.search.kernels.insertion.pricing import set_terms
from ndd_server.search.kernels.insertion.same_vehicle import may_hand_over
from ndd_server.search.kernels.moves.recreate import recreate
from ndd_server.search.kernels.moves.refleet import retype_changed_routes
from ndd_server.search.kernels.moves.rosters import roster_size
from ndd_server.search.kernels.moves.ruin import ruin
from ndd_server.search.kernels.moves.site_removal import take_sites_along

_ROUNDING = 1e-10  # of the plan's cost; a smaller saving is no improvement


@kernel
def step(search: Mutable[Search]) -> None:
    parameters, controls, solution = search.parameters, search.controls, search.solution
    undo, scratch, rng, audit = search.undo, search.scratch, search.rng, search.audit
    weights = search.penalties.weights
    threshold = -controls.temperature * math.log(1.0 - uniform(rng))
    scratch.shortlist.blink_rate = parameters.blink_rate
    scratch.pricing.everywhere = bernoulli(rng, parameters.everywhere_rate)
    lacks_work = solution.unserved_count + solution.skipping_count > 0
    may_retry = lacks_work and (controls.forcing or is_feasible(solution))
    retry = may_retry and not controls.keeps_to_routes and bernoulli(rng, parameters.retry_rate)
    # An unserved job's penalty would pay for almost any violation, so a retry may cause none.
    strict = retry and not controls.forcing
    set_terms(solution.instance, scratch.pricing, weights, strict)
    scratch.route_scratch.breaks.is_hasty = not (strict or parameters.exhaustive)

    if CHECKING:
        take_snapshot(solution, audit.before)
    changed_before, escaped_before = solution.changes.count, solution.escaped_visits
    begin_step(solution, undo)
    ruin(parameters, controls, solution, undo, scratch, rng, retry)
    if solution.instance.has_sites and not controls.keeps_to_routes:
        take_sites_along(parameters, solution, undo, rng)
    _evaluate_changed_routes(
        solution, undo, scratch.route_scratch, audit, scratch.pricing.verifying
    )
    relocates = solution.instance.has_location_choices and not strict
    relocates = relocates and bernoulli(rng, parameters.relocation_rate)
    if relocates:
        relocate_stops(solution, undo, scratch, weights)
    retypes = solution.instance.group_count > 1 and may_hand_over(solution.instance)
    retypes = retypes and not controls.keeps_to_routes
    retypes = retypes and (has_made(undo, Move.REFLEET) or bernoulli(rng, parameters.retype_rate))
    # A new vehicle may yet save what the step costs, and each visit is priced at all its hire.
    hires = solution.heir != NONE and roster_size(solution, solution.heir) == 0
    limit = math.inf if retypes or hires else threshold
    areas = solution.instance.area_prices
    if solution.heir != NONE:  # The jobs that it hands over may be strays.
        limit += areas.stray * min(solution.areas.strays, undo.job_count)
    whole = recreate(parameters, controls, solution, undo, scratch, rng, audit, weights, limit)
    scratch.route_list.only_group = scratch.route_list.only_route = solution.heir = NONE
    if whole and relocates:
        relocate_stops(solution, undo, scratch, weights)
    if whole and retypes:
        retype_changed_routes(solution, undo, scratch, scratch.pricing.insertion_weights)
        for entry in range(undo.job_count):
            review(solution, undo.jobs[entry])
    if whole and solution.instance.fidelity != Fidelity.EXACT:
        _evaluate_changed_routes(solution, undo, scratch.route_scratch, audit, True)
    scratch.route_scratch.breaks.is_hasty = False
    if CHECKING:
        check_delta(solution, audit, undo, whole)

    cost = penalised_cost(weights, solution.delta)
    if whole and controls.split_weekday_price > 0.0 and may_hand_over(solution.instance):
        cost += controls.split_weekday_price * added_split_weekdays(solution, undo)
    if areas.apply and whole and cost - areas.stray * solution.areas.strays <= threshold:
        cost += areas.stray * added_strays(solution, undo)
    allowed = is_feasible(solution) if strict else solution.totals.broken_routes == 0
    if solution.instance.has_skips and not controls.forcing:
        allowed = allowed and not buys_visits_with_violations(solution)
    accepted = whole and allowed and allows_step(solution, strict, changed_before)
    accepted = accepted and cost <= threshold and not leaves_too_few_routes(solution)
    accepted = accepted and not lets_visits_escape(solution, escaped_before)
    accepted = accepted and _keeps_sites_together(solution, undo)
    improved = accepted and cost < -_ROUNDING * solution.totals.routing_cost
    count_step(search.counters, undo, accepted, improved)
    if accepted:
        if areas.apply:
            keep_strays(solution, undo)
        if keep_step(solution, undo):
            list_unserved(solution)
        offer(search.archive, solution, scratch.route_scratch)
    else:
        undo_step(solution, undo)
    if CHECKING:
        check_outcome(solution, audit, accepted)
        check_areas(solution, audit)
    earn_credit(parameters, search.archive)
    adapt_weights(parameters, solution, search.penalties)


@kernel
def _keeps_sites_together(solution: Solution, undo: UndoLog) -> bool:
    for entry in range(undo.job_count if solution.instance.has_together else 0):
        if not keeps_together(solution, undo.jobs[entry]):
            return False
    return True


@kernel
def _evaluate_changed_routes(
    solution: Mutable[Solution],
    undo: UndoLog,
    route_scratch: Mutable[RouteScratch],
    audit: Mutable[Audit],
    exactly: bool,
) -> None:
    for entry in range(undo.route_count):
        route = solution.routes[undo.routes[entry].index]
        evaluate_by_estimate(solution, route)
        if CHECKING:
            check_route(solution, audit, route)
        if exactly and not reuse_saved_score(solution, undo.routes[entry], route):
            evaluate_exactly(solution, route_scratch, route)
