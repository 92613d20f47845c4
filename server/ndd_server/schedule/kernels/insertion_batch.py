"""Declares what the kernel that tries insertions reads and writes."""

from ndd_server.compiler import Struct, Table
from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.route import Route, Stop
from ndd_server.search.kernels.data.scratch import RouteScratch


class Host(Struct, frozen=True):
    """Describes a route that a job could join, as it is without the job."""

    route: int  # in Instance.routes
    first: int  # the slot of its shift's start
    size: int  # its number of tasks
    cost: float
    span: float
    # The rest come from the plain evaluator, if that ran it.
    has_given_loads: bool  # The full run's own would be wrong with half a pair on the route.
    is_broken: bool
    is_blocked: bool
    trip_faults: int


class Hosts(Struct, frozen=True):
    day_count: int
    vehicle_count: int
    route_at: Table[int]  # day, vehicle: the number of its route here, or NONE
    routes: Table[Host]
    stops: Table[Stop]  # with only their tasks and locations
    transits: Table[float]  # slot, dimension: the leg to that stop
    # The rest are by route and dimension.
    transit_numbers: Table[int]
    aboard: Table[float]  # at the start, if it `has_given_loads`
    faults: Table[int]  # A place with more has surely added one,
    most_loads: Table[float]  # and so has one with a higher load.


class Listed(Struct):
    route: int
    first: int
    last: int
    cost: float
    span: float
    is_doubtful: bool


class InsertionBatch(Struct):
    """Holds some jobs to try, with a row for each."""

    instance: Instance
    hosts: Hosts
    tie: float
    job_count: int
    first_tasks: Table[int]  # Each is the original, or its copy for the location to try.
    last_tasks: Table[int]
    # These have a row for each job, each of its two tasks, and each dimension, and go by slot.
    legs_to: Table[float]
    legs_from: Table[float]
    legs_across: Table[float]  # job, transit: from its first task to its last
    # These are the tables of `Trials`.
    is_allowed: Table[bool]
    to_beat: Table[float]
    wants_one_a_day: Table[bool]
    costs: Table[float]
    spans: Table[float]
    firsts: Table[int]
    lasts: Table[int]
    stages: Table[int]
    misses: Table[float]
    # These too are by job and route.
    is_doubtful: Table[bool]  # Only the plain evaluator can tell whether the offer holds.
    tried_below: Table[float]
    # With `lists_all`, each place that may fit goes here, and not into the tables above.
    lists_all: bool
    listed: Table[Listed]
    listed_room: int
    listed_count: int
    # A call goes on from here.
    row: int
    vehicle_day: int
    next_first: int
    steps: float  # of the last call; a step is about one stop on one dimension
    # The rest hold the trial route, which is a host with the job at one place.
    route: Route
    stops: Table[Stop]
    is_blocked: bool
    scratch: RouteScratch
