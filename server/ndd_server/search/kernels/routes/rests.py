"""Takes the rests of the rules that count driving or work, each as late as it can be."""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import AttributeSpec, DimensionSpec, Instance
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_triggers
from ndd_server.search.kernels.routes.breaks import break_standing
from ndd_server.search.kernels.routes.journal import journal_break
from ndd_server.search.kernels.routes.rest_counts import (
    is_a_rest,
    note_wait,
    reset_counts,
    runs_out,
)
from ndd_server.search.kernels.routes.windows import wait_for


@inlined
def has_rests_left(instance: Instance, scratch: RouteScratch, index: int) -> bool:
    return scratch.breaks.counts[index].rests < instance.rests[index].most_rests


@kernel
def take_rest(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    index: int,
    now: float,
    on_leg: bool,
) -> float:
    """Returns when the rest ends."""
    result, rest, count = scratch.current, instance.rests[index], scratch.breaks.counts[index]
    cost = rest.quantity * spec.transit_rate
    if instance.keeps_journal:
        journal_break(scratch, rest.first_name + count.rests, now, rest.quantity, on_leg, cost)
    count.rests += 1
    result.breaks += 1
    result.cost += cost
    result.avoidable_cost += cost
    result.rested += rest.quantity
    reset_counts(instance, scratch, spec, rest.quantity, on_leg and count.drifts)
    return now + rest.quantity


@inlined
def rest_before_task(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    value: float,
    work: float,
    site: AttributeSpec,
    parks: bool,
    task: AttributeSpec,
) -> float:
    """Rests on arrival if the stop's work would be too much, unless a wait there will do."""
    for index in range(spec.rests.first, spec.rests.end):
        rest = instance.rests[index]
        if rest.counts_work and _must_stand(instance, scratch, index, work):
            outside = wait_for(instance, spec, site.windows, value) if parks else 0.0
            wait = max(outside, wait_for(instance, spec, task.windows, value + outside))
            value = _rest_unless_waiting(instance, scratch, spec, index, value, wait)
    return value


@inlined
def rest_before_leg(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    value: float,
    leg: float,
    closing_work: float,
    site: AttributeSpec,
    leaves: bool,
) -> float:
    """Rests after a task if the count would run out where no rest can be taken.

    The `closing_work` is that of the shift's end, if the leg leads there.
    """
    for index in range(spec.rests.first, spec.rests.end):
        rest = instance.rests[index]
        ahead = leg + (closing_work if rest.counts_work else 0.0)
        rests_on_leg = rest.in_transit and runs_out(instance, scratch, index, leg)
        if not rests_on_leg and _must_stand(instance, scratch, index, ahead):
            wait = wait_for(instance, spec, site.departure_windows, value) if leaves else 0.0
            value = _rest_unless_waiting(instance, scratch, spec, index, value, wait)
    return value


@inlined
def _must_stand(
    instance: Instance, scratch: Mutable[RouteScratch], index: int, ahead: float
) -> bool:
    return (
        instance.rests[index].standing
        and scratch.breaks.counts[index].amount > 0.0
        and runs_out(instance, scratch, index, ahead)
        and has_rests_left(instance, scratch, index)
    )


@kernel
def _rest_unless_waiting(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    index: int,
    value: float,
    wait: float,
) -> float:
    note_wait(instance, scratch, spec, wait)
    if wait > 0.0 and is_a_rest(instance.rests[index], wait):
        return value
    value = take_rest(instance, scratch, spec, index, value, False)
    note_triggers(instance, scratch, spec, value)
    return break_standing(instance, scratch, spec, value)
