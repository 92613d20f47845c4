"""The constraints that a plan can break."""

import enum
from typing import NamedTuple


class Code(enum.StrEnum):
    """The codes of a route's faults, and UNSERVED. Each plan rule has its own."""

    EARLY = "EARLY"
    LATE = "LATE"
    CAPACITY = "CAPACITY"
    PAIR = "PAIR"
    VEHICLE = "VEHICLE"
    TRIP = "TRIP"
    UNREACHABLE = "UNREACHABLE"
    CLOSED = "CLOSED"
    BREAK = "BREAK"
    UNSERVED = "UNSERVED"


class Cause(enum.StrEnum):
    """Tells the cases of one code apart."""

    WINDOW = "window"
    ARRIVAL_WINDOW = "arrival window"
    DEPARTURE_WINDOW = "departure window"
    LOAD = "load"
    SPAN = "span"
    NO_PARTNER = "no partner"
    DROPOFF_FIRST = "dropoff first"
    BARRED = "barred"
    UNSKILLED = "unskilled"
    NOT_FIRST = "first"
    NOT_LAST = "last"
    NO_WAY = "no way"
    SHUT = "shut"
    DAY_OFF = "day off"
    WEEK = "week"
    LATE_BREAK = "late break"
    NO_BREAK = "no break"
    DRIVING = "driving"
    WORKING = "work"


class Fault(NamedTuple):
    """One constraint that a route breaks."""

    code: str
    cause: Cause
    stop: int  # 0 is the shift's start, so stop k holds the route's task k - 1
    dimension: int | None = None
    limit: float | None = None
    value: float | None = None
    names: tuple[str, ...] = ()  # of the skills that are lacking, or of the break

    @property
    def excess(self) -> float:
        """How far the value is past the limit, or zero for a fault that has no numbers."""
        return 0.0 if self.limit is None or self.value is None else abs(self.value - self.limit)
