"""Chooses where a route takes each break that has a window, together with when it leaves.

Each placing gets its own best leaving time. The triggers are added in order, and each is placed
together with the one before it, so the choice is the best of all for up to two of them.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ndd_server.evaluation.departure import differ, run_time
from ndd_server.evaluation.dimension import DimensionRun, Step, is_over, is_reached
from ndd_server.evaluation.faults import Cause
from ndd_server.evaluation.working_day.bounds import Bound, RelaxedRoute
from ndd_server.evaluation.working_day.placings import (
    ENDS_FIRST,
    STARTS_AFTER,
    WHEN_DUE,
    PlacedBreak,
    latest_of,
)
from ndd_server.model.problem import Trigger, VehicleDimension, tolerance
from ndd_server.stopping import check_stop

Placings = tuple[int, ...]  # one for each of the first triggers that have a window

_MOST_BROKEN_RUNS = 8  # So many placings that are in time are compared on a route that is broken.


class _Rank(NamedTuple):
    """What placings are compared by, in this order."""

    dodges: int  # the breaks that it is spared only by starting late
    cost: float
    span: float
    start: float
    placings: Placings


def has_break_windows(rules: VehicleDimension) -> bool:
    return any(trigger.latest is not None for trigger in rules.triggers)


def run_with_break_windows(
    dimension: int, rules: VehicleDimension, steps: Sequence[Step]
) -> DimensionRun:
    return _BreakPlacer(dimension, rules, steps).best()


class _BreakPlacer:
    def __init__(self, dimension: int, rules: VehicleDimension, steps: Sequence[Step]) -> None:
        self._dimension, self._rules, self._steps = dimension, rules, steps
        self._triggers = [trigger for trigger in rules.triggers if trigger.latest is not None]
        self._runs: dict[Placings, DimensionRun] = {}

    def best(self) -> DimensionRun:
        run = self._place_in_turn(is_broken=False)
        return self._place_in_turn(is_broken=True) if run.faults else run

    def _place_in_turn(self, is_broken: bool) -> DimensionRun:
        chosen: Placings = ()
        run = self._run(chosen)
        for trigger in self._triggers:
            if is_reached(trigger, run.start):
                chosen += (STARTS_AFTER,)
            elif not is_over(run.end, latest_of(trigger)):
                chosen += (ENDS_FIRST,)
            else:
                found = self._least_broken(chosen, run) if is_broken else self._best_sound(chosen)
                chosen = found or (*chosen, WHEN_DUE)
                run = self._run(chosen)
        return run

    def _best_sound(self, earlier: Placings) -> Placings | None:
        """Runs the most promising placings first, and then only those that could still win."""
        hopes = [
            (self._dodges(placings), bound, placings) for placings, bound in self._open(earlier)
        ]
        hopes.sort(key=lambda hope: (hope[0], *_coarse(hope[1][2:]), hope[2]))
        best: _Rank | None = None
        for dodges, bound, placings in hopes:
            if best:
                start = bound.earliest - max(best.span - bound.span, 0.0)
                if not _is_better(_Rank(dodges, bound.cost, bound.span, start, placings), best):
                    continue
            if not (run := self._run(placings, bound)).faults:
                rank = _Rank(dodges, run.cost, run.end - run.start, run.start, placings)
                best = rank if best is None or _is_better(rank, best) else best
        return best.placings if best else None

    def _open(self, earlier: Placings) -> Iterator[tuple[Placings, Bound]]:
        """Yields the placings of the next trigger and the one before it that could be sound."""
        for others in [each for each, _ in self._unwarped(earlier[:-1])] if earlier else [()]:
            yield from self._unwarped(others)

    def _unwarped(self, earlier: Placings) -> Iterator[tuple[Placings, Bound]]:
        for bound in self._bounds(earlier):
            # Each stop may use its tolerance.
            slop = len(self._steps) * tolerance(abs(bound.earliest) + bound.span)
            if bound.warp <= slop:
                yield (*earlier, bound.placing), bound

    def _least_broken(self, earlier: Placings, without: DimensionRun) -> Placings | None:
        """Returns a placing that is in time, so that a late customer does not spoil lunch too."""
        found: list[tuple[int, tuple[float, ...], Placings]] = []
        for bound in sorted(self._bounds(earlier), key=lambda b: (_coarse(b[1:]), b.placing)):
            placings = (*earlier, bound.placing)
            if self._dodges(placings) > self._dodges(earlier):
                continue
            if _missed_breaks(run := self._run(placings)) <= _missed_breaks(without):
                found.append((len(run.faults), _coarse([run.cost, run.end - run.start]), placings))
                if len(run.faults) <= len(without.faults) or len(found) == _MOST_BROKEN_RUNS:
                    break
        return min(found)[-1] if found else None

    def _dodges(self, placings: Placings) -> int:
        """Nobody starts late to be spared a break that would fall due once work has begun."""
        if STARTS_AFTER not in placings:
            return 0
        begun = self._run(()).stops[1][0]
        return sum(
            placing == STARTS_AFTER and not is_reached(trigger, begun)
            for trigger, placing in zip(self._triggers, placings, strict=False)
        )

    @cached_property
    def _relaxed(self) -> RelaxedRoute:
        return RelaxedRoute(self._rules, self._steps)

    def _bounds(self, earlier: Placings) -> Iterator[Bound]:
        check_stop()
        return self._relaxed.bounds(self._triggers[len(earlier)], self._split(earlier)[1])

    def _run(self, placings: Placings, floor: Bound | None = None) -> DimensionRun:
        if placings not in self._runs:
            when_due, placed = self._split(placings)
            rules = self._rules._replace(triggers=when_due)
            self._runs[placings] = run_time(self._dimension, rules, self._steps, placed, floor)
        return self._runs[placings]

    def _split(self, placings: Placings) -> tuple[tuple[Trigger, ...], list[PlacedBreak]]:
        """Returns the triggers to take when due, and those placed. Later ones are left out."""
        when_due: list[Trigger] = []
        placed, remaining = [], iter(placings)
        for trigger in self._rules.triggers:
            placing = WHEN_DUE if trigger.latest is None else next(remaining, None)
            if placing is not None and trigger.latest is not None:
                placed.append(PlacedBreak(trigger, placing, len(when_due)))
            if placing == WHEN_DUE:
                when_due.append(trigger)
        return tuple(when_due), placed


def _is_better(rank: _Rank, best: _Rank) -> bool:
    if rank.dodges != best.dodges:
        return rank.dodges < best.dodges
    if differ(rank.cost, best.cost):
        return rank.cost < best.cost
    close = tolerance(max(rank.start + rank.span, best.start + best.span))
    for own, other in (rank.span, best.span), (rank.start, best.start):
        if abs(own - other) > close:
            return own < other
    return rank.placings < best.placings


def _missed_breaks(run: DimensionRun) -> int:
    return sum(fault.cause in (Cause.LATE_BREAK, Cause.NO_BREAK) for fault in run.faults)


def _coarse(values: Sequence[float]) -> tuple[float, ...]:
    """Rounds values so that those which differ only by the order of their sums sort as equal."""
    return tuple([round(value, 6) for value in values])
