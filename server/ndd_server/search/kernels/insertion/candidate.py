"""Makes a job ready to be priced in a route, and puts its stops there."""

from ndd_server.search.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    FIRST_LOAD,
    NONE,
    Instance,
    preloaded,
    task_quantity,
)
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import Place, Pricing
from ndd_server.search.kernels.routes.segments import estimated_windows
from ndd_server.search.kernels.routes.stops import splice_stop, write_stop


@inlined
def prepare_insertion(
    instance: Instance, pricing: Mutable[Pricing], job: int, route: Route
) -> None:
    """The candidate serves every route of this day type and kind of vehicle."""
    candidate = pricing.candidates[route.day_type]
    if candidate.job != job or candidate.kind != route.kind:
        _write_candidate(instance, pricing, job, route)


@kernel
def _write_candidate(instance: Instance, pricing: Mutable[Pricing], job: int, route: Route) -> None:
    candidate, spec = pricing.candidates[route.day_type], instance.jobs[job]
    candidate.job, candidate.kind = job, route.kind
    main, pickup = candidate.main, candidate.pickup
    write_stop(instance, main, spec.last_task, route)
    candidate.main_windows = estimated_windows(instance, spec.last_task, route.vehicle)
    candidate.cost, candidate.workload = main.cost, main.workload
    candidate.time, candidate.distance = main.time, main.distance
    paired = spec.first_task != spec.last_task
    if paired:
        write_stop(instance, pickup, spec.first_task, route)
        candidate.pickup_windows = estimated_windows(instance, spec.first_task, route.vehicle)
        candidate.cost += pickup.cost
        candidate.workload += pickup.workload
        candidate.time += pickup.time
        candidate.distance += pickup.distance
    for dimension in range(FIRST_LOAD, instance.dimension_count):
        coef = instance.dimensions[route.kind, dimension].task_coef
        change = pricing.load_changes[route.day_type, dimension - FIRST_LOAD]
        load = coef * preloaded(instance, main.task, dimension, route.vehicle)
        change.before = load
        if paired:
            load += coef * task_quantity(instance, pickup.task, dimension, route.vehicle)
        change.between = load
        change.after = load + coef * task_quantity(instance, main.task, dimension, route.vehicle)


@kernel
def splice_job(
    instance: Instance,
    pricing: Mutable[Pricing],
    job: int,
    route: Route,
    place: Place,
    stops: Mutable[Table[Stop]],
    first: int,
) -> int:
    """Put the job among the route's stops, or a copy of them; returns how many there are then."""
    prepare_insertion(instance, pricing, job, route)
    candidate, end = pricing.candidates[route.day_type], first + route.size
    splice_stop(instance, stops, first + place.after, end, candidate.main, route)
    if place.pickup_after == NONE:
        return route.size + 1
    splice_stop(instance, stops, first + place.pickup_after, end + 1, candidate.pickup, route)
    return route.size + 2
