"""Holds what the checking mode has found, and its own working memory."""

import enum

from ndd_server.compiler import Mutable, Struct, Table, kernel
from ndd_server.search.kernels.data.instance import tolerance
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.route import Stop
from ndd_server.search.kernels.data.scratch import Pricing, RouteScratch, Shortlist

_ROUNDING = 1e-3  # estimates use a part of each window's tolerance, which shifts their waiting


class Check(enum.IntEnum):
    """Each holds what the search believes against what full runs, or a fresh count, give."""

    ROUTE_STOPS = 0  # the edited stops and legs are those of the route's tasks
    ROUTE_SCORE = 1  # one that claims to come from a full run, and the visits of any
    ROUTE_VERDICT = 2
    ROUTE_COST = 3
    ROUTE_WORKLOAD = 4
    ROUTE_OVERLOAD = 5
    PLACE_VERDICT = 6
    PLACE_COST = 7
    PLACE_CAP_EXCESS = 8
    PLACE_OVERLOAD = 9
    PLACE_VIOLATION = 10
    BEST_PLACE = 11  # the cheapest feasible one in a route is among those offered
    INSERTION_PRICE = 12
    STEP_DELTA = 13
    TOTALS = 14
    VISITS = 15
    UNDO = 16


CHECK_COUNT = len(Check)


class Tally(Struct):
    compared: float
    differed: float
    broken_claims: float  # differences where the search claims to be exact
    believed: float  # in the first of those
    truth: float


class Snapshot(Struct):
    """Holds a solution's totals, counted afresh."""

    routing_cost: float
    unserved_penalty: float
    overload: float
    route_violation: float
    cap_excess: float
    used_routes: int
    fingerprint: float  # of every route's tasks


class Audit(Struct):
    tallies: Table[Tally]  # by Check
    before: Snapshot  # the step
    now: Snapshot
    rng: Rng
    pricing: Pricing
    shortlist: Shortlist
    route_scratch: RouteScratch
    stops: Table[Stop]
    tasks: Table[int]


@kernel
def compare(audit: Mutable[Audit], check: int, believed: float, truth: float, exact: bool) -> None:
    """Tallies one comparison. A difference is a fault only if the search claims to be `exact`."""
    tally = audit.tallies[check]
    tally.compared += 1
    if believed == truth or abs(believed - truth) <= _ROUNDING + tolerance(truth):
        return
    tally.differed += 1
    if exact and tally.broken_claims == 0:
        tally.believed, tally.truth = believed, truth
    tally.broken_claims += int(exact)
