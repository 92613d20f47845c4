"""Compiles all of the server's kernels, not only the search's, ahead of their first use."""

import sys

import ndd_server
from ndd_server.compiler.cache import cache_root
from ndd_server.compiler.discovery import entry_points
from ndd_server.compiler.faults import KernelError
from ndd_server.compiler.modes import INTERPRETING

if INTERPRETING:
    sys.exit("error: nothing is compiled while NDD_INTERPRET_KERNELS is set")
try:
    for entry_point in entry_points(ndd_server):
        entry_point.compile(must_save=True)
except KernelError as error:
    sys.exit(f"error: {error}")
print(f"The kernels are compiled, in {cache_root()}")
