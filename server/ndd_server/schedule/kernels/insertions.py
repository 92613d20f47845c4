"""Tries jobs at the places of many routes by the full run, as `evaluation/place_finder.py` does.

It has no rule of a route's own. It skips only the places that are sure to cost too much or to
overload, and it stops each run at the first stage that fails.
"""

import math

from ndd_server.compiler import Mutable, entry_point, kernel
from ndd_server.schedule.kernels.insertion_batch import Host, InsertionBatch
from ndd_server.schedule.kernels.running import assign_route
from ndd_server.schedule.kernels.trial_route import detour_cost, least_cost, write_trial_route
from ndd_server.search import kernels as search_kernels
from ndd_server.search.kernels.data.instance import FIRST_LOAD, NONE, TIME
from ndd_server.search.kernels.routes.dimension_run import run_dimension
from ndd_server.search.kernels.routes.full_run import initial_load, run_if_present
from ndd_server.search.kernels.routes.trips import broken_trip_rules


def _try_insertions(batch: Mutable[InsertionBatch], most_steps: float) -> None:
    """Goes on from where it stopped, until it is done, is out of steps or has filled `listed`."""
    hosts, batch.steps, batch.listed_count = batch.hosts, 0.0, 0
    while batch.row < batch.job_count:
        while batch.vehicle_day < hosts.vehicle_count * hosts.day_count:
            day = batch.vehicle_day % hosts.day_count
            number = hosts.route_at[day, batch.vehicle_day // hosts.day_count]
            is_wanted = number != NONE and batch.is_allowed[batch.row, number]
            if is_wanted and not _try_day(batch, day, number, most_steps):
                return
            batch.vehicle_day += 1
        batch.row, batch.vehicle_day = batch.row + 1, 0


@kernel
def _try_day(batch: Mutable[InsertionBatch], day: int, number: int, most_steps: float) -> bool:
    """Returns whether it finished. A route that recurs is tried again only for a higher bound."""
    row, bound = batch.row, batch.to_beat[batch.row, day]
    is_due = batch.costs[row, number] == math.inf and batch.tried_below[row, number] < bound
    if is_due or batch.next_first > 0:
        if not _try_route(batch, number, bound, most_steps):
            return False
        batch.tried_below[row, number] = bound
    if batch.wants_one_a_day[row] and not batch.is_doubtful[row, number]:
        batch.to_beat[row, day] = min(bound, batch.costs[row, number])
    return True


@kernel
def _try_route(batch: Mutable[InsertionBatch], number: int, bound: float, most: float) -> bool:
    row, host = batch.row, batch.hosts.routes[number]
    is_pair = batch.instance.tasks[batch.first_tasks[row]].paired
    assign_route(batch.instance, batch.route, host.route)
    if batch.next_first == 0:
        batch.stages[row, number], batch.misses[row, number] = 0, math.inf
    least = least_cost(batch, host) - host.cost
    for first in range(batch.next_first, host.size + 1):
        if batch.steps >= most or batch.listed_count + host.size >= batch.listed_room:
            batch.next_first = first
            return False
        for last in range(first, (host.size if is_pair else first) + 1):
            batch.steps += 1.0
            to_beat = min(bound, batch.costs[row, number]) - batch.tie
            if least + detour_cost(batch, number, first, last) >= to_beat:
                continue
            overloaded = _try_place(batch, number, first, last, to_beat)
            if overloaded <= first:  # No later place can mend that,
                batch.next_first = 0
                return True
            if overloaded <= last + 1:  # and no later dropoff can mend this.
                break
    batch.next_first = 0
    return True


@kernel
def _try_place(
    batch: Mutable[InsertionBatch], number: int, first: int, last: int, to_beat: float
) -> int:
    """Returns the first slot that the job overloads, or else one beyond the route's end."""
    instance, hosts, result = batch.instance, batch.hosts, batch.scratch.current
    host, end = hosts.routes[number], write_trial_route(batch, number, first, last)
    batch.steps += (end + 1.0) * instance.dimension_count
    breaks_trips = broken_trip_rules(instance, batch.stops, 0, end) > host.trip_faults
    if breaks_trips or (batch.is_blocked and not host.is_blocked):
        _note_miss(batch, number, first, last, 0, 0.0)
        return end + 1
    cost = instance.vehicles[batch.route.vehicle].fixed_cost - host.cost
    span, is_doubtful = 0.0, host.is_broken
    for stage in range(1, instance.dimension_count + 1):
        dimension = instance.dimension_count - stage
        if not _run_stage(batch, number, host, last, end, dimension):
            continue
        overloaded = _first_overload(batch, number, end, dimension)
        if overloaded <= end or result.faults > hosts.faults[number, dimension]:
            if to_beat == math.inf:  # Once a day has a place, its misses explain nothing.
                _note_miss(batch, number, first, last, stage, _miss(batch, end, dimension))
            return overloaded
        cost += result.cost
        if dimension == TIME:
            span = result.end - result.start - host.span
            is_doubtful |= batch.scratch.best_is_before_breakpoint
    if cost < to_beat:
        _note_offer(batch, number, first, last, cost, span, is_doubtful)
    return end + 1


@kernel
def _run_stage(
    batch: Mutable[InsertionBatch], number: int, host: Host, last: int, end: int, dimension: int
) -> bool:
    """Runs one dimension of the trial route, or returns False if the model lacks it."""
    instance, scratch, route, stops = batch.instance, batch.scratch, batch.route, batch.stops
    if not (host.has_given_loads and dimension >= FIRST_LOAD):
        return run_if_present(instance, scratch, route, stops, 0, end, dimension)
    before_job = last + int(instance.tasks[batch.first_tasks[batch.row]].paired)
    aboard = initial_load(instance, route, stops, before_job, before_job + 2, dimension)
    aboard += batch.hosts.aboard[number, dimension]
    run_dimension(instance, scratch, route, stops, 0, end, dimension, aboard)
    return True


@kernel
def _first_overload(batch: InsertionBatch, number: int, end: int, dimension: int) -> int:
    if dimension >= FIRST_LOAD and batch.scratch.current.excess > 0.0:
        most = batch.hosts.most_loads[number, dimension]
        for slot in range(end + 1):
            if batch.scratch.journal.values[slot, dimension].end > most:
                return slot
    return end + 1


@kernel
def _miss(batch: Mutable[InsertionBatch], end: int, dimension: int) -> float:
    """Returns the last run's greatest lateness, or its greatest excess over the capacity."""
    instance, scratch, route = batch.instance, batch.scratch, batch.route
    if dimension == TIME:  # The journal has the last leaving time that was tried, not the best.
        run_dimension(instance, scratch, route, batch.stops, 0, end, TIME, scratch.current.start)
    values = scratch.journal.values
    is_load, tardy = dimension >= FIRST_LOAD, 0.0
    used = 0.0 if is_load else values[end, dimension].end - values[0, dimension].start
    for slot in range(end + 1):
        tardy = max(tardy, values[slot, dimension].tardy)
        used = max(used, values[slot, dimension].end) if is_load else used
    return max(tardy, used - instance.dimensions[route.kind, dimension].capacity)


@kernel
def _note_miss(
    batch: Mutable[InsertionBatch], number: int, first: int, last: int, stage: int, miss: float
) -> None:
    row, latest_stage = batch.row, batch.stages[batch.row, number]
    is_less = stage == latest_stage and miss + batch.tie < batch.misses[row, number]
    if batch.costs[row, number] == math.inf and (stage > latest_stage or is_less):
        batch.stages[row, number], batch.misses[row, number] = stage, miss
        batch.firsts[row, number], batch.lasts[row, number] = first, last


@kernel
def _note_offer(
    batch: Mutable[InsertionBatch],
    number: int,
    first: int,
    last: int,
    cost: float,
    span: float,
    is_doubtful: bool,
) -> None:
    if batch.lists_all:
        listed = batch.listed[batch.listed_count]
        listed.route, listed.first, listed.last = number, first, last
        listed.cost, listed.span, listed.is_doubtful = cost, span, is_doubtful
        batch.listed_count += 1
        return
    row = batch.row
    batch.costs[row, number], batch.spans[row, number] = cost, span
    batch.firsts[row, number], batch.lasts[row, number] = first, last
    batch.is_doubtful[row, number] = is_doubtful


try_insertions = entry_point(_try_insertions, uses=[search_kernels])
