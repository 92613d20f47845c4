"""The memory that a call will need, in parts that can be named to its caller."""

from typing import NamedTuple


class Need(NamedTuple):
    size: int  # in bytes
    path: str  # of the field that does most to make it large
    cause: str  # completes "... for"


def in_units(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:,.0f} MiB"
