"""Declares the structs that the kernels work on, and the rules that need nothing else."""
