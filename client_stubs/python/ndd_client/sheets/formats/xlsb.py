"""Reads .xlsb with calamine, once its records are checked for what calamine would not tell."""

import datetime
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ndd_client.sheets.cells import Cell, Grid, Merge, RowCollector, Wanted, check_size, shown_error
from ndd_client.sheets.formats.package import Package, packed, relations_of

# These are the numbers of the records in the format's specification, MS-XLSB.
_ROW, _SHEET, _MERGE = 0, 156, 176
_VALUES, _ERRORS = range(2, 12), (3, 11)
_IS_HIDDEN = 0x10
_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}


class _Outline(NamedTuple):
    merges: list[Merge]
    hidden: set[int]
    errors: dict[int, dict[int, int]]  # The codes are by row and column.


def read(package: Package, main: str, wanted: Wanted) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    related = {own: (kind, part) for own, kind, part in package.relations(main)}
    shared = [part for kind, part in related.values() if kind in ("styles", "sharedStrings")]
    names = ["_rels/.rels", main, relations_of(main), *filter(package.has, shared)]
    parts = {name: package.read(name) for name in names}
    sheets = {}
    for kind, record in _records(parts[main]):
        if kind == _SHEET:
            own, name = _texts(record[8:])
            if related[own][0] == "worksheet":
                sheets[name] = related[own][1]
    parts |= {part: package.read(part) for name, part in sheets.items() if wanted(name)}
    outlines = {name: _outline(parts[part]) for name, part in sheets.items() if wanted(name)}
    book = CalamineWorkbook.from_filelike(packed(parts))
    return [
        _grid(book.get_sheet_by_name(name), outlines[name])
        if wanted(name)
        else Grid(name, [], is_unread=_has_values(package.start(part)))
        for name, part in sheets.items()
    ]


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0

    def number(most_bytes: int) -> int:
        nonlocal at
        value = 0
        for shift in range(0, 7 * most_bytes, 7):
            byte, at = data[at], at + 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    while at < len(data):
        kind, size = number(2), number(4)
        if (at := at + size) > len(data):
            raise IndexError("a record is cut short")
        yield kind, data[at - size : at]


def _texts(data: bytes) -> Iterator[str]:
    for _ in range(2):
        end = 4 + 2 * int.from_bytes(data[:4], "little")
        yield data[4:end].decode("utf-16-le")
        data = data[end:]


def _has_values(start: bytes) -> bool:
    with suppress(IndexError):
        return any(kind in _VALUES for kind, _ in _records(start))
    return True


def _outline(data: bytes) -> _Outline:
    """Calamine makes room for the whole rectangle of cells, so that is measured first."""
    outline, number, height, width = _Outline([], set(), {}), 1, 0, 0
    for kind, record in _records(data):
        if kind == _ROW:
            number = int.from_bytes(record[:4], "little") + 1
            if record[11] & _IS_HIDDEN:
                outline.hidden.add(number)
        elif kind in _VALUES:
            column = int.from_bytes(record[:4], "little")
            height, width = max(height, number), max(width, column + 1)
            if kind in _ERRORS:
                outline.errors.setdefault(number, {})[column] = record[8]
        elif kind == _MERGE:
            top, bottom, left, right = struct.unpack("<4I", record)
            outline.merges.append(Merge(range(top + 1, bottom + 2), range(left, right + 1)))
    check_size(height, width, height * width)
    return outline


def _grid(sheet: Any, outline: _Outline) -> Grid:
    collector, rows = RowCollector(), sheet.to_python(skip_empty_area=False)
    for number in range(1, max([len(rows), *outline.errors]) + 1):
        cells = [*map(_value, rows[number - 1])] if number <= len(rows) else []
        for column, code in outline.errors.get(number, {}).items():
            cells += [None] * (column + 1 - len(cells))
            cells[column] = shown_error(_ERROR_NAMES.get(code, "#NUM!"))
        collector.add(number, cells)
    return Grid(sheet.name, collector.rows, merges=outline.merges, hidden=outline.hidden)


def _value(value: Cell | datetime.date) -> Cell:
    if isinstance(value, datetime.date) and not isinstance(value, datetime.datetime):
        return datetime.datetime.combine(value, datetime.time())
    return None if value == "" else value
