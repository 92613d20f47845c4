"""When a route leaves, by the method of `evaluation/departure.py`."""

import math

from ndd_server.compiler import Mutable, Table, kernel
from ndd_server.search.kernels.data.instance import (
    TIME,
    DimensionSpec,
    Instance,
    Slice,
    task_attribute,
    tolerance,
)
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import Run, Runs
from ndd_server.search.kernels.routes.breaks import is_reached
from ndd_server.search.kernels.routes.dimension_run import run_dimension


@kernel
def run_time(
    instance: Instance, runs: Mutable[Runs], route: Route, stops: Table[Stop], first: int, last: int
) -> None:
    """Leave the best run over the start windows in `runs.current`."""
    run, early, best = runs.current, runs.early, runs.best
    spec = instance.dimensions[route.kind, TIME]
    attribute = task_attribute(instance, stops[first].task, TIME, route.scope)
    windows, only_waits_less = instance.attributes[attribute].windows, False
    count = max(windows.end - windows.first, 1)
    for number in range(count):
        opens, closes = _start_window(instance, windows, number)
        run_dimension(instance, runs, route, stops, first, last, TIME, opens)
        runs.early = run
        delay = min(run.waited, run.forward_slack, closes - opens)
        if delay > 0.0:
            run_dimension(instance, runs, route, stops, first, last, TIME, opens + delay)
            if run.faults > early.faults or _dearer(run.cost, early.cost):
                runs.current = early
            else:
                only_waits_less = _only_waits_less(instance, spec, run, early)
        if number == 0 or _is_better_guess(run, best):
            runs.best = run

    runs.best_is_guess, runs.best_is_before_change, latest = True, False, math.inf
    if best.faults == 0 and best.first_kept_break < math.inf:
        latest = best.first_kept_break - _nudge(best.first_kept_break)
    for number in range(count):
        opens, closes = _start_window(instance, windows, number)
        if count > 1:
            run_dimension(instance, runs, route, stops, first, last, TIME, opens)
        elif not only_waits_less:
            runs.current = early
        if run.start <= latest:
            _sweep(instance, runs, route, stops, first, last, min(closes, latest))
    runs.current, runs.notes_changes = best, False


@kernel
def _start_window(instance: Instance, windows: Slice, number: int) -> tuple[float, float]:
    if windows.first == windows.end:
        return 0.0, math.inf
    window = instance.windows[windows.first + number]
    return window.start, window.end


@kernel
def _only_waits_less(instance: Instance, spec: DimensionSpec, later: Run, early: Run) -> bool:
    """Then no time between the two can be better."""
    saving = (later.start - early.start) * spec.slack_rate
    return (
        _later_ends_later(instance, spec)
        and later.faults == 0
        and later.breaks == early.breaks
        and not _dearer(later.end, early.end)
        and not _differ(later.cost, early.cost - saving)
    )


@kernel
def _sweep(
    instance: Instance,
    runs: Mutable[Runs],
    route: Route,
    stops: Table[Stop],
    first: int,
    last: int,
    closes: float,
) -> None:
    """From the current run to the next change and on, while leaving later could be better."""
    run, spec = runs.current, instance.dimensions[route.kind, TIME]
    runs.notes_changes = False  # only a run just past a change notes the next
    while True:
        _consider(runs, False)
        just_past, runs.notes_changes = runs.notes_changes, False
        if run.start >= closes:
            return
        if _is_settled(instance, spec, run, runs.best):
            start = _next_trigger(instance, spec, run.start)  # leaving after it saves its break
            if start > closes:
                return
        elif just_past:
            start = min(run.start + run.delay_to_change, closes)
            before = start - _nudge(run.end + start - run.start)
            if run.start < before:
                run_dimension(instance, runs, route, stops, first, last, TIME, before)
                _consider(runs, True)
        else:
            start, runs.notes_changes = min(run.start + _nudge(run.end), closes), True
        if start == math.inf:
            return
        run_dimension(instance, runs, route, stops, first, last, TIME, start)


@kernel
def _consider(runs: Mutable[Runs], is_before_change: bool) -> None:
    run, best = runs.current, runs.best
    if run.faults > 0:
        return
    shorter = best.end - best.start - (run.end - run.start)
    if best.faults > 0 or _differ(run.cost, best.cost):
        better = best.faults > 0 or run.cost < best.cost
    elif abs(shorter) > tolerance(max(run.end, best.end)):
        better = shorter > 0.0
    else:
        better = not runs.best_is_guess and run.start < best.start
    if better:
        runs.best, runs.best_is_guess, runs.best_is_before_change = run, False, is_before_change


@kernel
def _is_settled(instance: Instance, spec: DimensionSpec, run: Run, best: Run) -> bool:
    """Whether no later run with the same breaks ahead of it can be the best."""
    if run.waited > 0.0 and not _later_ends_later(instance, spec):
        return False
    if run.too_late or best.faults > 0:
        return run.too_late
    least = run.cost - run.avoidable_cost
    shortest = run.end - run.start - run.waited + tolerance(run.end)
    no_shorter = best.end - best.start <= shortest and best.start <= run.start
    return _dearer(least, best.cost) or (not _dearer(best.cost, least) and no_shorter)


@kernel
def _later_ends_later(instance: Instance, spec: DimensionSpec) -> bool:
    """A break that cannot be taken in a wait may fit into one if the route leaves later."""
    standing = True
    for index in range(spec.triggers.first, spec.triggers.end):
        standing &= instance.triggers[index].standing
    return standing


@kernel
def _next_trigger(instance: Instance, spec: DimensionSpec, start: float) -> float:
    for index in range(spec.triggers.first, spec.triggers.end):
        if not is_reached(instance.triggers[index], start):
            return instance.triggers[index].value
    return math.inf


@kernel
def _nudge(time: float) -> float:
    return 4.0 * tolerance(time)


@kernel
def _dearer(cost: float, other: float) -> bool:
    return cost > other + tolerance(other)


@kernel
def _differ(cost: float, other: float) -> bool:
    return _dearer(cost, other) or _dearer(other, cost)


@kernel
def _is_better_guess(run: Run, best: Run) -> bool:
    if run.faults != best.faults:
        return run.faults < best.faults
    return run.cost < best.cost if _differ(run.cost, best.cost) else run.start < best.start
