"""Drives a leg for a vehicle that has rests or breaks in a window, taking each in order of time."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, DimensionSpec, Instance, tolerance
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_breakpoint, note_triggers
from ndd_server.search.kernels.routes.breaks import has_passed, is_reached, take_break
from ndd_server.search.kernels.routes.placed_breaks import note_room, note_window
from ndd_server.search.kernels.routes.rest_counts import (
    add_to_counts,
    is_a_rest,
    note_wait,
    reset_counts,
    runs_out,
)
from ndd_server.search.kernels.routes.rests import has_rests_left, take_rest
from ndd_server.search.kernels.routes.windows import pay_for_wait


@inlined
def drive_with_breaks(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    point: int,
    now: float,
    leg: float,
) -> float:
    """Returns the arrival. Most legs have nothing on them."""
    is_broken = now + leg >= scratch.current.next_break
    is_broken |= _next_placed(scratch, spec, point, spec.triggers.first) != NONE
    for index in range(spec.rests.first, spec.rests.end):
        is_broken |= runs_out(instance, scratch, index, leg)
    if is_broken:
        return _drive_in_pieces(instance, scratch, spec, point, now, leg)
    add_to_counts(instance, scratch, spec, leg, True)
    return now + leg


@kernel
def _drive_in_pieces(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    point: int,
    now: float,
    left: float,
) -> float:
    result = scratch.current
    placed = _next_placed(scratch, spec, point, spec.triggers.first)
    moves = result.waited == 0.0  # `now` would be later if the route left later
    while True:
        rest, rest_at = _next_rest(instance, scratch, spec, now, left)
        _note_moment(instance, scratch, spec, point, now + left)
        if moves:
            _note_moment(instance, scratch, spec, point, now)
        if rest != NONE and not scratch.breaks.counts[rest].drifts:
            _note_moment(instance, scratch, spec, point, rest_at)
        index, begins = _next_break(instance, scratch, spec, placed, now, left, rest, rest_at)
        if index == NONE and rest == NONE:
            add_to_counts(instance, scratch, spec, left, True)
            return now + left
        is_rest = index == NONE or begins > rest_at + tolerance(rest_at)
        driven = min(min(rest_at, begins) - now, left)
        add_to_counts(instance, scratch, spec, driven, True)
        left -= driven
        if is_rest:
            moves = result.waited == 0.0 and not scratch.breaks.counts[rest].drifts
            now = take_rest(instance, scratch, spec, rest, rest_at, True)
            continue
        trigger = instance.triggers[index]
        if index == placed:
            if not is_reached(trigger, now + driven):
                _wait_at_the_end(instance, scratch, spec, trigger.value - now - driven)
            note_room(scratch, trigger, max(now, trigger.value))
            placed = _next_placed(scratch, spec, point, placed + 1)
        is_pinned = left > 0.0 and begins in (trigger.value, trigger.latest)
        drifts = result.waited == 0.0 and (is_pinned or (driven == 0.0 and not moves))
        if rest != NONE and begins == rest_at and not is_pinned:
            drifts = scratch.breaks.counts[rest].drifts
        if drifts:
            _note_overruns(instance, scratch, spec)
        moves = result.waited == 0.0 and not drifts
        now = begins + take_break(instance, scratch, spec, index, begins, True, drifts)


@inlined
def _next_placed(scratch: RouteScratch, spec: DimensionSpec, point: int, first: int) -> int:
    for index in range(first, spec.triggers.end):
        if scratch.breaks.placings[index] == point:
            return index
    return NONE


@inlined
def _next_rest(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, now: float, left: float
) -> tuple[int, float]:
    """Returns the rule whose count runs out first on the rest of the leg, and when."""
    first, soonest = NONE, math.inf
    for index in range(spec.rests.first, spec.rests.end):
        rest = instance.rests[index]
        may_rest = rest.in_transit and has_rests_left(instance, scratch, index)
        if may_rest and runs_out(instance, scratch, index, left):
            at = now + max(rest.most - scratch.breaks.counts[index].amount, 0.0)
            if at < soonest:
                first, soonest = index, at
    return first, soonest


@inlined
def _next_break(
    instance: Instance,
    scratch: RouteScratch,
    spec: DimensionSpec,
    placed: int,
    now: float,
    left: float,
    rest: int,
    rest_at: float,
) -> tuple[int, float]:
    """Returns which comes first, of the fixed breaks and the one `placed` here, and when."""
    first, soonest = NONE, math.inf
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        begins = max(now, trigger.value)
        if index == placed:
            if spec.rests.end > spec.rests.first:  # the later it is, the longer it serves as a rest
                begins = max(begins, min(trigger.latest, now + left))
            replaces = rest != NONE and is_a_rest(instance.rests[rest], trigger.quantity)
            if replaces and is_reached(trigger, rest_at):
                begins = min(begins, rest_at)
        elif scratch.breaks_taken[index] or not (
            trigger.in_transit and has_passed(trigger, now + left)
        ):
            continue
        if begins < soonest:
            first, soonest = index, begins
    return first, soonest


@inlined
def _note_moment(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    point: int,
    value: float,
) -> None:
    note_triggers(instance, scratch, spec, value)
    for index in range(spec.triggers.first, spec.triggers.end if scratch.notes_breakpoints else 0):
        if scratch.breaks.placings[index] == point:
            note_window(scratch, instance.triggers[index], value)


@inlined
def _note_overruns(instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec) -> None:
    """Notes when a break at a set time would come before a count has passed its limit."""
    for index in range(spec.rests.first, spec.rests.end):
        count = scratch.breaks.counts[index]
        if count.is_over and not count.drifts:
            note_breakpoint(scratch, count.amount - instance.rests[index].most)


@inlined
def _wait_at_the_end(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, wait: float
) -> None:
    """Faults a leg that ends before its break may begin. The wait tells how much later to leave."""
    scratch.current.faults += 1
    scratch.current.excess += wait
    note_wait(instance, scratch, spec, wait)
    reset_counts(instance, scratch, spec, wait, False)
    pay_for_wait(instance, scratch, wait, spec.slack_rate)
