"""Tracks which jobs differ from the baseline, prices that, and enforces pins and maxChanges.

The search holds the number of changed jobs near a cap by an adaptive weight. Part of that weight is
paid on every change, or those below the cap would be spent on nothing.
"""

import math

import numpy as np

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    FLOATING,
    NO_VISIT,
    NONE,
    WEEKDAYS,
    JobSpec,
    ProfileSpec,
)
from ndd_server.search.kernels.data.patterns import keeps_floating_promise, least_skip_price
from ndd_server.search.kernels.data.solution import BaselineChanges, Solution

# A job's status. A disturbed job has another vehicle, where that is not counted as a change.
KEPT, DISTURBED, CHANGED = 0, 1, 2

_SHARE_BELOW_CAP = 0.3


@kernel
def baseline_status(solution: Solution, job: int) -> int:
    instance, spec = solution.instance, solution.instance.jobs[job]
    if spec.most_kept == NONE or solution.jobs[job].visits == 0:
        return KEPT
    kept, status = 0, KEPT
    for visit in range(spec.first_visit, spec.first_visit + solution.jobs[job].visits):
        route = solution.routes[solution.visits[visit]]
        before = instance.baseline[job, route.day]
        kept += int(before != NO_VISIT)
        if before >= 0 and before != route.vehicle:
            alike = instance.vehicles[before].group == instance.vehicles[route.vehicle].group
            if not (alike and instance.interchangeable):
                status = CHANGED if instance.keeps_vehicles else DISTURBED
    if spec.profile.kind == WEEKDAYS:  # Only days count, and a long week's ties are not all listed.
        return CHANGED if kept < spec.most_kept else status
    if spec.unchanged.kind == FLOATING:
        return status if keeps_floating_promise(solution, job) else CHANGED
    return CHANGED if least_skip_price(solution, job, spec.unchanged) == math.inf else status


@kernel
def set_baseline_status(solution: Mutable[Solution], job: int, status: int) -> None:
    state, changes = solution.jobs[job], solution.changes
    changed = int(status == CHANGED) - int(state.status == CHANGED)
    disturbed = int(status != KEPT) - int(state.status != KEPT)
    solution.delta.change_price += (
        _weighted(changes, changes.count + changed) - _weighted(changes, changes.count)
    ) + disturbed * changes.disturbance_price
    solution.delta.routing_cost += changed * solution.instance.change_cost
    solution.totals.routing_cost += changed * solution.instance.change_cost
    changes.count += changed
    changes.disturbed += disturbed
    changes.broken_pins += changed * int(solution.instance.jobs[job].pinned)
    state.status = status


@kernel
def change_price(solution: Solution, job: int, strict: bool) -> float:
    """Returns the price of changing this job too, which is infinite if it may not be changed."""
    changes = solution.changes
    passes_cap = _is_cap_firm(changes, strict) and changes.count + 1 > changes.cap
    if passes_cap or solution.instance.jobs[job].pinned:
        return math.inf
    weighted = _weighted(changes, changes.count + 1) - _weighted(changes, changes.count)
    return solution.instance.change_cost + weighted + changes.disturbance_price


@inlined
def permitted_profile(spec: JobSpec) -> ProfileSpec:
    """Returns the job's patterns, or for a pinned job only those that leave it unchanged."""
    return spec.unchanged if spec.pinned else spec.profile


@inlined
def allows_step(solution: Solution, strict: bool, changed_before: int) -> bool:
    """Returns whether a step has changed no pinned job, and added no change beyond a firm cap."""
    changes = solution.changes
    passes_cap = _is_cap_firm(changes, strict) and changes.count > max(changes.cap, changed_before)
    return changes.broken_pins == 0 and not passes_cap


@inlined
def keeps_pins_and_max_changes(solution: Solution) -> bool:
    changes = solution.changes
    return changes.broken_pins == 0 and changes.count <= solution.instance.max_changes


@inlined
def _is_cap_firm(changes: BaselineChanges, strict: bool) -> bool:
    """Returns whether the cap may not be passed, as in a `strict` step or at a cap of zero."""
    return strict or changes.cap == 0.0


@inlined
def _weighted(changes: BaselineChanges, count: int) -> float:
    if changes.cap == math.inf:
        return 0.0
    over = max(count - changes.cap, 0.0)
    return changes.weight * (_SHARE_BELOW_CAP * count + (1.0 - _SHARE_BELOW_CAP) * over)


def forbidden_changes(solution: Solution, beyond_limit: bool) -> list[int]:
    """Returns the changed jobs that are pinned, and if asked those beyond maxChanges, to Python."""
    changed = np.flatnonzero(solution.array("jobs")["status"] == CHANGED)
    pinned, most = solution.instance.array("jobs")["pinned"][changed], solution.instance.max_changes
    surplus = changed[~pinned][int(most) :] if beyond_limit and most < len(changed) else []
    return [*map(int, changed[pinned]), *map(int, surplus)]
