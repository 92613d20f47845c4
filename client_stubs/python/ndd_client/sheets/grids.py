"""A workbook or a CSV file as plain rows of cells."""

import csv
import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ndd_client.reading.decoding import UnreadableError, decode
from ndd_client.sheets.faults import Fault, Report, SheetError

MOST_BYTES = 64 * 2**20  # of a workbook, unpacked, or of a CSV file
MOST_ROWS = 200_000
MOST_COLUMNS = 512

_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DELIMITERS = ",;\t|"
_UNSAVED_FORMULA = re.compile(rb"(?:</f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_INVISIBLE = re.compile("^[\\s\u200b-\u200f\u2060\ufeff]+|[\\s\u200b-\u200f\u2060\ufeff]+$")


class Spoilt(NamedTuple):
    """A cell that holds no usable value."""

    why: str


Cell = str | float | bool | datetime.datetime | datetime.time | datetime.timedelta | Spoilt | None


class File(NamedTuple):
    name: str
    content: bytes

    @property
    def is_workbook(self) -> bool:
        return self.content.startswith((_ZIP, _OLD_WORKBOOK))


Source = str | os.PathLike[str] | File


class Grid(NamedTuple):
    name: str
    rows: list[tuple[int, list[Cell]]]  # those that are not empty, each with its number
    delimiter: str = ""  # empty in a workbook


def open_file(source: Source) -> File:
    if isinstance(source, File):
        return source
    try:
        with Path(source).open("rb") as file:
            return File(Path(source).name, file.read(MOST_BYTES + 1))
    except OSError as error:
        raise SheetError([Fault(error.strerror or str(error), os.fspath(source))]) from None


def read_grids(
    file: File, encoding: str | None, merit: Callable[[list[Cell]], int], report: Report
) -> list[Grid]:
    """`merit` says how much a row looks like the header, which tells a CSV file's delimiter."""
    try:
        if len(file.content) > MOST_BYTES:
            raise UnreadableError(f"the file holds more than {MOST_BYTES >> 20} MiB")
        if file.is_workbook:
            return _workbook(file.content)
        text = decode(file.content, encoding, lambda w: report.warnings.append(Fault(w, file.name)))
        return [_csv(file.name, text, merit)]
    except UnreadableError as error:
        raise SheetError([Fault(str(error), file.name)], report.warnings) from None


def clean(cell: Cell) -> Cell:
    return (_INVISIBLE.sub("", cell) or None) if isinstance(cell, str) else cell


def _csv(name: str, text: str, merit: Callable[[list[Cell]], int]) -> Grid:
    head = [line[:10_000] for line in text[:200_000].replace("\0", "").split("\n")[:100]]

    def best_header(delimiter: str) -> int:
        rows = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            for line in head
        )
        return max((merit([*map(clean, row)]) for row in rows), default=0)

    delimiter = max(_DELIMITERS, key=best_header)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[Cell]]] = []
    number, line = 0, 0
    try:
        for number, row in enumerate(reader, start=1):
            # A quote that is never closed would swallow the customers after it without a word.
            if reader.line_num > line + 1 and any(_holds_rows(c, delimiter, row) for c in row):
                raise csv.Error("a quotation mark is opened and not closed")
            line = reader.line_num
            _add_row(rows, number, list(row))
    except csv.Error as error:
        raise UnreadableError(f"row {number}: {error}") from None
    return Grid(name, rows, delimiter)


def _holds_rows(cell: str, delimiter: str, row: list[str]) -> bool:
    return any(line.count(delimiter) >= max(len(row) - 1, 2) for line in cell.split("\n")[1:])


def _add_row(rows: list[tuple[int, list[Cell]]], number: int, cells: list[Cell]) -> None:
    while cells and clean(cells[-1]) is None:
        cells.pop()
    if cells:
        rows.append((number, cells))
    if len(rows) > MOST_ROWS or len(cells) > MOST_COLUMNS:
        raise UnreadableError(f"a sheet may have {MOST_ROWS:,} rows and {MOST_COLUMNS} columns")


def _workbook(content: bytes) -> list[Grid]:
    if content.startswith(_OLD_WORKBOOK):
        raise UnreadableError(
            "this is an .xls spreadsheet, or has a password; save it as .xlsx with none"
        )
    try:
        import openpyxl
    except ImportError:
        raise UnreadableError("to read a workbook, install ndd-client[sheets]") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that bear on no value
            has_unsaved = _inspect(content)
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = has_unsaved and openpyxl.load_workbook(io.BytesIO(content), read_only=True)
            return [_sheet(s, formulas[s.title] if formulas else None) for s in values.worksheets]
    except UnreadableError:
        raise
    except Exception as error:  # the library has no error of its own for a damaged file
        kind = type(error).__name__
        raise UnreadableError(
            f"not a spreadsheet in .xlsx form, or a damaged one ({kind})"
        ) from None


def _inspect(content: bytes) -> bool:
    """Returns whether some formula may have no saved value."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # Reading stops at the size that a part declares, so the declaration can be trusted.
        if (size := sum(part.file_size for part in archive.infolist())) > MOST_BYTES:
            raise UnreadableError(
                f"unpacked, the workbook holds {size >> 20:,} MiB; the limit is {MOST_BYTES >> 20}"
            )
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        return any(_UNSAVED_FORMULA.search(archive.read(name)) for name in sheets)


def _sheet(sheet: Any, formulas: Any) -> Grid:
    unsaved = (
        {cell.coordinate for row in _rows(formulas) for cell in row if cell.data_type == "f"}
        if formulas
        else ()
    )
    rows: list[tuple[int, list[Cell]]] = []
    for number, row in enumerate(_rows(sheet), start=1):
        if number > 2**20:
            raise UnreadableError(f"the sheet {sheet.title} has rows past a spreadsheet's last")
        _add_row(rows, number, [_value(cell, unsaved) for cell in row])
    return Grid(sheet.title, rows)


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly
    yield from sheet.iter_rows()


def _value(cell: Any, formulas: Any) -> Cell:
    value: Cell = cell.value
    if value is None:
        # A formula whose saved value is empty text has the type of text.
        if formulas and cell.data_type == "n" and getattr(cell, "coordinate", "") in formulas:
            return Spoilt("the formula has no saved value; open the workbook and save it again")
    elif cell.data_type == "e":
        return Spoilt(f"the cell shows the error {value}")
    elif isinstance(value, str):
        return (
            re.sub("_x(00[01][0-9A-F])_", lambda m: chr(int(m[1], 16)), value)
            if "_x" in value
            else value
        )
    elif type(value) is int and len(shown := cell.number_format) > 1 and not shown.strip("0"):
        return f"{value:0{len(shown)}}"  # an id such as 007, as the planner sees it
    return value
