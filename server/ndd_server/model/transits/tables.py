"""Reads the transit sets and matrices that users give."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import MAX_ERRORS_LISTED, FieldPath, quote
from ndd_server.model.checks.names import Names
from ndd_server.model.checks.numbers import MAX_NUMBER, report_out_of_range
from ndd_server.model.checks.sizes import within
from ndd_server.model.limits import Limits
from ndd_server.model.transit import Indices, Source
from ndd_server.model.transits.sources import DenseTable, SparsePairs, pair_keys

_Floats = NDArray[np.float32]
_DENSE_FROM_ONE_PAIR_IN = 4  # where a table takes no more memory than a list of pairs


@dataclass(frozen=True, slots=True)
class Table:
    """Checked values between the user's location ids, which need not be a model's."""

    location_ids: list[str]
    values: _Floats  # square, or one for each of `pairs`
    pairs: tuple[Indices, Indices] | None  # positions in `location_ids`
    largest: float  # of the finite values
    path: FieldPath

    def source(self, location_index: Mapping[str, int]) -> Source:
        indices = np.array([location_index.get(name, -1) for name in self.location_ids], np.intp)
        known = indices >= 0
        members = indices[known].tolist()
        if strangers := len(indices) - len(members):
            self.path.warn(
                "UNKNOWN_TRANSIT_LOCATION",
                f"the model has no location {quote(self.location_ids[int(known.argmin())])}, so "
                f"its values are not used ({strangers:,} such in all)",
            )
        if self.pairs is None:
            return DenseTable(members, self.values[known][:, known] if strangers else self.values)
        used = known[self.pairs[0]] & known[self.pairs[1]]
        origins, destinations, values = self.pairs[0][used], self.pairs[1][used], self.values[used]
        if len(values) * _DENSE_FROM_ONE_PAIR_IN < len(members) ** 2:
            return SparsePairs(indices[origins], indices[destinations], values)
        rows = np.cumsum(known) - 1
        square = np.full((len(members), len(members)), np.nan, np.float32)
        square[rows[origins], rows[destinations]] = values
        return DenseTable(members, square)


def read_table(part: model_pb2.TransitGenerator, limits: Limits, path: FieldPath) -> Table | None:
    """None if the generator has no data, or data with errors."""
    given = [field for field in ("transitSet", "matrix") if part.HasField(field)]
    if part.requestId:
        path.at("requestId").error(
            "CONFLICTING_FIELDS", "a requestId cannot stand here; give the transitSet or the matrix"
        )
    elif len(given) == 2:
        path.at("matrix").error("CONFLICTING_FIELDS", "give a transitSet or a matrix, not both")
    elif given == ["matrix"]:
        return _read_matrix(part.matrix, limits, path.at("matrix"))
    elif given:
        return _read_set(part.transitSet, path.at("transitSet"))
    return None


def _read_matrix(part: model_pb2.TransitMatrix, limits: Limits, path: FieldPath) -> Table | None:
    size = len(part.locationIds)
    if not within(size, limits.locations, "locations", path.at("locationIds")):
        return None
    errors = path.findings.error_count
    ids = part.locationIds[:]
    names = Names("row")
    for row, name in enumerate(ids):
        names.declare(name, row, path.at("locationIds", row).named("location", name), "")
    if len(part.values) != size * size:
        path.at("values").error(
            "MATRIX_SIZE",
            f"{size:,} locationIds need {size * size:,} values, but there are {len(part.values):,}",
        )
        return None
    values = np.asarray(part.values, dtype=np.float32)

    def locate(index: int) -> tuple[FieldPath, str, str]:
        return path.at("values", index), ids[index // size], ids[index % size]

    largest = _check_values(values, np.arange(size) * (size + 1), locate)
    if path.findings.error_count > errors:
        return None
    return Table(ids, values.reshape(size, size), None, largest, path)


def _read_set(part: model_pb2.TransitSet, path: FieldPath) -> Table | None:
    errors = path.findings.error_count
    positions: dict[str, int] = {}
    rows = np.fromiter(
        (
            (
                positions.setdefault(transit.fromId, len(positions)),
                positions.setdefault(transit.toId, len(positions)),
                transit.value,
            )
            for transit in part.transits
        ),
        dtype=[("origin", np.intp), ("destination", np.intp), ("value", np.float32)],
        count=len(part.transits),
    )
    origins, destinations, values = rows["origin"], rows["destination"], rows["value"]

    def locate(index: int) -> tuple[FieldPath, str, str]:
        transit = part.transits[index]
        return path.at("transits", index).at("value"), transit.fromId, transit.toId

    largest = _check_values(values, np.flatnonzero(origins == destinations), locate)
    keys = pair_keys(origins, destinations)
    order = np.argsort(keys, kind="stable")
    earlier, later = order[:-1], order[1:]
    clashes = (keys[earlier] == keys[later]) & (values[earlier] != values[later])
    for first, second in zip(earlier[clashes], later[clashes], strict=True):
        here, origin, destination = locate(int(second))
        here.error(
            "DUPLICATE_TRANSIT",
            f"transits[{first}] gives another value from {quote(origin)} to {quote(destination)}",
        )
    if path.findings.error_count > errors:
        return None
    return Table(list(positions), values, (origins, destinations), largest, path)


def _check_values(
    values: _Floats, stays: Indices, locate: Callable[[int], tuple[FieldPath, str, str]]
) -> float:
    """Returns the largest finite value. `stays` are the legs from a location to itself."""
    in_range = (values >= 0) & (values <= MAX_NUMBER)
    faults = ~in_range & (values != math.inf)
    for start in range(0, len(values) if faults.any() else 0, MAX_ERRORS_LISTED):
        for index in np.flatnonzero(faults[start : start + MAX_ERRORS_LISTED]) + start:
            path, origin, destination = locate(int(index))
            report_out_of_range(
                float(values[index]),
                path,
                f"the transit from {quote(origin)} to {quote(destination)}",
                advice="; Infinity means no way through",
            )
    for index in stays[values[stays] > 0][:1]:
        path, origin, _ = locate(int(index))
        path.warn("NO_EFFECT", f"staying at {quote(origin)} is always 0, not {values[index]:g}")
    return float(values.max(initial=0.0, where=in_range))
