"""C-like structs and tables, laid out as NumPy would and handed to kernels as one pointer.

Numba passes an array as seven words and counts references to it, which costs more than most of
our kernels do. A struct here is declared by annotations, so mypy checks the kernels that use it.
"""

import ctypes
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ndd_server.compiler.memory import (
    SCALARS,
    Field,
    checked_array,
    checked_scalar,
    checked_size,
    fields,
    holds_tables,
    layout,
    placed_fields,
    table_item,
)

Item = TypeVar("Item")

# A kernel may write to an argument, or to anything reached through it, only if it is Mutable.
Mutable = Annotated[Item, "mutable"]

_Path = tuple[str, ...]  # of fields, from the outermost struct
_Arrays = dict[str, Any]  # by field: the array of a table, or those of a struct in place


class Table(Generic[Item]):
    """The kernels' view of a C-ordered array of one or two dimensions. No index wraps around."""

    def __getitem__(self, index: int | tuple[int, int]) -> Item:
        raise TypeError("outside a kernel, read a table through Struct.array")

    def __setitem__(self, index: int | tuple[int, int], value: Item) -> None:
        raise TypeError("outside a kernel, write a table through Struct.array")


class Struct:
    """Fields are scalars (int has 32 bits), NamedTuples of floats, Tables, or Structs in place.

    In a kernel a struct is a reference, and assigning to a struct field or table item copies.
    A field that is given no value has its default, or else zero.
    """

    is_frozen: ClassVar[bool]
    _defaults: ClassVar[dict[str, Any]]
    _fields_by_name: ClassVar[dict[str, Field]]
    _size: ClassVar[int]
    # The memory holds bare addresses, so a struct and all views of its parts share it and these.
    _memory: bytearray
    _arrays: _Arrays
    _path: _Path
    _offset: int
    address: int
    is_read_only: bool

    def __init_subclass__(cls, frozen: bool = False) -> None:
        """Nothing writes to a `frozen` struct or its tables, so kernels need read it only once."""
        cls.is_frozen = frozen
        cls._defaults = {name: vars(cls)[name] for name in fields(cls) if name in vars(cls)}
        cls._fields_by_name, cls._size = placed_fields(cls), layout(cls).itemsize
        for name, annotation in fields(cls).items():
            if hasattr(Struct, name) or name in fields(Struct):
                raise TypeError(f"{cls.__name__}.{name} would hide a member of Struct")
            if (item := table_item(annotation)) and holds_tables(item):
                raise TypeError(f"the items of {cls.__name__}.{name} cannot hold tables")
            setattr(cls, name, property(partial(Struct._get, name=name)))

    def __init__(self, **values: Any) -> None:
        memory, own = bytearray(self._size), vars(self)
        address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        own.update(_memory=memory, _arrays={}, _path=(), _offset=0, address=address)
        own["is_read_only"] = False
        for name, value in (self._defaults | values).items():
            self._set(name, value)
        own["is_read_only"] = self.is_frozen

    def update(self, **values: Any) -> None:
        """Set fields; a table takes an array, which it shares if the layout already fits."""
        for name, value in values.items():
            self._set(name, value)

    def replace(self, **values: Any) -> Self:
        """A copy with some fields changed. It shares the other tables."""
        return type(self)(**self._values() | values)

    @classmethod
    def zeros(cls, *shape: int) -> NDArray[np.void]:
        checked_size(shape, cls.__name__)
        return np.zeros(shape, layout(cls))

    @classmethod
    def rows(cls, rows: Iterable[tuple[Any, ...]]) -> NDArray[np.void]:
        """A table from tuples in the order of the fields."""
        return np.array(list(rows), layout(cls))

    def array(self, name: str) -> NDArray[Any]:
        """A view of a table."""
        item = self._field(name).item
        if item is None:
            raise TypeError(f"{type(self).__name__}.{name} is not a table")
        array = self._own_arrays().get(name)
        view = np.zeros(0, layout(item)) if array is None else array.view()
        if self.is_read_only:
            view.flags.writeable = False
        return view

    def __reduce__(self) -> tuple[Any, ...]:
        """Addresses mean nothing in another process, so a struct travels as its values."""
        return partial(type(self), **self._values()), ()

    if not TYPE_CHECKING:  # or mypy would accept any name

        def __setattr__(self, name: str, value: Any) -> None:
            self._set(name, value)

    def _field(self, name: str) -> Field:
        if name not in self._fields_by_name:
            raise AttributeError(f"{type(self).__name__} has no field {name!r}")
        return self._fields_by_name[name]

    def _own_arrays(self) -> _Arrays:
        arrays = self._arrays
        for name in self._path:
            arrays = arrays.setdefault(name, {})
        return arrays

    def _values(self) -> dict[str, Any]:
        return {
            name: self.array(name) if table_item(annotation) else self._get(name)
            for name, annotation in fields(type(self)).items()
        }

    def _get(self, name: str) -> Any:
        annotation, offset, _, item, packing, _ = self._fields_by_name[name]
        if item:
            return Table()
        if packing:
            numbers = packing.unpack_from(self._memory, self._offset + offset)
            return numbers[0] if annotation in SCALARS else annotation(*numbers)
        part = annotation.__new__(annotation)
        vars(part).update(
            vars(self),
            _path=(*self._path, name),
            _offset=self._offset + offset,
            address=self.address + offset,
            is_read_only=self.is_read_only or annotation.is_frozen,
        )
        return part

    def _set(self, name: str, value: Any) -> None:
        annotation, offset, size, item, packing, label = self._field(name)
        offset += self._offset
        if self.is_read_only:
            raise AttributeError(f"{label} is frozen")
        if item:
            array = checked_array(value, item, label)
            if not (self.is_frozen or array.flags.writeable):
                raise ValueError(f"{label} is not frozen, so its array must be writeable")
            self._own_arrays()[name] = array
            value = array.ctypes.data, array.size, array.shape[-1]
        elif annotation in SCALARS:
            value = (checked_scalar(value, annotation, label),)
        elif not isinstance(value, annotation):
            raise TypeError(f"{label} takes a {annotation.__name__}, not {type(value).__name__}")
        if packing:
            packing.pack_into(self._memory, offset, *value)
        else:
            arrays = value._own_arrays()
            self._own_arrays()[name] = arrays if value.is_frozen else _copied(arrays)
            self._memory[offset : offset + size] = value._memory[value._offset :][:size]


def _copied(arrays: _Arrays) -> _Arrays:
    return {name: _copied(own) if isinstance(own, dict) else own for name, own in arrays.items()}
