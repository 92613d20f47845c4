"""The bound on the time that a vehicle's routes take in a week."""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import TIME, Instance, tolerance
from ndd_server.search.kernels.data.route import Route
from ndd_server.search.kernels.data.solution import Solution, Week


@inlined
def week_of(solution: Solution, route: Route) -> Week:
    return solution.weeks[route.day // solution.instance.week_length, route.vehicle]


@inlined
def added_overtime(solution: Solution, route: Route, time: float) -> float:
    """If the route took this much longer."""
    if not solution.instance.has_weekly_limits:
        return 0.0
    week = week_of(solution, route)
    return overtime(solution.instance, route.vehicle, week.time + time) - week.overtime


@inlined
def overtime(instance: Instance, vehicle: int, time: float) -> float:
    limit = instance.vehicles[vehicle].max_weekly_time
    return (time - limit) * instance.excess_scales[TIME] if time > limit + tolerance(limit) else 0.0


@kernel
def week_time(solution: Solution, route: Route) -> float:
    instance, time = solution.instance, 0.0
    first = route.day - route.day % instance.week_length
    for day in range(first, first + instance.week_length):
        time += solution.routes[day * instance.vehicle_count + route.vehicle].score.span
    return time


@kernel
def update_week(solution: Mutable[Solution], route: Route) -> None:
    """After the route has a new score. Overtime counts as a violation of a route's limits."""
    week = solution.weeks[route.day // solution.instance.week_length, route.vehicle]
    week.time, before = week_time(solution, route), week.overtime
    week.overtime = overtime(solution.instance, route.vehicle, week.time)
    solution.delta.route_violation += week.overtime - before
    solution.totals.route_violation += week.overtime - before
    solution.totals.violating_routes += int(week.overtime > 0.0) - int(before > 0.0)
