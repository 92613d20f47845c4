"""Declares the problem as the kernels read it. Threads share it, and nothing changes it."""

import enum

from ndd_server.compiler import Struct, Table, inlined, kernel
from ndd_server.search.kernels.data.accounts import Accounts
from ndd_server.search.kernels.data.area_prices import AreaPrices

NONE = -1  # in place of any index

# Time and distance always have their places. In a model without one, it reads zero.
TIME = 0
DISTANCE = 1
FIRST_LOAD = 2

EVERY_VEHICLE = -1
NO_VISIT = -2  # in the baseline, where NONE is a visit by a vehicle that has gone
ANY_TIME = 0  # the window of a stop that has none
LATER_STOPS, EARLIER_STOPS = 1, -1

# The kinds of profile, as in the model's ProfileKind.
WEEKDAYS = 0
PATTERNS = 1
FLOATING = 2

# What the baseline promises a floating job on one day.
PROMISED_WEEK, PROMISED_DAY = 1, 2


class Fidelity(enum.IntEnum):
    """Says how well the constant-time estimates predict the full run of a route."""

    EXACT = 0
    CLOSE = 1  # run the changed routes before accepting a step
    ROUGH = 2  # also run the best few places before choosing one


class Slice(Struct, frozen=True):
    first: int
    end: int


class MatrixRow(Struct, frozen=True):
    """Wraps a row's number in a frozen struct, so that a loop need look it up only once."""

    number: int  # in Instance.transits


class WindowSpec(Struct, frozen=True):
    start: float
    end: float
    slack_cost: float
    tardy_cost: float
    slack_max: float
    tardy_max: float


class ClockWindow(Struct, frozen=True):
    """Estimates see a window on time like this: on a working clock, with its tolerance added."""

    opens: float
    due: float  # lateness starts here
    closes: float  # and may last until here
    tardy_cost: float


class AttributeSpec(Struct, frozen=True):
    """Says what a task or a location asks of one dimension."""

    quantity: float
    windows: Slice
    departure_windows: Slice  # of a location
    site_windows: Slice  # of a task on time: its own within its location's, for estimates
    vehicles: int  # a row of Instance.vehicle_sets, or EVERY_VEHICLE
    fallback: int  # the attribute to try for other vehicles


class TriggerSpec(Struct, frozen=True):
    value: float
    quantity: float
    standing: bool
    in_transit: bool
    has_window: bool
    latest: float  # for its beginning; infinite without a window
    working_time: float  # its value on the working clock
    working_latest: float  # likewise; without a window it is the same


class RestSpec(Struct, frozen=True):
    """Asks for a rest after at `most` so much driving, or so much work."""

    most: float
    quantity: float
    standing: bool
    in_transit: bool
    counts_work: bool
    most_rests: int  # on one route
    first_name: int  # the journal numbers its rests from here, after all the triggers


class DimensionSpec(Struct, frozen=True):
    """Says how one kind of vehicle measures, bounds and pays for one dimension."""

    rows_from: int  # where its matrix begins in Instance.transit_rows
    rows_to: int  # likewise for the transpose, so that both directions are read along a row
    scale: float
    task_coef: float
    location_coef: float
    capacity: float
    safe_capacity: float  # the one that estimates use
    triggers: Slice
    clock: int  # a row of Instance.clock_windows
    transit_rate: float
    task_rate: float
    location_rate: float
    slack_rate: float
    tardy_rate: float
    matrix_rate: float  # what estimates charge for one unit in the matrix
    rests: Slice  # the longest first
    estimated_rest: int  # the one of those that estimates know, or NONE
    overtime_after: float
    overtime_rate: float
    has_break_windows: bool
    has_moving_breaks: bool  # those, or rests
    has_day_rules: bool  # those, or overtime


class TaskSpec(Struct, frozen=True):
    """Describes a job's task, a shift's start or end, or a depot stop, numbered in that order.

    Each pickup comes just before its dropoff. A *depot stop* does the depot tasks of all the
    customers of a trip at once.
    """

    job: int  # NONE for a shift's or a depot stop
    location: int
    is_pickup: bool
    paired: bool
    first_in_trip: bool
    last_in_trip: bool
    depot_stop: int  # the one that does this customer's `depot_task`, or NONE
    depot_task: int
    serves: (
        int  # of a depot stop: LATER_STOPS if it loads, EARLIER_STOPS if it unloads; otherwise 0
    )
    count: float  # the jobs' tasks that it stands for; in a fold, on average over the repeats


class ChoiceSpec(Struct, frozen=True):
    """Links a task or a depot stop to its copies for other locations."""

    original: int
    next: int  # NONE after the last
    closure: int  # a row of Instance.closures, or NONE if it is never shut


class MovedSpec(Struct, frozen=True):
    """Any `number` of these `days` may take the visits that fell on one week's lost days."""

    days: Slice  # of Instance.option_days
    number: int
    skip_cost: float  # of each that is not made; infinite if all must be


class FloatingSpec(Struct, frozen=True):
    """Bounds a floating job's visits, in calendar days from day 0."""

    least_gap: float
    most_gap: float
    first_from: float
    previous: float  # this date and the next count as visits, for the most gap
    following: float
    promise: int  # a row of Instance.promises, or NONE if any days will do
    promise_score: int  # the days must keep this much of it


class ProfileSpec(Struct, frozen=True):
    """A job is visited on the days of any `picks` of the `options`.

    A floating one has a single option, and is visited on `picks` of its days.
    """

    kind: int  # WEEKDAYS, PATTERNS or FLOATING
    options: Slice  # of Instance.day_options
    picks: int
    moves_visits: bool  # some option has Instance.option_moves
    floating: int  # a row of Instance.floating, or NONE


class JobSpec(Struct, frozen=True):
    first_task: int
    last_task: int
    customer_task: int  # the one that places the job on the map: not the one at a depot
    vehicles: int  # a row of Instance.vehicle_sets, or EVERY_VEHICLE
    scopes: int  # likewise, without those for which one of its stops is shut
    profile: ProfileSpec
    unchanged: ProfileSpec  # the patterns that leave it unchanged from the baseline
    most_kept: int  # the most baseline days that those keep; NONE if the baseline lacks the job
    pinned: bool
    is_due: bool
    together: bool  # the jobs of its site share a togetherId, and not just a location
    site: Slice  # of Instance.site_jobs; empty if it is alone
    cohort: int  # the jobs of its interval, if a late start has fewer visits; or else NONE
    owed_visits: float  # of a job in a cohort
    first_visit: int  # in Solution.visits
    most_visits: int
    penalty: float
    demand: float  # in typical quantities, over all the load dimensions
    depot_distance: float
    window_width: float


class VehicleSpec(Struct, frozen=True):
    kind: int  # vehicles of a kind differ at most in their shifts and in who may use them
    group: int  # vehicles of a group are interchangeable, and numbered together
    fixed_cost: float


class RouteSpec(Struct, frozen=True):
    """Describes one vehicle on one day."""

    day_type: int
    start_task: int
    end_task: int
    window_set: int  # which of the week's distinct sets of windows holds on its day
    off: bool
    on_leave: bool  # it is off, and by the vehicle's own daysOff


class Instance(Struct, frozen=True):
    day_count: int
    week_length: int
    window_set_count: int
    task_count: int  # of jobs
    visit_count: int  # the most that a plan can have
    stop_count: int  # likewise; a visit by a pair is two stops, or may bring a depot stop
    job_count: int
    vehicle_count: int
    route_count: int  # route = day * vehicle_count + vehicle
    group_count: int
    dimension_count: int
    neighbour_count: int
    near_group_count: int
    bulky_count: int
    cohort_count: int
    open_end: int  # the location of an open end, at no distance from any other
    balance_dimension: int  # NONE to count tasks
    same_vehicle: bool
    covers_leave: bool  # others may stand in for a job's one vehicle, and some vehicle has leave
    has_skips: bool  # some visit on a lost day may be skipped at a price
    has_sites: bool
    has_together: bool
    interchangeable: bool  # a day's routes can be dealt afresh among the vehicles of a group
    has_baseline: bool  # or a plan to start from, which is then kept where that costs nothing
    keeps_vehicles: bool
    trades_changes: bool
    change_cost: float
    max_changes: float
    fidelity: int
    has_time: bool
    has_distance: bool
    has_windows: bool  # on time
    has_soft_windows: bool
    has_pairs: bool  # whose two tasks are both stops
    has_depot_stops: bool
    has_location_choices: bool
    has_shut_choices: bool  # some of those locations are shut on some days
    has_trips: bool
    has_location_attributes: bool
    has_collections: bool  # at locations, each with every visit of one task
    shortest_detour_wins: bool  # of all a route's places for a single task
    mixed_loads: bool  # the highest load depends on the order of the stops
    keeps_journal: bool  # it is Evaluate's, and has only what a full run reads
    accounts: Accounts
    area_prices: AreaPrices
    transits: Table[float]  # row, location
    transit_rows: Table[MatrixRow]  # matrices share the rows in which they do not differ
    windows: Table[WindowSpec]
    clock_windows: Table[ClockWindow]  # clock, window
    triggers: Table[TriggerSpec]
    rests: Table[RestSpec]
    attributes: Table[AttributeSpec]  # the last of each task and dimension, then of each location
    first_location_attribute: int
    vehicle_sets: Table[bool]  # set, scope
    dimensions: Table[DimensionSpec]  # kind, dimension
    excess_scales: Table[float]  # by dimension: one over a typical quantity
    tasks: Table[TaskSpec]
    choices: Table[ChoiceSpec]  # by task, if it `has_location_choices`
    closures: Table[bool]  # closure, day type: whether it is shut
    jobs: Table[JobSpec]
    vehicles: Table[VehicleSpec]
    groups: Table[Slice]  # of vehicles
    routes: Table[RouteSpec]
    day_options: Table[Slice]  # of option_days
    option_days: Table[int]
    option_moves: Table[Slice]  # by option, of moved_visits
    moved_visits: Table[MovedSpec]
    floating: Table[FloatingSpec]
    promises: Table[int]  # row, day
    dates: Table[int]  # by day: the calendar days from day 0
    site_jobs: Table[int]  # site by site, and those of most visits first
    baseline: Table[int]  # job, day: the vehicle
    neighbours: Table[int]  # job, rank; a job is its own nearest
    near_groups: Table[int]  # job, rank
    bulky_jobs: Table[int]


@kernel
def tolerance(limit: float) -> float:
    return 1e-6 + 2e-7 * abs(limit)


@kernel
def admits(instance: Instance, vehicles: int, scope: int) -> bool:
    """Returns whether a set of vehicles includes this scope.

    A *scope* is a vehicle under one of the week's window sets, and is numbered window_set *
    vehicle_count + vehicle.
    """
    return vehicles == EVERY_VEHICLE or instance.vehicle_sets[vehicles, scope]


@inlined
def is_on_leave(instance: Instance, vehicle: int, day: int) -> bool:
    """Returns whether others may stand in for a job's regular vehicle on that day."""
    route = day * instance.vehicle_count + vehicle
    return instance.covers_leave and instance.routes[route].on_leave


@inlined
def _applicable(instance: Instance, index: int, scope: int) -> int:
    while not admits(instance, instance.attributes[index].vehicles, scope):
        index = instance.attributes[index].fallback
    return index


@inlined
def task_attribute(instance: Instance, task: int, dimension: int, scope: int) -> int:
    return _applicable(instance, task * instance.dimension_count + dimension, scope)


@inlined
def location_attribute(instance: Instance, location: int, dimension: int, scope: int) -> int:
    index = instance.first_location_attribute + location * instance.dimension_count + dimension
    return _applicable(instance, index, scope)


@inlined
def task_quantity(instance: Instance, task: int, dimension: int, scope: int) -> float:
    """Returns the task's quantity, before the vehicle's taskCoef is applied."""
    return instance.attributes[task_attribute(instance, task, dimension, scope)].quantity


@inlined
def preloaded(instance: Instance, task: int, dimension: int, scope: int) -> float:
    """Returns what a job needs aboard from the shift's start, before taskCoef is applied.

    That is what it unloads beyond what it loads. It is counted at the job's last task.
    """
    spec = instance.tasks[task]
    if spec.job == NONE or spec.depot_stop != NONE or (spec.paired and spec.is_pickup):
        return 0.0
    net = task_quantity(instance, task, dimension, scope)
    if spec.paired:
        net += task_quantity(instance, task - 1, dimension, scope)
    return max(0.0, -net)


@inlined
def collected(instance: Instance, location: int, dimension: int, scope: int) -> float:
    """Returns the load that estimates expect at a location, before locationCoef is applied."""
    if not instance.has_collections:
        return 0.0
    return instance.attributes[location_attribute(instance, location, dimension, scope)].quantity


@inlined
def transit(instance: Instance, spec: DimensionSpec, origin: int, destination: int) -> float:
    """Returns the transit between two locations, which is infinite if there is no way through."""
    if spec.scale == 0.0:
        return 0.0
    return spec.scale * matrix_cell(instance, spec.rows_from + origin, destination)


@inlined
def matrix_cell(instance: Instance, row: int, location: int) -> float:
    return instance.transits[instance.transit_rows[row].number, location]
