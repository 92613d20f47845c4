"""Writes a route with a job at one place, and tells what that costs at least."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.schedule.kernels.insertion_batch import Host, InsertionBatch
from ndd_server.search.kernels.data.choices import original_of
from ndd_server.search.kernels.data.instance import task_quantity

FIRST_TASK, LAST_TASK = 0, 1  # of a job; they are the same unless it is a pair


@kernel
def write_trial_route(batch: Mutable[InsertionBatch], number: int, first: int, last: int) -> int:
    """Puts the job's tasks after these stops of a host, and returns the slot of the shift's end."""
    hosts, host, task = batch.hosts, batch.hosts.routes[number], batch.first_tasks[batch.row]
    is_pair, slot, batch.is_blocked = batch.instance.tasks[task].paired, 0, False
    for position in range(host.size + 2):
        at, follows_job = host.first + position, position - 1 in (first, last)
        batch.stops[slot].task = hosts.stops[at].task
        batch.stops[slot].location = hosts.stops[at].location
        for dimension in range(batch.instance.dimension_count if position > 0 else 0):
            leg = hosts.transits[at, dimension]
            if follows_job:
                own = LAST_TASK if position - 1 == last else FIRST_TASK
                leg = _leg_from(batch, own, dimension, at)
            _set_leg(batch, slot, dimension, leg)
        slot += 1
        if position == first:
            _set_task(batch, slot, task)
            for dimension in range(batch.instance.dimension_count):
                _set_leg(batch, slot, dimension, _leg_to(batch, FIRST_TASK, dimension, at))
            slot += 1
        if position == last and is_pair:
            _set_task(batch, slot, batch.last_tasks[batch.row])
            for dimension in range(batch.instance.dimension_count):
                across = _leg_across(batch, number, dimension)
                leg = across if first == last else _leg_to(batch, LAST_TASK, dimension, at)
                _set_leg(batch, slot, dimension, leg)
            slot += 1
    return slot - 1


@kernel
def least_cost(batch: InsertionBatch, host: Host) -> float:
    """Returns the cost of the vehicle, of the host's legs, and of its tasks and the job's."""
    instance, task = batch.instance, batch.first_tasks[batch.row]
    cost = instance.vehicles[batch.route.vehicle].fixed_cost + _task_cost(batch, task)
    cost += _task_cost(batch, batch.last_tasks[batch.row]) if instance.tasks[task].paired else 0.0
    for slot in range(host.first + 1, host.first + host.size + 2):
        cost += _task_cost(batch, batch.hosts.stops[slot].task)
        for dimension in range(instance.dimension_count):
            rate = instance.dimensions[batch.route.kind, dimension].transit_rate
            cost += rate * _counted(batch.hosts.transits[slot, dimension])
    return cost


@kernel
def detour_cost(batch: InsertionBatch, number: int, first: int, last: int) -> float:
    """Returns what the legs cost more with the job's tasks after these stops."""
    hosts, cost = batch.hosts, 0.0
    early, late = hosts.routes[number].first + first, hosts.routes[number].first + last
    for dimension in range(batch.instance.dimension_count):
        rate = batch.instance.dimensions[batch.route.kind, dimension].transit_rate
        if rate == 0.0:
            continue
        added = _counted(_leg_to(batch, FIRST_TASK, dimension, early))
        added += _counted(_leg_from(batch, LAST_TASK, dimension, late + 1))
        added -= _counted(hosts.transits[late + 1, dimension])
        if first == last:
            added += _counted(_leg_across(batch, number, dimension))
        else:
            added += _counted(_leg_from(batch, FIRST_TASK, dimension, early + 1))
            added += _counted(_leg_to(batch, LAST_TASK, dimension, late))
            added -= _counted(hosts.transits[early + 1, dimension])
        cost += rate * added
    return cost


@kernel
def _task_cost(batch: InsertionBatch, task: int) -> float:
    instance, cost = batch.instance, 0.0
    for dimension in range(instance.dimension_count):
        spec = instance.dimensions[batch.route.kind, dimension]
        if spec.task_rate > 0.0:
            quantity = task_quantity(instance, task, dimension, batch.route.scope)
            cost += abs(quantity * spec.task_coef) * spec.task_rate
    return cost


@inlined
def _counted(leg: float) -> float:
    """A leg with no way through counts as zero."""
    return leg if leg < math.inf else 0.0


@inlined
def _leg_to(batch: InsertionBatch, own: int, dimension: int, slot: int) -> float:
    return batch.legs_to[(2 * batch.row + own) * batch.instance.dimension_count + dimension, slot]


@inlined
def _leg_from(batch: InsertionBatch, own: int, dimension: int, slot: int) -> float:
    if batch.hosts.stops[slot].location == batch.instance.open_end:
        return 0.0
    return batch.legs_from[(2 * batch.row + own) * batch.instance.dimension_count + dimension, slot]


@inlined
def _leg_across(batch: InsertionBatch, number: int, dimension: int) -> float:
    return batch.legs_across[batch.row, batch.hosts.transit_numbers[number, dimension]]


@inlined
def _set_task(batch: Mutable[InsertionBatch], slot: int, task: int) -> None:
    batch.stops[slot].task = original_of(batch.instance, task)
    batch.stops[slot].location = batch.instance.tasks[task].location


@inlined
def _set_leg(batch: Mutable[InsertionBatch], slot: int, dimension: int, leg: float) -> None:
    batch.scratch.journal.transits[slot, dimension] = leg
    batch.is_blocked |= leg == math.inf
