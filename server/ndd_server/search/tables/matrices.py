"""Builds the transit matrices. It imports no kernel, so any worker can size them.

Each distinct source has a dense matrix over the locations in use. Layers that override a few pairs
of one add only the rows that they touch.
"""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Problem
from ndd_server.model.transit import Indices, Layer, Transit
from ndd_server.model.transits.sources import DenseTable, GreatCircle, PlaneDistance, SparsePairs

_BLOCK_CELLS = 2**16  # filled at a time, so that NumPy's temporaries stay in cache


class MatrixView(NamedTuple):
    """Says where a transit's values lie. These are the first fields of a DimensionSpec."""

    rows_from: int
    rows_to: int
    scale: float


NO_MATRIX = MatrixView(0, 0, 0.0)


class _Block(NamedTuple):
    """Names some rows of values that are to be filled."""

    transit: Transit
    sites: Indices
    transposed: bool
    first_row: int


class MatrixPlan:
    """Lays the matrices out, and allocates none. Row 0 is all zeros, for the end of open routes."""

    def __init__(self, problem: Problem, transits: Iterable[Transit]) -> None:
        self.locations = _in_map_order(problem)
        self.site_count = len(self.locations)
        self.height = 1
        self.blocks: list[_Block] = []
        self.matrices = [np.zeros(self.site_count + 1, np.int32)]  # each as its rows, by site
        self._numbers: dict[tuple[Transit, bool], int] = {}
        self._views = {transit: self._add_view(transit) for transit in dict.fromkeys(transits)}

    @property
    def size(self) -> int:
        """Returns the bytes that the matrices will take."""
        return (8 * self.height + 8 * len(self.matrices)) * (self.site_count + 1)

    def view(self, transit: Transit) -> MatrixView:
        return self._views[transit] if transit.layers else NO_MATRIX

    def _add_view(self, transit: Transit) -> MatrixView:
        """Transits that differ only by a factor share a matrix."""
        scale = (transit.layers[0].scale if transit.layers else 0.0) or 1.0
        unscaled = Transit(tuple(Layer(each.source, each.scale / scale) for each in transit.layers))
        side = self.site_count + 1
        rows_from, rows_to = (side * self._number(unscaled, turned) for turned in (False, True))
        return MatrixView(rows_from, rows_to, scale)

    def _number(self, transit: Transit, transposed: bool) -> int:
        if not transit.layers:
            return 0
        key = transit, transposed and not _is_symmetric(transit)
        if key not in self._numbers:
            touched, under = np.zeros(self.site_count, np.bool_), transit.layers
            while under and (more := touched | self._touched(under[-1], key[1])).mean() <= 0.5:
                touched, under = more, under[:-1]
            if under == transit.layers:
                touched[:], under = True, ()
            rows = self.matrices[self._number(Transit(under), key[1])].copy()
            sites = np.flatnonzero(touched)
            rows[sites] = np.arange(self.height, self.height + len(sites))
            self.blocks.append(_Block(transit, sites, key[1], self.height))
            self.height += len(sites)
            self._numbers[key] = len(self.matrices)
            self.matrices.append(rows)
        return self._numbers[key]

    def _touched(self, layer: Layer, transposed: bool) -> NDArray[np.bool_]:
        """Returns, for each site, whether the layer has a value in its row."""
        if isinstance(layer.source, SparsePairs | DenseTable):
            return np.isin(self.locations, layer.source.ends()[transposed])
        return np.ones(self.site_count, np.bool_)


class Matrices:
    def __init__(self, plan: MatrixPlan, pool: Executor) -> None:
        self.locations, self.site_count, self.view = plan.locations, plan.site_count, plan.view
        self.site_of = {location: site for site, location in enumerate(self.locations.tolist())}
        self.rows = np.concatenate(plan.matrices)
        self.values = np.zeros((plan.height, self.site_count + 1))
        height = max(_BLOCK_CELLS // max(self.site_count, 1), 1)
        parts = (
            block._replace(sites=block.sites[at : at + height], first_row=block.first_row + at)
            for block in plan.blocks
            for at in range(0, len(block.sites), height)
        )
        list(pool.map(self._fill, parts))

    def _fill(self, block: _Block) -> None:
        ends = self.locations[block.sites, np.newaxis], self.locations
        legs = block.transit.between(*(ends[::-1] if block.transposed else ends))
        self.values[block.first_row : block.first_row + len(legs), : self.site_count] = legs


def _is_symmetric(transit: Transit) -> bool:
    return all(isinstance(layer.source, PlaneDistance | GreatCircle) for layer in transit.layers)


def _in_map_order(problem: Problem) -> Indices:
    """Returns the locations in use along a Z curve, so that neighbours share cache lines."""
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
