"""Calls compiled code with LLVM's loader alone, which starts sooner and is lighter than Numba."""

import ctypes
import os
import pickle
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from ndd_server.compiler.faults import KernelError
from ndd_server.compiler.signatures import Signature

_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}


class MachineCode(NamedTuple):
    symbol: str
    object_file: bytes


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


def require_executable_memory() -> None:
    """LLVM's loader does not notice when it is refused some, and the first call then crashes."""
    from llvmlite import binding

    try:
        binding.check_jit_execution()
    except OSError as error:
        raise KernelError(
            "the kernels cannot run, because this process may not make memory executable "
            f"({os.strerror(error.errno or 0)}). Lift the rule that forbids it, such as systemd's "
            "MemoryDenyWriteExecute, PR_SET_MDWE or SELinux's execmem"
        ) from None


class LoadedFunction:
    def __init__(self, function: Callable[..., Any], code: MachineCode) -> None:
        from llvmlite import binding

        require_executable_memory()
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_default_triple().create_target_machine(jit=True)
        # The engine is kept, since it owns the code.
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
        self._engine.finalize_object()

        self._signature = Signature(function)
        self._result_type = _C_TYPES.get(self._signature.result)
        # Numba's functions return a status, and first take places for a result and an exception.
        arguments = [_C_TYPES.get(kind, ctypes.c_void_p) for kind in self._signature.kinds]
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *arguments)
        self._call = prototype(self._engine.get_function_address(code.symbol))

    def __call__(self, *arguments: Any) -> Any:
        passed = self._signature.passed(arguments)
        result, raised = (self._result_type or ctypes.c_void_p)(), ctypes.POINTER(_Raised)()
        self._call(ctypes.byref(result), ctypes.byref(raised), *passed)
        if raised:
            kind, reasons, _ = pickle.loads(ctypes.string_at(raised[0].pickled, raised[0].size))
            raise kind(*reasons or ())
        return result.value if self._result_type else None
