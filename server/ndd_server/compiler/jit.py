"""The decorators that make a function a kernel."""

import inspect
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, cast

from ndd_server.compiler import cache
from ndd_server.compiler.faults import KernelError, warn_once
from ndd_server.compiler.interpreting import InterpretedFunction
from ndd_server.compiler.loading import LoadedFunction, MachineCode, require_executable_memory
from ndd_server.compiler.modes import INTERPRETING

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def kernel(function: Function) -> Function:
    """A function that only other kernels call. It cannot allocate."""
    return function if INTERPRETING else cast(Function, _Part(function, inlined=False))


def inlined(function: Function) -> Function:
    """A small kernel on a hot path, which LLVM would not always inline by itself."""
    return function if INTERPRETING else cast(Function, _Part(function, inlined=True))


def entry_point(
    function: Callable[Arguments, Result], uses: Sequence[ModuleType] = ()
) -> "EntryPoint[Arguments, Result]":
    """A kernel that Python calls. It releases the GIL, and is cached with all that it calls.

    It may call only kernels in its own folder, in the packages that it `uses`, and below those.
    """
    return EntryPoint(function, uses)


class _Part:
    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        self._function, self._inlined = function, inlined

    @cached_property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the kernel in another."""
        from ndd_server.compiler.building import part

        self._dispatcher = part(self._function, self._inlined)  # its type does not keep it alive
        return self._dispatcher._numba_type_


class EntryPoint(Generic[Arguments, Result]):
    def __init__(self, function: Callable[Arguments, Result], uses: Sequence[ModuleType]) -> None:
        self._function = function
        self._loaded: Callable[..., Any] | None = (
            InterpretedFunction(function) if INTERPRETING else None
        )
        # Read now: by the time of the first call, an upgrade may have replaced the source.
        files = inspect.getfile(function), *map(inspect.getfile, uses)
        self.cache_folder = cache.cache_folder(*[Path(file).parent for file in files])

    @property
    def is_loaded(self) -> bool:
        return self._loaded is not None

    def load(self) -> bool:
        """Loads it from the cache, and returns whether it is loaded now. Raises KernelError."""
        if self._loaded is None and (code := self._cached()):
            self._loaded = LoadedFunction(self._function, code)
        return self.is_loaded

    def compile(self, *, must_save: bool = False) -> None:
        """Loads it from the cache, or else compiles it. The first call does this too.

        Raises KernelError. A cache that cannot be written is only a warning, unless `must_save`.
        """
        if not self.load():
            with cache.compile_lock(self.cache_folder):
                if not self.load():
                    self._loaded = LoadedFunction(self._function, self._compiled(must_save))

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        self.compile()
        assert self._loaded is not None
        return cast(Result, self._loaded(*arguments, **keywords))

    def _cached(self) -> MachineCode | None:
        return cache.read(self.cache_folder, self._function.__name__)

    def _compiled(self, must_save: bool) -> MachineCode:
        require_executable_memory()  # or importing Numba fails
        from ndd_server.compiler.building import machine_code

        code = machine_code(self._function)
        try:
            cache.write(self.cache_folder, self._function.__name__, code)
        except KernelError as error:
            if must_save:
                raise
            warn_once(str(error))
        return code
