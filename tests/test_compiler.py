"""Structs as Python sees them, and small kernels that are really compiled."""

import ctypes
import gc
import math
import pickle
import weakref
from typing import NamedTuple

import numpy as np
import pytest
from numba.core.errors import TypingError

from ndd_server.compiler import Mutable, Struct, Table, entry_point, inlined, kernel
from ndd_server.compiler.faults import KernelError


class Point(NamedTuple):
    x: float
    y: float


class Rules(Struct, frozen=True):
    limit: int = 7
    steps: Table[int]


class Row(Struct):
    flag: bool
    count: int
    at: Point


class Part(Struct):
    lines: Table[Row]


class Holder(Struct):
    count: int
    total: float
    rules: Rules
    part: Part
    other_part: Part
    grid: Table[float]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NDD_KERNEL_CACHE", str(tmp_path / "cache"))


def full_holder():
    rules = Rules(steps=np.array([1, 2, 4]))
    return Holder(count=3, rules=rules, part=Part(lines=Row.zeros(2)), grid=np.eye(2))


@inlined
def moved(point: Point, step: int) -> Point:
    return Point(point.x + step, point.y - step)


@kernel
def advance(row: Mutable[Row], rules: Rules) -> None:
    for index in range(3):
        row.at = moved(row.at, rules.steps[index])
    row.flag, row.count = True, -rules.limit


@pytest.fixture(params=["compiled", "interpreted"])
def either_mode(request, monkeypatch):
    if request.param == "interpreted":
        monkeypatch.setattr("ndd_server.compiler.jit.INTERPRETING", True)
        for name in "moved", "advance":
            monkeypatch.setitem(globals(), name, globals()[name]._function)


@pytest.mark.usefixtures("either_mode")
def test_a_kernel_reads_and_writes_every_kind_of_field():
    @entry_point
    def run(holder: Mutable[Holder], factor: float) -> float:
        advance(holder.part.lines[0], holder.rules)
        holder.part.lines[1] = holder.part.lines[0]
        holder.part.lines[1].count += holder.count
        holder.grid[0, 1] = factor * holder.grid[1, 1]
        holder.total = holder.part.lines[1].at.y
        return holder.total * factor

    holder = full_holder()
    assert (run(holder, 2.0), holder.total) == (-14, -7)
    assert holder.part.array("lines").tolist() == [(True, -7, (7, -7)), (True, -4, (7, -7))]
    assert holder.array("grid").tolist() == [[1, 2], [0, 1]]


def reads_a_misspelt_field(holder: Mutable[Holder]) -> None:
    holder.count = holder.cuont


def writes_a_misspelt_field(holder: Mutable[Holder]) -> None:
    holder.cuont = 1


def writes_a_frozen_field(holder: Mutable[Holder]) -> None:
    holder.rules.limit = 1


def writes_a_frozen_table(holder: Mutable[Holder]) -> None:
    holder.rules.steps[0] = 1


def writes_without_leave(holder: Holder) -> None:
    holder.part.lines[0].count = 1


def lends_what_it_may_not_write(holder: Holder) -> None:
    advance(holder.part.lines[0], holder.rules)


def copies_a_table(holder: Mutable[Holder]) -> None:
    holder.other_part = holder.part


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (reads_a_misspelt_field, "cuont"),
        (writes_a_misspelt_field, "cuont"),
        (writes_a_frozen_field, "Rules.limit is frozen"),
        (writes_a_frozen_table, "read-only"),
        (writes_without_leave, "Row.count is read-only"),
        (lends_what_it_may_not_write, r"Mutable\[Row\]|advance"),
        (copies_a_table, "holds a table"),
    ],
)
def test_a_faulty_kernel_does_not_compile(function, words):
    with pytest.raises(TypingError, match=words):
        entry_point(function).compile()


C_ABS = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(abs)


@kernel
def gamma(value: float) -> float:
    return math.gamma(value)


def calls_numbas_runtime(value: float) -> float:
    return gamma(value)


def calls_an_address(value: int) -> int:
    return C_ABS(value)


@pytest.mark.parametrize(
    ("function", "words"),
    [(calls_numbas_runtime, "needs numba_gamma"), (calls_an_address, "only in this process")],
)
def test_a_kernel_that_another_process_could_not_load_is_refused(tmp_path, function, words):
    with pytest.raises(KernelError, match=f"{function.__name__} .*{words}"):
        entry_point(function).compile()
    assert not list(tmp_path.rglob("*.kernel"))


@pytest.mark.usefixtures("either_mode")
def test_an_entry_point_refuses_another_struct():
    @entry_point
    def run(holder: Mutable[Holder]) -> None:
        holder.total = 1.0

    with pytest.raises(TypeError, match=r"takes a Mutable\[Holder\]"):
        run(Part())


@pytest.mark.parametrize(("row", "column"), [(-1, 1), (1, -1), (0, 2), (2, 0)])
def test_an_interpreted_kernel_checks_every_index(monkeypatch, row, column):
    monkeypatch.setattr("ndd_server.compiler.jit.INTERPRETING", True)

    @entry_point
    def cell(holder: Holder, row: int, column: int) -> float:
        return holder.grid[row, column]

    with pytest.raises(IndexError, match=r"Table\[float\] of 4 items"):
        cell(full_holder(), row, column)


def test_a_misspelt_field_is_an_error_in_python():
    with pytest.raises(AttributeError, match="cuont"):
        Holder(cuont=1)
    with pytest.raises(AttributeError, match="cuont"):
        Holder().cuont = 1
    with pytest.raises(AttributeError, match="lnies"):
        Holder().part.array("lnies")


def test_python_cannot_write_to_a_frozen_struct():
    holder = full_holder()
    with pytest.raises(AttributeError, match="frozen"):
        holder.rules.limit = 1
    with pytest.raises(ValueError, match="read-only"):
        holder.rules.array("steps")[0] = 1
    assert (holder.rules.replace(limit=1).limit, holder.rules.limit) == (1, 7)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Holder(count=2**31),
        lambda: Holder(count=np.int64(-(2**31) - 1)),
        lambda: Rules(steps=np.array([1, 2**31])),
        lambda: Row.zeros(2**16, 2**15),
        lambda: Holder(grid=np.broadcast_to(0.0, (2**31,))),
    ],
)
def test_a_size_past_32_bits_is_an_error(make):
    with pytest.raises(OverflowError):
        make()


def test_a_table_lives_as_long_as_any_struct_that_points_to_it():
    @entry_point
    def first_count(part: Part) -> int:
        return part.lines[0].count

    rows = Row.zeros(1)
    rows["count"] = 42
    alive, holder = weakref.ref(rows), Holder()
    holder.part.lines = rows  # through a view, which is gone at once
    part = Holder(other_part=holder.part).other_part
    del rows, holder
    gc.collect()
    assert alive() is not None
    assert first_count(part) == 42
    del part
    gc.collect()
    assert alive() is None


def test_a_struct_keeps_its_values_and_tables_through_pickling():
    twin = pickle.loads(pickle.dumps(full_holder()))
    assert (twin.count, twin.rules.limit, len(twin.part.array("lines"))) == (3, 7, 2)
    assert twin.rules.array("steps").tolist() == [1, 2, 4]
    assert twin.array("grid").tolist() == [[1, 0], [0, 1]]
