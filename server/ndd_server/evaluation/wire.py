"""Writes the messages that come once a stop in protobuf's wire format.

Parsing these bytes is several times quicker than setting the same fields one by one. The numbers
are the field numbers of response.proto, which never change.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from struct import Struct

import numpy as np
from numpy.typing import NDArray

from ndd_server.evaluation.dimension import LegValues, StopValues
from ndd_server.model.problem import Geocode

Numbers = NDArray[np.int64]

_VARINT, _BYTES, _FLOAT = 0, 2, 5
_F1, _F2, _F3, _F4, _F5, _F6, _F7, _F8 = (number << 3 | _FLOAT for number in range(1, 9))
_TWO_FLOATS, _THREE_FLOATS, _SEVEN_FLOATS = (Struct("<" + "Bf" * n) for n in (2, 3, 7))
_SMALL = [bytes([number]) for number in range(128)]
_SHIFTS, _MORE = np.arange(0, 35, 7), np.array([128, 128, 128, 128, 0])


def response(instance: Sequence[bytes | memoryview]) -> bytes:
    """A SolutionResponse, from the pieces of its instance."""
    return b"".join([_head(2, sum(map(len, instance))), *instance])


def stop_attributes(dimension_id: str, stops: Iterable[StopValues]) -> list[bytes]:
    """For each stop, one entry of Stop.attributes."""
    head, pack = _attribute_head(6, dimension_id, _SEVEN_FLOATS.size), _SEVEN_FLOATS.pack
    return [
        head + pack(_F2, start, _F3, end, _F4, cost, _F5, slack, _F6, paid, _F7, tardy, _F8, fine)
        for start, end, cost, slack, paid, tardy, fine in stops
    ]


def leg_attributes(dimension_id: str, legs: Iterable[LegValues]) -> list[bytes]:
    """For each leg, one entry of InterStop.attributes."""
    head, pack = _attribute_head(3, dimension_id, _THREE_FLOATS.size), _THREE_FLOATS.pack
    return [head + pack(_F2, start, _F3, end, _F4, cost) for start, end, cost in legs]


def segments(shape: Iterable[Geocode]) -> bytes:
    """InterStop.routeSegments."""
    head, pack = _head(4, _TWO_FLOATS.size), _TWO_FLOATS.pack
    return b"".join([head + pack(_F1, longitude, _F2, latitude) for longitude, latitude in shape])


def stop_names(location_id: str, task_id: str, job_id: str) -> bytes:
    return _text(3, location_id) + _text(4, task_id) + _text(5, job_id)


def stops_and_legs(sizes: Sequence[int], stops: list[bytes], legs: list[bytes]) -> list[bytes]:
    """Each Route's stops and interStops, from its size and all their fields but the numbers."""
    counts = np.array(sizes, np.int64)
    ends, ids = np.cumsum(counts), np.arange(len(stops))
    origins = np.delete(ids, ends - 1)
    stops = _numbered(2, stops, ids, ids - np.repeat(ends - counts, counts))
    legs = _numbered(3, legs, origins, origins + 1)
    return [
        b"".join(
            stops[2 * (end - size) : 2 * end] + legs[2 * (end - size - at) : 2 * (end - at - 1)]
        )
        for at, (size, end) in enumerate(zip(sizes, ends.tolist(), strict=True))
    ]


def _numbered(number: int, fields: list[bytes], first: Numbers, second: Numbers) -> list[bytes]:
    """Two pieces for each message: its head with its fields 1 and 2, and then the rest.

    A varint may be padded, so these all have five bytes, and the heads are one table.
    """
    sizes = np.fromiter(map(len, fields), np.int64, len(fields)) + 12
    heads = np.empty((len(fields), 3, 6), np.uint8)
    heads[:, :, 0] = number << 3 | _BYTES, 1 << 3 | _VARINT, 2 << 3 | _VARINT
    heads[:, :, 1:] = np.stack([sizes, first, second], axis=1)[:, :, None] >> _SHIFTS & 127 | _MORE
    pieces = [b""] * (2 * len(fields))
    pieces[::2], pieces[1::2] = heads.reshape(-1).view("V18").tolist(), fields
    return pieces


@lru_cache(maxsize=64)
def _attribute_head(number: int, dimension_id: str, size_of_floats: int) -> bytes:
    name = _text(1, dimension_id)
    return _head(number, len(name) + size_of_floats) + name


def _text(number: int, text: str) -> bytes:
    encoded = text.encode()
    return _head(number, len(encoded)) + encoded


@lru_cache(maxsize=1024)
def _head(number: int, size: int) -> bytes:
    return _SMALL[number << 3 | _BYTES] + _varint(size)


def _varint(number: int) -> bytes:
    if number < 128:
        return _SMALL[number]
    return bytes([number & 127 | 128]) + _varint(number >> 7)
