"""The kinds of transit source: two computed from geocodes, two read from data."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ndd_server.model.problem import Geocode, Problem
from ndd_server.model.transit import Indices, Values

EARTH_RADIUS_KM = 6371.0088


def is_on_a_plane(problem: Problem) -> bool:
    """With `euclidean` transit the geocodes are not places on Earth."""
    return any(
        isinstance(layer.source, PlaneDistance)
        for vehicle in problem.vehicles
        for rules in vehicle.dimensions
        for layer in rules.transit.layers
    )


class PlaneDistance:
    """Straight lines in the geocodes' own unit. It lacks the locations that have no geocode."""

    def __init__(self, geocodes: Sequence[Geocode | None]) -> None:
        self._axes = _axes(geocodes)
        self._points: list[tuple[float, ...]] = list(map(tuple, self._axes.T.tolist()))

    def leg(self, origin: int, destination: int) -> float:
        return math.dist(self._points[origin], self._points[destination])

    def between(self, origins: Indices, destinations: Indices) -> Values:
        return _straight_lines(self._axes, origins, destinations)


class GreatCircle:
    """Kilometres over a spherical Earth. It lacks the locations that have no geocode."""

    def __init__(self, geocodes: Sequence[Geocode | None]) -> None:
        longitude, latitude = np.radians(_axes(geocodes))
        ring = np.cos(latitude)
        # On a sphere of diameter 1, a chord is the sine of half its angle.
        self._axes = 0.5 * np.array(
            [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
        )
        self._points: list[tuple[float, ...]] = list(map(tuple, self._axes.T.tolist()))

    def leg(self, origin: int, destination: int) -> float:
        chord = math.dist(self._points[origin], self._points[destination])
        return 2 * EARTH_RADIUS_KM * math.asin(1.0 if chord > 1.0 else chord)

    def between(self, origins: Indices, destinations: Indices) -> Values:
        legs = _straight_lines(self._axes, origins, destinations)
        np.minimum(legs, 1.0, out=legs)
        np.arcsin(legs, out=legs)
        legs *= 2 * EARTH_RADIUS_KM
        return legs


class DenseTable:
    """`values[i, j]` is the leg from location `members[i]` to `members[j]`. It is not copied."""

    def __init__(self, members: Sequence[int], values: NDArray[np.floating]) -> None:
        self._values = values
        self._row_of = {member: row for row, member in enumerate(members)}
        indices = np.asarray(members, dtype=np.intp)
        order = np.argsort(indices)
        # The last entry stands for every location past the last member.
        self._members = np.append(indices[order], -1)
        self._rows = np.append(order, 0)

    def leg(self, origin: int, destination: int) -> float:
        try:
            return float(self._values.item(self._row_of[origin], self._row_of[destination]))
        except KeyError:
            return math.nan

    def between(self, origins: Indices, destinations: Indices) -> Values:
        if not self._row_of:
            return np.full(np.broadcast_shapes(origins.shape, destinations.shape), np.nan)
        rows, has_row = self._find(origins)
        columns, has_column = self._find(destinations)
        legs = np.asarray(self._values[rows, columns], dtype=np.float64)
        if not (has_row.all() and has_column.all()):
            legs[~(has_row & has_column)] = np.nan
        return legs

    def ends(self) -> tuple[Indices, Indices]:
        """The origins and the destinations of the legs that it may have."""
        return self._members[:-1], self._members[:-1]

    def _find(self, locations: Indices) -> tuple[Indices, NDArray[np.bool_]]:
        slots = np.searchsorted(self._members[:-1], locations)
        return self._rows[slots], self._members[slots] == locations


class SparsePairs:
    """`values[k]` is the leg from `origins[k]` to `destinations[k]`."""

    def __init__(self, origins: ArrayLike, destinations: ArrayLike, values: ArrayLike) -> None:
        keys = pair_keys(origins, destinations)
        order = np.argsort(keys)
        # Python reads an array's items much faster than NumPy's, and NumPy can still view them.
        # The last entry ends every search.
        self._keys = array("q", np.append(keys[order], np.iinfo(np.int64).max).tobytes())
        self._values = array(
            "d", np.append(np.asarray(values, dtype=np.float64)[order], np.nan).tobytes()
        )

    def leg(self, origin: int, destination: int) -> float:
        key = int(origin) << 32 | int(destination)
        slot = bisect_left(self._keys, key)
        return self._values[slot] if self._keys[slot] == key else math.nan

    def between(self, origins: Indices, destinations: Indices) -> Values:
        keys = np.frombuffer(self._keys, dtype=np.int64)
        wanted = pair_keys(origins, destinations)
        slots = np.searchsorted(keys, wanted)
        return np.where(keys[slots] == wanted, np.frombuffer(self._values)[slots], np.nan)

    def ends(self) -> tuple[Indices, Indices]:
        """The origins and the destinations of its legs."""
        keys = np.frombuffer(self._keys, dtype=np.int64)[:-1]
        return keys >> 32, keys & 0xFFFFFFFF


def pair_keys(origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.int64]:
    """One number for each pair, ordered by origin and then by destination."""
    high = np.asarray(origins, dtype=np.int64) << 32
    return np.asarray(high | np.asarray(destinations, dtype=np.int64))


def _axes(geocodes: Sequence[Geocode | None]) -> Values:
    points = [geocode or (math.nan, math.nan) for geocode in geocodes]
    return np.array(points, dtype=np.float64).reshape(-1, 2).T.copy()


def _straight_lines(axes: Values, origins: Indices, destinations: Indices) -> Values:
    squares = np.zeros(np.broadcast_shapes(origins.shape, destinations.shape))
    step = np.empty_like(squares)
    for axis in axes:
        np.subtract(axis[origins], axis[destinations], out=step)
        step *= step
        squares += step
    np.sqrt(squares, out=squares)
    return squares
