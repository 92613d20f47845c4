"""How kernels are declared, compiled, cached and loaded. Numba is imported only to compile."""

from ndd_server.compiler.jit import entry_point, inlined, kernel
from ndd_server.compiler.memory import Byte
from ndd_server.compiler.modes import CHECKING
from ndd_server.compiler.structs import Mutable, Struct, Table

__all__ = ["CHECKING", "Byte", "Mutable", "Struct", "Table", "entry_point", "inlined", "kernel"]
