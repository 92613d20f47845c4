"""Makes the working memory of a route's full run."""

import numpy as np

from ndd_server.search.kernels.data.break_state import (
    FIRST_POINT,
    POINTS_PER_STOP,
    BreakState,
    PlacingBound,
    RestCount,
    Stretch,
)
from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.journal import Journal
from ndd_server.search.kernels.data.scratch import RouteScratch


def route_scratch(
    instance: Instance, most_stops: int, journal: Journal | None = None
) -> RouteScratch:
    triggers = instance.array("triggers")
    points = POINTS_PER_STOP * most_stops if triggers["has_window"].any() else 0
    breaks = BreakState(
        placings=np.zeros(len(triggers), np.int32),
        counts=RestCount.zeros(len(instance.array("rests"))),
        stretches=Stretch.zeros(points + 1),
        bounds=PlacingBound.zeros(2, FIRST_POINT + points),
    )
    return RouteScratch(
        breaks_taken=np.zeros(len(triggers), np.bool_), breaks=breaks, journal=journal or Journal()
    )
