"""Puts the jobs that a ruin has changed back, one at a time."""

import math

from ndd_server.compiler import CHECKING, Mutable, Table, kernel
from ndd_server.search.kernels.checking.places import check_insertion
from ndd_server.search.kernels.data.audit import Audit
from ndd_server.search.kernels.data.controls import Controls
from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import UNAFFORDABLE, PenaltyWeights, penalised_cost
from ndd_server.search.kernels.data.rng import Rng, bernoulli, uniform
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import Move, UndoLog, note_move
from ndd_server.search.kernels.editing.review import presume_best, review
from ndd_server.search.kernels.insertion.day_choice import has_choice
from ndd_server.search.kernels.insertion.pricing import strict_weights
from ndd_server.search.kernels.insertion.visits import find_visits, make_visits
from ndd_server.search.kernels.moves.site_removal import queue_site_by_site


@kernel
def recreate(
    parameters: Parameters,
    controls: Controls,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    audit: Mutable[Audit],
    weights: PenaltyWeights,
    threshold: float,
) -> bool:
    """Serves or leaves out each job. Returns False once the step cannot beat `threshold`."""
    instance, totals, delta = solution.instance, solution.totals, solution.delta
    _order_jobs(parameters, instance, undo, scratch.sort_keys, rng)
    if instance.has_sites:
        queue_site_by_site(instance, undo)
    for entry in range(undo.job_count):  # at best, each is served in full and none is changed
        job = undo.jobs[entry]
        if undo.job_records[job].saved_visits == 0:
            delta.unserved_penalty -= instance.jobs[job].penalty
        if undo.job_records[job].whole:
            review(solution, job)
        else:
            presume_best(solution, job)
    at_a_loss = bernoulli(rng, parameters.serve_at_a_loss_rate) or solution.heir != NONE
    random_days = bernoulli(rng, parameters.random_days_rate)
    usual_weights = scratch.pricing.insertion_weights
    may_skip = instance.has_skips and not bernoulli(rng, parameters.serve_at_a_loss_rate)
    for entry in range(undo.job_count):
        job = undo.jobs[entry]
        spec, record = instance.jobs[job], undo.job_records[job]
        if record.whole:
            continue
        was_served, absent = record.saved_visits > 0, solution.jobs[job].visits == 0
        allowed_out = totals.unserved_penalty + spec.penalty <= controls.max_unserved_penalty
        may_leave = absent and (allowed_out or not was_served)
        budget = threshold - penalised_cost(weights, delta)
        if scratch.pricing.verifying or totals.broken_routes > 0:  # an insertion may then save
            budget = math.inf
        limit = min(budget, spec.penalty if may_leave and not at_a_loss else UNAFFORDABLE)
        at_random = random_days and absent and has_choice(spec.profile)
        if at_random:
            note_move(undo, Move.RANDOM_DAYS)
            random_days = False
        if instance.has_skips:
            spare = controls.max_unserved_penalty - totals.unserved_penalty
            spare += 0.0 if was_served else spec.penalty
            scratch.day_choice.skip_allowance = max(spare, 0.0) if may_skip else -math.inf
            # The price of a skipped visit would pay for almost any violation.
            is_wary = record.saved_skip_price > 0.0 and not controls.forcing
            scratch.pricing.insertion_weights = (
                strict_weights(weights) if is_wary else usual_weights
            )
        persist = limit < budget
        price = find_visits(parameters, solution, scratch, rng, job, limit, persist, at_random)
        if CHECKING:
            check_insertion(solution, audit, scratch, job, price)
        if price < limit:
            if not make_visits(parameters, solution, undo, scratch, rng, job):
                return False
            totals.unserved_penalty -= 0.0 if was_served else spec.penalty
            if at_a_loss and may_leave and price >= spec.penalty:
                note_move(undo, Move.SERVE_AT_A_LOSS)
        elif may_leave and spec.penalty < budget:
            delta.unserved_penalty += spec.penalty
            totals.unserved_penalty += spec.penalty if was_served else 0.0
            review(solution, job)
        else:
            return False
    scratch.pricing.insertion_weights = usual_weights
    most = max(controls.max_unserved_penalty, undo.unserved_penalty)
    return not instance.has_skips or totals.unserved_penalty <= most


@kernel
def _order_jobs(
    parameters: Parameters,
    instance: Instance,
    undo: Mutable[UndoLog],
    keys: Mutable[Table[float]],
    rng: Mutable[Rng],
) -> None:
    random_order = parameters.random_order_odds
    largest_first = random_order + parameters.largest_first_odds
    farthest_first = largest_first + parameters.farthest_first_odds
    nearest_first = farthest_first + parameters.nearest_first_odds
    draw = uniform(rng) * (nearest_first + parameters.tightest_first_odds)
    frequent_first = bernoulli(rng, parameters.frequent_first_rate)
    for entry in range(undo.job_count):
        job = undo.jobs[entry]
        spec = instance.jobs[job]
        if frequent_first:
            key = uniform(rng) - spec.most_visits
        elif draw < random_order:
            key = uniform(rng)
        elif draw < largest_first:
            key = -spec.demand
        elif draw < farthest_first:
            key = -spec.depot_distance
        elif draw < nearest_first:
            key = spec.depot_distance
        else:
            key = spec.window_width * (1.0 + parameters.window_width_noise * uniform(rng))
        while entry > 0 and keys[entry - 1] > key:
            keys[entry], undo.jobs[entry] = keys[entry - 1], undo.jobs[entry - 1]
            entry -= 1
        keys[entry], undo.jobs[entry] = key, job
