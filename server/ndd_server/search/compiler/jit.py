"""The decorators that make a function a kernel."""

import inspect
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_type_hints

import numba

from ndd_server.search.compiler import lowering
from ndd_server.search.compiler.cache import KernelCache, cache_folder, compile_lock
from ndd_server.search.compiler.linking import PartCompiler, WholeCompiler
from ndd_server.search.compiler.references import StructType, numba_type
from ndd_server.search.compiler.structs import Struct

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

lowering.register()


def kernel(function: Function) -> Function:
    """A function that only other kernels call. It cannot allocate."""
    return cast(Function, _part(function))


def inlined(function: Function) -> Function:
    """A small kernel on a hot path, which LLVM would not always inline by itself."""
    return cast(Function, _part(function, forceinline=True))


def entry_point(function: Callable[Arguments, Result]) -> "EntryPoint[Arguments, Result]":
    """A kernel that Python calls. It releases the GIL, and is cached with all that it calls."""
    return EntryPoint(function)


class EntryPoint(Generic[Arguments, Result]):
    def __init__(self, function: Callable[Arguments, Result]) -> None:
        self._function = function
        self._signature = _signature(function)
        # Read now: by the time of the first call, an upgrade may have replaced the source.
        self.cache_folder = cache_folder(Path(inspect.getfile(function)))

    def compile(self) -> None:
        """Load it from the cache, or else compile it. The first call does this too."""
        _ = self._machine_code

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for argument, wanted in zip(arguments, self._signature, strict=True):
            # The machine code would take any address for the struct that it expects.
            if isinstance(wanted, StructType) and not _fits(argument, wanted):
                raise TypeError(f"{self._function.__name__} takes a {wanted}")
        return self._machine_code(*arguments, **keywords)

    @cached_property
    def _machine_code(self) -> Callable[Arguments, Result]:
        # The dispatcher is kept, since it owns the code.
        self._dispatcher = _dispatcher(self._function, nogil=True, pipeline_class=WholeCompiler)
        self._dispatcher._cache = KernelCache(self._function, self.cache_folder)
        with compile_lock(self.cache_folder):
            return cast(Callable[Arguments, Result], self._dispatcher.compile(None))


def _part(function: Function, **options: Any) -> Any:
    dispatcher = _dispatcher(
        function, no_cpython_wrapper=True, pipeline_class=PartCompiler, **options
    )

    def offer_to_callers(compiled: Any) -> None:
        """With no machine code of its own, a part is known by its Python function."""
        compiled.target_context.insert_user_function(function, compiled.fndesc, [compiled.library])
        dispatcher.overloads[compiled.signature.args] = compiled._replace(entry_point=function)

    dispatcher.add_overload = offer_to_callers
    return dispatcher


def _signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    hints = get_type_hints(function, include_extras=True)
    return tuple(numba_type(hint) for name, hint in hints.items() if name != "return")


def _fits(argument: object, wanted: StructType) -> bool:
    if not isinstance(argument, Struct) or type(argument) is not wanted.target:
        return False
    return not (wanted.mutable and argument.is_read_only)


def _dispatcher(function: Function, **options: Any) -> Any:
    dispatcher = numba.njit(
        function, _nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    signature, compile_for = _signature(function), dispatcher.compile
    # Left to itself, Numba compiles a function anew for each literal that it is called with.
    dispatcher.compile = lambda _arguments: compile_for(signature)
    return dispatcher
