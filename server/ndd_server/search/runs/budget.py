"""Measures how far a search has come, by the clock or by counting its steps."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

# A counted search ignores the clock for this share of its time. If the count then proves too
# large, the clock takes over so that the search still ends cool.
_CLOCK_LAG = 0.3
_USUAL_DELAY = 0.1  # A round that ends more seconds late than this was held up.


@dataclass(frozen=True, slots=True)
class Budget:
    start: float  # on the `time.monotonic` clock
    seconds: float
    steps: int | None  # for each thread
    may_stall: bool = False  # it may be left unspent once the search finds nothing new
    spare_seconds: float = 0.0  # Its end may be put off this long, for rounds that are held up.

    def by_clock(self) -> float:
        """Returns the progress by the clock, from 0 at the start to 1 at the end."""
        spent = (time.monotonic() - self.start) / self.seconds if self.seconds > 0.0 else 1.0
        return spent if self.steps is None else (spent - _CLOCK_LAG) / (1.0 - _CLOCK_LAG)

    def is_overdue(self, span: "Span") -> bool:
        """Returns whether a round has had both its span and all the time to spare."""
        if not self.spare_seconds:
            return self.by_clock() >= span.end
        return self._delay(span) >= self.spare_seconds

    def after(self, span: "Span") -> "Budget":
        """Returns the budget once a round is over, with the time that it was held up given back."""
        delay = self._delay(span)
        given = min(delay, self.spare_seconds) if delay > _USUAL_DELAY else 0.0
        return replace(self, start=self.start + given, spare_seconds=self.spare_seconds - given)

    def _delay(self, span: "Span") -> float:
        return time.monotonic() - self.start - span.end * self.seconds

    def steps_in(self, span: "Span") -> int | None:
        """Returns a span's steps, rounded so that consecutive spans add up to the whole count."""
        if self.steps is None:
            return None
        return round(self.steps * span.end) - round(self.steps * span.start)


class Span(NamedTuple):
    """A span is the part of a budget that lies between two readings of its progress."""

    start: float
    end: float
