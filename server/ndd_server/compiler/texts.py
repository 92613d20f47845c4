"""Strings as kernels read them."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ndd_server.compiler.memory import Byte
from ndd_server.compiler.structs import Struct, Table


class Texts(Struct, frozen=True):
    """Number `n` is the content from `bounds[n]` up to `bounds[n + 1]`."""

    content: Table[Byte]
    bounds: Table[int]


def texts(strings: Sequence[str]) -> Texts:
    """Encodes the strings in UTF-8."""
    items = [each.encode() for each in strings]
    bounds = np.fromiter(accumulate(map(len, items), initial=0), np.int64, len(items) + 1)
    return Texts(content=np.frombuffer(b"".join(items), np.uint8), bounds=bounds)
