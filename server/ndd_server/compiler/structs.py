"""C-like structs and tables, laid out in NumPy memory and handed to kernels as one pointer.

Numba passes an array as seven words and counts references to it, which costs more than most of
our kernels do. A struct here is declared by annotations, so mypy checks the kernels that use it.
"""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ndd_server.compiler.memory import (
    SCALARS,
    checked_array,
    checked_scalar,
    checked_size,
    fields,
    holds_tables,
    is_float_tuple,
    layout,
    table_item,
)

Item = TypeVar("Item")

# A kernel may write to an argument, or to anything reached through it, only if it is Mutable.
Mutable = Annotated[Item, "mutable"]

_Path = tuple[str, ...]  # of fields, from the outermost struct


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
    _memory: NDArray[np.void]
    _path: _Path
    # The memory holds bare addresses, so a struct and all views of its parts share these.
    _arrays: dict[_Path, NDArray[Any]]
    is_read_only: bool

    def __init_subclass__(cls, frozen: bool = False) -> None:
        """Nothing writes to a `frozen` struct or its tables, so kernels need read it only once."""
        cls.is_frozen = frozen
        cls._defaults = {name: vars(cls)[name] for name in fields(cls) if name in vars(cls)}
        for name, annotation in fields(cls).items():
            if hasattr(Struct, name):
                raise TypeError(f"{cls.__name__}.{name} would hide a member of Struct")
            if (item := table_item(annotation)) and holds_tables(item):
                raise TypeError(f"the items of {cls.__name__}.{name} cannot hold tables")
            setattr(cls, name, property(partial(Struct._get, name=name)))

    def __init__(self, **values: Any) -> None:
        memory = np.zeros((), layout(type(self)))
        vars(self).update(_memory=memory, _path=(), _arrays={}, is_read_only=False)
        self.update(**self._defaults | values)
        vars(self).update(is_read_only=self.is_frozen)

    def update(self, **values: Any) -> None:
        """Set fields; a table takes an array, which it shares if the layout already fits."""
        for name, value in values.items():
            self._set(name, value)

    def replace(self, **values: Any) -> Self:
        """A copy with some fields changed. It shares the other tables."""
        return type(self)(**self._values() | values)

    @classmethod
    def zeros(cls, *shape: int) -> NDArray[np.void]:
        checked_size(shape, f"a table of {cls.__name__}")
        return np.zeros(shape, layout(cls))

    @classmethod
    def rows(cls, rows: Iterable[tuple[Any, ...]]) -> NDArray[np.void]:
        """A table from tuples in the order of the fields."""
        return np.array(list(rows), layout(cls))

    def array(self, name: str) -> NDArray[Any]:
        """A view of a table."""
        item = table_item(self._annotation(name))
        if item is None:
            raise TypeError(f"{type(self).__name__}.{name} is not a table")
        array = self._arrays.get((*self._path, name))
        view = np.zeros(0, layout(item)) if array is None else array.view()
        if self.is_read_only:
            view.flags.writeable = False
        return view

    @property
    def address(self) -> int:
        return int(self._memory.ctypes.data)

    def __reduce__(self) -> tuple[Any, ...]:
        """Addresses mean nothing in another process, so a struct travels as its values."""
        return partial(type(self), **self._values()), ()

    if not TYPE_CHECKING:  # or mypy would accept any name

        def __setattr__(self, name: str, value: Any) -> None:
            self._set(name, value)

    def _annotation(self, name: str) -> Any:
        if name not in fields(type(self)):
            raise AttributeError(f"{type(self).__name__} has no field {name!r}")
        return fields(type(self))[name]

    def _values(self) -> dict[str, Any]:
        return {
            name: self.array(name) if table_item(annotation) else self._get(name)
            for name, annotation in fields(type(self)).items()
        }

    def _get(self, name: str) -> Any:
        annotation = self._annotation(name)
        if annotation in SCALARS:
            return self._memory[name].item()
        if table_item(annotation):
            return Table()
        if is_float_tuple(annotation):
            return annotation(*self._memory[name].item())
        part = annotation.__new__(annotation)
        vars(part).update(
            _memory=self._memory[name],
            _path=(*self._path, name),
            _arrays=self._arrays,
            is_read_only=self.is_read_only or annotation.is_frozen,
        )
        return part

    def _set(self, name: str, value: Any) -> None:
        annotation, where = self._annotation(name), f"{type(self).__name__}.{name}"
        if self.is_read_only:
            raise AttributeError(f"{where} is frozen")
        if annotation in SCALARS:
            self._memory[name] = checked_scalar(value, annotation, where)
        elif item := table_item(annotation):
            array = checked_array(value, item, where)
            if not (self.is_frozen or array.flags.writeable):
                raise ValueError(f"{where} is not frozen, so its array must be writeable")
            self._arrays[*self._path, name] = array
            self._memory[name] = (array.ctypes.data, array.size, array.shape[-1])
        elif not isinstance(value, annotation):
            raise TypeError(f"{where} takes a {annotation.__name__}, not {type(value).__name__}")
        elif is_float_tuple(annotation):
            self._memory[name] = value
        else:
            self._copy_part(name, value)

    def _copy_part(self, name: str, part: "Struct") -> None:
        here = (*self._path, name)
        arrays = {
            (*here, *path[len(part._path) :]): array
            for path, array in part._arrays.items()
            if path[: len(part._path)] == part._path
        }
        self._memory[name] = part._memory
        for path in [path for path in self._arrays if path[: len(here)] == here]:
            del self._arrays[path]
        self._arrays.update(arrays)
