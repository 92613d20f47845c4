"""Reads CSV with any usual delimiter, and Markdown's tables."""

import csv
import re
from collections.abc import Callable, Iterator

from ndd_client.reading.decoding import UnreadableError
from ndd_client.sheets.cells import Cell, Grid, RowCollector, check_size, clean

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_MARKUP = re.compile(r"\s*+(?:(?:```|~~~)\w*|(?=.*---)[-|:+= ]++)\s*")  # a fence or a ruled line
_WEB_PAGE = re.compile(r"\s*<(?:\?xml|!doctype|html|table|head|meta)\b", re.IGNORECASE)
_NUMBER = re.compile(r"\s*[-+]?\d+(?:[.,]\d+)?\s*")
_LAST_COLUMN = 2**14  # Spreadsheets may write empty cells up to here.


def read(name: str, text: str, merit: Callable[[list[Cell]], int]) -> Grid:
    if _WEB_PAGE.match(text):
        raise UnreadableError("this is HTML or XML; open it in a spreadsheet and save it as .xlsx")
    delimiter = _delimiter(text, merit)
    lines: list[str] = []  # These make up the row that is being read.

    def remembered() -> Iterator[str]:
        count = 0
        for found in _LINE.finditer(text):
            count = found[0].count(delimiter) + (count if lines else 0)
            if count > _LAST_COLUMN and len(lines) < 2:
                check_size(columns=count)
            lines.append(found[0])
            yield found[0]

    collector, number = RowCollector(), 0
    try:
        rows = csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True)
        for number, row in enumerate(rows, start=1):
            if len(lines) > 1 and _swallows_rows(row, lines, delimiter):
                raise UnreadableError(f"row {number}: a quotation mark is opened and not closed")
            if row and not _MARKUP.fullmatch(lines[0]):
                collector.add(number, [*row])
            lines.clear()
    except csv.Error as error:
        cause = "a quotation mark is opened and not closed" if len(lines) > 1 else error
        raise UnreadableError(f"row {number + 1}: {cause}") from None
    return Grid(name, collector.rows, delimiter)


def _delimiter(text: str, merit: Callable[[list[Cell]], int]) -> str:
    head = [line[:10_000] for line in text[:200_000].replace("\0", "").split("\n")[:100]]

    def best_header(delimiter: str) -> tuple[int, int]:
        rows = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            for line in head
        )
        return max((merit([*map(clean, row)]) for row in rows), default=0), head[0].count(delimiter)

    found = [each for each in _DELIMITERS if any(each in line for line in head)] or [","]
    return max(found, key=best_header) if len(found) > 1 else found[0]


def _swallows_rows(row: list[str], lines: list[str], delimiter: str) -> bool:
    """Tells a stray quotation mark, which would hide rows, from an address of several lines."""
    inner = [line.split(delimiter) for cell in row for line in cell.split("\n")[1:]]
    like_rows = [cells for cells in inner if len(cells) >= max(len(row), 3)]
    if any(sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > 1 for cells in like_rows):
        return True
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        return bool(like_rows) or "end of data" in str(error)
    return False
