"""Reads .xlsx with openpyxl, once the XML has been checked for what openpyxl would not tell."""

import datetime
import re
from itertools import pairwise
from typing import Any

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
    with_zeros,
)
from ndd_client.sheets.formats.package import Package, packed, relations_of

_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_MOST_STYLE_TAGS, _MOST_STRING_TAGS = 1_000_000, 4_000_000
_MAIN = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": _MAIN,
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_NO_ROWS = b'<worksheet xmlns="%s"><sheetData/></worksheet>' % _MAIN
_MARK = "#UNCALCULATED"

_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is|f)[ >]")
_ROW = re.compile(rb"<row[ >]")
_ERROR = re.compile(rb"""t=["']e["']""")
_PADDING = re.compile(rb'formatCode="00+"')
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*+(?<=/)>')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*+(?:(?<=/)>|></row>)')
_HIDDEN_ROW = re.compile(rb'<row (?=[^<>]*hidden="(?:1|true)")[^<>]*?\br="(\d+)"')
_MERGE = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)"')
_FORMULA_CELL = re.compile(
    rb"<c\b([^<>]*+)>\s*+<f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>)\s*+(?:<v\s*/>|<v>([^<]*+)</v>)?\s*+</c>"
)


def read(package: Package, main: str, wanted: Wanted) -> list[Grid]:
    import openpyxl

    related = {own: (kind, part) for own, kind, part in package.relations(main)}
    sheets = {
        sheet.get("name"): related[own][1]
        for sheet in package.elements(main, "sheet")
        for attribute, own in sheet.items()
        if attribute.endswith("}id") and related.get(own, ("",))[0] == "worksheet"
    }
    parts = {name: package.read(name) for name in ("[Content_Types].xml", main, relations_of(main))}
    for kind, part in related.values():
        most = {"styles": _MOST_STYLE_TAGS, "sharedStrings": _MOST_STRING_TAGS}.get(kind)
        if most and package.has(part):
            parts[part] = package.read(part)
            if parts[part].count(b"<") > most:
                raise UnreadableError(f"its part {part} has over {most:,} tags")
    is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', parts[main]) is not None
    for name, part in sheets.items():
        parts[part] = _checked(package.read(part), is_stale) if wanted(name) else _NO_ROWS
    for strict, usual in _STRICT.items():
        parts = {name: xml.replace(strict, usual) for name, xml in parts.items()}
    has_padding = any(map(_PADDING.search, parts.values()))
    book = openpyxl.load_workbook(packed(parts), read_only=True, data_only=True, keep_links=False)
    return [
        _grid(book[name], parts[part], has_padding)
        if wanted(name)
        else Grid(name, [], is_unread=_VALUE.search(package.start(part)) is not None)
        for name, part in sheets.items()
    ]


def _checked(xml: bytes, is_stale: bool) -> bytes:
    """Drops the cells that hold only a style, which may run to the sheet's far corner."""
    if prefix := _PREFIX.search(xml, 0, 2000):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        xml = xml.replace(b"<worksheet", b'<worksheet xmlns="%s"' % _MAIN, b' xmlns="' not in xml)
    if xml.count(b'<c r="') == xml.count(b"<c ") + xml.count(b"<c>"):  # Each says where it is.
        xml = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
    check_size(rows=xml.count(b"</row>"))
    starts = [found.start() for found in _ROW.finditer(xml)]
    for start, end in pairwise([*starts, len(xml)]):
        if end - start > _LAST_COLUMN:
            cells = sum(xml.count(tag, start, end) for tag in (b"<c ", b"<c>", b"<c/"))
            check_size(columns=cells if cells > _LAST_COLUMN else 0)
    return _with_formulas_marked(xml, is_stale) if b"<f" in xml else xml


def _with_formulas_marked(xml: bytes, is_stale: bool) -> bytes:
    """Turns each formula that was never calculated into an error.

    A program that cannot calculate saves no value, or else saves 0 throughout and asks for the
    workbook to be calculated when it is opened.
    """

    def column(cell: re.Match[bytes]) -> bytes:
        return found[1] if (found := re.search(rb'\br="([A-Z]+)', cell[1])) else b""

    def marked(cell: re.Match[bytes]) -> bytes:
        is_empty_text = b't="str"' in cell[1]
        is_placeholder = is_stale and cell[2] == b"0" and column(cell) not in calculated
        if (cell[2] or is_empty_text) and not is_placeholder:
            return cell[0]
        return b'<c%s t="e"><v>%s</v></c>' % (re.sub(rb'\st="\w*"', b"", cell[1]), _MARK.encode())

    cells = _FORMULA_CELL.finditer(xml) if is_stale else ()
    calculated = {column(cell) for cell in cells if cell[2] and cell[2] != b"0"}
    return _FORMULA_CELL.sub(marked, xml)


def _grid(sheet: Any, xml: bytes, has_padding: bool) -> Grid:
    from openpyxl.utils import column_index_from_string

    collector = RowCollector()
    sheet.reset_dimensions()  # Some programs state them wrongly.
    # Values alone are read faster, and will do unless a cell shows something else.
    is_plain = not (has_padding or _ERROR.search(xml))
    for number, row in enumerate(sheet.iter_rows(values_only=is_plain), start=1):
        if number > _LAST_ROW:
            raise UnreadableError(f"the sheet {sheet.title} has rows past a spreadsheet's last")
        collector.add(number, [*map(_value if is_plain else _as_shown, row)])
    merges = []
    for found in _MERGE.finditer(xml):
        left, right = (column_index_from_string(found[at].decode()) for at in (1, 3))
        merges.append(Merge(range(int(found[2]), int(found[4]) + 1), range(left - 1, right)))
    hidden = {*map(int, _HIDDEN_ROW.findall(xml))} if b"hidden=" in xml else set()
    return Grid(sheet.title, collector.rows, merges=merges, hidden=hidden)


def _as_shown(cell: Any) -> Cell:
    if cell.data_type == "e" and cell.value is not None:
        return UNCALCULATED if cell.value == _MARK else shown_error(cell.value)
    if type(cell.value) is int:
        return with_zeros(cell.value, cell.number_format)
    return _value(cell.value)


def _value(value: Cell | datetime.date) -> Cell:
    if isinstance(value, str) and "_x" in value:
        return re.sub("_x(00[01][0-9A-F])_", lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, datetime.date) and not isinstance(value, datetime.datetime):
        return datetime.datetime.combine(value, datetime.time())
    return value
