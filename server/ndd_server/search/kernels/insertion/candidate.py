"""Makes a job ready to be priced in a route, and puts its stops there."""

from ndd_server.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    ANY_TIME,
    EARLIER_STOPS,
    FIRST_LOAD,
    NONE,
    TIME,
    Instance,
    collected,
    preloaded,
    task_attribute,
    task_quantity,
)
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import InsertionPoint, Pricing
from ndd_server.search.kernels.routes.stops import splice_stop, write_stop


@inlined
def prepare_insertion(
    instance: Instance, pricing: Mutable[Pricing], job: int, route: Route
) -> None:
    """Writes the candidate, unless it is ready for this window set and kind of vehicle."""
    candidate = pricing.candidates[route.window_set]
    if candidate.job != job or candidate.kind != route.kind:
        _write_candidate(instance, pricing, job, route)


@kernel
def _write_candidate(instance: Instance, pricing: Mutable[Pricing], job: int, route: Route) -> None:
    candidate, spec = pricing.candidates[route.window_set], instance.jobs[job]
    candidate.job, candidate.kind = job, route.kind
    main, pickup = candidate.main, candidate.pickup
    write_stop(instance, main, spec.last_task, route)
    candidate.main_windows = task_attribute(instance, main.task, TIME, route.scope)
    windows, clock = (
        instance.attributes[candidate.main_windows].windows,
        instance.dimensions[route.kind, TIME].clock,
    )
    first, last = (
        (windows.first, windows.end - 1) if windows.end > windows.first else (ANY_TIME, ANY_TIME)
    )
    candidate.opens = instance.clock_windows[clock, first].opens
    candidate.closes = instance.clock_windows[clock, last].closes
    candidate.cost, candidate.workload = main.cost, main.workload
    candidate.time, candidate.distance = main.time, main.distance
    task, paired = instance.tasks[main.task], spec.first_task != spec.last_task
    if paired or task.depot_stop != NONE:
        write_stop(instance, pickup, spec.first_task if paired else task.depot_stop, route)
        candidate.pickup_windows = task_attribute(instance, pickup.task, TIME, route.scope)
        if not paired:
            coef = instance.dimensions[route.kind, TIME].task_coef
            pickup.time = coef * task_quantity(instance, task.depot_task, TIME, route.scope)
        candidate.cost += pickup.cost
        candidate.workload += pickup.workload
        candidate.time += pickup.time
        candidate.distance += pickup.distance
    for dimension in range(FIRST_LOAD, instance.dimension_count):
        coef = instance.dimensions[route.kind, dimension].task_coef
        change = pricing.load_changes[route.window_set, dimension - FIRST_LOAD]
        quantity = coef * task_quantity(instance, main.task, dimension, route.scope)
        load = change.before = coef * preloaded(instance, main.task, dimension, route.scope)
        if paired:
            load += coef * task_quantity(instance, pickup.task, dimension, route.scope)
        change.between = load if task.depot_stop == NONE else abs(quantity)
        change.after = load + quantity if task.depot_stop == NONE else 0.0
        coef = instance.dimensions[route.kind, dimension].location_coef
        change.after += coef * collected(instance, main.location, dimension, route.scope)


@inlined
def locate_candidate(
    instance: Instance, pricing: Mutable[Pricing], route: Route, choice: int, other_choice: int
) -> None:
    """Puts the candidate's main task, and its other stop unless that is NONE, at these choices."""
    candidate = pricing.candidates[route.window_set]
    candidate.main.location = instance.tasks[choice].location
    candidate.main_windows = task_attribute(instance, choice, TIME, route.scope)
    if other_choice != NONE:
        candidate.pickup.location = instance.tasks[other_choice].location
        candidate.pickup_windows = task_attribute(instance, other_choice, TIME, route.scope)


@kernel
def splice_job(
    instance: Instance,
    pricing: Mutable[Pricing],
    job: int,
    route: Route,
    place: InsertionPoint,
    stops: Mutable[Table[Stop]],
    first: int,
) -> int:
    """Puts the job among the route's stops, or a copy of them, and returns their new number."""
    prepare_insertion(instance, pricing, job, route)
    if instance.has_location_choices:
        locate_candidate(instance, pricing, route, place.choice, place.other_choice)
    candidate, end = pricing.candidates[route.window_set], first + route.size
    splice_stop(instance, stops, first + place.after, end, candidate.main, route)
    if place.pickup_after == NONE:
        return route.size + 1
    after = place.pickup_after + int(instance.tasks[candidate.pickup.task].serves == EARLIER_STOPS)
    splice_stop(instance, stops, first + after, end + 1, candidate.pickup, route)
    return route.size + 2
