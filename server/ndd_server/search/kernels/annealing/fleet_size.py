"""Keeps the search from giving up a route that the plan cannot do without.

While penalty weights are low, it pays to spread any route's jobs over the others. If they have no
room, the weights then soar until a new route is torn out of the plan, which undoes much good work.
"""

from ndd_server.compiler import inlined, kernel
from ndd_server.search.kernels.data.instance import DISTANCE, FIRST_LOAD
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route
from ndd_server.search.kernels.data.solution import Solution


@kernel
def leaves_too_few_routes(solution: Solution) -> bool:
    """Returns whether the step has closed a route and left the others overfull on average."""
    delta, vacancy = solution.delta, 0.0
    if delta.used_routes >= 0 or delta.overload + delta.route_violation <= 0.0:
        return False
    for index in range(solution.instance.route_count):
        route = solution.routes[index]
        if route.size > SHIFT_STOPS and not route.locked:
            vacancy += 1.0 - _utilisation(solution, route)
    return vacancy < 0.0


@inlined
def _utilisation(solution: Solution, route: Route) -> float:
    """Returns the share of its tightest limit that the route uses."""
    instance, arena = solution.instance, solution.arena
    used = route.active_time / max(route.longest_time, 1e-9)
    used = max(used, route.distance / instance.dimensions[route.kind, DISTANCE].safe_capacity)
    if not (
        instance.has_depot_stops or instance.has_pairs
    ):  # or a full vehicle can take more later
        for dimension in range(FIRST_LOAD, instance.dimension_count):
            most = arena.loads[route.first, dimension - FIRST_LOAD].suffix_max
            used = max(used, most / instance.dimensions[route.kind, dimension].safe_capacity)
    return used
