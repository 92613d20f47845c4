"""Has Numba compile an entry point, and the kernels that it calls, to one object file."""

from collections.abc import Callable
from typing import Any, get_type_hints

import numba

from ndd_server.compiler import lowering
from ndd_server.compiler.faults import KernelError
from ndd_server.compiler.linking import PartCompiler, WholeCompiler
from ndd_server.compiler.loading import MachineCode
from ndd_server.compiler.references import numba_type
from ndd_server.machine import has_c_symbol

lowering.register()


def part(function: Callable[..., Any], inlined: bool) -> Any:
    dispatcher = _dispatcher(function, pipeline_class=PartCompiler, forceinline=inlined)
    signature, compile_for = _signature(function), dispatcher.compile

    def offer_to_callers(compiled: Any) -> None:
        """With no machine code of its own, a part is known by its Python function."""
        compiled.target_context.insert_user_function(function, compiled.fndesc, [compiled.library])
        dispatcher.overloads[compiled.signature.args] = compiled._replace(entry_point=function)

    dispatcher.add_overload = offer_to_callers
    # Left to itself, Numba compiles a function anew for each literal that it is called with.
    dispatcher.compile = lambda _arguments: compile_for(signature)
    return dispatcher


def machine_code(function: Callable[..., Any]) -> MachineCode:
    result = get_type_hints(function)["return"]
    returns = numba.void if result is type(None) else numba_type(result)
    dispatcher = _dispatcher(function, pipeline_class=WholeCompiler)
    compiled: list[Any] = []
    dispatcher.add_overload = compiled.append
    dispatcher.compile(returns(*_signature(function)))
    library, name = compiled[0].library, compiled[0].fndesc.llvm_func_name
    _refuse_outside_symbols(function, library)
    library.get_pointer_to_function(name)  # this emits the object file
    return MachineCode(name, library._get_compiled_object())


def _refuse_outside_symbols(function: Callable[..., Any], library: Any) -> None:
    """Such code would work in this process, and crash any that loads it from the cache."""
    module = library._final_module
    declared = [
        each for each in (*module.functions, *module.global_variables) if each.is_declaration
    ]
    names = [each.name for each in declared if not each.name.startswith("llvm.")]
    if missing := [name for name in names if not has_c_symbol(name)]:
        raise KernelError(
            f"the kernel {function.__name__} needs {', '.join(missing)}, which a process without "
            "Numba lacks. A kernel may call only other kernels and the C library, and not itself"
        )
    if library.has_dynamic_globals:
        raise KernelError(
            f"the kernel {function.__name__} holds an address that is valid only in this process, "
            "such as that of a ctypes function or of a large global array"
        )


def _signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    hints = get_type_hints(function, include_extras=True)
    return tuple(numba_type(hint) for name, hint in hints.items() if name != "return")


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, _nrt=False, error_model="numpy", **wrappers, **options)
