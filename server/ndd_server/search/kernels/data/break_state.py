"""Declares what a full run keeps about rests and about breaks in a window."""

from typing import NamedTuple

from ndd_server.compiler import Struct, Table, inlined
from ndd_server.search.kernels.data.route import Segment

# A *placing* says how a run treats a trigger. A break at a set time is always AS_FIXED.
AS_FIXED = 0
LEFT_OUT = 1  # until it is known to be due
ENDS_FIRST = 2  # not taken, so the route must end by its `latest`
STARTS_AFTER = 3  # not taken, so the route must start at its value or later
FIRST_POINT = 4  # the others are the points at which it may be taken, three for each stop
ON_LEG, ON_ARRIVAL, AFTER_TASK, POINTS_PER_STOP = range(4)


class RestCount(Struct):
    """Follows one rest rule along a run."""

    amount: float  # since the last rest
    total: float
    drifts: bool  # the amount grows as the route leaves later
    is_over: bool
    rests: int
    other_breaks: int  # that were long enough


class Rank(NamedTuple):
    """Orders the sound placings. Each term decides only if those before it are equal."""

    dodges: float  # breaks that are saved just by starting late
    cost: float
    span: float
    start: float
    order: float


class PlacingBound(Struct):
    """Holds the best that a placing could do. It cannot be sound if it has a time warp."""

    rank: Rank
    time_warp: float


class Stretch(Struct):
    """Holds what lies between one point and the next, with its windows relaxed to one."""

    own: Segment
    prefix: Segment  # of the route before the point
    suffix: Segment  # and from it on
    driven: float  # before the point
    worked: float  # likewise, driving included
    earliest: float  # time at the point


class BreakState(Struct):
    """A run that `is_hasty` settles for a good schedule, which may cost more than the best."""

    is_hasty: bool
    tries_left: float  # of placings
    placings: Table[int]  # by trigger
    counts: Table[RestCount]  # by rest rule
    stretches: Table[Stretch]  # by point, and one more for the route's end
    bounds: Table[PlacingBound]  # of the earlier or the later of two breaks, by placing
    point_count: int
    active_time: float  # of the legs and the stops
    active_cost: float
    first_task_start: float  # with every break in a window left out
    best_rank: Rank  # its cost is infinite until a placing is sound
    best_earlier: int
    best_later: int
    best_is_before_breakpoint: bool


@inlined
def point_of(position: int, kind: int) -> int:
    """Returns the placing of a break on the leg to a stop, on arrival there or after its task."""
    return FIRST_POINT + POINTS_PER_STOP * position + kind
