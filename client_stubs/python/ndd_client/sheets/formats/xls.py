"""Reads the .xls of Excel 97 to 2003 with xlrd, which also tells of errors and hidden rows."""

import datetime
import io
from typing import Any

from ndd_client.reading.decoding import UnreadableError
from ndd_client.sheets.cells import Cell, Grid, Merge, RowCollector, Wanted, shown_error, with_zeros

_HAS_PASSWORD = "the workbook has a password; save it with none"


def read(content: bytes, wanted: Wanted) -> list[Grid]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise UnreadableError(_HAS_PASSWORD)
    _check_chains(xlrd.compdoc.CompDoc(content, logfile=io.StringIO()).SSAT)
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise UnreadableError(_HAS_PASSWORD) from None
        raise
    grids = []
    for name in book.sheet_names():
        sheet = book.sheet_by_name(name)
        is_empty = not any(any(sheet.row_values(at)) for at in range(sheet.nrows))
        grids.append(_grid(sheet) if wanted(name) else Grid(name, [], is_unread=not is_empty))
        book.unload_sheet(name)
    return grids


def _check_chains(following: list[int]) -> None:
    """xlrd would follow a circle of short sectors for ever."""
    first_reached_from: dict[int, int] = {}
    for start in range(len(following)):
        sector = start
        while 0 <= sector < len(following) and sector not in first_reached_from:
            first_reached_from[sector], sector = start, following[sector]
        if first_reached_from.get(sector) == start:
            raise ValueError("a chain of sectors is a circle")


def _grid(sheet: Any) -> Grid:
    collector = RowCollector()
    for at in range(sheet.nrows):
        collector.add(at + 1, [_value(cell, sheet.book) for cell in sheet.row(at)])
    merges = [
        Merge(range(top + 1, bottom + 1), range(left, right))
        for top, bottom, left, right in sheet.merged_cells
    ]
    hidden = {at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden}
    return Grid(sheet.name, collector.rows, merges=merges, hidden=hidden)


def _value(cell: Any, book: Any) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return shown_error(xlrd.error_text_from_code.get(cell.value, cell.value))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return str(cell.value) or None
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    number_format = (style and style.format_str) or ""
    if cell.ctype == xlrd.XL_CELL_NUMBER or not 0 <= cell.value < 10**6:
        return with_zeros(cell.value, number_format)
    if number_format.lower().startswith(("[h", "[m")):
        return datetime.timedelta(seconds=round(cell.value * 86_400))
    moment: datetime.datetime = xlrd.xldate_as_datetime(cell.value, book.datemode)
    return moment.time() if cell.value < 1 else moment
