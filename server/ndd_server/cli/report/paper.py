"""Chooses the largest type in which a driver's sheet fits one page. Lengths are CSS pixels.

The file of sheets runs no script, so the height is estimated here from the rules of sheets.css.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

_WIDTH, _HEIGHT = 718, 975  # Inside the margins, A4 is the narrower paper and Letter the shorter.
_SIZES = 13, 12, 11, 10
_LAST_RESORT, _ON_ONE_PAGE = 9, 20  # Up to so many stops are worth even this small a type.
_FOR_SEVERAL_PAGES = "size-12"
_TITLE = 26
# These are in ems. A letter's width allows for the ragged ends of lines.
_LINE, _PADDING, _CELL_SIDES, _SMALL = 1.2, 0.4, 0.8, 0.92
_LETTER, _BOLD_LETTER, _DIGIT = 0.5, 0.55, 0.54
_NARROWEST_NAMES = 14


class Column(NamedTuple):
    name: str  # It is the class in the style sheet.
    heading: str


class Row(NamedTuple):
    kind: str  # It is the class in the style sheet.
    cells: list[str]
    # These three run across the page, under the cells. A phone number is kept on one line.
    about: str = ""
    phone: str = ""
    notes: str = ""


def layout(warnings: Sequence[str], columns: Sequence[Column], rows: Sequence[Row]) -> str:
    """Returns the sheet's classes. In a flat sheet, a cell's lines stand side by side."""
    stops = {row.cells[0] for row in rows} - {""}
    flat = [row._replace(cells=[cell.replace("\n", " ") for cell in row.cells]) for row in rows]
    for size in (*_SIZES, *[_LAST_RESORT] * (len(stops) <= _ON_ONE_PAGE)):
        for own, suffix in (rows, ""), (flat, " flat"):
            if _height(warnings, columns, own, size) <= _HEIGHT:
                return f"size-{size}{suffix}"
    return _FOR_SEVERAL_PAGES


def _height(
    warnings: Sequence[str], columns: Sequence[Column], rows: Sequence[Row], size: int
) -> float:
    widths = [
        max(len(line) for text in (heading, *cells) for line in text.split("\n")) * _DIGIT
        + _CELL_SIDES
        for (_, heading), *cells in zip(columns, *(row.cells for row in rows), strict=True)
    ]
    where = [column.name for column in columns].index("where")
    page = _WIDTH / size - _CELL_SIDES
    if (for_names := page - sum(widths) + widths[where]) < _NARROWEST_NAMES:
        return math.inf
    lines = 3.0 + sum(_lines(text, _BOLD_LETTER, page) for text in warnings)
    for row in rows:
        of_name = _lines(row.cells[where], _BOLD_LETTER, for_names)
        lines += max(of_name, *(cell.count("\n") + 1 for cell in row.cells))
        about = " · ".join(filter(None, (row.about, row.phone, row.notes)))
        lines += _SMALL * _lines(about, _LETTER * _SMALL, page - widths[0])
    return _TITLE + size * (lines * _LINE + (len(rows) + 3) * _PADDING) + len(rows)


def _lines(text: str, letter: float, width: float) -> int:
    # Capitals are about a third wider than other letters, and some sheets have nothing else.
    letters = len(text) + max(sum(map(str.isupper, text)) - len(text) / 6, 0) / 3
    return math.ceil(letters * letter / width)
