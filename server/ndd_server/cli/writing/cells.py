"""Tables in a workbook. Text is always text, and times, dates and numbers are real cells."""

import datetime
import io
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import xlsxwriter

from ndd_server.cli.exits import CommandError, Exit


class LaterTime(NamedTuple):
    """A time after the midnight of its shift, which is shown as such as "02:00 Tue"."""

    since_midnight: datetime.timedelta
    weekday: str


Value = str | float | datetime.date | datetime.timedelta | LaterTime | None

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 2**20, 2**14, 2**15 - 1
_WIDEST = 60
_WIDTHS = {datetime.date: 15, LaterTime: 9}


class Workbook:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._formats: dict[type, object] = {
            kind: self._book.add_format({"num_format": pattern})
            for kind, pattern in (
                (datetime.date, "ddd d mmm yyyy"),
                (datetime.timedelta, "[hh]:mm"),
                (str, "@"),
            )
        }
        self._wrapped = self._book.add_format({"num_format": "@", "text_wrap": 1, "valign": "top"})
        self._later = cache(lambda day: self._book.add_format({"num_format": f'hh:mm "{day}"'}))
        self._heading = self._book.add_format({"bold": True, "bottom": 1, "bg_color": "#E7F1F9"})

    def add(
        self,
        name: str,
        headings: Sequence[str],
        rows: Iterable[Sequence[Value]],
        notes: Mapping[tuple[int, int], str] | None = None,
        *,
        wraps: bool = False,
        sorts: bool = False,
        hidden: bool = False,
    ) -> None:
        """`notes` are by row and column, from the headings as row 0. `wraps` is for sentences."""
        sheet, widths = self._book.add_worksheet(name), [len(each) for each in headings]
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading, self._heading)
        number = 0
        for number, row in enumerate(rows, start=1):
            if number >= _MOST_ROWS or len(row) > _MOST_COLUMNS:
                raise CommandError(Exit.FAULT, f"the sheet {name} is too large; use --csv")
            for column, value in enumerate(row):
                if value is None or value == "":
                    continue
                style = self._wrapped if wraps else self._formats.get(type(value))
                if isinstance(value, str):
                    sheet.write_string(number, column, value[:_LONGEST_TEXT], style)
                elif isinstance(value, int | float):
                    sheet.write_number(number, column, value)
                elif isinstance(value, LaterTime):
                    sheet.write_datetime(number, column, value[0], self._later(value.weekday))
                else:
                    sheet.write_datetime(number, column, value, style)
                shown = _WIDTHS.get(type(value)) or len(str(value))
                widths[column] = max(widths[column], shown)
        if sorts:
            sheet.autofilter(0, 0, number, len(headings) - 1)
        if hidden:
            sheet.hide()
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(width, _WIDEST) + 2 + 2 * sorts)
        for (number, column), text in (notes or {}).items():
            sheet.write_comment(number, column, text, {"x_scale": 2, "y_scale": 1.4})
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)

    def content(self) -> bytes:
        self._book.close()
        return self._file.getvalue()
