"""Gives windows as the estimates see them: within their location's, on each working clock."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import LocationAttribute, Trigger, Window, Windows, tolerance
from ndd_server.search.kernels.data.instance import ClockWindow
from ndd_server.search.kernels.routes.segments import FOREVER, SAFE_SHARE

Clock = tuple[tuple[float, float, float], ...]  # each break's earliest and latest, and its length
ALWAYS = Window(-math.inf, math.inf, 0.0, 0.0, math.inf, 0.0)


def clock_of(triggers: Sequence[Trigger]) -> Clock:
    return tuple(
        (each.value, each.value if each.latest is None else each.latest, each.quantity)
        for each in triggers
    )


def working_time(
    clock: Clock, times: NDArray[np.float64], breaks_late: bool = False
) -> NDArray[np.float64]:
    """Converts times to the working clock, which stands still during breaks.

    Each break is taken to begin as early as it may, or else as late.
    """
    times = np.clip(times, -FOREVER, FOREVER)
    return times - sum(
        np.clip(times - (latest if breaks_late else value), 0.0, quantity)
        for value, latest, quantity in clock
    )


def clock_windows(clocks: Sequence[Clock], windows: Sequence[Window]) -> NDArray[np.void]:
    start, end, _, tardy_cost, _, tardy_max = np.array(windows).T
    table = ClockWindow.zeros(len(clocks), len(windows))
    table["tardy_cost"] = tardy_cost
    for row, clock in zip(table, clocks, strict=True):
        row["opens"] = working_time(clock, start)
        for field, limit in ("due", end), ("closes", end + tardy_max):
            margin = SAFE_SHARE * tolerance(np.minimum(limit, FOREVER))
            row[field] = working_time(clock, limit, breaks_late=True) + margin
    return table


@lru_cache(maxsize=1024)
def site_windows(windows: Windows, service: float, site: LocationAttribute) -> Windows | None:
    """Returns when a task can start with no waiting inside its location, or None if never.

    It takes the task to be the only one at that location.
    """
    stay = service + site.quantity
    leaving = [w._replace(start=w.start - stay, end=w.end - stay) for w in site.departure_windows]
    for others in filter(None, [site.arrival_windows, leaving]):
        overlaps = (_overlap(own, other) for own in windows or [ALWAYS] for other in others)
        windows = tuple(sorted({window for window in overlaps if window.start <= window.end}))
        if not windows:
            return None
    return windows


def _overlap(one: Window, other: Window) -> Window:
    first_due = min(one, other, key=lambda window: window.end)
    closes = min(one.end + one.tardy_max, other.end + other.tardy_max)
    tardy_max = closes - first_due.end if first_due.end < math.inf else 0.0
    return first_due._replace(start=max(one.start, other.start), tardy_max=tardy_max)
