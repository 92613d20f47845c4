"""Compiles the kernels ahead of their first use."""

from ndd_server.search.kernels.driver import drive

drive.compile()
print(f"The kernels are compiled, in {drive.cache_folder}")
