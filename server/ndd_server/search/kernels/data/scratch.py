"""Declares the working memory. None of it is part of the plan, and none needs undoing."""

from ndd_server.compiler import Mutable, Struct, Table, kernel
from ndd_server.search.kernels.data.break_state import BreakState
from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.journal import Journal
from ndd_server.search.kernels.data.penalties import PenaltyWeights
from ndd_server.search.kernels.data.route import Stop

_LAST_MARK = 2**31 - 1


class DimensionResult(Struct):
    """Holds the outcome of running one dimension along a route, from one start value."""

    cost: float
    total: float  # of its transits and positive quantities
    start: float
    end: float
    faults: int
    lateness: float  # the most at any stop, since being late once makes later stops late too
    excess: float  # beyond every other limit
    blocked: bool
    waited: float
    forward_slack: float  # how much later it could start and still meet the windows that it met
    next_break: float
    rested: float
    overtime_cost: float
    # The rest tell which other leaving times are worth a run.
    breaks: int
    working: bool  # its first task has begun
    first_task_start: float
    first_kept_break: float  # the earliest trigger of those taken since
    avoidable_cost: float  # of waiting, resting, and lateness where a window is still to come
    avoidable_rest: float  # it is negative if a wait stands in for a rest
    has_window_ahead: bool  # at some stop, where a later start might wait
    too_late: bool  # for the last of some set of windows
    delay_to_breakpoint: float  # only if `notes_breakpoints`


class RouteScratch(Struct):
    """Holds the working memory of a route's full run."""

    current: DimensionResult
    early: DimensionResult
    best: DimensionResult
    best_placed: DimensionResult  # over the placings of breaks in a window
    best_is_guess: bool
    best_is_before_breakpoint: bool  # by a margin that depends on the times tried before it
    notes_breakpoints: bool
    breaks_taken: Table[bool]  # by trigger
    breaks: BreakState
    journal: Journal


class Candidate(Struct):
    """Describes the job being inserted, as one kind of vehicle sees it under one window set."""

    job: int
    kind: int
    pickup: Stop  # if it is a pair; or a new depot stop, timed for this job alone
    main: Stop
    pickup_windows: int  # an attribute
    main_windows: int
    opens: float  # the first of those, on the working clock
    closes: float  # the last
    cost: float  # the rest are of both stops together
    workload: float
    time: float
    distance: float


class LoadChange(Struct):
    """Says what the candidate adds to the load before its tasks, between them and after them."""

    before: float
    between: float
    after: float


class Pricing(Struct):
    """Says what is being inserted, and on what terms."""

    insertion_weights: PenaltyWeights
    strict: bool
    verifying: bool  # by full runs
    everywhere: bool  # try every route, not only those of nearby jobs
    exhaustive: bool  # try even the places that others usually beat
    hasty: bool  # time is short, so try only the places that are quick to price
    changes_barred: bool  # no job may be changed from the baseline
    candidates: Table[Candidate]  # by window set
    load_changes: Table[LoadChange]  # window set, dimension counted from FIRST_LOAD


class InsertionPoint(Struct):
    """Names a *place* for a visit, which would follow the stops at these positions of a route."""

    price: float
    route: int
    pickup_after: (
        int  # NONE for one stop. A new depot stop goes beside the job, and has its position.
    )
    after: int
    choice: int  # of the job's main task, where tasks have several locations
    other_choice: int  # likewise of its pickup or its new depot stop


class ShortlistDay(Struct):
    count: int
    bound: float  # what a place must beat to be kept
    verified: bool


class Shortlist(Struct):
    """Holds the cheapest places on each day."""

    length: int  # for each day
    blink_rate: float
    shares_bound: bool  # a job of one visit needs only the best place on any day
    shared_bound: float
    choice: int  # this and the next are those of the places that are being offered
    other_choice: int
    days: Table[ShortlistDay]
    places: Table[InsertionPoint]  # day, rank


class DayState(Struct):
    held: bool  # the job is already visited
    wanted: bool
    price: float  # of a visit
    lead_vehicle: int  # of the job that it goes together with; NONE if that has no visit


class PathNode(Struct):
    """Describes a day on which a floating job has a visit, or could have one."""

    day: int
    date: int
    held_before: int  # nodes
    last_held: int  # the latest of those, or NONE


class PathEnd(Struct):
    """Describes the best way for a floating job to make one of its visits at one node."""

    price: float
    score: int  # of the promise that it keeps; NONE if there is no way
    previous: int  # node


class DayChoice(Struct):
    unchanged: bool  # only the days and vehicles that leave the job so will do
    own_vehicles: bool  # those include the baseline's vehicles, though another is no change
    skip_allowance: float  # no visit may be skipped at a higher price
    per_visit: bool  # patterns are compared by their mean price of a visit
    held_count: int
    days: Table[DayState]
    option_bias: Table[float]  # minus infinity if it must be picked, and infinity if it cannot be
    option_prices: Table[float]
    chosen: Table[int]  # days
    chosen_count: int
    skip_price: float  # of the visits that the chosen days leave unmade
    nodes: Table[PathNode]
    path_ends: Table[PathEnd]  # visit, node


class Marks(Struct):
    """Holds a set of routes and one of vehicles. Taking a fresh mark empties both."""

    mark: int
    routes: Table[int]
    vehicles: Table[int]


class RouteList(Struct):
    """Lists the routes that are worth pricing."""

    routes: Table[int]
    quotas: Table[int]  # by day
    only_group: int  # whose idle vehicles may be used in this step; NONE for any
    only_route: int  # that may be used in this step; NONE for any
    idle_hints: Table[int]  # day, group: where an unused vehicle was last found


class Scratch(Struct):
    pricing: Pricing
    shortlist: Shortlist
    day_choice: DayChoice
    route_list: RouteList
    marks: Marks
    route_scratch: RouteScratch
    set_aside: Table[InsertionPoint]  # one insertion, while another is priced
    trial_stops: Table[Stop]  # a route as it would be
    jobs: Table[int]
    tasks: Table[int]
    sort_keys: Table[float]
    plan: Table[int]  # packed


@kernel
def fresh_mark(instance: Instance, marks: Mutable[Marks]) -> int:
    """Returns a value that no route or vehicle is marked with."""
    if marks.mark == _LAST_MARK:
        marks.mark = 0
        for route in range(instance.route_count):
            marks.routes[route] = 0
        for vehicle in range(instance.vehicle_count):
            marks.vehicles[vehicle] = 0
    marks.mark += 1
    return marks.mark
