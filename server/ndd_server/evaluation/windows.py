"""Whether to wait or to be late, for a value that is inside none of its windows."""

from collections.abc import Iterator
from typing import NamedTuple

from ndd_server.model.problem import Rates, Window, Windows, tolerance
from ndd_server.stopping import check_stop


class Choice(NamedTuple):
    window: Window
    waits: bool  # else it is late
    allowed: bool
    rate: float  # the cost of one unit of slack or tardiness


def open_window(windows: Windows, value: float) -> Window | None:
    """Returns the window that closes last, of those that hold the value."""
    found = None
    for window in windows:
        start, end = window.start, window.end
        opened = value >= start or value >= start - tolerance(start)
        closed = value > end and value > end + tolerance(end)
        if opened and not closed and (found is None or end > found.end):
            found = window
    return found


def turning_points(windows: Windows, rates: Rates) -> Iterator[float]:
    """Yields the values at which the way to meet these windows may change."""
    for window in windows:
        check_stop()  # Each window is paired with all the others.
        yield from (window.start - window.slack_max, window.start)
        yield from (window.end, window.end + window.tardy_max)
        tardy = window.tardy_cost + rates.tardy
        for coming in windows if window.tardy_max and tardy else ():
            if coming.start > window.end:  # where waiting gets cheaper than being late
                slack = coming.slack_cost + rates.slack
                yield window.end + (coming.start - window.end) * slack / (slack + tardy)


def wait_or_be_late(windows: Windows, value: float, rates: Rates) -> Choice:
    wait, late = _wait(windows, value, rates), _be_late(windows, value, rates)
    if wait is None:
        assert late is not None
        return late
    if late is None or not late.allowed:
        return wait
    if not wait.allowed:
        return late
    wait_cost = (wait.window.start - value) * wait.rate
    late_cost = (value - late.window.end) * late.rate
    return late if late_cost <= wait_cost + tolerance(wait_cost) else wait


def wait_for(windows: Windows, value: float, rates: Rates) -> float:
    """Returns how long a vehicle that comes at this value would wait."""
    if not windows or open_window(windows, value):
        return 0.0
    choice = wait_or_be_late(windows, value, rates)
    return choice.window.start - value if choice.waits else 0.0


def _wait(windows: Windows, value: float, rates: Rates) -> Choice | None:
    """Takes the next to open. Ties go to an allowed one, the cheapest, then the last to close."""
    choices = [
        Choice(
            window,
            waits=True,
            allowed=window.start - value <= window.slack_max + tolerance(window.start),
            rate=window.slack_cost + rates.slack,
        )
        for window in windows
        if window.start > value
    ]
    return min(
        choices, key=lambda c: (c.window.start, not c.allowed, c.rate, -c.window.end), default=None
    )


def _be_late(windows: Windows, value: float, rates: Rates) -> Choice | None:
    """Takes the last window that closed. Ties go to an allowed one, and then the cheapest."""
    choices = []
    for window in windows:
        if window.end < value:
            latest = window.end + window.tardy_max
            allowed = value <= latest + tolerance(latest)
            choices.append(Choice(window, False, allowed, window.tardy_cost + rates.tardy))
    return min(choices, key=lambda c: (-c.window.end, not c.allowed, c.rate), default=None)
