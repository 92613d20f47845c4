"""Reads .ods as a stream.

The libraries either lose merged cells and errors, or build every repeated row before it is counted.
"""

import datetime
import re
from xml.parsers import expat

from ndd_client.reading.decoding import UnreadableError
from ndd_client.sheets.cells import (
    UNCALCULATED,
    Cell,
    Grid,
    Merge,
    RowCollector,
    Wanted,
    check_size,
    shown_error,
)
from ndd_client.sheets.formats.package import Package

_CELLS = ("table:table-cell", "table:covered-table-cell")
_ASIDES = ("office:annotation", "draw:", "table:shapes", "table:dde-links")
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_SPACES, _DEEPEST = 8, 100


def read(package: Package, wanted: Wanted) -> list[Grid]:
    manifest = "META-INF/manifest.xml"
    if package.has(manifest) and b"encryption-data" in package.start(manifest):
        raise UnreadableError("the workbook has a password; save it with none")
    reader, parser = _Reader(wanted), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = reader.text, _refuse_entities
    parser.Parse(package.read("content.xml"), True)
    return reader.grids


def _refuse_entities(*_: object) -> None:
    raise ValueError("a workbook has no document type")


class _Reader:
    def __init__(self, wanted: Wanted) -> None:
        self.grids: list[Grid] = []
        self._wanted = wanted
        self._depth = 0
        self._aside: int | None = None  # This is the depth of a comment or drawing that is open.
        self._paragraphs: list[list[str]] = []
        self._is_in_paragraph = False
        self._cells: list[Cell] = []
        self._row: dict[str, str] = {}  # These two hold the attributes of the element that is open.
        self._cell: dict[str, str] = {}
        self._start_sheet("")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise ValueError("the elements are nested too deeply")
        if self._aside is not None:
            return
        if tag in _CELLS:
            self._cell, self._paragraphs = attributes, []
        elif tag == "text:p":
            self._paragraphs.append([])
            self._is_in_paragraph = True
        elif tag == "table:table-row":
            self._row, self._cells, self._column = attributes, [], 0
        elif tag == "table:table":
            self._start_sheet(attributes.get("table:name", ""))
        elif tag in _SPACES:
            self.text(_SPACES[tag] * min(int(attributes.get("text:c", 1)), _MOST_SPACES))
        elif tag.startswith(_ASIDES):
            self._aside = self._depth

    def text(self, text: str) -> None:
        if self._is_in_paragraph and self._aside is None:
            self._paragraphs[-1].append(text)

    def end(self, tag: str) -> None:
        if self._aside is not None:
            self._aside = None if self._aside == self._depth else self._aside
        elif tag == "text:p":
            self._is_in_paragraph = False
        elif tag in _CELLS:
            self._end_cell(is_covered=tag != _CELLS[0])
        elif tag == "table:table-row":
            self._end_row()
        elif tag == "table:table":
            rows = self._collector.rows
            self.grids.append(Grid(self._name, rows, "", self._merges, self._hidden, self._unread))
        self._depth -= 1

    def _start_sheet(self, name: str) -> None:
        self._name, self._is_wanted, self._unread = name, self._wanted(name), False
        self._collector, self._number, self._column = RowCollector(), 1, 0
        self._merges: list[Merge] = []
        self._hidden: set[int] = set()

    def _end_cell(self, is_covered: bool) -> None:
        if not self._is_wanted:
            self._unread |= bool(self._paragraphs)
            return
        cell, first = self._cell, self._column
        self._column += int(cell.get("table:number-columns-repeated", 1))
        if is_covered or (value := _value(cell, [*map("".join, self._paragraphs)])) is None:
            return
        check_size(columns=self._column)
        self._cells += [None] * (first - len(self._cells)) + [value] * (self._column - first)
        height, width = (int(cell.get(f"table:number-{x}-spanned", 1)) for x in ("rows", "columns"))
        if height * width > 1:
            rows = range(self._number, self._number + height)
            self._merges += [
                Merge(rows, range(at, at + width)) for at in range(first, self._column)
            ]

    def _end_row(self) -> None:
        first = self._number
        self._number += int(self._row.get("table:number-rows-repeated", 1))
        if not self._cells:
            return
        check_size(rows=self._number - first)
        for number in range(first, self._number):
            self._collector.add(number, [*self._cells])
            if self._row.get("table:visibility", "visible") != "visible":
                self._hidden.add(number)


def _value(cell: dict[str, str], paragraphs: list[str]) -> Cell:
    kind, shown = cell.get("office:value-type"), "\n".join(paragraphs)
    if "table:formula" in cell and kind is None and not paragraphs:
        return UNCALCULATED
    is_error = "table:formula" in cell and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown)
    if is_error or cell.get("calcext:value-type") == "error":
        return shown_error(shown)
    if kind in ("float", "percentage", "currency"):
        number = float(cell["office:value"])
        return shown if re.fullmatch(r"0\d+", shown) and float(shown) == number else number
    if kind == "boolean":
        return cell["office:boolean-value"] == "true"
    if kind == "date":
        return datetime.datetime.fromisoformat(cell["office:date-value"])
    if kind == "time" and (found := _DURATION.fullmatch(cell["office:time-value"])):
        days, hours, minutes, seconds = (float(each or 0) for each in found.groups()[1:])
        length = datetime.timedelta(days, round(seconds), hours=hours, minutes=minutes)
        if found[1] or length.days:
            return -length if found[1] else length
        return (datetime.datetime.min + length).time()
    return cell.get("office:string-value") or shown or None
