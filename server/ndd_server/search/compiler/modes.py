"""Switches that are compiled in, so that a check costs nothing while it is off."""

import os

import numba

# Numba drops an `if CHECKING:` block before it compiles anything that the block calls.
CHECKING = os.environ.get("NDD_CHECK_SEARCH", "") not in ("", "0")
# Every index into a table, and every integer that is stored in 32 bits.
BOUNDS_CHECKING = CHECKING or bool(numba.config.BOUNDSCHECK)
