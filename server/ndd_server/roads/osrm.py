"""Real roads, from an OSRM server. It never falls back on an estimate."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from ndd_server import outbound
from ndd_server.errors import Finding
from ndd_server.model.checks.findings import label
from ndd_server.model.problem import Geocode, Location
from ndd_server.model.road_network import RoadTables
from ndd_server.model.transit import Indices, Layer, Values
from ndd_server.roads.cache import Block, BlockCache, Leg, ShapeCache
from ndd_server.roads.osrm_api import Fetch, Floats, run_fetches
from ndd_server.roads.points import Points, pack_points
from ndd_server.roads.settings import RoadSettings
from ndd_server.roads.tiling import Tiling
from ndd_server.roads.tracing import Tracing


class BlockSource:
    """A view of a cached matrix. Locations with the same coordinates share a row."""

    def __init__(self, values: Floats, rows: Indices) -> None:
        self._values = values
        self._rows = rows  # by location; -1 for one that is not in the matrix
        self._row_list: list[int] = rows.tolist()

    def leg(self, origin: int, destination: int) -> float:
        row, column = self._row_list[origin], self._row_list[destination]
        return math.nan if row < 0 or column < 0 else self._values.item(row, column)

    def between(self, origins: Indices, destinations: Indices) -> Values:
        rows, columns = self._rows[origins], self._rows[destinations]
        legs = np.array(self._values[rows, columns], np.float64)
        np.copyto(legs, np.nan, where=rows < 0)
        np.copyto(legs, np.nan, where=columns < 0)
        return legs


class OsrmRoads:
    def __init__(
        self, settings: RoadSettings, should_stop: Callable[[], bool] = lambda: False
    ) -> None:
        self._settings = settings
        self._should_stop = should_stop
        self._base = outbound.parse_base_url(settings.osrm_url or "", "--osrm-url")
        for_shapes = settings.osrm_cache_bytes // 8
        self._shapes = ShapeCache(for_shapes)
        self._blocks = BlockCache(settings.osrm_cache_bytes - for_shapes)

    @property
    def cached_bytes(self) -> int:
        return self._blocks.size + self._shapes.size

    def tables(
        self, locations: Sequence[Location], needed: Sequence[int], deadline: float
    ) -> RoadTables:
        placed = {index: geocode for index in needed if (geocode := locations[index].geocode)}
        points = pack_points(placed.values())
        block = self._block(np.unique(points), deadline)
        order = np.argsort(block.points)
        rows = np.full(len(locations), -1, np.intp)
        rows[list(placed)] = order[np.searchsorted(block.points, points, sorter=order)]
        snaps = {index: float(block.snaps[rows[index]]) for index in placed}
        limit = self._settings.osrm_snap_limit_metres
        return RoadTables(
            seconds=Layer(BlockSource(block.seconds, rows), 1.0),
            kilometres=Layer(BlockSource(block.metres, rows), 0.001),
            warnings=tuple(
                self._snap_warning(index, locations[index], metres)
                for index, metres in snaps.items()
                if metres > min(limit, self._settings.osrm_snap_warning_metres)
            ),
            off_road=frozenset(index for index, metres in snaps.items() if metres > limit),
        )

    def shapes(
        self, routes: Sequence[Sequence[Geocode]], deadline: float
    ) -> list[list[list[Geocode]]]:
        legs: list[list[Leg]] = [list(pairwise(pack_points(stops).tolist())) for stops in routes]
        lines = self._lines((leg for route in legs for leg in route if leg[0] != leg[1]), deadline)
        drawn = {leg: list(map(Geocode._make, line.tolist())) for leg, line in lines.items()}
        return [
            [drawn.get(leg) or list(ends) for leg, ends in zip(route, pairwise(stops), strict=True)]
            for route, stops in zip(legs, routes, strict=True)
        ]

    def _block(self, points: Points, deadline: float) -> Block:
        if not len(points):
            return Block.blank(np.zeros(1, np.int64))  # a view needs one cell to index
        known = self._blocks.closest(points)
        if known is not None and np.isin(points, known.points).all():
            return known
        settings = self._settings
        tiling = Tiling(points, known, settings.osrm_table_size, settings.osrm_snap_limit_metres)
        reused = tiling.complete
        try:
            self._run(tiling.fetches(), deadline)
        finally:
            if tiling.complete > reused:  # a call that is tried again carries on from here
                self._blocks.keep(tiling.block, tiling.complete)
        return tiling.block

    def _lines(self, legs: Iterable[Leg], deadline: float) -> dict[Leg, Floats]:
        cached = {leg: self._shapes.get(leg) for leg in legs}
        missing = [leg for leg, line in cached.items() if line is None]
        tracing = Tracing(missing, self._settings.osrm_snap_limit_metres)
        try:
            if missing:
                self._run(tracing.fetches(), deadline)
        finally:
            for leg, line in tracing.shapes.items():
                self._shapes.keep(leg, line)
        return {leg: tracing.shapes[leg] if line is None else line for leg, line in cached.items()}

    def _run(self, fetches: Iterable[Fetch], deadline: float) -> None:
        run_fetches(
            fetches, self._base, self._settings.osrm_concurrency, deadline, self._should_stop
        )

    def _snap_warning(self, index: int, location: Location, metres: float) -> Finding:
        path = f"model.locations[{index}].geocode"
        gap = f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"
        fact = f"location {label(location.id, location.name)} is {gap} from the nearest road"
        if metres > self._settings.osrm_snap_limit_metres:
            advice = "check that it is on the map, and that longitude and latitude are not swapped"
            return Finding("OFF_ROAD", path, f"{fact}, so no vehicle can reach it; {advice}")
        return Finding("FAR_FROM_ROAD", path, f"{fact}; travel is measured to that road")
