"""Says what counts towards a route's workload and its visits, which the ledger adds up."""

from ndd_server.compiler import Table, inlined
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    NONE,
    TIME,
    Instance,
    collected,
    preloaded,
    task_quantity,
)
from ndd_server.search.kernels.data.route import Route, Stop


@inlined
def task_workload(instance: Instance, task: int, route: Route) -> float:
    dimension = instance.balance_dimension
    if dimension == NONE:
        return instance.tasks[task].count
    coef = instance.dimensions[route.kind, dimension].task_coef
    workload = max(coef * task_quantity(instance, task, dimension, route.scope), 0.0)
    if dimension >= FIRST_LOAD:
        workload += coef * preloaded(instance, task, dimension, route.scope)
        if instance.tasks[task].job != NONE:
            coef = instance.dimensions[route.kind, dimension].location_coef
            location = instance.tasks[task].location
            workload += coef * collected(instance, location, dimension, route.scope)
    return workload


@inlined
def travel_workload(instance: Instance, time: float, distance: float) -> float:
    if instance.balance_dimension == TIME:
        return time
    return distance if instance.balance_dimension == DISTANCE else 0.0


@inlined
def counted_workload(instance: Instance, stops: Table[Stop], first: int, last: int) -> float:
    """Returns the tasks between two slots if the workload is counted in tasks, or else zero."""
    count = 0.0
    if instance.balance_dimension == NONE:
        for slot in range(first + 1, last):
            count += stops[slot].workload
    return count


@inlined
def measured_workload(instance: Instance, dimension: int, total: float) -> float:
    """Returns a dimension's total if the workload is measured on it, or else zero."""
    return total if dimension == instance.balance_dimension else 0.0


@inlined
def counted_visits(instance: Instance, stops: Table[Stop], first: int, last: int) -> float:
    """Returns the visits between two slots, or zero if no account asks for them."""
    count = 0.0
    if instance.accounts.counts_visits:
        for slot in range(first + 1, last):
            spec = instance.tasks[stops[slot].task]
            if spec.job != NONE and stops[slot].task == instance.jobs[spec.job].last_task:
                count += spec.count
    return count
