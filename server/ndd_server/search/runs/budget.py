"""Measures how far a search has come, by the clock or by counting its steps."""

import time
from dataclasses import dataclass
from typing import NamedTuple

# A counted search ignores the clock for this share of its time. If the count then proves too
# large, the clock takes over so that the search still ends cool.
_CLOCK_LAG = 0.3


@dataclass(frozen=True, slots=True)
class Budget:
    start: float  # on the `time.monotonic` clock
    seconds: float
    steps: int | None  # for each thread
    may_stall: bool = False  # it may be left unspent once the search finds nothing new

    def by_clock(self) -> float:
        """Returns the progress by the clock, from 0 at the start to 1 at the end."""
        spent = (time.monotonic() - self.start) / self.seconds if self.seconds > 0.0 else 1.0
        return spent if self.steps is None else (spent - _CLOCK_LAG) / (1.0 - _CLOCK_LAG)

    def steps_in(self, span: "Span") -> int | None:
        """Returns a span's steps, rounded so that consecutive spans add up to the whole count."""
        if self.steps is None:
            return None
        return round(self.steps * span.end) - round(self.steps * span.start)


class Span(NamedTuple):
    """A span is the part of a budget that lies between two readings of its progress."""

    start: float
    end: float
