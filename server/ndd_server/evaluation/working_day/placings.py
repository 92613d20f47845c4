"""The ways in which a route can deal with a break that has a window.

A placing is a point of the route, or one of the three constants below. Each stop has three points,
numbered in the order in which the vehicle passes them. Of equal placings the lowest is chosen.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ndd_server.evaluation.dimension import Step, is_reached
from ndd_server.model.problem import Trigger, tolerance

ON_LEG, BEFORE_TASK, AFTER_TASK = range(3)
POINTS_A_STOP = 3

ENDS_FIRST = -1  # It is not taken, since the route ends by `latest`.
STARTS_AFTER = sys.maxsize - 1  # It is not taken, since the route starts at or after its value.
WHEN_DUE = sys.maxsize  # It is taken as if it had no window, even if that is after `latest`.

Interval = tuple[float, float]


class PlacedBreak(NamedTuple):
    trigger: Trigger
    placing: int
    rank: int = 0  # It comes after so many of the triggers that are taken when due.


def point(stop: int, kind: int) -> int:
    return POINTS_A_STOP * stop + kind


def latest_of(trigger: Trigger) -> float:
    return math.inf if trigger.latest is None else trigger.latest


def placings(trigger: Trigger, steps: Sequence[Step]) -> Iterator[int]:
    """Yields those that the trigger's states allow, in order, but for WHEN_DUE."""
    yield ENDS_FIRST
    for stop, step in enumerate(steps):
        if trigger.in_transit and step[0]:
            yield point(stop, ON_LEG)
        if trigger.standing and stop < len(steps) - 1:
            if stop:
                yield point(stop, BEFORE_TASK)
            yield point(stop, AFTER_TASK)
    yield STARTS_AFTER


def leaving_times(start: Step, placed: Sequence[PlacedBreak]) -> list[Interval]:
    """Returns the parts of the shift's start windows in which these placings hold."""
    windows = [window[:2] for window in start[4]] or [(0.0, math.inf)]
    for trigger, placing, _ in placed:
        value = trigger.value
        if placing == STARTS_AFTER:
            windows = [
                (min(max(opens, value), closes), closes)
                for opens, closes in windows
                if is_reached(trigger, closes)
            ]
        elif placing != WHEN_DUE:
            windows = [
                (opens, min(closes, max(opens, value - nudge(value))))
                for opens, closes in windows
                if not is_reached(trigger, opens)
            ]
    return windows


def nudge(time: float) -> float:
    """Returns just enough to be clear of a limit of this size, which is well under a second."""
    return 4.0 * tolerance(time)
