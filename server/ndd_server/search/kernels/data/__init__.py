"""The structs that kernels work on, and the smallest kernels that read them."""
