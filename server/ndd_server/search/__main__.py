"""Compiles the kernels, Evaluate's too, ahead of their first use."""

from ndd_server.backends.kernels import compile_kernels
from ndd_server.compiler.cache import cache_root

compile_kernels()
print(f"The kernels are compiled, in {cache_root()}")
