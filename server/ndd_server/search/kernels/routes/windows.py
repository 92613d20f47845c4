"""Meets a set of windows in a full run."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import (
    NONE,
    DimensionSpec,
    Instance,
    Slice,
    WindowSpec,
    tolerance,
)
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_windows
from ndd_server.search.kernels.routes.breaks import break_before, break_standing
from ndd_server.search.kernels.routes.journal import journal_lateness, journal_wait
from ndd_server.search.kernels.routes.rest_counts import note_wait, reset_counts


@kernel
def meet_windows(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    windows: Slice,
    value: float,
    last: bool,
) -> float:
    """Returns the value once the windows are met. The `last` stop takes no breaks."""
    result = scratch.current
    reported_early = False
    while True:
        if scratch.notes_breakpoints and result.waited == 0.0:
            note_windows(instance, scratch, spec, windows, value)
        chosen = _open_window(instance, windows, value)
        if chosen != NONE:
            break
        chosen, closed = (
            _next_window(instance, windows, value),
            _last_window(instance, windows, value),
        )
        if _prefers_lateness(instance, spec, chosen, closed, value):
            chosen = closed
            window = instance.windows[closed]
            cost = (value - window.end) * (window.tardy_cost + spec.tardy_rate)
            is_last = instance.windows[windows.end - 1].start <= value
            result.cost += cost
            result.avoidable_cost += 0.0 if is_last else cost
            if instance.keeps_journal:
                journal_lateness(scratch, value - window.end, cost)
            if not _may_be_late(window, value):
                result.too_late |= is_last and not _may_be_late(window, value - result.rested)
                result.faults += 1
                result.lateness = max(result.lateness, value - window.end - window.tardy_max)
            break
        window = instance.windows[chosen]
        if not (reported_early or _may_wait(window, value)):
            reported_early = True
            result.faults += 1
            result.excess += window.start - value - window.slack_max
        note_wait(instance, scratch, spec, window.start - value)
        reset_counts(instance, scratch, spec, window.start - value, False)
        due = math.inf if last else break_before(instance, scratch, spec, window.start)
        until = window.start if due == math.inf else max(value, due)
        pay_for_wait(instance, scratch, until - value, window.slack_cost + spec.slack_rate)
        value = until
        if due == math.inf:
            break
        value = break_standing(instance, scratch, spec, value)
    result.forward_slack = min(
        result.forward_slack, result.waited + max(instance.windows[chosen].end - value, 0.0)
    )
    result.has_window_ahead |= chosen < windows.end - 1
    return value


@inlined
def pay_for_wait(
    instance: Instance, scratch: Mutable[RouteScratch], wait: float, rate: float
) -> None:
    result, cost = scratch.current, wait * rate
    result.cost += cost
    result.avoidable_cost += cost
    result.waited += wait
    if instance.keeps_journal:
        journal_wait(scratch, wait, cost)


@kernel
def wait_for(instance: Instance, spec: DimensionSpec, windows: Slice, value: float) -> float:
    """Returns the wait that the windows would ask for, if no break fell in it."""
    if windows.first == windows.end or _open_window(instance, windows, value) != NONE:
        return 0.0
    coming, closed = _next_window(instance, windows, value), _last_window(instance, windows, value)
    if _prefers_lateness(instance, spec, coming, closed, value):
        return 0.0
    return instance.windows[coming].start - value


@kernel
def _may_wait(window: WindowSpec, value: float) -> bool:
    return window.start - value <= window.slack_max + tolerance(window.start)


@kernel
def _may_be_late(window: WindowSpec, value: float) -> bool:
    latest = window.end + window.tardy_max
    return value <= latest + tolerance(latest)


@kernel
def _open_window(instance: Instance, windows: Slice, value: float) -> int:
    """Returns the window that closes last among those that hold the value, or NONE."""
    found = NONE
    for index in range(windows.first, windows.end):
        window = instance.windows[index]
        opened = value >= window.start or value >= window.start - tolerance(window.start)
        closed = value > window.end + tolerance(window.end)
        if opened and not closed and (found == NONE or window.end > instance.windows[found].end):
            found = index
    return found


@kernel
def _next_window(instance: Instance, windows: Slice, value: float) -> int:
    """Returns the next window to open, or NONE.

    Ties go to one that allows the wait, then to the cheapest, then to the last to close.
    """
    found = NONE
    for index in range(windows.first, windows.end):
        window = instance.windows[index]
        if window.start <= value:
            continue
        if found == NONE:
            found = index
            continue
        rival = instance.windows[found]
        if window.start > rival.start:
            break
        if _may_wait(window, value) != _may_wait(rival, value):
            better = _may_wait(window, value)
        elif window.slack_cost != rival.slack_cost:
            better = window.slack_cost < rival.slack_cost
        else:
            better = window.end > rival.end
        found = index if better else found
    return found


@kernel
def _last_window(instance: Instance, windows: Slice, value: float) -> int:
    """Returns the last window to have closed, or NONE.

    Ties go to one that allows the lateness, then to the cheapest.
    """
    found = NONE
    for index in range(windows.first, windows.end):
        window = instance.windows[index]
        if window.end >= value:
            continue
        if found == NONE:
            found = index
            continue
        rival = instance.windows[found]
        if window.end != rival.end:
            better = window.end > rival.end
        elif _may_be_late(window, value) != _may_be_late(rival, value):
            better = _may_be_late(window, value)
        else:
            better = window.tardy_cost < rival.tardy_cost
        found = index if better else found
    return found


@kernel
def _prefers_lateness(
    instance: Instance, spec: DimensionSpec, coming: int, closed: int, value: float
) -> bool:
    if coming == NONE or closed == NONE:
        return coming == NONE
    wait, late = instance.windows[coming], instance.windows[closed]
    if not (_may_be_late(late, value) and _may_wait(wait, value)):
        return _may_be_late(late, value)
    wait_cost = (wait.start - value) * (wait.slack_cost + spec.slack_rate)
    late_cost = (value - late.end) * (late.tardy_cost + spec.tardy_rate)
    return late_cost <= wait_cost + tolerance(wait_cost)
