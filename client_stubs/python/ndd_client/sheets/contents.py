"""Tells what a cell looks like, for a header that does not settle what its column holds."""

import datetime
import re
from collections.abc import Callable, Sequence

from ndd_client.calendar import Calendar
from ndd_client.sheets.amounts import Amounts, coordinates, degrees
from ndd_client.sheets.cells import Cell, as_text
from ndd_client.sheets.days import Dates
from ndd_client.sheets.frequencies import frequency
from ndd_client.sheets.hours import CLOSED, Clock, has_date, spelt_plainly, time_of_day
from ndd_client.sheets.opening_hours import opening_hours

Test = Callable[[Cell], bool]

_PLACEHOLDERS = frozenset(
    ("-", "--", "\u2013", "\u2014", "n/a", "n.a.", "na", "null", "nan", "\\n")
)
_AMOUNTS = Amounts(".")
_SOME_WEEK = Calendar(7, 7, datetime.date(2024, 1, 8), 0)


def is_placeholder(cell: Cell) -> bool:
    """Tells whether it is what exports write in place of nothing."""
    return isinstance(cell, str) and cell.lower() in _PLACEHOLDERS


def mostly(test: Test, cells: Sequence[Cell]) -> bool:
    return 2 * sum(map(test, cells)) >= len(cells)


def _passes(parse: Callable[[Cell], object]) -> Test:
    """A cell with two readings is of the right kind, and its row will say what is wrong."""

    def test(cell: Cell) -> bool:
        try:
            return parse(cell) is not False
        except ValueError as error:
            return "ambiguous" in str(error) or "no saved value" in str(cell)

    return test


def _has_decimals(cell: Cell) -> bool:
    return re.search(r"\d[.,]\d{3}", as_text(cell)) is not None


def _says_when(cell: Cell) -> bool:
    return re.search(rf"\d|noon|{CLOSED}", spelt_plainly(cell)) is not None


def _time(cell: Cell) -> object:
    if has_date(cell) and re.fullmatch(r"0?0:00(:00)?|12:00(:00)? ?am", time_of_day(cell)):
        return False  # It is a date alone.
    return re.fullmatch(CLOSED, str(cell).lower()) or time_of_day(cell, "hhmm")


is_number = _passes(lambda cell: _AMOUNTS.number(re.sub(r"(?<=\d) ?[a-z]+$", "", as_text(cell))))
is_duration = _passes(lambda cell: _AMOUNTS.duration(cell, 1))
is_frequency = _passes(frequency)
is_time = _passes(_time)
is_hours = _passes(lambda cell: _says_when(cell) and opening_hours(cell, Clock.EITHER, _SOME_WEEK))
is_weekdays = _passes(lambda cell: bool(Dates(()).days(cell).weekdays))
is_date = _passes(lambda cell: Dates(()).past(cell))
is_degrees = _passes(lambda cell: degrees(cell, "EW", 180))
# Whole numbers under X and Y are a drawing's, not the globe's.
is_fine_degrees = _passes(lambda cell: _has_decimals(cell) and degrees(cell, "EW", 180))
is_point = _passes(lambda cell: _has_decimals(cell) and coordinates(cell))


def is_clock_time(cell: Cell) -> bool:
    return isinstance(cell, datetime.time) or (is_time(cell) and not is_number_alone(cell))


def is_number_alone(cell: Cell) -> bool:
    return re.fullmatch(r"[-+]?[\d.,]+", as_text(cell)) is not None


def is_flag(cell: Cell) -> bool:
    return str(cell).lower() in ("yes", "no", "y", "n", "true", "false")


def is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number_alone(cell) and not is_point(cell)
