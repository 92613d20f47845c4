"""Runs kernels as plain Python, on the memory that their machine code would work on.

A kernel sees each struct and table through a ctypes view, in which, as in compiled code, a struct
is a reference and assigning one copies it.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ndd_server.compiler.memory import SCALARS, fields, is_float_tuple, layout, table_item
from ndd_server.compiler.signatures import Signature


class InterpretedFunction:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._signature = function, Signature(function)

    def __call__(self, *arguments: Any) -> Any:
        passed = zip(self._signature.kinds, self._signature.passed(arguments), strict=True)
        views = [
            kind(value) if kind in SCALARS else _c_type(kind).from_address(value)
            for kind, value in passed
        ]
        with np.errstate(all="ignore"):  # the random numbers rely on overflow
            result = self._function(*views)
        return None if result is None else self._signature.result(result)


class _StructView(ctypes.Structure):
    field_names: tuple[str, ...]

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in self.field_names)
        return f"{type(self).__name__}({shown})"


class _TableView(ctypes.Structure):
    """It lies over a table's header, and checks every index."""

    item: Any

    def __getitem__(self, index: int | tuple[int, int]) -> Any:
        return _loaded(self.item, self.items[self._position(index)])

    def __setitem__(self, index: int | tuple[int, int], value: Any) -> None:
        self.items[self._position(index)] = _stored(self.item, value)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.size} items>"

    def _position(self, index: int | tuple[int, int]) -> int:
        if isinstance(index, tuple):
            row, column = index
            position: int = row * self.columns + column if 0 <= column < self.columns else -1
        else:
            position = index
        if not 0 <= position < self.size:
            raise IndexError(f"index {index} is out of bounds in {self!r}")
        return position


@cache
def _c_type(annotation: Any) -> Any:
    if annotation in SCALARS:
        return np.ctypeslib.as_ctypes_type(layout(annotation))
    if is_float_tuple(annotation):
        return ctypes.c_double * len(annotation._fields)
    if item := table_item(annotation):
        items = "items", ctypes.POINTER(_c_type(item))
        header = [items, ("size", ctypes.c_int64), ("columns", ctypes.c_int64)]
        return type(f"Table[{item.__name__}]", (_TableView,), {"_fields_": header, "item": item})
    hints = fields(annotation)
    members = [(name, _c_type(hint)) for name, hint in hints.items()]
    raw = type("Raw", (_StructView,), {"_fields_": members, "field_names": tuple(hints)})
    converted = {
        name: _converted(getattr(raw, name), hint)
        for name, hint in hints.items()
        if hint is np.uint64 or is_float_tuple(hint)
    }
    return type(annotation.__name__, (raw,), converted)


def _converted(field: Any, annotation: Any) -> property:
    return property(
        lambda view: _loaded(annotation, field.__get__(view)),
        lambda view, value: field.__set__(view, _stored(annotation, value)),
    )


def _loaded(annotation: Any, value: Any) -> Any:
    if isinstance(value, ctypes.Array):
        return annotation(*value)
    return np.uint64(value) if annotation is np.uint64 else value


def _stored(annotation: Any, value: Any) -> Any:
    return _c_type(annotation)(*value) if isinstance(value, tuple) else value
