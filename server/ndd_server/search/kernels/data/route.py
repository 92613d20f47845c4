"""Declares a route: its stops, its score, and the partial results that price an insertion."""

from typing import NamedTuple

from ndd_server.compiler import Struct, Table, inlined

SHIFT_STOPS = 2  # the size of an unused route


class Score(NamedTuple):
    """Gives a route's cost and measures, and how far it is from feasible in typical quantities."""

    cost: float
    workload: float
    overload: float
    route_violation: float  # of the windows and limits on time and distance
    broken: float  # a count of rules that no penalty can buy off
    span: float  # of time
    visits: float


@inlined
def unused_score() -> Score:
    return Score(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def is_sound(score: Score) -> bool:
    """Returns whether the route keeps every limit and rule."""
    return score.overload + score.route_violation + score.broken == 0.0


class Segment(NamedTuple):
    """Sums up consecutive stops as one, after Vidal, Crainic, Gendreau and Prins (2013)."""

    duration: float  # the least, waiting included
    time_warp: float  # time that would have to run backwards to meet the windows
    earliest: float  # the starts that give that duration and time warp
    latest: float


class Stop(Struct):
    """Describes a task as its vehicle sees it, and the leg that leaves it."""

    task: int
    location: int
    leg_price: float  # at the matrix rates
    leg_time: float
    leg_distance: float
    time: float
    distance: float
    cost: float
    workload: float


class Timing(Struct):
    """Holds the segments of a stop alone, of the route up to it, and of the route from it on."""

    own: Segment
    prefix: Segment
    suffix: Segment
    # With soft windows: how much later than `suffix.latest` is still allowed, and at what price.
    grace: float
    tardy_rate: float


class Load(Struct):
    """Holds the load on leaving a stop, and the highest loads up to it and from it on."""

    aboard: float
    prefix_max: float
    suffix_max: float


class Arena(Struct):
    """Holds the stops of all routes, in a block of slots for each."""

    stops: Table[Stop]
    timings: Table[Timing]
    loads: Table[Load]  # slot, dimension counted from FIRST_LOAD
    top: int
    size: int


class Route(Struct):
    """A route's stops, the shift's two included, lie in the arena from the slot `first` on.

    A step works on a copy in the spare block, so undoing it only restores this header.
    """

    first: int
    size: int
    slots: int
    spare_first: int
    spare_slots: int
    index: int
    day: int
    window_set: int
    vehicle: int
    scope: int
    kind: int
    locked: bool  # its vehicle is off, or another thread is working on it
    stale: bool  # its stops have changed since it was scored
    exact: bool  # its score comes from a full run
    score: Score
    # The rest are estimates, kept for pricing insertions.
    active_time: float  # driving, parking, serving and resting
    longest_time: float  # the most of that which its shift has room for
    waiting_time: float
    break_time: float
    overtime_cost: float
    last_opening: float  # of its stops' windows, on the working clock
    rest_room: float  # the driving or work that it can add without one more rest
    distance: float
    estimated_violation: float
    opening_cost: float  # of an unused route; otherwise zero
    opening_workload: float
