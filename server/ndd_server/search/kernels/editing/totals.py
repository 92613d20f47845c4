"""Scores routes, and keeps a solution's totals and the step's change in step with them."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route, Score
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.data.secondary_objective import recount_secondary, update_secondary
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.weeks import update_week
from ndd_server.search.kernels.routes.estimate import estimate_score
from ndd_server.search.kernels.routes.full_run import full_score


@kernel
def set_score(solution: Mutable[Solution], route: Mutable[Route], new: Score) -> None:
    old, totals, delta = route.score, solution.totals, solution.delta
    delta.routing_cost += new.cost - old.cost
    delta.overload += new.overload - old.overload
    delta.route_violation += new.route_violation - old.route_violation
    delta.cap_excess += update_secondary(solution.instance, solution.secondary, route, new.workload)
    totals.routing_cost += new.cost - old.cost
    totals.overload += new.overload - old.overload
    totals.route_violation += new.route_violation - old.route_violation
    totals.overloaded_routes += int(new.overload > 0.0) - int(old.overload > 0.0)
    totals.violating_routes += int(new.route_violation > 0.0) - int(old.route_violation > 0.0)
    totals.broken_routes += int(new.broken > 0.0) - int(old.broken > 0.0)
    route.score = new
    if solution.instance.has_weekly_limits:
        update_week(solution, route)


@kernel
def evaluate_by_estimate(solution: Mutable[Solution], route: Mutable[Route]) -> None:
    """Score a route whose stops have changed."""
    if route.stale:
        set_score(solution, route, estimate_score(solution.instance, solution.arena, route))
        route.stale, route.exact = False, route.size == SHIFT_STOPS


@kernel
def evaluate_exactly(
    solution: Mutable[Solution], route_scratch: Mutable[RouteScratch], route: Mutable[Route]
) -> None:
    """Replace a route's estimated score by that of a full run."""
    if not route.exact:
        stops = solution.arena.stops
        score = full_score(solution.instance, route_scratch, route, stops, route.first, route.size)
        set_score(solution, route, score)
        route.exact = True


@kernel
def list_unserved(solution: Mutable[Solution]) -> None:
    solution.unserved_count = 0
    solution.totals.unserved_penalty = 0.0
    for job in range(solution.instance.job_count):
        if solution.jobs[job].visits == 0:
            solution.unserved[solution.unserved_count] = job
            solution.unserved_count += int(not solution.jobs[job].locked)
            solution.totals.unserved_penalty += solution.instance.jobs[job].penalty


@kernel
def recount(solution: Mutable[Solution]) -> None:
    """Add the totals up afresh, free of the rounding that many small changes leave."""
    totals = solution.totals
    totals.routing_cost = solution.changes.count * solution.instance.change_cost
    totals.overload = totals.route_violation = 0.0
    for index in range(solution.instance.route_count):
        score = solution.routes[index].score
        totals.routing_cost += score.cost
        totals.overload += score.overload
        totals.route_violation += score.route_violation
    if solution.instance.has_weekly_limits:
        for week in range(solution.instance.route_count // solution.instance.week_length):
            totals.route_violation += solution.weeks[week].overtime
    recount_secondary(solution.instance, solution.secondary, solution.routes)
