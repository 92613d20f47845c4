"""Counts the driving or the work since the last rest, in a full run."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import DimensionSpec, Instance, RestSpec, tolerance
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.routes.breakpoints import note_breakpoint


@inlined
def start_counts(scratch: Mutable[RouteScratch], spec: DimensionSpec) -> None:
    for index in range(spec.rests.first, spec.rests.end):
        count = scratch.breaks.counts[index]
        count.amount = count.total = 0.0
        count.drifts = count.is_over = False
        count.rests = count.other_breaks = 0


@inlined
def is_a_rest(rest: RestSpec, length: float) -> bool:
    return length >= rest.quantity - tolerance(rest.quantity)


@inlined
def reset_counts(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    length: float,
    drifts: bool,
) -> None:
    """Takes a pause as the rest of each rule for which it is long enough.

    The counts after it `drift` if it comes sooner on its leg when the route leaves later.
    """
    for index in range(spec.rests.first, spec.rests.end):
        if is_a_rest(instance.rests[index], length):
            count = scratch.breaks.counts[index]
            count.amount, count.is_over, count.drifts = 0.0, False, drifts


@inlined
def count_break(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    length: float,
    drifts: bool,
) -> None:
    for index in range(spec.rests.first, spec.rests.end):
        scratch.breaks.counts[index].other_breaks += int(is_a_rest(instance.rests[index], length))
    reset_counts(instance, scratch, spec, length, drifts)


@inlined
def note_wait(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, wait: float
) -> None:
    """Notes when the route's first wait would be too short for a rest."""
    for index in range(spec.rests.first, spec.rests.end if scratch.current.waited == 0.0 else 0):
        note_breakpoint(scratch, wait - instance.rests[index].quantity)


@inlined
def runs_out(instance: Instance, scratch: Mutable[RouteScratch], index: int, ahead: float) -> bool:
    """Returns whether a rule's count would pass its limit with this much more."""
    most, count = instance.rests[index].most, scratch.breaks.counts[index]
    room = most - count.amount - ahead
    if count.drifts and room > tolerance(most):
        note_breakpoint(scratch, room)
    return -room > tolerance(most)


@inlined
def add_to_counts(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    amount: float,
    is_driving: bool,
) -> None:
    result = scratch.current
    for index in range(spec.rests.first, spec.rests.end):
        rest, count = instance.rests[index], scratch.breaks.counts[index]
        if is_driving or rest.counts_work:
            if runs_out(instance, scratch, index, amount):
                result.faults += int(not count.is_over)
                result.excess += min(amount, count.amount + amount - rest.most)
                count.is_over = True
            count.amount += amount
            count.total += amount


@inlined
def rests_needed(rest: RestSpec, amount: float) -> float:
    """Returns the fewest pauses that cut this much driving or work into short enough spells."""
    if amount <= rest.most:
        return 0.0
    return float(math.ceil(min(amount / (rest.most + tolerance(rest.most)), 1e9)) - 1)


@kernel
def least_rest(instance: Instance, scratch: RouteScratch, spec: DimensionSpec) -> float:
    """Returns how long the route must rest or wait besides its other breaks, whenever it leaves."""
    least = 0.0
    for index in range(spec.rests.first, spec.rests.end):
        rest, count = instance.rests[index], scratch.breaks.counts[index]
        least = max(least, (rests_needed(rest, count.total) - count.other_breaks) * rest.quantity)
    return least
