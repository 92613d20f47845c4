"""Teaches Numba to read and write structs and tables."""

import operator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import (
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
)
from numba.extending import models, register_model

from ndd_server.compiler.memory import SCALARS, fields, is_float_tuple, layout
from ndd_server.compiler.modes import BOUNDS_CHECKING
from ndd_server.compiler.references import (
    Reference,
    StructType,
    TableType,
    check_write,
    numba_type,
)

_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_STORED = {
    int: ir.IntType(32),
    float: ir.DoubleType(),
    bool: _BYTE,
    np.uint64: _WORD,
    np.uint8: _BYTE,
}


class _Cell(NamedTuple):
    """A field or an item."""

    pointer: Any
    annotation: Any
    name: str  # cells of different names never overlap
    frozen: bool


def _tagged(builder: Any, access: Any, cell: _Cell) -> Any:
    """Tell LLVM which accesses cannot affect each other, so that it keeps more in hand."""
    module = builder.module
    offset = _WORD(0)
    kind = module.add_metadata([cell.name, module.add_metadata(["ndd"]), offset])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, offset]))
    if cell.frozen:
        access.set_metadata("invariant.load", module.add_metadata([]))
    return access


def _raise_if(context: Any, builder: Any, condition: Any, error: type, message: str) -> None:
    with cgutils.if_unlikely(builder, condition):
        context.call_conv.return_user_exc(builder, error, (message,))


def _floats(builder: Any, cell: _Cell) -> list[_Cell]:
    return [
        cell._replace(pointer=builder.gep(cell.pointer, [_WORD(8 * index)]), annotation=float)
        for index in range(len(cell.annotation._fields))
    ]


def _load(builder: Any, cell: _Cell) -> Any:
    if is_float_tuple(cell.annotation):
        parts = [_load(builder, part) for part in _floats(builder, cell)]
        return cgutils.pack_array(builder, parts)
    if cell.annotation not in SCALARS:
        return cell.pointer
    typed = builder.bitcast(cell.pointer, _STORED[cell.annotation].as_pointer())
    value = _tagged(builder, builder.load(typed), cell)
    if cell.annotation is bool:
        return builder.icmp_unsigned("!=", value, _BYTE(0))
    if cell.annotation is np.uint8:
        return builder.zext(value, _WORD)
    return builder.sext(value, _WORD) if cell.annotation is int else value


def _store(context: Any, builder: Any, cell: _Cell, value: Any) -> None:
    if is_float_tuple(cell.annotation):
        for index, part in enumerate(_floats(builder, cell)):
            _store(context, builder, part, builder.extract_value(value, index))
        return
    if cell.annotation not in SCALARS:
        size = layout(cell.annotation).itemsize
        cgutils.raw_memmove(builder, cell.pointer, value, _WORD(1), size)
        return
    stored = _STORED[cell.annotation]
    if cell.annotation is bool:
        value = builder.zext(value, stored)
    elif cell.annotation is np.uint8:
        value = builder.trunc(value, stored)
    elif cell.annotation is int:
        whole, value = value, builder.trunc(value, stored)
        if BOUNDS_CHECKING:
            cut = builder.icmp_signed("!=", whole, builder.sext(value, _WORD))
            _raise_if(context, builder, cut, OverflowError, f"{cell.name} has only 32 bits")
    _tagged(builder, builder.store(value, builder.bitcast(cell.pointer, stored.as_pointer())), cell)


def _field(builder: Any, owner: StructType, pointer: Any, name: str) -> _Cell:
    struct: Any = owner.target
    members: Any = layout(struct).fields
    field = builder.gep(pointer, [_WORD(members[name][1])], inbounds=True)
    return _Cell(field, fields(struct)[name], f"{owner.label}.{name}", struct.is_frozen)


def _item(context: Any, builder: Any, table: TableType, header: Any, index: Any) -> _Cell:
    def header_word(word: int, kind: Any) -> Any:
        pointer = builder.gep(header, [_WORD(8 * word)], inbounds=True)
        value = builder.load(builder.bitcast(pointer, kind.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    def check(value: Any, limit: Any) -> None:
        outside = builder.icmp_unsigned(">=", value, limit)
        _raise_if(context, builder, outside, IndexError, f"index out of bounds in a {table.label}")

    if index.type != _WORD:
        row, column = cgutils.unpack_tuple(builder, index, 2)
        columns = header_word(2, _WORD)
        if BOUNDS_CHECKING:
            check(column, columns)
        index = builder.add(builder.mul(row, columns), column)
    if BOUNDS_CHECKING:
        check(index, header_word(1, _WORD))
    offset = builder.mul(index, _WORD(layout(table.target).itemsize), flags=["nsw"])
    item = builder.gep(header_word(0, _BYTE.as_pointer()), [offset], inbounds=True)
    return _Cell(item, table.target, table.label, frozen=False)


def _get_field(_context: Any, builder: Any, owner: StructType, pointer: Any, name: str) -> Any:
    return _load(builder, _field(builder, owner, pointer, name))


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    owner, given = signature.args
    cell = _field(builder, owner, arguments[0], name)
    check_write(owner, cell.annotation, cell.name)
    value = context.cast(builder, arguments[1], given, numba_type(cell.annotation))
    _store(context, builder, cell, value)


def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _load(builder, _item(context, builder, signature.args[0], *arguments))


def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    header, index, value = arguments
    _store(context, builder, _item(context, builder, signature.args[0], header, index), value)
    return context.get_dummy_value()


def _same_pointer(_context: Any, _builder: Any, _from: Any, _to: Any, pointer: Any) -> Any:
    return pointer


def register() -> None:
    register_model(StructType)(models.OpaqueModel)
    register_model(TableType)(models.OpaqueModel)
    lower_cast(Reference, Reference)(_same_pointer)
    lower_getattr_generic(StructType)(_get_field)
    lower_setattr_generic(StructType)(_set_field)
    lower_builtin(operator.getitem, TableType, types.Any)(_get_item)
    lower_builtin(operator.setitem, TableType, types.Any, types.Any)(_set_item)
