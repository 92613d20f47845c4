"""Chooses a floating job's days by a shortest path, so that its patterns are never listed.

Each visit is a layer of the days that it could fall on, and each step between layers is a gap.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.calendar import calendar_day
from ndd_server.model.gaps import Gaps
from ndd_server.model.promise import Promise
from ndd_server.stopping import check_stop

_Days = tuple[int, ...]
_NO_ROOM = 1e200  # It stands for a day's infinite price, so that a path is still found.


class Floating(NamedTuple):
    """Where a floating job's visits may fall. The bounds are calendar days from day 0."""

    gaps: Gaps
    first_from: int
    first_by: float
    last_from: float
    visits: int | None  # With none, there are as few as the gaps allow.
    promise: Promise | None = None  # With one, only the days that keep most of it are allowed.

    def visit_count(self, open_days: _Days) -> int:
        """Returns the number of visits on these days, or 0 if none of them keep the gaps."""
        dates = _dates(self, open_days)
        steps, reached = _keep_gaps(self, dates, dates), _may_start(self, dates)
        for count in range(1, len(open_days) + 1):
            check_stop()
            if self.visits in (None, count) and (dates[reached] >= self.last_from).any():
                return count
            if count == self.visits or not reached.any():
                break
            reached = np.asarray(steps[reached].any(axis=0))
        return 0

    def ranked(self, open_days: _Days, count: int, prices: Sequence[float]) -> Iterator[_Days]:
        """Yields every pattern of so many visits, the cheapest first and then the earliest."""
        layers = _layers(self, open_days, count)
        own = np.minimum(np.array(prices, dtype=float), _NO_ROOM)
        # For each day of a layer, this is the least price of a visit then and of all after it.
        from_here, to_go = [], np.zeros(len(layers[-1].days))
        for days, steps in reversed(layers):
            from_here.append(own[days] + to_go)
            to_go = np.where(steps, from_here[-1], np.inf).min(axis=1)
        from_here.reverse()
        # A path's regret is what it has added so far to the cheapest of all.
        waiting: list[tuple[float, _Days]] = [(0.0, ())]
        while waiting:
            check_stop()
            regret, path = heapq.heappop(waiting)
            if len(path) == count:
                yield tuple([int(layer.days[at]) for layer, at in zip(layers, path, strict=True)])
                continue
            onward = layers[len(path)].steps[path[-1] if path else 0].nonzero()[0]
            totals = from_here[len(path)][onward]
            for at, more in zip(onward.tolist(), (totals - totals.min()).tolist(), strict=True):
                heapq.heappush(waiting, (regret + more, (*path, at)))

    def allows(self, open_days: _Days, count: int, days: Sequence[int]) -> bool:
        if len(days) != count:
            return False
        before = 0
        for day, layer in zip(days, _layers(self, open_days, count), strict=True):
            at = int(np.searchsorted(layer.days, day))
            if at == len(layer.days) or layer.days[at] != day or not layer.steps[before, at]:
                return False
            before = at
        return True


class _Layer(NamedTuple):
    days: NDArray[np.intp]
    steps: NDArray[np.bool_]  # From which days of the layer before, to which of this one.


@lru_cache(maxsize=8)  # Those of a long period can take megabytes.
def _layers(floating: Floating, open_days: _Days, count: int) -> list[_Layer]:
    """Returns the days that each visit can reach, and the steps from which a pattern can end."""
    days, dates = np.array(open_days, dtype=np.intp), _dates(floating, open_days)
    layers, steps = [], _may_start(floating, dates)[None, :]
    for _ in range(count):
        check_stop()
        reached = steps.any(axis=0)
        layers.append(_Layer(days[reached], steps[:, reached]))
        steps = _keep_gaps(floating, dates[reached], dates)
    to_keep = np.where(dates[reached] >= floating.last_from, 0.0, -np.inf)
    for number in reversed(range(count)):
        before = layers[number - 1].days if number else np.array([-1])
        can_end = to_keep > -np.inf
        days, steps = layers[number].days[can_end], layers[number].steps[:, can_end]
        kept = np.where(steps, _kept(floating.promise, before, days) + to_keep[can_end], -np.inf)
        to_keep = kept.max(axis=1)
        best = (kept == to_keep[:, None]) & steps
        layers[number] = _Layer(days, best[to_keep > -np.inf])
    return layers


def _kept(
    promise: Promise | None, before: NDArray[np.intp], days: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Scores each step by what it keeps of the promise. A day outweighs all the weeks."""
    if promise is None:
        return np.zeros((1, 1))
    weeks = days // promise.week_length
    is_new_week = before[:, None] // promise.week_length != weeks
    of_days = np.isin(days, [*promise.days]) * (len(promise.weeks) + 1.0)
    return np.asarray(of_days + (is_new_week & np.isin(weeks, [*promise.weeks])))


def _dates(floating: Floating, days: _Days) -> NDArray[np.intp]:
    return np.array([calendar_day(day, floating.gaps.week_length) for day in days], dtype=np.intp)


def _may_start(floating: Floating, dates: NDArray[np.intp]) -> NDArray[np.bool_]:
    return (dates >= floating.first_from) & (dates <= floating.first_by)


def _keep_gaps(
    floating: Floating, earlier: NDArray[np.intp], later: NDArray[np.intp]
) -> NDArray[np.bool_]:
    gaps = later - earlier[:, None]
    return (gaps >= floating.gaps.least) & (gaps <= floating.gaps.most)
