"""Takes a break in a window at its chosen stop, and judges one that is not taken."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.break_state import AS_FIXED, ENDS_FIRST
from ndd_server.search.kernels.data.instance import DimensionSpec, Instance, TriggerSpec
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_breakpoint, note_triggers
from ndd_server.search.kernels.routes.breaks import (
    break_before,
    break_standing,
    check_latest,
    is_reached,
    take_break,
)
from ndd_server.search.kernels.routes.rest_counts import note_wait, reset_counts
from ndd_server.search.kernels.routes.windows import pay_for_wait


@inlined
def break_at_point(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    point: int,
    value: float,
) -> float:
    for index in range(spec.triggers.first, spec.triggers.end):
        if scratch.breaks.placings[index] == point:
            value = _wait_and_break(instance, scratch, spec, index, value)
    return value


@kernel
def _wait_and_break(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    index: int,
    value: float,
) -> float:
    trigger = instance.triggers[index]
    note_window(scratch, trigger, value)
    while not is_reached(trigger, value):
        note_wait(instance, scratch, spec, trigger.value - value)
        reset_counts(instance, scratch, spec, trigger.value - value, False)
        until = max(value, min(trigger.value, break_before(instance, scratch, spec, trigger.value)))
        pay_for_wait(instance, scratch, until - value, spec.slack_rate)
        value = until
        if not is_reached(trigger, value):
            value = break_standing(instance, scratch, spec, value)
    note_room(scratch, trigger, value)
    value += take_break(instance, scratch, spec, index, value, False, False)
    note_triggers(instance, scratch, spec, value)
    return break_standing(instance, scratch, spec, value)


@inlined
def note_window(scratch: Mutable[RouteScratch], trigger: TriggerSpec, value: float) -> None:
    if scratch.current.waited == 0.0:
        note_breakpoint(scratch, trigger.value - value)
        note_breakpoint(scratch, trigger.latest - value)


@inlined
def note_room(scratch: Mutable[RouteScratch], trigger: TriggerSpec, begins: float) -> None:
    result = scratch.current
    room = result.waited + max(trigger.latest - begins, 0.0)
    result.forward_slack = min(result.forward_slack, room)


@kernel
def check_untaken(instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec) -> None:
    """Faults a route that ends too late to go without a break that it has not taken."""
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger, placing = instance.triggers[index], scratch.breaks.placings[index]
        is_pending = placing == AS_FIXED and not scratch.breaks_taken[index]
        if trigger.latest < math.inf and (placing == ENDS_FIRST or is_pending):
            note_window(scratch, trigger, scratch.current.end)
            check_latest(instance, scratch, index, scratch.current.end)
