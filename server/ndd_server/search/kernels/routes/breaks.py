"""Takes breaks in a full run."""

import math

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.instance import DimensionSpec, Instance, TriggerSpec, tolerance
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_triggers
from ndd_server.search.kernels.routes.journal import journal_break


@kernel
def arm_triggers(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, start: float
) -> None:
    for index in range(spec.triggers.first, spec.triggers.end):
        scratch.breaks_taken[index] = is_reached(instance.triggers[index], start)
    _look_ahead(instance, scratch, spec)


@kernel
def break_standing(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, value: float
) -> float:
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if not scratch.breaks_taken[index] and trigger.standing and is_reached(trigger, value):
            value += _take(instance, scratch, spec, index, value, False)
            note_triggers(instance, scratch, spec, value)
    return value


@kernel
def break_on_leg(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, arrival: float
) -> float:
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if not scratch.breaks_taken[index] and trigger.in_transit and _passed(trigger, arrival):
            arrival += _take(instance, scratch, spec, index, arrival, True)
            note_triggers(instance, scratch, spec, arrival)
    return arrival


@kernel
def break_before(
    instance: Instance, scratch: RouteScratch, spec: DimensionSpec, opening: float
) -> float:
    """Returns when the first standing break falls due in a wait until `opening`, or infinity."""
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if not scratch.breaks_taken[index] and trigger.standing and _passed(trigger, opening):
            return trigger.value
    return math.inf


@kernel
def _take(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    index: int,
    now: float,
    on_leg: bool,
) -> float:
    quantity = instance.triggers[index].quantity
    if instance.keeps_journal:
        journal_break(instance, scratch, index, now, on_leg, quantity * spec.transit_rate)
    scratch.breaks_taken[index] = True
    result = scratch.current
    result.cost += quantity * spec.transit_rate
    result.breaks += 1
    if result.working:
        result.first_kept_break = min(result.first_kept_break, instance.triggers[index].value)
    _look_ahead(instance, scratch, spec)
    return quantity


@kernel
def _look_ahead(instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec) -> None:
    scratch.current.next_break = math.inf
    for index in range(spec.triggers.first, spec.triggers.end):
        value = instance.triggers[index].value
        if not scratch.breaks_taken[index] and value < math.inf:
            scratch.current.next_break = value - tolerance(value)
            return


@kernel
def is_reached(trigger: TriggerSpec, value: float) -> bool:
    return value >= trigger.value - tolerance(trigger.value)


@kernel
def _passed(trigger: TriggerSpec, value: float) -> bool:
    return value > trigger.value + tolerance(trigger.value)
