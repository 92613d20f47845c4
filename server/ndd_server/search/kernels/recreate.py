"""Puts the pending jobs back, one at a time."""

import math

from ndd_server.search.compiler import kernel
from ndd_server.search.kernels.calendar import has_choice
from ndd_server.search.kernels.chance import happens, uniform
from ndd_server.search.kernels.insertion import insert_job
from ndd_server.search.kernels.instance import EXACT
from ndd_server.search.kernels.state import UNAFFORDABLE, Prices, Search

_PROHIBITIVE = 1e100


@kernel
def forbid_violations(search: Search) -> None:
    search.bids = Prices(_PROHIBITIVE, _PROHIBITIVE, search.prices.overwork)
    search.verifying = search.instance.fidelity != EXACT


@kernel
def recreate(search: Search, threshold: float) -> bool:
    """Serve or give up each pending job; False once the move cannot cost less than `threshold`."""
    instance = search.instance
    _order_pending(search)
    for entry in range(search.pending_count):
        job = search.pending[entry]
        if search.jobs[job].saved_visits == 0:
            search.change -= instance.jobs[job].penalty
    gamble = happens(search, search.tuning.gamble_rate)
    kick = happens(search, search.tuning.kick_rate)
    for entry in range(search.pending_count):
        job = search.pending[entry]
        state, penalty = search.jobs[job], instance.jobs[job].penalty
        if state.complete:
            continue
        was_served = state.saved_visits > 0
        may_leave = state.visits == 0 and (
            not was_served or search.left_out + penalty <= search.allowance
        )
        budget = threshold - search.change
        if search.verifying or search.broken_routes > 0:  # an insertion may then pay for itself
            budget = math.inf
        limit = min(budget, penalty if may_leave and not gamble else UNAFFORDABLE)
        kicked = kick and state.visits == 0 and has_choice(instance, job)
        kick = kick and not kicked
        if insert_job(search, job, limit, kicked, limit < budget):
            search.left_out -= 0.0 if was_served else penalty
        elif may_leave and penalty < budget:
            search.change += penalty
            search.left_out += penalty if was_served else 0.0
        else:
            return False
    return True


@kernel
def _order_pending(search: Search) -> None:
    order = uniform(search) * 13.0
    frequent_first = happens(search, search.tuning.frequent_first_rate)
    for entry in range(search.pending_count):
        job = search.pending[entry]
        detail = search.instance.jobs[job]
        if frequent_first:
            key = uniform(search) - detail.most_visits
        elif order < 4.0:
            key = uniform(search)
        elif order < 8.0:
            key = -detail.bulk
        elif order < 10.0:
            key = -detail.remoteness
        elif order < 11.0:
            key = detail.remoteness
        else:
            key = detail.leeway * (1.0 + 0.1 * uniform(search))
        while entry > 0 and search.keys[entry - 1] > key:
            search.keys[entry] = search.keys[entry - 1]
            search.pending[entry] = search.pending[entry - 1]
            entry -= 1
        search.keys[entry], search.pending[entry] = key, job
