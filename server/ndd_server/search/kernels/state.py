"""One thread's plan, and the working memory of its search."""

from typing import NamedTuple

import numpy as np

from ndd_server.search.compiler import Struct, Table
from ndd_server.search.kernels.instance import Instance

NONE = -1
UNAFFORDABLE = 1e60  # above any real cost or penalty


class Score(NamedTuple):
    """A route's objectives, and how far it is from feasible in typical quantities."""

    cost: float
    work: float
    overload: float
    overtime: float  # on time and distance
    broken: float  # a count of rules that no price can buy off


class Prices(NamedTuple):
    overload: float
    overtime: float
    overwork: float  # for each unit of workload above the cap


class Segment(NamedTuple):
    """Consecutive stops as one, after Vidal, Crainic, Gendreau and Prins (2013)."""

    duration: float  # the least, waiting included
    warp: float  # time that would have to run backwards to meet the windows
    earliest: float  # the starts that give that duration and warp
    latest: float


class Stop(Struct):
    """A task as its vehicle sees it, and the leg that leaves it."""

    task: int
    location: int
    leg_guide: float
    leg_time: float
    leg_distance: float
    time: float
    distance: float
    cost: float
    work: float


class Timing(Struct):
    own: Segment
    up_to: Segment
    onwards: Segment


class Cargo(Struct):
    load: float
    peak_up_to: float
    peak_onwards: float


class Route(Struct):
    """Its stops, the shift's two included, lie at `first` in the stop, timing and cargo tables.

    A move works on a copy in the spare block, so undoing it only restores this header.
    """

    first: int
    size: int
    room: int
    spare_first: int
    spare_room: int
    day: int
    vehicle: int
    kind: int
    locked: bool  # another thread is working on it
    touched: bool
    stale: bool  # its stops have changed since it was summarised
    settled: bool  # its score comes from a full run
    score: Score
    busy: float  # the rest are estimates, kept for pricing insertions
    waiting: float
    resting: float
    distance: float
    overtime: float
    opening_cost: float  # of an unused route; otherwise zero
    opening_work: float


class Run(Struct):
    """One dimension's full run along a route."""

    cost: float
    work: float
    start: float
    faults: int
    lateness: float  # the most at any stop, since being late once makes later stops late too
    excess: float  # beyond every other limit
    blocked: bool
    waited: float
    room: float  # how much later it could start and still meet the windows that it met
    next_break: float


class JobState(Struct):
    visits: int
    saved_visits: int  # NONE unless this move has changed the job
    locked: bool  # it has a visit on a locked route
    complete: bool  # this move has only handed its visits to other vehicles
    hopeless: bool  # it cannot be done even alone


class Place(Struct):
    """Somewhere to insert a visit: after the stops at these positions."""

    price: float
    route: int
    pickup_after: int  # NONE for a job of one task
    after: int


class Day(Struct):
    work: float
    held: bool  # the job being inserted is already visited
    wanted: bool
    verified: bool
    candidates: int
    places: int
    bound: float  # what a place must beat to be kept
    price: float


class Newcomer(Struct):
    """The job being inserted, as one kind of vehicle sees it."""

    job: int
    kind: int
    pickup: Stop
    main: Stop
    pickup_windows: int  # an attribute
    main_windows: int
    cost: float
    work: float
    time: float
    distance: float


class LoadChange(Struct):
    """What the newcomer adds to the load before its tasks, between them and after them."""

    before: float
    between: float
    after: float


class Fleet(Struct):
    """A group of vehicles on one day."""

    used: int  # or locked
    idle_hint: int


class Point(Struct):
    routing: float  # the cost without the penalties
    peak: float
    left_out: float
    slot: int  # a row of Archive.plans


class Archive(Struct):
    size: int
    capacity: int
    credit: float  # copying a large plan is rationed
    points: Table[Point]  # by cost; those past `size` hold the free slots
    plans: Table[int]


class Tuning(Struct, frozen=True):
    mean_removed: float
    longest_string: float
    split_rate: float
    split_depth: float
    blink_rate: float
    one_day_rate: float  # ruin the routes of one day only
    whole_job_rate: float  # and then take the jobs off their other days too
    leave_rate: float  # even those with no choice of days, which may be better left out
    kick_rate: float  # send the first job to random days
    clear_rate: float  # take all the jobs off the first route
    day_swap_rate: float
    exchange_rate: float
    exchange_ruin_rate: float  # ruin as well, to mend what the exchange overloads
    repair_rate: float  # start the ruin in a route that breaks a limit
    relief_rate: float  # or in one whose work is above the cap
    retry_rate: float
    gamble_rate: float  # serve jobs that do not pay for themselves, in case they do together
    frequent_first_rate: float
    feasible_share: float
    price_step: float
    everywhere_rate: float
    nearby_jobs: int  # whose routes to try
    nearby_routes: int
    places: int  # kept for each day when they are to be verified
    thorough: bool  # try even the places for a pair that others usually beat


class Search(Struct):
    instance: Instance
    tuning: Tuning
    archive: Archive
    random_state: np.uint64

    routes: Table[Route]
    stops: Table[Stop]
    timings: Table[Timing]
    cargoes: Table[Cargo]  # stop, dimension counted from FIRST_LOAD
    arena_top: int
    arena_start: int  # the stops below are scratch space for trying a place
    arena_size: int
    days: Table[Day]
    fleets: Table[Fleet]  # day, group
    jobs: Table[JobState]
    visits: Table[int]  # the routes of each job
    free_jobs: Table[int]  # those not locked
    free_count: int
    unserved: Table[int]  # and not locked
    unserved_count: int
    cost: float  # without penalties
    left_out: float
    overload: float
    overtime: float
    overloaded_routes: int
    late_routes: int
    broken_routes: int
    days_or_routes_over_cap: int

    mean_route_jobs: float
    copy_rate: float  # plans that the archive may copy for each move
    cap: float  # on the peak workload
    steepness: float  # of the price of work above it
    allowance: float  # on the penalties left out
    leniency: float  # the overload, or overtime, that does not yet raise its price
    pushing: bool  # serve jobs now, and look for room afterwards
    prices: Prices
    lowest_prices: Prices
    highest_prices: Prices
    feasible_counts: Prices  # moves, since the prices last changed, that ended within each limit
    moves_priced: int
    infeasible_periods: int  # in a row

    # The move under way.
    change: float
    saved_cost: float
    saved_left_out: float
    bids: Prices  # what insertions pay for breaking limits
    verifying: bool
    everywhere: bool  # try every route, not only those of nearby jobs
    blink_rate: float
    touched_routes: Table[int]
    saved_routes: Table[Route]
    touched_count: int
    pending: Table[int]  # the jobs that it has changed
    pending_count: int
    saved_visits: Table[int]

    # Scratch space.
    newcomer: Newcomer
    load_changes: Table[LoadChange]
    places: Table[Place]  # day, rank
    place_count: int
    shared_bound: float  # for a job of one visit, the best place on any day
    share_bound: bool
    chosen_days: Table[int]
    chosen_count: int
    weekday_prices: Table[float]
    candidates: Table[int]
    marks: Table[int]  # by route
    vehicle_marks: Table[int]
    mark: int
    queue: Table[int]
    keys: Table[float]
    string: Table[int]
    run: Run
    early_run: Run
    best_run: Run
    taken: Table[bool]  # by trigger
    plan: Table[int]  # the number of tasks on each route, then all the tasks
