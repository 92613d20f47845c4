"""Slows down a token that calls again as soon as it is told to wait."""

import asyncio
import time

_AT_ONCE = 50  # This many refusals in a burst are not held back.
_INTERVAL_SECONDS = 0.02
_LONGEST_HOLD_SECONDS = 2.0


class Refusals:
    """Each refusal takes the front's time, so a flood of them would delay every other caller."""

    def __init__(self) -> None:
        self._next_at: dict[str, float] = {}

    async def pace(self, scope: str) -> None:
        now = time.monotonic()
        due = max(self._next_at.get(scope, 0.0), now - _AT_ONCE * _INTERVAL_SECONDS)
        due = min(due, now + _LONGEST_HOLD_SECONDS)
        self._next_at[scope] = due + _INTERVAL_SECONDS
        if due > now:
            await asyncio.sleep(due - now)
