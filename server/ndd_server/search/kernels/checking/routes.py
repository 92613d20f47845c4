"""Holds a route's score against a full run of stops that are written afresh from its tasks."""

from ndd_server.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.audit import Audit, Check, compare
from ndd_server.search.kernels.data.instance import EARLIER_STOPS, NONE, Fidelity, Instance
from ndd_server.search.kernels.data.route import (
    SHIFT_STOPS,
    Route,
    Score,
    Stop,
    is_sound,
    unused_score,
)
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.editing.edits import list_tasks
from ndd_server.search.kernels.routes.depot_stops import customer_count, serving_stop
from ndd_server.search.kernels.routes.full_run import full_score
from ndd_server.search.kernels.routes.stops import write_route


@kernel
def true_score(solution: Solution, audit: Mutable[Audit], route: Route) -> Score:
    return true_score_with(solution, audit, route, NONE, NONE, NONE, NONE)


@kernel
def true_score_with(
    solution: Solution,
    audit: Mutable[Audit],
    route: Route,
    other: int,
    pickup_after: int,
    task: int,
    after: int,
) -> Score:
    """Runs the route in full, with a job's `other` stop and its main task after those positions."""
    instance, tasks, count = solution.instance, audit.tasks, 0
    unloads = pickup_after != NONE and instance.tasks[other].serves == EARLIER_STOPS
    for position in range(route.size - 1):
        if position > 0:
            count = list_tasks(solution, route, range(position, position + 1), tasks, count)
        if position == pickup_after and not unloads:
            tasks[count] = other
            count += 1
        if position == after:
            tasks[count] = task
            count += 1
        if position == pickup_after and unloads:
            tasks[count] = other
            count += 1
    if count == 0:
        return unused_score()
    write_route(instance, audit.stops, 0, route, tasks, 0, count)
    if not _has_the_right_depot_stops(instance, audit.stops, count):
        return Score(0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0)
    return full_score(instance, audit.route_scratch, route, audit.stops, 0, count + SHIFT_STOPS)


@kernel
def _has_the_right_depot_stops(instance: Instance, stops: Table[Stop], count: int) -> bool:
    """Returns whether each customer has the depot stop it needs, and each such stop a customer."""
    for slot in range(1, count + 1):
        task = instance.tasks[stops[slot].task]
        if task.depot_stop != NONE and serving_stop(instance, stops, slot) == NONE:
            return False
        if task.serves != 0 and customer_count(instance, stops, slot) == 0:
            return False
    return True


@kernel
def check_route(solution: Solution, audit: Mutable[Audit], route: Route) -> None:
    fidelity, score = solution.instance.fidelity, route.score
    truth = true_score(solution, audit, route)
    if route.size > SHIFT_STOPS:
        _check_stops(solution, audit, route)
    if route.exact:
        for term in range(len(score)):
            compare(audit, Check.ROUTE_SCORE, score[term], truth[term], True)
        return
    compare(audit, Check.ROUTE_SCORE, score.visits, truth.visits, True)
    exact, close = fidelity == Fidelity.EXACT, fidelity != Fidelity.ROUGH
    compare(audit, Check.ROUTE_VERDICT, int(is_sound(score)), int(is_sound(truth)), exact)
    compare(audit, Check.ROUTE_OVERLOAD, score.overload, truth.overload, close)
    if truth.broken == 0.0:
        compare(audit, Check.ROUTE_WORKLOAD, score.workload, truth.workload, close)
    if truth.broken + truth.route_violation == 0.0:
        compare(audit, Check.ROUTE_COST, score.cost, truth.cost, exact)


@kernel
def _check_stops(solution: Solution, audit: Mutable[Audit], route: Route) -> None:
    for position in range(route.size):
        stop, fresh = solution.arena.stops[route.first + position], audit.stops[position]
        compare(audit, Check.ROUTE_STOPS, stop.task, fresh.task, True)
        compare(audit, Check.ROUTE_STOPS, stop.location, fresh.location, True)
        compare(audit, Check.ROUTE_STOPS, stop.leg_price, fresh.leg_price, True)
        compare(audit, Check.ROUTE_STOPS, stop.leg_time, fresh.leg_time, True)
        compare(audit, Check.ROUTE_STOPS, stop.leg_distance, fresh.leg_distance, True)
        compare(audit, Check.ROUTE_STOPS, stop.cost, fresh.cost, True)
    is_right = _has_the_right_depot_stops(solution.instance, audit.stops, route.size - SHIFT_STOPS)
    compare(audit, Check.ROUTE_STOPS, int(is_right), 1.0, True)
