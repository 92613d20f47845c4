"""Switches that are read once, at import, so that they cost nothing while they are off."""

import os


def _is_set(variable: str) -> bool:
    return os.environ.get(variable, "") not in ("", "0")


# Numba drops an `if CHECKING:` block before it compiles anything that the block calls.
CHECKING = _is_set("NDD_CHECK_SEARCH")
# Every index into a table, and every integer that is stored in 32 bits.
BOUNDS_CHECKING = CHECKING or _is_set("NUMBA_BOUNDSCHECK")
# Kernels run as plain Python, which a debugger or a coverage tool can follow.
INTERPRETING = _is_set("NDD_INTERPRET_KERNELS")
