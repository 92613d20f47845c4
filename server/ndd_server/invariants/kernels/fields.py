"""Reads protobuf fields that must come in a given order, each in its shortest form.

Each takes the position of its field, and returns that of the next. From a field that is not as it
must be, that is WRONG, which lies past any end and so stays WRONG.
"""

import math

import numpy as np

from ndd_server.compiler import Byte, Struct, Table, inlined
from ndd_server.compiler.texts import Texts

WRONG = 2**40
_VARINT, _BYTES, _FLOAT = 0, 2, 5
_LONGEST_VARINT = 5


class Sent(Struct, frozen=True):
    content: Table[Byte]
    size: int


@inlined
def has_message(sent: Sent, at: int, end: int, field: int) -> bool:
    return at < min(end, sent.size) and sent.content[at] == field << 3 | _BYTES


@inlined
def read_int(sent: Sent, at: int, field: int) -> tuple[int, int]:
    """With its value."""
    return _read_varint(sent, at, field << 3 | _VARINT)


@inlined
def expect_int(sent: Sent, at: int, field: int, expected: int) -> int:
    at, value = read_int(sent, at, field)
    return at if value == expected else WRONG


@inlined
def enter(sent: Sent, at: int, field: int) -> tuple[int, int]:
    """The start and the end of a message or a string."""
    at, size = _read_varint(sent, at, field << 3 | _BYTES)
    return (at, at + size) if at + size <= sent.size else (WRONG, WRONG)


@inlined
def leave(at: int, end: int) -> int:
    return at if at == end else WRONG


@inlined
def expect_text(sent: Sent, at: int, field: int, texts: Texts, number: int) -> int:
    at, end = enter(sent, at, field)
    first = texts.bounds[number]
    if end - at != texts.bounds[number + 1] - first:
        return WRONG
    for offset in range(end - at):
        if sent.content[at + offset] != texts.content[first + offset]:
            return WRONG
    return end


@inlined
def read_finite(sent: Sent, at: int, field: int) -> tuple[int, float]:
    """With its value."""
    content = sent.content
    if at + 5 > sent.size or content[at] != field << 3 | _FLOAT:
        return WRONG, 0.0
    bits = content[at + 1] | content[at + 2] << 8 | content[at + 3] << 16 | content[at + 4] << 24
    value = float(np.float64(np.uint32(bits).view(np.float32)))
    return (at + 5 if math.isfinite(value) else WRONG), value


@inlined
def _read_varint(sent: Sent, at: int, tag: int) -> tuple[int, int]:
    if at >= sent.size or sent.content[at] != tag:
        return WRONG, 0
    value = 0
    for place in range(min(_LONGEST_VARINT, sent.size - at - 1)):
        byte = sent.content[at + 1 + place]
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return (at + 2 + place if byte or not place else WRONG), value
    return WRONG, 0
