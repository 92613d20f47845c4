"""When a route leaves.

A run's cost and span are linear in its leaving time, but for the times at which some choice in it
changes. So the best time is the first guess, or lies at one of those changes or just beside it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain

from ndd_server.evaluation.dimension import DimensionRun, Step, is_reached, overtime_cost
from ndd_server.evaluation.windows import turning_points
from ndd_server.evaluation.working_day.bounds import Bound
from ndd_server.evaluation.working_day.placings import PlacedBreak, leaving_times, nudge
from ndd_server.evaluation.working_day.run import WorkingDayRun
from ndd_server.model.problem import VehicleDimension, tolerance
from ndd_server.stopping import check_stop


def run_time(
    dimension: int,
    rules: VehicleDimension,
    steps: Sequence[Step],
    placed: Sequence[PlacedBreak] = (),
    floor: Bound | None = None,
) -> DimensionRun:
    """Returns the best run over the shift's start windows, of which each is tried by itself.

    With no start window the route may leave at any time from zero. It never leaves outside one,
    even where lateness is allowed. The breaks that are `placed` must leave it some time to go.
    A run that comes down to the `floor` ends the search.
    """
    return _Departure(dimension, rules, steps, placed, floor).best()


class _Departure:
    def __init__(
        self,
        dimension: int,
        rules: VehicleDimension,
        steps: Sequence[Step],
        placed: Sequence[PlacedBreak] = (),
        floor: Bound | None = None,
    ) -> None:
        transit, at_location, at_task = steps[0][:3]
        self._dimension = dimension
        self._rules = rules
        self._steps = [(transit, at_location, at_task, (), (), ()), *steps[1:]]
        self._placed, self._floor = placed, floor
        self._windows = leaving_times(steps[0], placed)
        # A break that cannot be taken in a wait may fit into one if the route leaves later.
        self._later_ends_later = all(trigger.standing for trigger in rules.triggers)

    def best(self) -> DimensionRun:
        guesses = [self._guess(*window) for window in self._windows]
        guess = guesses[0][0]
        for run, _ in guesses[1:]:
            guess = run if _is_better_guess(run, guess) else guess
        kept_breaks = () if guess.faults else guess.breaks[guess.breaks_before_work :]
        latest = min([each.due for each in kept_breaks], default=math.inf)
        latest -= nudge(latest) if latest < math.inf else 0.0
        self._best = self._first_guess = guess
        for (_, closes), (_, first) in zip(self._windows, guesses, strict=True):
            if first.start > latest:
                continue
            self._sweep(first, min(closes, latest))
        return self._best

    def _leaving_at(self, start: float) -> DimensionRun:
        check_stop()
        if self._placed or self._rules.rests:
            return WorkingDayRun(self._dimension, self._rules, self._steps, start, self._placed)
        return DimensionRun(self._dimension, self._rules, self._steps, start, is_load=False)

    def _guess(self, opens: float, closes: float) -> tuple[DimensionRun, DimensionRun]:
        """Returns the first guess in one start window, and a run that no earlier one can beat."""
        early = self._leaving_at(opens)
        delay = min(early.useful_delay, closes - opens)
        if delay <= 0.0:
            return early, early
        later = self._leaving_at(opens + delay)
        if len(later.faults) > len(early.faults) or is_dearer(later.cost, early.cost):
            return early, early
        saved = delay * self._rules.rates.slack + early.overtime_cost - later.overtime_cost
        only_waits_less = (
            self._later_ends_later
            and len(self._windows) == 1
            and not later.faults
            and len(later.breaks) == len(early.breaks)
            and not (early.rested or later.rested)
            and not is_dearer(later.end, early.end)
            and not differ(later.cost, early.cost - saved)
        )
        return later, later if only_waits_less else early

    def _sweep(self, run: DimensionRun, closes: float) -> None:
        """Goes from one change to the next, for as long as leaving later could be better."""
        just_past = False
        while True:
            self._consider(run)
            if run.start >= closes or self._is_at_the_floor(run):
                return
            if self._is_settled(run):  # unless leaving after a trigger saves its break
                ahead = (t.value for t in self._rules.triggers if not is_reached(t, run.start))
                start, just_past = next(ahead, math.inf), False
                if start > closes:
                    return
            elif just_past:
                delay = min(self._delays_to_changes(run), default=math.inf)
                start, just_past = min(run.start + delay, closes), False
                if run.start < (before := start - nudge(run.end + start - run.start)):
                    self._consider(self._leaving_at(before))
            else:
                start, just_past = min(run.start + nudge(run.end), closes), True
            if start == math.inf:
                return
            run = self._leaving_at(start)

    def _consider(self, run: DimensionRun) -> None:
        best = self._best
        if run.faults or run is best:
            return
        if best.faults or differ(run.cost, best.cost):
            better = bool(best.faults) or run.cost < best.cost
        elif abs(shorter := _span(best) - _span(run)) > tolerance(max(run.end, best.end)):
            better = shorter > 0.0
        else:
            better = best is not self._first_guess and run.start < best.start
        self._best = run if better else best

    def _is_at_the_floor(self, run: DimensionRun) -> bool:
        """Tells whether the best run is as good as can be, and leaves no later than this one."""
        best, floor = self._best, self._floor
        if not floor or best.faults or is_dearer(best.cost, floor.cost):
            return False
        is_first = best is self._first_guess or best.start <= run.start
        return is_first and _span(best) <= floor.span + tolerance(best.end)

    def _is_settled(self, run: DimensionRun) -> bool:
        """Tells whether no later run with the same breaks ahead of it can be the best."""
        if run.waited and not self._later_ends_later:
            return False
        best, rules = self._best, self._rules
        if run.too_late or best.faults:
            return run.too_late
        rested = run.rested if run.rested and self._may_save_rests(run) else 0.0
        shortest = _span(run) - run.waited - rested
        least = run.cost - run.avoidable_cost - rested * rules.rates.transit
        least -= run.overtime_cost - overtime_cost(rules, shortest)
        shortest += tolerance(run.end)
        return is_dearer(least, best.cost) or (
            not is_dearer(best.cost, least) and _span(best) <= shortest and best.start <= run.start
        )

    def _may_save_rests(self, run: DimensionRun) -> bool:
        """A later run has the same rests, unless its waits or its other breaks could differ."""
        if run.waited or self._rules.triggers or self._placed:
            return True
        return any(len(windows) > 1 for step in self._steps for windows in step[3:])

    def _delays_to_changes(self, run: DimensionRun) -> Iterator[float]:
        """Leaving later moves only what comes before the first wait."""
        rules = self._rules
        if run.waited and (over := _span(run) - rules.capacity) > tolerance(rules.capacity):
            yield over
        if run.waited and (over := _span(run) - rules.overtime_after) > 0.0:
            yield over
        yield from run.changes
        triggers = [trigger.value for trigger in rules.triggers]
        for stop, (_, _, _, arrival, own, departure) in enumerate(self._steps):
            check_stop()
            start, end, _, slack, *_ = run.stops[stop]
            rests = [taken.end - taken.start for taken in run.breaks if taken.to_stop == stop]
            values = [*accumulate(rests, initial=run.legs[stop - 1][1] if stop else start), end]
            values += [taken.end for taken in run.breaks if taken.from_stop == stop]
            lists = arrival, own, departure
            points = chain(triggers, *[turning_points(each, rules.rates) for each in lists if each])
            yield from (point - value for point in points for value in values if point > value)
            if slack:
                return


def _span(run: DimensionRun) -> float:
    return run.end - run.start


def is_dearer(cost: float, other: float) -> bool:
    return cost > other + tolerance(other)


def differ(cost: float, other: float) -> bool:
    return is_dearer(cost, other) or is_dearer(other, cost)


def _is_better_guess(run: DimensionRun, best: DimensionRun) -> bool:
    if len(run.faults) != len(best.faults):
        return len(run.faults) < len(best.faults)
    return run.cost < best.cost if differ(run.cost, best.cost) else run.start < best.start
