"""Tells cheaply how good each placing of a break could be, so that few need to be run.

The route is relaxed: each list of windows becomes one window, any wait is allowed, and lateness
that is allowed is free. Rests and the breaks that are taken when due count as waits. What is left
can be joined from segments, as in Vidal's method for time windows.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from ndd_server.evaluation.dimension import Step, is_over, overtime_cost
from ndd_server.evaluation.working_day.placings import (
    ENDS_FIRST,
    ON_LEG,
    POINTS_A_STOP,
    STARTS_AFTER,
    PlacedBreak,
    latest_of,
    leaving_times,
    placings,
)
from ndd_server.model.problem import RestRule, Trigger, VehicleDimension, Windows, tolerance

# Its least duration, its time warp, and the earliest and the latest start that give those.
Segment = tuple[float, float, float, float]
_Taken = tuple[int, float]  # a break's point and its length


class Bound(NamedTuple):
    """No sound run with this placing is better. One with a time warp has no sound run."""

    placing: int
    warp: float
    cost: float
    span: float
    earliest: float  # A run with that span leaves no sooner.


class RelaxedRoute:
    def __init__(self, rules: VehicleDimension, steps: Sequence[Step]) -> None:
        self._rules, self._steps = rules, steps
        self._pieces: list[Segment] = []  # what lies between each point and the next
        self._soonest: list[float] = []  # at which any run can be at each point
        now = min(opens for opens, _ in leaving_times(steps[0], ()))
        transit_rate, task_rate, location_rate, slack_rate, _ = rules.rates
        self._cost = 0.0
        self._active = [0.0]  # the driving and work before each point, and then all of it
        self._driven = [0.0]  # likewise
        for stop, (transit, at_location, at_task, arrival, windows, departure) in enumerate(steps):
            work, lists = at_location + at_task, (arrival, windows) if stop else ()
            for length, to_meet in (transit, ()), (work, lists), (0.0, (departure,)):
                self._soonest.append(now)
                piece = (length, 0.0, -math.inf, math.inf)
                if any(to_meet):
                    relaxed = [_one_window(each, now) for each in to_meet if each]
                    piece = _joined(*relaxed, piece)
                    now = max(now, *[opens for _, _, opens, _ in relaxed])
                self._pieces.append(piece)
                now += length
            active, driven = self._active[-1] + transit, self._driven[-1] + transit
            self._active += active, active + work, active + work
            self._driven += driven, driven, driven
            self._cost += transit * transit_rate + at_task * task_rate + at_location * location_rate
        has_other_breaks = rules.rests or any(each.latest is None for each in rules.triggers)
        self._idle_rate = min(slack_rate, transit_rate) if has_other_breaks else slack_rate

    def bounds(self, trigger: Trigger, placed: Sequence[PlacedBreak]) -> Iterator[Bound]:
        """Yields one for each placing that could be in time, given those of earlier triggers."""
        pieces = self._pieces_with(placed)
        taken = [(at, each.quantity) for each, at, _ in placed if 0 <= at < len(pieces)]
        suffixes = [*accumulate(reversed(pieces), lambda rest, piece: _join(piece, rest))][::-1]
        if start := self._start([*placed, PlacedBreak(trigger, STARTS_AFTER)]):
            yield self._bound(STARTS_AFTER, _join(start, suffixes[0]), taken)
        if not (start := self._start([*placed, PlacedBreak(trigger, ENDS_FIRST)])):
            return
        prefixes, latest = [*accumulate(pieces, _join, initial=start)], latest_of(trigger)
        for placing in placings(trigger, self._steps):
            if placing == ENDS_FIRST:
                yield self._bound(placing, _join(prefixes[-1], _ending_by(trigger)), taken)
            elif placing == STARTS_AFTER or is_over(self._soonest[placing], latest):
                return
            else:
                whole = _joined(prefixes[placing], self._break(trigger, placing), suffixes[placing])
                yield self._bound(placing, whole, [*taken, (placing, trigger.quantity)])

    def _pieces_with(self, placed: Sequence[PlacedBreak]) -> list[Segment]:
        """Returns the pieces, with each break at the end of one."""
        pieces = self._pieces.copy()
        for trigger, placing, _ in placed:
            if placing == ENDS_FIRST:
                pieces[-1] = _join(pieces[-1], _ending_by(trigger))
            elif placing < len(pieces):
                pieces[placing - 1] = _join(pieces[placing - 1], self._break(trigger, placing))
        return pieces

    def _start(self, placed: Sequence[PlacedBreak]) -> Segment | None:
        if not (windows := leaving_times(self._steps[0], placed)):
            return None
        return 0.0, 0.0, min(opens for opens, _ in windows), max(closes for _, closes in windows)

    def _break(self, trigger: Trigger, placing: int) -> Segment:
        """A break on a leg stands at the leg's start, so it may be that much earlier."""
        stop, kind = divmod(placing, POINTS_A_STOP)
        leg = self._steps[stop][0] if kind == ON_LEG else 0.0
        return trigger.quantity, 0.0, trigger.value - leg, latest_of(trigger)

    def _bound(self, placing: int, whole: Segment, taken: list[_Taken]) -> Bound:
        rules, (duration, warp, earliest, _) = self._rules, whole
        in_breaks = sum([length for _, length in taken])
        busy = self._active[-1] + in_breaks
        span = max([duration, *[busy + self._least_rest(rule, taken) for rule in rules.rests]])
        cost = self._cost + in_breaks * rules.rates.transit + (span - busy) * self._idle_rate
        return Bound(
            placing, warp, cost + overtime_cost(rules, span), span, earliest + duration - span
        )

    def _least_rest(self, rule: RestRule, taken: list[_Taken]) -> float:
        """Returns how long the rule makes the route pause, beyond the breaks that are placed."""
        counted = self._active if rule.counts_work else self._driven
        most = rule.most + 2 * tolerance(rule.most)
        points = sorted([at for at, length in taken if not is_over(rule.quantity, length)])
        # A leg that has a break may lie on either side of it, so it counts on neither.
        begins = [0, *[at + (at % POINTS_A_STOP == ON_LEG) for at in points]]
        stints = [counted[end] - counted[at] for at, end in zip(begins, [*points, -1], strict=True)]
        by_stint = sum([math.ceil(stint / most) - 1 for stint in stints if stint > most])
        in_all = math.ceil(counted[-1] / most) - 1 - len(points)
        return max(by_stint, in_all) * rule.quantity


def _one_window(windows: Windows, soonest: float) -> Segment:
    """Spans the windows that a vehicle which comes no sooner than this can still use."""
    usable = [w for w in windows if not is_over(soonest, w.end + w.tardy_max)] or windows[-1:]
    return 0.0, 0.0, usable[0].start, max([w.end + w.tardy_max for w in usable])


def _ending_by(trigger: Trigger) -> Segment:
    return 0.0, 0.0, -math.inf, latest_of(trigger)


def _joined(first: Segment, *others: Segment) -> Segment:
    for other in others:
        first = _join(first, other)
    return first


def _join(first: Segment, second: Segment) -> Segment:
    duration, warp, earliest, latest = first
    next_duration, next_warp, next_earliest, next_latest = second
    if next_earliest == -math.inf and next_latest == math.inf:
        return duration + next_duration, warp + next_warp, earliest, latest
    shift = duration - warp
    wait = max(next_earliest - shift - latest, 0.0)
    late = max(earliest + shift - next_latest, 0.0)
    return (
        duration + next_duration + wait,
        warp + next_warp + late,
        max(next_earliest - shift, earliest) - wait,
        min(next_latest - shift, latest) + late,
    )
