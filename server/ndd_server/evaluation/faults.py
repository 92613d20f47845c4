"""The constraints that a plan can break."""

import enum
from typing import NamedTuple


class Code(enum.StrEnum):
    EARLY = "EARLY"
    LATE = "LATE"
    CAPACITY = "CAPACITY"
    PATTERN = "PATTERN"
    PAIR = "PAIR"
    VEHICLE = "VEHICLE"
    TRIP = "TRIP"
    UNREACHABLE = "UNREACHABLE"
    CLOSED = "CLOSED"
    WEEKLY_TIME = "WEEKLY_TIME"
    PINNED = "PINNED"
    CHANGES = "CHANGES"
    UNSERVED = "UNSERVED"


class Cause(enum.StrEnum):
    """Which of a code's cases it is."""

    WINDOW = "window"
    ARRIVAL_WINDOW = "arrival window"
    DEPARTURE_WINDOW = "departure window"
    LOAD = "load"
    SPAN = "span"
    NO_PARTNER = "no partner"
    DROPOFF_FIRST = "dropoff first"
    BARRED = "barred"
    NOT_FIRST = "first"
    NOT_LAST = "last"
    NO_WAY = "no way"
    SHUT = "shut"
    DAY_OFF = "day off"
    WEEK = "week"


class Fault(NamedTuple):
    """One constraint that a route breaks."""

    code: Code
    cause: Cause
    stop: int  # 0 is the shift's start, so stop k holds the route's task k - 1
    dimension: int | None = None
    limit: float | None = None
    value: float | None = None
