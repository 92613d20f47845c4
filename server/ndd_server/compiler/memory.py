"""How annotations map to memory, and which values fit there. NumPy would wrap or cut the rest."""

import inspect
import math
import operator
import struct
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    Byte = int  # a kernel reads one as an int, and stores an int's lowest eight bits
else:
    Byte = np.uint8

SCALARS: dict[type, type[np.generic]] = {
    int: np.int32,
    float: np.float64,
    bool: np.bool_,
    np.uint64: np.uint64,
    np.uint8: np.uint8,
}
_MOST_INT = 2**31 - 1
_TABLE_HEADER = [("address", np.int64), ("size", np.int64), ("columns", np.int64)]
_SOURCE_KINDS = {int: "iub", float: "fiub", bool: "b", np.uint64: "u"}  # of NumPy's dtypes


def is_float_tuple(annotation: Any) -> bool:
    return hasattr(annotation, "_fields")


def _table_item(annotation: Any) -> Any:
    """None unless the annotation is a Table, the only generic type that a field can have."""
    return next(iter(get_args(annotation)), None)


def holds_tables(annotation: Any) -> bool:
    if table_item(annotation):
        return True
    return annotation not in SCALARS and any(map(holds_tables, fields(annotation).values()))


class Field(NamedTuple):
    annotation: Any
    offset: int
    size: int
    item: Any  # of a table; otherwise None
    packing: struct.Struct | None  # None for a struct in place
    label: str


def placed_fields(owner: type) -> dict[str, Field]:
    members: Any = layout(owner).fields
    return {
        name: Field(
            annotation,
            members[name][1],
            members[name][0].itemsize,
            table_item(annotation),
            _packing(annotation),
            f"{owner.__name__}.{name}",
        )
        for name, annotation in fields(owner).items()
    }


def _packing(annotation: Any) -> struct.Struct | None:
    if annotation in SCALARS:
        return struct.Struct(layout(annotation).char)
    if table_item(annotation):
        return struct.Struct("q" * len(_TABLE_HEADER))
    return struct.Struct("d" * len(annotation._fields)) if is_float_tuple(annotation) else None


def checked_size(shape: tuple[int, ...], where: str) -> None:
    """Kernels keep indices in 32 bits."""
    if max(math.prod(map(int, shape)), *shape) > _MOST_INT:
        raise OverflowError(f"a table of {where} holds at most 2^31 - 1, not the shape {shape}")


def checked_scalar(value: Any, scalar: type, where: str) -> Any:
    if scalar is int and not -_MOST_INT - 1 <= operator.index(value) <= _MOST_INT:
        raise OverflowError(f"{where} has 32 bits, and cannot hold {value}")
    return value


def checked_array(value: Any, item: type, where: str) -> NDArray[Any]:
    array, dtype = np.asarray(value), layout(item)
    if array.dtype is dtype and 0 < array.size <= _MOST_INT and 0 < array.ndim <= 2:
        return np.ascontiguousarray(array)
    if array.ndim not in (1, 2):
        raise ValueError(f"{where} takes an array of one or two dimensions")
    checked_size(array.shape, where)
    if array.size and array.dtype != dtype:
        if array.dtype.kind not in _SOURCE_KINDS.get(item, ""):
            raise TypeError(f"{where} holds {item.__name__}, not {array.dtype}")
        for extreme in array.min(), array.max():
            checked_scalar(extreme.item(), item, where)
    return np.ascontiguousarray(array, dtype)


def _layout(annotation: Any) -> np.dtype[Any]:
    if annotation in SCALARS:
        return np.dtype(SCALARS[annotation])
    if table_item(annotation):
        return np.dtype(_TABLE_HEADER, align=True)
    return np.dtype([(name, layout(hint)) for name, hint in fields(annotation).items()], align=True)


table_item: Callable[[Any], Any] = cache(_table_item)
fields: Callable[[Any], dict[str, Any]] = cache(inspect.get_annotations)
layout: Callable[[Any], np.dtype[Any]] = cache(_layout)
