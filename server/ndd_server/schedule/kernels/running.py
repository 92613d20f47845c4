"""Runs many routes by the search's full run, and keeps every stop's values."""

from ndd_server.compiler import Mutable, Struct, Table, entry_point, kernel
from ndd_server.search import kernels as search_kernels
from ndd_server.search.kernels.data.instance import TIME, Instance
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.dimension_run import run_dimension
from ndd_server.search.kernels.routes.full_run import run_if_present


class ScheduledRoute(Struct):
    route: int  # in Instance.routes
    first: int  # the slots of its shift's two stops
    last: int
    first_break: int  # there is room for all of its vehicle's triggers
    # The rest are the results.
    breaks: int
    is_approximate: bool  # the plain evaluator may leave a few milliseconds apart from it
    faults: int  # of pairs, windows, limits and legs with no way through
    cost: float
    span: float
    workload: float


class RouteBatch(Struct):
    instance: Instance
    listed: Table[int]  # what to run; see `layout.py`
    routes: Table[ScheduledRoute]
    locations: Table[int]  # by slot; an open route ends where the stop before is
    stops: Table[Stop]  # with only their tasks and locations
    latest_slots: Table[int]  # by task
    scratch: RouteScratch
    route: Route


def _run_routes(batch: Mutable[RouteBatch], count: int, balance_dimension: int) -> None:
    for number in range(count):
        scheduled = batch.routes[number]
        if scheduled.last > scheduled.first + 1:
            _run_route(batch, scheduled, balance_dimension)


@kernel
def _run_route(
    batch: Mutable[RouteBatch], scheduled: Mutable[ScheduledRoute], balance_dimension: int
) -> None:
    instance, scratch, route, stops = batch.instance, batch.scratch, batch.route, batch.stops
    first, last, run = scheduled.first, scheduled.last, batch.scratch.current
    assign_route(instance, route, scheduled.route)
    scheduled.cost = instance.vehicles[route.vehicle].fixed_cost
    scheduled.workload = last - first - 1
    for dimension in range(instance.dimension_count):
        scratch.journal.first_break = scheduled.first_break + scheduled.breaks
        if not run_if_present(instance, scratch, route, stops, first, last, dimension):
            continue
        if dimension == TIME:  # the journal has the last leaving time tried, not the best
            run_dimension(instance, scratch, route, stops, first, last, dimension, run.start)
            scheduled.is_approximate = scratch.best_is_before_breakpoint
            scheduled.span = run.end - scratch.journal.values[first, dimension].start
        if dimension == balance_dimension:
            scheduled.workload = run.total
        scheduled.cost += run.cost
        scheduled.breaks += run.breaks
        scheduled.faults += run.faults + int(run.blocked) + int(run.excess > 0.0)


@kernel
def assign_route(instance: Instance, route: Mutable[Route], index: int) -> None:
    """Gives a route's header all that the full run reads of its vehicle and its day."""
    route.vehicle = index % instance.vehicle_count
    route.kind = instance.vehicles[route.vehicle].kind
    route.scope = instance.routes[index].window_set * instance.vehicle_count + route.vehicle


run_routes = entry_point(_run_routes, uses=[search_kernels])
