"""Takes the breaks at set times in a full run."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.break_state import AS_FIXED
from ndd_server.search.kernels.data.instance import DimensionSpec, Instance, TriggerSpec, tolerance
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_triggers
from ndd_server.search.kernels.routes.journal import journal_break
from ndd_server.search.kernels.routes.rest_counts import count_break


@kernel
def arm_triggers(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, start: float
) -> None:
    for index in range(spec.triggers.first, spec.triggers.end):
        is_placed = scratch.breaks.placings[index] != AS_FIXED
        scratch.breaks_taken[index] = is_placed or is_reached(instance.triggers[index], start)
    _look_ahead(instance, scratch, spec)


@kernel
def break_standing(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, value: float
) -> float:
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if not scratch.breaks_taken[index] and trigger.standing and is_reached(trigger, value):
            value += take_break(instance, scratch, spec, index, value, False, False)
            note_triggers(instance, scratch, spec, value)
    return value


@kernel
def break_on_leg(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    left: float,
    arrival: float,
) -> float:
    free_from = left
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if not scratch.breaks_taken[index] and trigger.in_transit and has_passed(trigger, arrival):
            begins = max(free_from, trigger.value)
            arrival += take_break(instance, scratch, spec, index, begins, True, False)
            free_from = begins + trigger.quantity
            note_triggers(instance, scratch, spec, arrival)
    return arrival


@kernel
def break_before(
    instance: Instance, scratch: RouteScratch, spec: DimensionSpec, opening: float
) -> float:
    """Returns when the first standing break falls due in a wait until `opening`, or infinity."""
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if not scratch.breaks_taken[index] and trigger.standing and has_passed(trigger, opening):
            return trigger.value
    return math.inf


@kernel
def take_break(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    index: int,
    begins: float,
    on_leg: bool,
    drifts: bool,
) -> float:
    """Returns the break's length. It `drifts` if a later start has it sooner on its leg."""
    result, trigger = scratch.current, instance.triggers[index]
    quantity = trigger.quantity
    if instance.keeps_journal:
        journal_break(scratch, index, begins, quantity, on_leg, quantity * spec.transit_rate)
    scratch.breaks_taken[index] = True
    result.cost += quantity * spec.transit_rate
    result.breaks += 1
    if result.working and scratch.breaks.placings[index] == AS_FIXED:
        result.first_kept_break = min(result.first_kept_break, trigger.value)
    if spec.has_moving_breaks:
        count_break(instance, scratch, spec, quantity, drifts)
        check_latest(instance, scratch, index, begins)
    _look_ahead(instance, scratch, spec)
    return quantity


@inlined
def check_latest(
    instance: Instance, scratch: Mutable[RouteScratch], index: int, value: float
) -> None:
    result, trigger = scratch.current, instance.triggers[index]
    if is_past_latest(trigger, value):
        result.faults += 1
        result.lateness = max(result.lateness, value - trigger.latest)
        is_placed = scratch.breaks.placings[index] != AS_FIXED  # or it may move to a sooner point
        result.too_late |= is_placed and is_past_latest(trigger, value - result.rested)


@inlined
def is_past_latest(trigger: TriggerSpec, value: float) -> bool:
    return value > trigger.latest + tolerance(trigger.latest)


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
def has_passed(trigger: TriggerSpec, value: float) -> bool:
    return value > trigger.value + tolerance(trigger.value)
