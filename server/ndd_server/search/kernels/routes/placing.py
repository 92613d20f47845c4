"""Chooses where each break in a window is taken, together with the leaving time.

Each placing gets its own best leaving time. Breaks are placed in order of time, and each together
with the one before it.
"""

import math

from ndd_server.compiler import Mutable, Table, inlined, kernel
from ndd_server.search.kernels.data.break_state import (
    AS_FIXED,
    ENDS_FIRST,
    FIRST_POINT,
    LEFT_OUT,
    STARTS_AFTER,
    BreakState,
    Rank,
)
from ndd_server.search.kernels.data.instance import NONE, TIME, Instance, tolerance
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import DimensionResult, RouteScratch
from ndd_server.search.kernels.routes.breaks import is_past_latest, is_reached
from ndd_server.search.kernels.routes.departure import differ, run_time
from ndd_server.search.kernels.routes.placing_bounds import (
    bound_placings,
    is_surely_due,
    relax_route,
)

_EARLIER, _LATER = 0, 1  # of two breaks that are placed together
_ORDERS = 2.0**24  # more than any route has placings
_HASTY_TRIES = 8.0  # for each break
_SOUND_TRY = 4.0  # A placing that is sound counts as so many.


@kernel
def run_time_with_placing(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
) -> None:
    """Leaves the best run in `scratch.current`, and its placings in `scratch.breaks`."""
    state, result, spec = scratch.breaks, scratch.current, instance.dimensions[route.kind, TIME]
    relax_route(instance, scratch, route, stops, first, last)
    for index in range(spec.triggers.first, spec.triggers.end):
        state.placings[index] = LEFT_OUT if instance.triggers[index].has_window else AS_FIXED
    earlier, needs_bare_run = NONE, False
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        needs_bare_run |= trigger.has_window and not is_surely_due(state, trigger)
    if needs_bare_run:
        run_time(instance, scratch, route, stops, first, last, -math.inf, math.inf)
        state.first_task_start = result.first_task_start
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if not trigger.has_window:
            continue
        if needs_bare_run and is_reached(trigger, result.start):
            state.placings[index] = STARTS_AFTER
        elif needs_bare_run and not is_past_latest(trigger, result.end):
            state.placings[index] = ENDS_FIRST
        else:
            _place(instance, scratch, route, stops, first, last, earlier, index)
        earlier = index


@kernel
def _place(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    earlier: int,
    later: int,
) -> None:
    state, spec = scratch.breaks, instance.dimensions[route.kind, TIME]
    state.best_rank = Rank(math.inf, math.inf, math.inf, math.inf, math.inf)
    state.tries_left = _HASTY_TRIES if state.is_hasty else math.inf
    if earlier == NONE:
        _try_placings(instance, scratch, route, stops, first, last, earlier, later)
    else:
        trigger, kept = instance.triggers[later], state.placings[earlier]
        state.placings[earlier], state.best_earlier = LEFT_OUT, kept
        still_due = trigger.quantity if is_surely_due(state, trigger) else 0.0
        bound_placings(instance, state, spec, earlier, _EARLIER, still_due)
        for turn in range(ENDS_FIRST - 1, FIRST_POINT + state.point_count):
            if state.tries_left <= 0.0:
                break
            placing = kept if turn < ENDS_FIRST else turn  # its own best is the likeliest
            is_new = placing >= ENDS_FIRST and turn != kept
            if is_new and state.bounds[_EARLIER, placing].time_warp == 0.0:
                state.placings[earlier] = placing
                rank = _ranked(instance, state, state.bounds[_EARLIER, placing].rank, earlier, NONE)
                if _beats(rank, state.best_rank):
                    _try_placings(instance, scratch, route, stops, first, last, earlier, later)
                    state.tries_left -= _SOUND_TRY if state.best_rank.cost < math.inf else 1.0
        state.placings[earlier] = state.best_earlier
    if state.best_rank.cost == math.inf:
        _place_on_broken_route(instance, scratch, route, stops, first, last, later)
    else:
        state.placings[later], scratch.current = state.best_later, scratch.best_placed
        scratch.best_is_before_breakpoint = state.best_is_before_breakpoint


@kernel
def _try_placings(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    earlier: int,
    later: int,
) -> None:
    """Runs the later break's placings, best bound first, until no other can beat the best run."""
    state, result = scratch.breaks, scratch.current
    bound_placings(instance, state, instance.dimensions[route.kind, TIME], later, _LATER, 0.0)
    while state.tries_left > 0.0:
        chosen, least = NONE, state.best_rank
        for placing in range(ENDS_FIRST, FIRST_POINT + state.point_count):
            if state.bounds[_LATER, placing].time_warp == 0.0:
                state.placings[later] = placing
                rank = _ranked(instance, state, state.bounds[_LATER, placing].rank, earlier, later)
                if _beats(rank, least):
                    chosen, least = placing, rank
        if chosen == NONE:
            break
        state.placings[later], state.bounds[_LATER, chosen].time_warp = chosen, math.inf
        is_sound = _run_placed(instance, scratch, route, stops, first, last) and result.faults == 0
        state.tries_left -= _SOUND_TRY if is_sound else 1.0
        if is_sound:
            rank = Rank(0.0, result.cost, result.end - result.start, result.start, 0.0)
            rank = _ranked(instance, state, rank, earlier, later)
            if _beats(rank, state.best_rank):
                state.best_rank, state.best_later, scratch.best_placed = rank, chosen, result
                state.best_earlier = NONE if earlier == NONE else state.placings[earlier]
                state.best_is_before_breakpoint = scratch.best_is_before_breakpoint
    state.placings[later] = LEFT_OUT


@kernel
def _place_on_broken_route(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    index: int,
) -> None:
    """Takes the break when it falls due, unless the placing of least time warp breaks less."""
    state, result = scratch.breaks, scratch.current
    bound_placings(instance, state, instance.dimensions[route.kind, TIME], index, _LATER, 0.0)
    nearest = ENDS_FIRST
    for placing in range(FIRST_POINT, FIRST_POINT + state.point_count):
        if state.bounds[_LATER, placing].time_warp < state.bounds[_LATER, nearest].time_warp:
            nearest = placing
    state.placings[index] = AS_FIXED
    _run_placed(instance, scratch, route, stops, first, last)
    if result.faults > 0:
        state.placings[index], scratch.best_placed = nearest, result
        has_run = _run_placed(instance, scratch, route, stops, first, last)
        if not (has_run and _breaks_less(instance, result, scratch.best_placed)):
            state.placings[index], scratch.current = AS_FIXED, scratch.best_placed


@inlined
def _breaks_less(instance: Instance, result: DimensionResult, other: DimensionResult) -> bool:
    """Evaluate counts faults, while the search weighs how far a route is from sound."""
    if instance.keeps_journal:
        return result.faults < other.faults
    return result.lateness + result.excess < other.lateness + other.excess


@kernel
def _run_placed(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
) -> bool:
    """Runs from the best leaving time that suits the placings, or returns False if none does."""
    spec, not_before, before = instance.dimensions[route.kind, TIME], -math.inf, math.inf
    for index in range(spec.triggers.first, spec.triggers.end):
        placing, value = scratch.breaks.placings[index], instance.triggers[index].value
        if placing == STARTS_AFTER:
            not_before = max(not_before, value)
        elif placing >= ENDS_FIRST:
            before = min(before, value)
    return run_time(instance, scratch, route, stops, first, last, not_before, before)


@inlined
def _ranked(instance: Instance, state: BreakState, rank: Rank, earlier: int, later: int) -> Rank:
    """Completes a rank with what follows from the placings of the two triggers, if they are any."""
    dodges = order = 0.0
    for index in earlier, later:
        order *= _ORDERS
        if index != NONE and state.placings[index] == STARTS_AFTER:
            dodges += 0.0 if is_reached(instance.triggers[index], state.first_task_start) else 1.0
            order += _ORDERS - 1.0
        elif index != NONE:
            order += state.placings[index]
    return Rank(dodges, rank.cost, rank.span, rank.start, order)


@inlined
def _beats(rank: Rank, other: Rank) -> bool:
    if rank.dodges != other.dodges:
        return rank.dodges < other.dodges
    if differ(rank.cost, other.cost):
        return rank.cost < other.cost
    same = tolerance(max(rank.start + rank.span, other.start + other.span))
    if abs(rank.span - other.span) > same:
        return rank.span < other.span
    if abs(rank.start - other.start) > same:
        return rank.start < other.start
    return rank.order < other.order
