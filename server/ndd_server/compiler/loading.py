"""Calls compiled code with LLVM's loader alone, which starts sooner and is lighter than Numba."""

import ctypes
import os
import pickle
from collections.abc import Callable
from functools import cache
from itertools import starmap
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}


class MachineCode(NamedTuple):
    symbol: str
    object_file: bytes


class _Parameter(NamedTuple):
    kind: Any
    mutable: bool

    @classmethod
    def of(cls, hint: Any) -> "_Parameter":
        return cls(get_args(hint)[0], True) if get_origin(hint) is Annotated else cls(hint, False)


class _Raised(ctypes.Structure):
    """How Numba's code reports an exception: its class and arguments, pickled."""

    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


@cache
def target_cpu() -> str:
    """What Numba compiles for."""
    from llvmlite import binding

    name, features = map(os.environ.get, ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"))
    if features is None and name != "generic":
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on every system
            features = ""
    return f"{binding.get_process_triple()} {name or binding.get_host_cpu_name()} {features or ''}"


class LoadedFunction:
    def __init__(self, function: Callable[..., Any], code: MachineCode) -> None:
        from llvmlite import binding

        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_default_triple().create_target_machine(jit=True)
        # The engine is kept, since it owns the code.
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
        self._engine.finalize_object()

        hints = get_type_hints(function, include_extras=True)
        self._name = function.__name__
        self._result_type = _C_TYPES.get(hints.pop("return"))
        self._parameters = [_Parameter.of(hint) for hint in hints.values()]
        # Numba's functions return a status, and first take places for a result and an exception.
        arguments = [_C_TYPES.get(each.kind, ctypes.c_void_p) for each in self._parameters]
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *arguments)
        self._call = prototype(self._engine.get_function_address(code.symbol))

    def __call__(self, *arguments: Any) -> Any:
        passed = starmap(self._passed, zip(arguments, self._parameters, strict=True))
        result, raised = (self._result_type or ctypes.c_void_p)(), ctypes.POINTER(_Raised)()
        self._call(ctypes.byref(result), ctypes.byref(raised), *passed)
        if raised:
            kind, reasons, _ = pickle.loads(ctypes.string_at(raised[0].pickled, raised[0].size))
            raise kind(*reasons or ())
        return result.value if self._result_type else None

    def _passed(self, argument: Any, parameter: _Parameter) -> Any:
        """The machine code would take any address for the struct that it expects."""
        kind, mutable = parameter
        if kind in _C_TYPES:
            return argument
        if type(argument) is not kind or (mutable and argument.is_read_only):
            label = f"Mutable[{kind.__name__}]" if mutable else kind.__name__
            raise TypeError(f"{self._name} takes a {label}")
        return argument.address
