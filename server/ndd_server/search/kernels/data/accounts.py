"""Describes the sums that the ledger keeps. `tables/accounts.py` fills these tables.

An *account* divides all routes into *buckets*, such as days or vehicles' weeks, and adds up one
measure of the routes in each. The first account is that of the workload, whose peak is an
objective. Each of the others is a *rule*, which gives its buckets a limit or a price.
"""

import enum

from ndd_server.compiler import Struct, Table

WORKLOAD_ACCOUNT = 0
FIRST_RULE = 1


class Measure(enum.IntEnum):
    """Says what a route adds to a bucket. Each is named after a field of the route's `Score`."""

    WORKLOAD = 0
    SPAN = 1
    VISITS = 2


class BucketSpec(Struct, frozen=True):
    """Describes one sum, over the routes in `range(first_route, end_route, stride)`."""

    measure: int
    first_route: int
    end_route: int
    stride: int
    is_resummed: bool  # it is added up afresh after each change, so that no rounding builds up
    weight: float  # each route's measure is multiplied by this
    limit: float
    tolerated: float  # the limit plus the rounding tolerance
    excess_scale: float  # one over a typical quantity
    price: float  # paid once if the sum is above zero


class Accounts(Struct, frozen=True):
    count: int
    bucket_count: int
    workload_buckets: int  # how many there are; they come first
    vehicle_account: int  # the first that follows each vehicle over several days, or NONE
    counts_visits: bool  # otherwise every score has zero visits
    buckets: Table[BucketSpec]
    route_buckets: Table[int]  # account, route
