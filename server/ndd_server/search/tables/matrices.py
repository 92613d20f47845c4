"""Dense transit matrices over the locations in use, one for each distinct source."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from ndd_server.errors import ExhaustedError
from ndd_server.model.problem import Problem
from ndd_server.model.sources import GreatCircle, PlaneDistance
from ndd_server.model.transit import Indices, Layer, Transit

MOST_BYTES = 8 * 2**30
_BLOCK_CELLS = 2**16  # filled at a time, so that NumPy's temporaries stay in cache


class MatrixView(NamedTuple):
    """Where a transit's values lie: the first fields of a DimensionSpec."""

    rows_from: int
    rows_to: int
    scale: float


class Matrices:
    """Stacked in `values`, each with a last row and column of zeros for the end of open routes."""

    def __init__(self, problem: Problem, transits: Iterable[Transit], pool: Executor) -> None:
        self.locations = _in_map_order(problem)
        self.nowhere = len(self.locations)
        self.site_of = {location: site for site, location in enumerate(self.locations.tolist())}
        side = self.nowhere + 1
        self._rows: dict[Transit, tuple[int, int]] = {}
        height = 0
        for base in dict.fromkeys(_unscaled(transit)[0] for transit in transits if transit.layers):
            transpose = 0 if _is_symmetric(base) else side
            self._rows[base] = (height, height + transpose)
            height += transpose + side
        if height * side * 8 > MOST_BYTES:
            raise ExhaustedError(
                f"the vehicle classes need {height // side} transit matrices over {self.nowhere} "
                f"locations, more than {MOST_BYTES >> 30} GiB; let classes share generators"
            )
        self.values = np.zeros((max(height, side), side))
        for base, (rows_from, rows_to) in self._rows.items():
            self._fill(base, rows_from, pool)
            if rows_to != rows_from:
                self.values[rows_to : rows_to + side] = self.values[rows_from : rows_from + side].T

    def view(self, transit: Transit) -> MatrixView:
        if not transit.layers:
            return MatrixView(0, 0, 0.0)
        base, scale = _unscaled(transit)
        return MatrixView(*self._rows[base], scale)

    def _fill(self, transit: Transit, first_row: int, pool: Executor) -> None:
        count = self.nowhere
        height = max(_BLOCK_CELLS // max(count, 1), 1)

        def fill_block(first: int) -> None:
            origins = self.locations[first : first + height, np.newaxis]
            row = first_row + first
            self.values[row : row + len(origins), :count] = transit.between(origins, self.locations)

        list(pool.map(fill_block, range(0, count, height)))


def _unscaled(transit: Transit) -> tuple[Transit, float]:
    """Transits that differ only by a factor share a matrix."""
    if len(transit.layers) == 1 and transit.layers[0].scale > 0.0:
        source, scale = transit.layers[0].source, transit.layers[0].scale
        return Transit((Layer(source, 1.0),)), scale
    return transit, 1.0


def _is_symmetric(transit: Transit) -> bool:
    return all(isinstance(layer.source, PlaneDistance | GreatCircle) for layer in transit.layers)


def _in_map_order(problem: Problem) -> Indices:
    """The locations in use along a Z curve, so that neighbours share cache lines."""
    used = {task.location for task in problem.tasks}
    for vehicle in problem.vehicles:
        used.update(end.location for shift in vehicle.shifts for end in shift if end is not None)
    locations = np.array(sorted(used), dtype=np.intp)
    points = np.array([problem.locations[at].geocode or (0.0, 0.0) for at in locations])
    ranks = points.reshape(-1, 2).argsort(axis=0, kind="stable").argsort(axis=0)
    keys = np.zeros(len(locations), dtype=np.int64)
    for bit in range(len(locations).bit_length()):
        keys |= (ranks[:, 0] >> bit & 1) << 2 * bit | (ranks[:, 1] >> bit & 1) << 2 * bit + 1
    return locations[keys.argsort(kind="stable")]
