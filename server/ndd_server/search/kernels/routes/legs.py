"""Reads a leg for a full run."""

import math

from ndd_server.compiler import Table, inlined
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    TIME,
    DimensionSpec,
    Instance,
    transit,
)
from ndd_server.search.kernels.data.route import Stop
from ndd_server.search.kernels.data.scratch import RouteScratch


@inlined
def leg_before(
    instance: Instance,
    scratch: RouteScratch,
    spec: DimensionSpec,
    stops: Table[Stop],
    slot: int,
    dimension: int,
) -> float:
    """Returns the transit to the stop in this slot, which is infinite if there is no way."""
    if instance.keeps_journal:
        return scratch.journal.transits[slot, dimension]
    if dimension == TIME:
        return stops[slot - 1].leg_time
    if dimension == DISTANCE:
        return stops[slot - 1].leg_distance
    return transit(instance, spec, stops[slot - 1].location, stops[slot].location)


@inlined
def passable(leg: float) -> float:
    """Returns the leg as a run drives it. One with no way through takes no time."""
    return leg if leg < math.inf else 0.0
