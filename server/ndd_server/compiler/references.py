"""The Numba types of structs and tables, which say who may write to what."""

import operator
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from numba.core import errors, types
from numba.core.typeconv import Conversion
from numba.core.typing import templates

from ndd_server.compiler.memory import fields, holds_tables, is_float_tuple, table_item

_LOADED = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    np.uint64: types.uint64,
    np.uint8: types.int64,
    range: types.range_state64_type,  # as an argument only
}


class Reference(types.Type):  # type: ignore[misc]  # Numba is untyped
    """A pointer. A mutable one may stand where a read-only one is wanted."""

    def __init__(self, target: type, mutable: bool, label: str) -> None:
        self.target = target
        self.mutable = mutable
        self.label = label
        super().__init__(f"Mutable[{label}]" if mutable else label)

    @property
    def key(self) -> tuple[type, bool]:
        return self.target, self.mutable

    def can_convert_to(self, _context: Any, other: Any) -> Any:
        same = type(other) is type(self) and other.target is self.target
        return Conversion.safe if same and self.mutable else None


class StructType(Reference):
    def __init__(self, struct: Any, mutable: bool) -> None:
        super().__init__(struct, mutable and not struct.is_frozen, struct.__name__)


class TableType(Reference):
    """It points to a table's header."""

    def __init__(self, item: type, mutable: bool) -> None:
        super().__init__(item, mutable, f"Table[{item.__name__}]")


def numba_type(annotation: Any, mutable: bool = False) -> Any:
    if get_origin(annotation) is Annotated:
        return numba_type(get_args(annotation)[0], mutable=True)
    if annotation in _LOADED:
        return _LOADED[annotation]
    if item := table_item(annotation):
        return TableType(item, mutable)
    if is_float_tuple(annotation):
        return types.NamedUniTuple(types.float64, len(annotation._fields), annotation)
    return StructType(annotation, mutable)


def check_write(owner: Reference, annotation: Any, where: str) -> None:
    if getattr(annotation, "is_frozen", False) or getattr(owner.target, "is_frozen", False):
        raise errors.TypingError(f"{where} is frozen")
    if not owner.mutable:
        raise errors.TypingError(f"{where} is read-only: it is not reached through a Mutable")
    if holds_tables(annotation):
        raise errors.TypingError(f"{where} holds a table, which only Python can keep alive")


@templates.infer_getattr
class _FieldTyping(templates.AttributeTemplate):  # type: ignore[misc]  # Numba is untyped
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        annotation = fields(owner.target).get(name)
        return annotation and numba_type(annotation, owner.mutable)


class _ItemTyping(templates.AbstractTemplate):  # type: ignore[misc]  # Numba is untyped
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        table, index, *value = arguments
        if not isinstance(table, TableType):
            return None
        parts = list(index) if isinstance(index, types.BaseTuple) else [index]
        if not all(isinstance(part, types.Integer | types.IntEnumMember) for part in parts):
            return None
        index = types.int64 if len(parts) == 1 else types.UniTuple(types.int64, 2)
        if not value:
            return numba_type(table.target, table.mutable)(table, index)
        check_write(table, table.target, f"an item of a {table.label}")
        return types.none(table, index, numba_type(table.target))


templates.infer_global(operator.getitem)(_ItemTyping)
templates.infer_global(operator.setitem)(_ItemTyping)
