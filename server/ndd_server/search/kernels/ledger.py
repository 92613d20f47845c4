"""Keeps the plan's totals, and the price of the move under way, in step with its routes."""

from ndd_server.search.compiler import inlined, kernel
from ndd_server.search.kernels.state import Prices, Route, Score, Search


@kernel
def price_change(prices: Prices, old: Score, new: Score) -> float:
    """Without the price of work above the cap."""
    return (
        new.cost
        - old.cost
        + prices.overload * (new.overload - old.overload)
        + prices.overtime * (new.overtime - old.overtime)
    )


@inlined
def headroom(search: Search, route: Route) -> float:
    """How much work the route can take on before it, or its day, passes the cap."""
    if search.instance.balance_routes:
        return search.cap - route.score.work
    return search.cap - search.days[route.day].work


@kernel
def overwork_change(search: Search, room: float, work: float) -> float:
    """It grows faster than the excess, so that a cap out of reach still levels the work."""
    after, before = max(work - room, 0.0), max(-room, 0.0)
    return (after - before) * (1.0 + search.steepness * (after + before))


@kernel
def rescore(search: Search, route: Route, new: Score) -> None:
    old = route.score
    room, work = headroom(search, route), new.work - old.work
    search.change += price_change(search.prices, old, new)
    search.change += search.prices.overwork * overwork_change(search, room, work)
    search.cost += new.cost - old.cost
    search.days[route.day].work += work
    search.overload += new.overload - old.overload
    search.overtime += new.overtime - old.overtime
    route.score = new
    search.days_or_routes_over_cap += int(headroom(search, route) < 0.0) - int(room < 0.0)
    search.overloaded_routes += int(new.overload > 0.0) - int(old.overload > 0.0)
    search.late_routes += int(new.overtime > 0.0) - int(old.overtime > 0.0)
    search.broken_routes += int(new.broken > 0.0) - int(old.broken > 0.0)


@kernel
def is_feasible(search: Search) -> bool:
    return search.overloaded_routes + search.late_routes + search.broken_routes == 0


@kernel
def tolerates_overload(search: Search) -> bool:
    return search.overloaded_routes == 0 or 0.0 < search.overload < search.leniency


@kernel
def tolerates_overtime(search: Search) -> bool:
    if search.instance.has_windows:  # leniency would let it settle on orders that cannot be kept
        return search.late_routes == 0
    return search.late_routes == 0 or 0.0 < search.overtime < search.leniency


@kernel
def count_use(search: Search, route: Route, step: int) -> None:
    """Add a used route to its fleet's count, or take it off."""
    if route.size > 2 or route.locked:
        search.fleets[route.day, search.instance.vehicles[route.vehicle].group].used += step


@kernel
def peak_work(search: Search) -> float:
    peak = 0.0
    if search.instance.balance_routes:
        for index in range(search.instance.route_count):
            peak = max(peak, search.routes[index].score.work)
    else:
        for day in range(search.instance.day_count):
            peak = max(peak, search.days[day].work)
    return peak


@kernel
def list_unserved(search: Search) -> None:
    search.unserved_count = 0
    search.left_out = 0.0
    for job in range(search.instance.job_count):
        if search.jobs[job].visits == 0:
            search.unserved[search.unserved_count] = job
            search.unserved_count += int(not search.jobs[job].locked)
            search.left_out += search.instance.jobs[job].penalty


@kernel
def recount(search: Search) -> None:
    """Add the totals up afresh, free of the rounding that many small changes leave."""
    instance = search.instance
    search.cost = search.overload = search.overtime = 0.0
    search.days_or_routes_over_cap = 0
    for day in range(instance.day_count):
        work = 0.0
        for index in range(day * instance.vehicle_count, (day + 1) * instance.vehicle_count):
            score = search.routes[index].score
            search.cost += score.cost
            work += score.work
            search.overload += score.overload
            search.overtime += score.overtime
            if instance.balance_routes and score.work > search.cap:
                search.days_or_routes_over_cap += 1
        search.days[day].work = work
        if not instance.balance_routes and work > search.cap:
            search.days_or_routes_over_cap += 1
