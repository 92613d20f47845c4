"""Chooses when a route leaves, by the method of `evaluation/departure.py`."""

import math

from ndd_server.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.break_state import AS_FIXED
from ndd_server.search.kernels.data.instance import (
    TIME,
    DimensionSpec,
    Instance,
    Slice,
    task_attribute,
    tolerance,
)
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import DimensionResult, RouteScratch
from ndd_server.search.kernels.routes.breaks import is_reached
from ndd_server.search.kernels.routes.dimension_run import run_dimension


@kernel
def run_time(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    not_before: float,
    before: float,
) -> bool:
    """Runs time from the best leaving time between two, with the result in `scratch.current`.

    Returns False if the start windows have no such time.
    """
    result, early, best = scratch.current, scratch.early, scratch.best
    spec = instance.dimensions[route.kind, TIME]
    attribute = task_attribute(instance, stops[first].task, TIME, route.scope)
    windows, only_waits_less = instance.attributes[attribute].windows, False
    count, has_guess = max(windows.end - windows.first, 1), False
    for number in range(count):
        opens, closes = _start_window(instance, windows, number, not_before, before)
        if opens > closes:
            continue
        run_dimension(instance, scratch, route, stops, first, last, TIME, opens)
        scratch.early = result
        delay = min(result.waited, result.forward_slack, closes - opens)
        if delay > 0.0:
            run_dimension(instance, scratch, route, stops, first, last, TIME, opens + delay)
            if result.faults > early.faults or _dearer(result.cost, early.cost):
                scratch.current = early
            else:
                only_waits_less = _only_waits_less(instance, scratch, spec)
        if not has_guess or _is_better_guess(result, best):
            scratch.best, has_guess = result, True
    if not has_guess:
        return False

    scratch.best_is_guess, scratch.best_is_before_breakpoint, latest = True, False, math.inf
    if best.faults == 0 and best.first_kept_break < math.inf:
        latest = best.first_kept_break - _nudge(best.first_kept_break)
    for number in range(count):
        opens, closes = _start_window(instance, windows, number, not_before, before)
        if opens > closes:
            continue
        if count > 1:
            run_dimension(instance, scratch, route, stops, first, last, TIME, opens)
        elif not only_waits_less:
            scratch.current = early
        if result.start <= latest:
            _sweep(instance, scratch, route, stops, first, last, min(closes, latest))
    scratch.current, scratch.notes_breakpoints = best, False
    return True


@kernel
def _start_window(
    instance: Instance, windows: Slice, number: int, not_before: float, before: float
) -> tuple[float, float]:
    """Returns the part of a start window between two times. An empty one closes before it opens."""
    opens, closes = 0.0, math.inf
    if windows.first < windows.end:
        window = instance.windows[windows.first + number]
        opens, closes = window.start, window.end
    opens = max(opens, not_before)
    if before == math.inf:
        return opens, closes
    if opens >= before - tolerance(before):
        return opens, -math.inf
    return opens, min(closes, max(opens, before - _nudge(before)))


@kernel
def _only_waits_less(instance: Instance, scratch: RouteScratch, spec: DimensionSpec) -> bool:
    """Returns whether the later start only saves waiting, so that no time between is better."""
    later, early = scratch.current, scratch.early
    saving = (later.start - early.start) * spec.slack_rate
    saving += early.overtime_cost - later.overtime_cost
    return (
        _later_ends_later(instance, scratch, spec)
        and (later.rested + early.rested == 0.0 or scratch.breaks.is_hasty)
        and later.faults == 0
        and later.breaks == early.breaks
        and not _dearer(later.end, early.end)
        and not differ(later.cost, early.cost - saving)
    )


@kernel
def _sweep(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    closes: float,
) -> None:
    """Tries leaving times from one breakpoint to the next, while a later one may be better."""
    result, spec = scratch.current, instance.dimensions[route.kind, TIME]
    scratch.notes_breakpoints = False  # only a run just past a breakpoint notes the next
    while True:
        _consider(scratch, False)
        just_past, scratch.notes_breakpoints = scratch.notes_breakpoints, False
        if result.start >= closes:
            return
        if _is_settled(instance, scratch, spec):
            start = _next_trigger(instance, scratch, spec)  # leaving after it saves its break
            if start > closes:
                return
        elif just_past:
            start = min(result.start + result.delay_to_breakpoint, closes)
            before = start - _nudge(result.end + start - result.start)
            if result.start < before:
                run_dimension(instance, scratch, route, stops, first, last, TIME, before)
                _consider(scratch, True)
        else:
            start, scratch.notes_breakpoints = min(result.start + _nudge(result.end), closes), True
        if start == math.inf:
            return
        run_dimension(instance, scratch, route, stops, first, last, TIME, start)


@kernel
def _consider(scratch: Mutable[RouteScratch], is_before_breakpoint: bool) -> None:
    result, best = scratch.current, scratch.best
    if result.faults > 0:
        return
    shorter = best.end - best.start - (result.end - result.start)
    if best.faults > 0 or differ(result.cost, best.cost):
        better = best.faults > 0 or result.cost < best.cost
    elif abs(shorter) > tolerance(max(result.end, best.end)):
        better = shorter > 0.0
    else:
        better = not scratch.best_is_guess and result.start < best.start
    if better:
        scratch.best, scratch.best_is_guess, scratch.best_is_before_breakpoint = (
            result,
            False,
            is_before_breakpoint,
        )


@kernel
def _is_settled(instance: Instance, scratch: RouteScratch, spec: DimensionSpec) -> bool:
    """Returns whether no later start with the same breaks ahead of it can be the best."""
    result, best = scratch.current, scratch.best
    if result.waited > 0.0 and not _later_ends_later(instance, scratch, spec):
        return False
    if result.too_late or best.faults > 0:
        return result.too_late
    least = result.cost - result.avoidable_cost
    shortest = result.end - result.start - result.waited - result.avoidable_rest
    shortest += tolerance(result.end)
    no_shorter = best.end - best.start <= shortest and best.start <= result.start
    return _dearer(least, best.cost) or (not _dearer(best.cost, least) and no_shorter)


@kernel
def _later_ends_later(instance: Instance, scratch: RouteScratch, spec: DimensionSpec) -> bool:
    """Returns whether leaving later can never end the route sooner.

    It can if a break that may not be taken in a wait then falls on a leg before that wait.
    """
    standing = True
    for index in range(spec.triggers.first, spec.triggers.end):
        standing &= instance.triggers[index].standing or scratch.breaks.placings[index] != AS_FIXED
    return standing


@kernel
def _next_trigger(instance: Instance, scratch: RouteScratch, spec: DimensionSpec) -> float:
    for index in range(spec.triggers.first, spec.triggers.end):
        is_fixed = scratch.breaks.placings[index] == AS_FIXED
        if is_fixed and not is_reached(instance.triggers[index], scratch.current.start):
            return instance.triggers[index].value
    return math.inf


@kernel
def _nudge(time: float) -> float:
    return 4.0 * tolerance(time)


@kernel
def _dearer(cost: float, other: float) -> bool:
    return cost > other + tolerance(other)


@kernel
def differ(cost: float, other: float) -> bool:
    return _dearer(cost, other) or _dearer(other, cost)


@kernel
def _is_better_guess(result: DimensionResult, best: DimensionResult) -> bool:
    if result.faults != best.faults:
        return result.faults < best.faults
    return result.cost < best.cost if differ(result.cost, best.cost) else result.start < best.start
