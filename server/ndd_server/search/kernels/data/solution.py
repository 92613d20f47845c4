"""Holds one thread's plan, with its totals."""

from ndd_server.compiler import Mutable, Struct, Table, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.kernels.data.ledger import Ledger
from ndd_server.search.kernels.data.rng import Rng, randint
from ndd_server.search.kernels.data.route import Arena, Route


class JobState(Struct):
    visits: int
    locked: bool  # it has a visit on a locked route
    impossible: bool  # it cannot be done even alone
    status: int  # towards the baseline: KEPT, DISTURBED or CHANGED
    skip_price: float  # of its visits on lost days that are not made
    shortfall: float  # the visits that it owes its cohort, less those that it has
    apart: bool  # it was loaded so, from the lead of its togetherId


class BaselineChanges(Struct):
    """Counts the jobs that differ from the baseline, and says what the search pays for them."""

    count: int
    disturbed: int  # those changed, and those that only have another vehicle
    broken_pins: int
    cap: float
    weight: float
    disturbance_price: float


class Centre(Struct):
    """Adds up the jobs in one vehicle's area, and their places."""

    jobs: int
    x_sum: float
    y_sum: float
    strays: int
    new_strays: int  # after the step under way; NONE if it has not changed the area


class Areas(Struct):
    """Holds the territories, if the solve asks for any."""

    price: float  # of their shapes, without that of the strays
    strays: int
    owners: Table[int]  # by job: its vehicle, or NONE
    counted_owners: Table[int]  # likewise, as the strays were last counted
    centres: Table[Centre]  # by vehicle
    reached: Table[bool]  # by job, during a walk through an area
    queue: Table[int]


class Totals(Struct):
    routing_cost: float
    unserved_penalty: float  # with the price of the skipped visits
    overload: float
    route_violation: float
    overloaded_routes: int
    violating_routes: int  # and the ledger's buckets that are over their limits
    broken_routes: int


class StepDelta(Struct):
    """Holds what the step under way has added to each term of the cost.

    The terms stay apart, or a heavy weight would drown the rest.
    """

    routing_cost: float
    unserved_penalty: float
    overload: float
    route_violation: float
    cap_excess: float
    change_price: float
    area_price: float
    used_routes: int


class Solution(Struct):
    instance: Instance
    routes: Table[Route]
    arena: Arena
    used_vehicles: Table[int]  # day, group; a locked route counts as used
    jobs: Table[JobState]
    visits: Table[int]  # the routes of each job
    free_jobs: Table[int]  # those not locked
    free_count: int
    unserved: Table[int]  # and not locked
    unserved_count: int
    skipping: Table[int]  # the jobs that pay for a skipped visit, and are not locked
    skipping_count: int
    apart_count: int
    shortfalls: Table[float]  # by cohort
    escaped_visits: int
    heir: int  # the vehicle that is to have the jobs being inserted; NONE if any may
    areas: Areas
    changes: BaselineChanges
    totals: Totals
    delta: StepDelta
    ledger: Ledger


@kernel
def is_feasible(solution: Solution) -> bool:
    totals = solution.totals
    return totals.overloaded_routes + totals.violating_routes + totals.broken_routes == 0


@kernel
def random_visit(solution: Solution, rng: Mutable[Rng], job: int) -> int:
    """Returns the route of one of the job's visits, or NONE if it has none."""
    count = solution.jobs[job].visits
    if count == 0:
        return NONE
    return solution.visits[solution.instance.jobs[job].first_visit + randint(rng, count)]


@inlined
def visit_on(solution: Solution, job: int, day: int) -> int:
    """Returns the job's route on that day, or NONE."""
    first = solution.instance.jobs[job].first_visit
    for visit in range(first, first + solution.jobs[job].visits):
        if solution.routes[solution.visits[visit]].day == day:
            return solution.visits[visit]
    return NONE


@kernel
def nearest_visit(solution: Solution, job: int, day: int) -> int:
    """Returns the job's route that is closest in time to that day. The job must have one."""
    first = solution.instance.jobs[job].first_visit
    best = solution.visits[first]
    for visit in range(first + 1, first + solution.jobs[job].visits):
        route = solution.routes[solution.visits[visit]]
        best = route.index if abs(route.day - day) < abs(solution.routes[best].day - day) else best
    return best
