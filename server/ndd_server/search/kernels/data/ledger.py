"""Keeps the sums over several routes, and says what a change to one route would do to them.

The search minimises cost under a cap on the sums of the workload (the ε-constraint method), and
pays for any excess over that cap. An excess over a rule's limit counts as a route violation, and a
rule's price is part of the routing cost. `accounts.py` describes the sums.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.compiler import Mutable, Struct, Table, inlined, kernel
from ndd_server.search.kernels.data.accounts import (
    FIRST_RULE,
    WORKLOAD_ACCOUNT,
    BucketSpec,
    Measure,
)
from ndd_server.search.kernels.data.instance import Instance, tolerance
from ndd_server.search.kernels.data.route import Route, Score


class Ledger(Struct):
    sums: Table[float]  # by bucket
    cap: float  # on each sum of the workload
    steepness: float  # how fast the price of an excess over the cap grows with it
    buckets_over_cap: int


class Amounts(NamedTuple):
    """Says how much of each `Measure` a route has, or gains."""

    workload: float
    span: float
    visits: float


class Charge(NamedTuple):
    """Holds what the rules charge for some sums, or for a change in them."""

    excess: float  # over their limits, in typical quantities
    price: float


@inlined
def amounts_of(score: Score) -> Amounts:
    return Amounts(score.workload, score.span, score.visits)


@inlined
def gained(old: Score, new: Score) -> Amounts:
    return Amounts(new.workload - old.workload, new.span - old.span, new.visits - old.visits)


@inlined
def bucket_of(instance: Instance, account: int, route: Route) -> int:
    return instance.accounts.route_buckets[account, route.index]


@inlined
def has_rules(instance: Instance) -> bool:
    return instance.accounts.count > FIRST_RULE


@inlined
def added_charge(instance: Instance, ledger: Ledger, route: Route, added: Amounts) -> Charge:
    """Returns how much more the rules would charge if the route gained these amounts."""
    excess = price = 0.0
    for account in range(FIRST_RULE, instance.accounts.count):
        bucket = bucket_of(instance, account, route)
        spec, total = instance.accounts.buckets[bucket], ledger.sums[bucket]
        before = _charge(spec, total)
        after = _charge(spec, total + spec.weight * _measured(spec, added))
        excess += after.excess - before.excess
        price += after.price - before.price
    return Charge(excess, price)


@inlined
def added_cap_excess(instance: Instance, ledger: Ledger, route: Route, workload: float) -> float:
    """Returns how much the excess over the cap would grow if the route gained this workload.

    The excess is convex, so a cap that is out of reach still levels the work.
    """
    bucket = bucket_of(instance, WORKLOAD_ACCOUNT, route)
    added = instance.accounts.buckets[bucket].weight * workload
    headroom = ledger.cap - ledger.sums[bucket]
    after, before = max(added - headroom, 0.0), max(-headroom, 0.0)
    return (after - before) * (1.0 + ledger.steepness * (after + before))


@inlined
def post_workload(
    instance: Instance, ledger: Mutable[Ledger], routes: Table[Route], route: Route, added: float
) -> float:
    """Enters the workload that a route has gained, and returns the change in the cap's excess."""
    excess = added_cap_excess(instance, ledger, route, added)
    bucket = bucket_of(instance, WORKLOAD_ACCOUNT, route)
    before = ledger.sums[bucket]
    after = _post(instance, ledger, routes, bucket, added)
    ledger.buckets_over_cap += int(after > ledger.cap) - int(before > ledger.cap)
    return excess


@inlined
def post_to_rule(
    instance: Instance, ledger: Mutable[Ledger], routes: Table[Route], bucket: int, added: Amounts
) -> tuple[Charge, Charge]:
    """Enters what one of a bucket's routes has gained, and returns its charge before and after."""
    spec = instance.accounts.buckets[bucket]
    before = _charge(spec, ledger.sums[bucket])
    return before, _charge(spec, _post(instance, ledger, routes, bucket, _measured(spec, added)))


@kernel
def recount_ledger(instance: Instance, ledger: Mutable[Ledger], routes: Table[Route]) -> None:
    for bucket in range(instance.accounts.bucket_count):
        ledger.sums[bucket] = _counted_sum(instance.accounts.buckets[bucket], routes)
    ledger.buckets_over_cap = 0
    for bucket in range(instance.accounts.workload_buckets):
        ledger.buckets_over_cap += int(ledger.sums[bucket] > ledger.cap)


@kernel
def counted_charge(instance: Instance, routes: Table[Route]) -> Charge:
    """Returns what the rules charge the whole plan, from its routes' scores alone."""
    excess = price = 0.0
    for bucket in range(instance.accounts.workload_buckets, instance.accounts.bucket_count):
        spec = instance.accounts.buckets[bucket]
        charge = _charge(spec, _counted_sum(spec, routes))
        excess, price = excess + charge.excess, price + charge.price
    return Charge(excess, price)


@kernel
def counted_cap_excess(instance: Instance, ledger: Ledger, routes: Table[Route]) -> float:
    """Returns the whole plan's excess over the cap, from its routes' scores alone."""
    total = 0.0
    for bucket in range(instance.accounts.workload_buckets):
        excess = max(_counted_sum(instance.accounts.buckets[bucket], routes) - ledger.cap, 0.0)
        total += excess * (1.0 + ledger.steepness * excess)
    return total


@kernel
def peak_workload(instance: Instance, ledger: Ledger) -> float:
    peak = 0.0
    for bucket in range(instance.accounts.workload_buckets):
        peak = max(peak, ledger.sums[bucket])
    return peak


@kernel
def meets_cap(ledger: Ledger) -> bool:
    return ledger.buckets_over_cap == 0


@kernel
def is_over_cap(instance: Instance, ledger: Ledger, route: Route) -> bool:
    """Returns whether taking jobs off this route could lessen the excess over the cap."""
    return ledger.sums[bucket_of(instance, WORKLOAD_ACCOUNT, route)] > ledger.cap


@inlined
def is_over_limit(instance: Instance, ledger: Ledger, bucket: int) -> bool:
    return ledger.sums[bucket] > instance.accounts.buckets[bucket].tolerated


@inlined
def breaks_a_rule(instance: Instance, ledger: Ledger, route: Route) -> bool:
    """Returns whether any of the route's buckets is over its limit."""
    for account in range(FIRST_RULE, instance.accounts.count):
        if is_over_limit(instance, ledger, bucket_of(instance, account, route)):
            return True
    return False


@inlined
def _post(
    instance: Instance, ledger: Mutable[Ledger], routes: Table[Route], bucket: int, added: float
) -> float:
    """Returns the bucket's new sum. The route that gained this much already has its new score."""
    spec = instance.accounts.buckets[bucket]
    if spec.is_resummed:
        ledger.sums[bucket] = _counted_sum(spec, routes)
    else:
        ledger.sums[bucket] += spec.weight * added
    return ledger.sums[bucket]


@kernel
def _counted_sum(spec: BucketSpec, routes: Table[Route]) -> float:
    total, index = 0.0, spec.first_route
    while index < spec.end_route:  # a range would first divide by the stride
        total += _measured(spec, amounts_of(routes[index].score))
        index += spec.stride
    return spec.weight * total


@inlined
def _measured(spec: BucketSpec, amounts: Amounts) -> float:
    if spec.measure == Measure.SPAN:
        return amounts.span
    return amounts.visits if spec.measure == Measure.VISITS else amounts.workload


@inlined
def _charge(spec: BucketSpec, total: float) -> Charge:
    excess = (total - spec.limit) * spec.excess_scale if total > spec.tolerated else 0.0
    return Charge(excess, spec.price if total > tolerance(0.0) else 0.0)


# The rest are for Python to call.


def workload_sums(instance: Instance, ledger: Ledger) -> NDArray[np.float64]:
    return ledger.array("sums")[: instance.accounts.workload_buckets]


def routes_over_limits(
    instance: Instance, ledger: Ledger, scores: NDArray[np.void]
) -> NDArray[np.bool_]:
    """Returns, for each route, whether it adds something to a sum that is over its limit."""
    specs, sums = instance.accounts.array("buckets"), ledger.array("sums")
    over = np.zeros(len(scores), np.bool_)
    for buckets in instance.accounts.array("route_buckets")[FIRST_RULE:]:
        adds = scores[Measure(specs["measure"][buckets[0]]).name.lower()] != 0.0
        over |= adds & (sums[buckets] > specs["tolerated"][buckets])
    return over
