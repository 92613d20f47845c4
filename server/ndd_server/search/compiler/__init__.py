"""How kernels are declared, compiled and cached: all that touches Numba's own machinery."""

from ndd_server.search.compiler.jit import entry_point, inlined, kernel
from ndd_server.search.compiler.modes import CHECKING
from ndd_server.search.compiler.structs import Mutable, Struct, Table

__all__ = ["CHECKING", "Mutable", "Struct", "Table", "entry_point", "inlined", "kernel"]
