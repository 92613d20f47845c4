"""Holds what a step claims to have changed, kept or undone against a fresh count."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.checking.routes import check_route
from ndd_server.search.kernels.data.audit import Audit, Check, Snapshot, compare
from ndd_server.search.kernels.data.baseline import CHANGED, baseline_status
from ndd_server.search.kernels.data.choices import choice_of
from ndd_server.search.kernels.data.instance import NONE, TIME, Fidelity
from ndd_server.search.kernels.data.late_starts import shortfall_with
from ndd_server.search.kernels.data.ledger import counted_cap_excess, counted_charge
from ndd_server.search.kernels.data.regular_vehicle import may_be_regular
from ndd_server.search.kernels.data.route import SHIFT_STOPS
from ndd_server.search.kernels.data.skips import skip_price
from ndd_server.search.kernels.data.solution import Solution, visit_on
from ndd_server.search.kernels.data.together import keeps_together
from ndd_server.search.kernels.data.undo_log import UndoLog

_MODULUS = 2**31 - 1


@kernel
def take_snapshot(solution: Solution, snapshot: Mutable[Snapshot]) -> None:
    instance = solution.instance
    route_violation, cost = counted_charge(instance, solution.routes)
    overload = penalty = 0.0
    fingerprint = snapshot.used_routes = 0
    for index in range(instance.route_count):
        route = solution.routes[index]
        snapshot.used_routes += int(route.size > SHIFT_STOPS)
        cost += route.score.cost
        overload += route.score.overload
        route_violation += route.score.route_violation
        for slot in range(route.first, route.first + route.size):
            choice = choice_of(instance, solution.arena.stops[slot])
            fingerprint = (fingerprint * 1_000_003 + choice) % _MODULUS
    for job in range(instance.job_count):
        penalty += instance.jobs[job].penalty if solution.jobs[job].visits == 0 else 0.0
        penalty += skip_price(solution, job)
        cost += instance.change_cost * int(baseline_status(solution, job) == CHANGED)
    snapshot.routing_cost, snapshot.unserved_penalty = cost, penalty
    snapshot.overload, snapshot.route_violation = overload, route_violation
    snapshot.cap_excess = counted_cap_excess(instance, solution.ledger, solution.routes)
    snapshot.fingerprint = fingerprint


@kernel
def check_delta(solution: Solution, audit: Mutable[Audit], undo: UndoLog, whole: bool) -> None:
    """Checks a step's delta before it is judged. A step that is not `whole` is undone anyway."""
    if not whole:
        return
    before, now, delta, check = audit.before, audit.now, solution.delta, Check.STEP_DELTA
    for entry in range(undo.route_count):
        route = solution.routes[undo.routes[entry].index]
        check_route(solution, audit, route)
        is_hasty = solution.instance.dimensions[route.kind, TIME].has_moving_breaks
        trusted = route.exact or is_hasty or solution.instance.fidelity == Fidelity.EXACT
        compare(audit, check, int(trusted and not route.stale), 1.0, True)
    take_snapshot(solution, now)
    compare(audit, check, delta.routing_cost, now.routing_cost - before.routing_cost, True)
    compare(audit, check, delta.overload, now.overload - before.overload, True)
    compare(audit, check, delta.cap_excess, now.cap_excess - before.cap_excess, True)
    compare(audit, check, delta.used_routes, now.used_routes - before.used_routes, True)
    violation = now.route_violation - before.route_violation
    compare(audit, check, delta.route_violation, violation, True)
    penalty = now.unserved_penalty - before.unserved_penalty
    compare(audit, check, delta.unserved_penalty, penalty, True)


@kernel
def check_outcome(solution: Solution, audit: Mutable[Audit], accepted: bool) -> None:
    """Checks the totals and the visits, once the step has been kept or undone."""
    before, now, totals = audit.before, audit.now, solution.totals
    take_snapshot(solution, now)
    compare(audit, Check.TOTALS, totals.routing_cost, now.routing_cost, True)
    compare(audit, Check.TOTALS, totals.unserved_penalty, now.unserved_penalty, True)
    compare(audit, Check.TOTALS, totals.overload, now.overload, True)
    compare(audit, Check.TOTALS, totals.route_violation, now.route_violation, True)
    if not accepted:
        compare(audit, Check.UNDO, now.fingerprint - before.fingerprint, 0.0, True)
        compare(audit, Check.UNDO, now.routing_cost, before.routing_cost, True)
    _check_visits(solution, audit)


@kernel
def _check_visits(solution: Solution, audit: Mutable[Audit]) -> None:
    instance, stops, listed = solution.instance, 0, 0
    for index in range(instance.route_count):
        route = solution.routes[index]
        for slot in range(route.first + 1, route.first + route.size - 1):
            job = instance.tasks[solution.arena.stops[slot].task].job
            if job != NONE:
                compare(audit, Check.VISITS, visit_on(solution, job, route.day), index, True)
                stops += 1
    for job in range(instance.job_count):
        spec = instance.jobs[job]
        compare(
            audit, Check.VISITS, solution.jobs[job].status, baseline_status(solution, job), True
        )
        if instance.same_vehicle:
            compare(audit, Check.VISITS, int(_keeps_one_vehicle(solution, job)), 1.0, True)
        if instance.has_together:
            compare(audit, Check.VISITS, int(keeps_together(solution, job)), 1.0, True)
        if instance.cohort_count > 0:
            shortfall = shortfall_with(solution, job, solution.jobs[job].visits)
            compare(audit, Check.VISITS, solution.jobs[job].shortfall, shortfall, True)
        listed += solution.jobs[job].visits * (spec.last_task - spec.first_task + 1)
    compare(audit, Check.VISITS, listed, stops, True)


@kernel
def _keeps_one_vehicle(solution: Solution, job: int) -> bool:
    first, count = solution.instance.jobs[job].first_visit, solution.jobs[job].visits
    keeps = count == 0
    for visit in range(first, first + count):
        keeps |= may_be_regular(solution, job, solution.routes[solution.visits[visit]].vehicle)
    return keeps
