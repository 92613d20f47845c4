"""Optimises the kernels once, as a whole program.

Numba would optimise and emit every kernel again inside each of its callers, all the way up.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class _PartLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]  # Numba is untyped
    """Holds one kernel's code for the entry points to link."""

    def finalize(self) -> None:
        self._finalized = True

    def _optimize_functions(self, module: Any) -> None:
        """The whole program's passes do the same, and setting these up costs more than they do."""
        module.data_layout = self._codegen._data_layout


class _WholeLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]  # Numba is untyped
    def finalize(self) -> None:
        for library in self._linking_libraries:  # it grows as we go
            if isinstance(library, _PartLibrary):
                callees = dict.fromkeys(library._linking_libraries)
                self._linking_libraries += [c for c in callees if c not in self._linking_libraries]
        super().finalize()

    def _optimize_final_module(self) -> None:
        # Once a kernel is private, LLVM can drop the error code that each call would check.
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        # Our loops are too short to gain from unrolling or vectors. The second pass sees the
        # callers without those checks.
        for level in 1, 3:
            options = binding.create_pipeline_tuning_options(speed_level=level)
            options.loop_unrolling = options.loop_interleaving = False
            options.loop_vectorization = options.slp_vectorization = False
            builder = binding.create_pass_builder(self._codegen._tm, options)
            builder.getModulePassManager().run(self._final_module, builder)


class PartCompiler(compiler.Compiler):  # type: ignore[misc]  # Numba is untyped
    library_class: type = _PartLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), "kernels")
        state.flags.no_compile = self.library_class is _PartLibrary
        state.library.enable_object_caching()


class WholeCompiler(PartCompiler):
    library_class = _WholeLibrary
