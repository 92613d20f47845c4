"""Lets the long loops of a quick call notice that it must end.

A loop calls `check_stop` at each turn. What that does is set by the blocks around it, so no
function in between needs a parameter for it. Outside any block it does nothing.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass

from ndd_server.errors import OutOfTimeError

# A draining server still wants the answer, but a cancelled call's worker is killed after 0.9 s.
_WINDING_UP_SECONDS = 0.3


class _CutShortError(Exception):
    """Ends the innermost `best_effort` block."""


@dataclass(slots=True)
class _Watch:
    is_stopped: Callable[[], bool]
    effort_ends: float | None = None  # set inside `best_effort`
    gives_up_at: float = math.inf


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextlib.contextmanager
def watching(is_stopped: Callable[[], bool]) -> Iterator[None]:
    """Once the call is stopped, the block has a moment to finish before OutOfTimeError ends it."""
    with _set(_Watch(is_stopped)):
        yield


@contextlib.contextmanager
def best_effort(deadline: float = math.inf, share: float = 1.0) -> Iterator[None]:
    """Skips the rest of the block once the call is stopped, or a share of the time left is used.

    The time left runs to the deadline, or to the end of an enclosing block if that is sooner.
    """
    outer, now = _watch.get() or _Watch(lambda: False), time.monotonic()
    if outer.effort_ends is not None:
        deadline = min(deadline, outer.effort_ends)
    watch = _Watch(outer.is_stopped, now + share * (deadline - now))
    with _set(watch), contextlib.suppress(_CutShortError):
        yield


def check_stop() -> None:
    """Raises if the work in hand must end. It is cheap enough to call for each run of a route."""
    watch = _watch.get()
    if watch is None:
        return
    if watch.effort_ends is not None:
        if watch.is_stopped() or time.monotonic() >= watch.effort_ends:
            raise _CutShortError
    elif watch.is_stopped():
        now = time.monotonic()
        watch.gives_up_at = min(watch.gives_up_at, now + _WINDING_UP_SECONDS)
        if now >= watch.gives_up_at:
            raise OutOfTimeError("the call was stopped before its answer was ready")


@contextlib.contextmanager
def _set(watch: _Watch) -> Iterator[None]:
    token = _watch.set(watch)
    try:
        yield
    finally:
        _watch.reset(token)
