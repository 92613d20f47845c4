"""Scores routes, and keeps a solution's totals, its ledger and the step's delta up to date."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.accounts import FIRST_RULE
from ndd_server.search.kernels.data.ledger import (
    Amounts,
    bucket_of,
    counted_charge,
    gained,
    has_rules,
    post_to_rule,
    post_workload,
    recount_ledger,
)
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route, Score
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.routes.estimate import estimate_score
from ndd_server.search.kernels.routes.full_run import full_score, is_run_in_haste


@kernel
def set_score(solution: Mutable[Solution], route: Mutable[Route], new: Score) -> None:
    old, totals, delta = route.score, solution.totals, solution.delta
    delta.routing_cost += new.cost - old.cost
    delta.overload += new.overload - old.overload
    delta.route_violation += new.route_violation - old.route_violation
    totals.routing_cost += new.cost - old.cost
    totals.overload += new.overload - old.overload
    totals.route_violation += new.route_violation - old.route_violation
    totals.overloaded_routes += int(new.overload > 0.0) - int(old.overload > 0.0)
    totals.violating_routes += int(new.route_violation > 0.0) - int(old.route_violation > 0.0)
    totals.broken_routes += int(new.broken > 0.0) - int(old.broken > 0.0)
    route.score = new
    instance, added = solution.instance, gained(old, new)
    delta.cap_excess += post_workload(
        instance, solution.ledger, solution.routes, route, added.workload
    )
    if has_rules(instance):
        _post_to_rules(solution, route, added)


@kernel
def _post_to_rules(solution: Mutable[Solution], route: Route, added: Amounts) -> None:
    instance, totals, delta = solution.instance, solution.totals, solution.delta
    for account in range(FIRST_RULE, instance.accounts.count):
        bucket = bucket_of(instance, account, route)
        before, after = post_to_rule(instance, solution.ledger, solution.routes, bucket, added)
        delta.routing_cost += after.price - before.price
        delta.route_violation += after.excess - before.excess
        totals.routing_cost += after.price - before.price
        totals.route_violation += after.excess - before.excess
        totals.violating_routes += int(after.excess > 0.0) - int(before.excess > 0.0)


@kernel
def evaluate_by_estimate(solution: Mutable[Solution], route: Mutable[Route]) -> None:
    """Scores a route whose stops have changed."""
    if route.stale:
        set_score(solution, route, estimate_score(solution.instance, solution.arena, route))
        route.stale, route.exact = False, route.size == SHIFT_STOPS


@kernel
def evaluate_exactly(
    solution: Mutable[Solution], route_scratch: Mutable[RouteScratch], route: Mutable[Route]
) -> None:
    """Replaces a route's estimated score by that of a full run."""
    if not route.exact:
        stops = solution.arena.stops
        score = full_score(solution.instance, route_scratch, route, stops, route.first, route.size)
        set_score(solution, route, score)
        route.exact = not is_run_in_haste(solution.instance, route_scratch, route)


@kernel
def list_unserved(solution: Mutable[Solution]) -> None:
    """Lists the jobs that are left out and those that skip visits, and adds up their penalties."""
    solution.unserved_count = solution.skipping_count = 0
    solution.totals.unserved_penalty = 0.0
    for job in range(solution.instance.job_count):
        if solution.jobs[job].visits == 0:
            solution.unserved[solution.unserved_count] = job
            solution.unserved_count += int(not solution.jobs[job].locked)
            solution.totals.unserved_penalty += solution.instance.jobs[job].penalty
        elif solution.jobs[job].skip_price > 0.0:
            solution.skipping[solution.skipping_count] = job
            solution.skipping_count += int(not solution.jobs[job].locked)
            solution.totals.unserved_penalty += solution.jobs[job].skip_price


@kernel
def recount(solution: Mutable[Solution]) -> None:
    """Adds the totals up afresh, free of the rounding that many small changes leave."""
    totals = solution.totals
    totals.routing_cost = solution.changes.count * solution.instance.change_cost
    totals.overload = totals.route_violation = 0.0
    for index in range(solution.instance.route_count):
        score = solution.routes[index].score
        totals.routing_cost += score.cost
        totals.overload += score.overload
        totals.route_violation += score.route_violation
    charge = counted_charge(solution.instance, solution.routes)
    totals.routing_cost += charge.price
    totals.route_violation += charge.excess
    recount_ledger(solution.instance, solution.ledger, solution.routes)
