"""The cells of a sheet, whatever kind of file it came from, and the limits on their number."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ndd_client.reading.decoding import UnreadableError

MOST_BYTES = 64 * 2**20  # of a text file, or of the parts of a workbook that are unpacked
MOST_ROWS = 200_000
MOST_COLUMNS = 512
MOST_CELLS = 10_000_000  # The empty cells before a row's last one count too.

_INVISIBLE = "\0\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff"
_BLANKS = _INVISIBLE + "".join(filter(str.isspace, map(chr, range(0x3001))))
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    map(ord, "\xa0\u2009\u202f\u3000"), ord(" ")
)


class Spoilt(NamedTuple):
    """A cell that holds no usable value."""

    why: str


Cell = str | float | bool | datetime.datetime | datetime.time | datetime.timedelta | Spoilt | None
Rows = list[tuple[int, list[Cell]]]  # Each has its number, from 1.
Wanted = Callable[[str], bool]  # It tells by a sheet's name whether to open it.

UNCALCULATED = Spoilt("the formula has no saved value; open the workbook and save it again")


class Merge(NamedTuple):
    rows: range  # by their numbers
    columns: range  # from 0


class Grid(NamedTuple):
    name: str
    rows: Rows  # Empty rows are left out.
    delimiter: str = ""  # It is empty except in a CSV file.
    merges: Sequence[Merge] = ()
    hidden: Collection[int] = ()  # the numbers of hidden rows
    is_unread: bool = False  # It is not empty, but it was not wanted.


class RowCollector:
    """Gathers a sheet's rows, and stops as soon as they pass a limit."""

    def __init__(self) -> None:
        self.rows: Rows = []
        self._cells = 0

    def add(self, number: int, cells: list[Cell]) -> None:
        while cells and clean(cells[-1]) is None:
            cells.pop()
        if cells:
            self.rows.append((number, cells))
            self._cells += len(cells)
            check_size(len(self.rows), len(cells), self._cells)


def check_size(rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise UnreadableError(f"a sheet may have {MOST_ROWS:,} rows and {MOST_COLUMNS} columns")
    if cells > MOST_CELLS:
        raise UnreadableError(f"a sheet may have {MOST_CELLS:,} cells")


def shown_error(error: object) -> Spoilt:
    return Spoilt(f"the cell shows the error {error}")


def with_zeros(value: float, number_format: str) -> Cell:
    """Gives an id such as 007 as the planner sees it."""
    is_padded = len(number_format) > 1 and not number_format.strip("0")
    return f"{int(value):0{len(number_format)}}" if is_padded and value % 1 == 0 else value


def clean(cell: Cell) -> Cell:
    return (cell.strip(_BLANKS) or None) if isinstance(cell, str) else cell


def as_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def narrow(text: str) -> str:
    """Turns full-width signs, fixed spaces and the digits of any script into ASCII."""
    if text.isascii():
        return text
    return re.sub(r"[^\D0-9]", lambda d: str(unicodedata.decimal(d[0])), text.translate(_NARROW))


def column_letters(at: int) -> str:
    letters, number = "", at + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters
