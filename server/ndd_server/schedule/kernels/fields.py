"""Writes protobuf fields from the end of a buffer backwards, so that each length is known in time.

Each takes the position that its field must end at, and returns where it begins. Nothing is written
before position 0, so a buffer that is too short is safe.
"""

import math

import numpy as np

from ndd_server.compiler import Byte, Mutable, Struct, Table, inlined
from ndd_server.compiler.texts import Texts

_VARINT, _BYTES, _FLOAT = 0, 2, 5


class Output(Struct):
    content: Table[Byte]
    overflowed: bool  # some finite value is too large for a float


@inlined
def put_int(output: Mutable[Output], at: int, field: int, value: int) -> int:
    return _put_varint(output, at, field << 3 | _VARINT, value)


@inlined
def put_head(output: Mutable[Output], at: int, field: int, end: int) -> int:
    """Writes the tag and the length of the message or string that lies from here to `end`."""
    return _put_varint(output, at, field << 3 | _BYTES, end - at)


@inlined
def put_text(output: Mutable[Output], at: int, field: int, texts: Texts, number: int) -> int:
    return put_head(output, _put_bytes(output, at, texts, number), field, at)


@inlined
def _put_bytes(output: Mutable[Output], at: int, texts: Texts, number: int) -> int:
    first = texts.bounds[number]
    size = texts.bounds[number + 1] - first
    at -= size
    for offset in range(size if at >= 0 else 0):
        output.content[at + offset] = texts.content[first + offset]
    return at


@inlined
def put_float(output: Mutable[Output], at: int, field: int, value: float) -> int:
    at -= 5
    if at >= 0:
        rounded = np.float32(value)
        if math.isinf(rounded) and math.isfinite(value):
            output.overflowed = True
        bits = int(np.int64(rounded.view(np.uint32)))
        output.content[at] = field << 3 | _FLOAT
        output.content[at + 1] = bits
        output.content[at + 2] = bits >> 8
        output.content[at + 3] = bits >> 16
        output.content[at + 4] = bits >> 24
    return at


@inlined
def _put_varint(output: Mutable[Output], at: int, tag: int, value: int) -> int:
    size = 1
    while value >> 7 * size:
        size += 1
    at -= size + 1
    if at >= 0:
        output.content[at] = tag
        for place in range(1, size):
            output.content[at + place] = value | 128
            value >>= 7
        output.content[at + size] = value
    return at
