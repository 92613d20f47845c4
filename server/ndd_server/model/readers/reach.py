"""Which legs a vehicle could drive, and which of them its data lacks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Job, Shift, Task
from ndd_server.model.readers.context import Reading
from ndd_server.model.transit import Indices, Source

Mask = NDArray[np.bool_]  # by location
_BLOCK_PAIRS = 250_000


class Legs(NamedTuple):
    """From each of the origins to each of the destinations."""

    origins: Indices
    destinations: Indices

    def go_nowhere(self) -> bool:
        ends = {*self.origins[:2], *self.destinations[:2]}
        return not self.origins.size or not self.destinations.size or len(ends) == 1


def served_locations(
    jobs: Sequence[Job], tasks: Sequence[Task], vehicle_count: int, location_count: int
) -> Mask:
    """By vehicle and location, whether a job that the vehicle may do has a task there."""
    by_vehicles = defaultdict(list)
    for task in tasks:
        if task.location >= 0:
            by_vehicles[jobs[task.job].vehicles].append(task.location)
    served = np.zeros((vehicle_count, location_count), np.bool_)
    for vehicles, locations in by_vehicles.items():
        if vehicles is None:
            served[:, locations] = True
        else:
            rows = np.fromiter(vehicles, np.intp, len(vehicles))
            served[rows[:, None], locations] = True
    return served


def drivable_legs(served: Mask, shifts: Sequence[Shift]) -> list[Legs]:
    """A route with no task is not driven, so no leg runs from a shift's start to its end."""
    stops = np.flatnonzero(served)
    starts = {shift.start.location for shift in shifts}
    ends = {shift.end.location for shift in shifts if shift.end}
    first, last = (np.array(sorted(depots - {-1}), np.intp) for depots in (starts, ends))
    return [Legs(first, stops), Legs(stops, stops), Legs(stops, last)]


def missing_legs(
    reading: Reading, sources: Sequence[Source], legs: Legs
) -> Iterator[tuple[int, int]]:
    """For each origin that lacks any leg in all the sources, the first such leg."""
    destinations = legs.destinations[None, :]
    step = max(1, _BLOCK_PAIRS // max(1, destinations.size))
    for start in range(0, len(legs.origins), step):
        origins = legs.origins[start : start + step, None]
        missing = origins != destinations
        for source in sources:
            reading.check_deadline()
            missing &= np.isnan(source.between(origins, destinations))
            if not missing.any():
                break
        for row in np.flatnonzero(missing.any(axis=1)):
            yield int(origins[row, 0]), int(destinations[0, missing[row].argmax()])
