"""Weekdays and dates as people write them."""

import copy
import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from ndd_client.calendar import MONTHS, WEEKDAYS
from ndd_client.sheets.cells import Cell, narrow
from ndd_client.sheets.faults import quote
from ndd_client.sheets.frequencies import Frequency, frequency

__all__ = ["Dates", "Days", "Frequency", "frequency", "run_of_weekdays", "weekday_of"]

_DASH = r"\s*(?:[-\u2010-\u2015]|\.\.|\bto\b|\buntil\b)\s*"
_MONTH = "|".join(f"{name[:3].lower()}[a-z]*" for name in MONTHS)
_WEEKDAY = "|".join(f"{name[:2].lower()}[a-z]*" for name in WEEKDAYS)
_NUMERIC = re.compile(r"\b(\d{1,2})([/-])(\d{1,2})\2(\d{4}|\d\d)\b")
_DATE = (
    rf"(?:\b(?:{_WEEKDAY})\.? )?"
    r"(?:\d{4}[-/.]\d{1,2}[-/.]\d{1,2}(?:[ t]00:00(?::00)?(?:\.0+)?z?)?"
    r"|\d{1,2}[-/.]\d{1,2}[-/.](?:\d{4}|\d\d)(?: 0?0:00(?::00)?)?"
    rf"|\d{{1,2}}(?:st|nd|rd|th)?[ -](?:{_MONTH})\.?(?:,? \d{{4}}|-\d{{4}}|-\d\d)?"
    rf"|(?:{_MONTH})\.? \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}})(?!\d)"
)
_ITEM = re.compile(
    rf"(?P<date>{_DATE})(?:{_DASH}(?P<last_date>{_DATE}))?"
    r"|(?:weeks?|wk|w)\s*(?P<weeks>\d{1,2}(?:\s*(?:,|&|\+|and)\s*\d{1,2}(?![\d/.-]))*)"
    rf"|(?P<weekday>[a-z]+)\.?(?:{_DASH}(?P<last_weekday>[a-z]+)\.?)?"
    r"|(?P<other>[^\s,;/&+()]+)"
)
_TIME_OF_DAY = re.compile(r"(?<=\d)[ T]\d\d?:\d\d[-+:.\d ]*(?:Z|UTC|[AP]M)?$", re.IGNORECASE)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


class Days(NamedTuple):
    weekdays: list[tuple[int, int | None]]  # from Monday as 0, each with any week, from 1
    dates: list[datetime.date]


def weekday_of(word: str) -> int | None:
    word = word.casefold()
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and (name.lower() + "s").startswith(word):
            return number
    return {"weds": 2}.get(word)


def run_of_weekdays(first: int, last: int) -> list[int]:
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


class Dates:
    """It learns from all of a file's texts whether the day or the month comes first."""

    def __init__(self, texts: Iterable[str]) -> None:
        found = [m for text in set(texts) for m in _NUMERIC.finditer(narrow(text))]
        day_first, month_first = (any(int(m[at]) > 12 for m in found) for at in (1, 3))
        self._day_first = None if day_first == month_first else day_first
        self.first: datetime.date | None = None  # a date with no year is the next from this on
        self._known: dict[tuple[str, datetime.date | None], Days] = {}  # Cells often repeat.

    def days(self, cell: Cell) -> Days:
        if (known := (str(cell), self.first)) not in self._known:
            self._known[known] = self._days(cell)
        return Days([*self._known[known].weekdays], [*self._known[known].dates])

    def _days(self, cell: Cell) -> Days:
        if isinstance(cell, datetime.datetime):
            return Days([], [cell.date()])
        if re.fullmatch(r"[3-7]\d{4}(\.0)?", str(cell)):  # a date that has lost its format
            return Days([], [_SPREADSHEET_EPOCH + datetime.timedelta(float(str(cell)))])
        days, weekless, weeks = Days([], []), list[int](), list[int | None]()
        for item in _ITEM.finditer(" ".join(narrow(str(cell)).casefold().split())):
            if item["date"]:
                first = self._date(item["date"])
                span = (self._date(item["last_date"] or item["date"]) - first).days
                if not 0 <= span <= 366:
                    raise ValueError(f"{quote(item[0])} runs backwards, or for over a year")
                days.dates.extend(first + datetime.timedelta(at) for at in range(span + 1))
            elif item["weeks"]:
                weeks = [*map(int, re.findall(r"\d+", item["weeks"]))]
                if weekless:
                    days.weekdays.extend((day, week) for day in weekless for week in weeks)
                    weekless, weeks = [], []
            elif item[0] not in ("and", "none", "-"):
                run = _weekdays(item, cell)
                days.weekdays.extend((day, week) for day in run for week in weeks)
                weekless += [] if weeks else run
        days.weekdays.extend((day, None) for day in weekless)
        if weeks and not days.weekdays:
            raise ValueError(f"{quote(cell)} names a week, but no weekday in it")
        return days

    def past(self, cell: Cell) -> datetime.date:
        """Reads one date, with any time of day. With no year, it is the last before `first`."""
        if isinstance(cell, str):
            cell = _TIME_OF_DAY.sub("", narrow(cell))
        a_year_ago = copy.copy(self)
        a_year_ago.first = self.first and self.first - datetime.timedelta(365)
        given = a_year_ago.days(cell)
        if given.weekdays or len(given.dates) != 1:
            raise ValueError(f"expected one date, such as 2027-02-09, not {quote(cell)}")
        return given.dates[0]

    def _date(self, text: str) -> datetime.date:
        names, numbers = re.findall(r"(?<!\d)[a-z]{2,}", text), re.findall(r"\d+", text)
        months = [
            n + 1
            for n, m in enumerate(MONTHS)
            for word in names
            if m.lower().startswith(word) and len(word) > 2
        ]
        first, second, third = ([*map(int, numbers), 0, 0])[:3]
        if months:
            day, month, year = first, months[0], second
        elif len(numbers[0]) == 4:
            year, month, day = first, second, third
        else:
            day_first = (
                "." in text or first > 12 or first == second or (second <= 12 and self._day_first)
            )
            if day_first is None:
                raise ValueError(
                    f"{quote(text)} is ambiguous: the day or the month may come first; write it "
                    "as YYYY-MM-DD"
                )
            day, month, year = (first, second, third) if day_first else (second, first, third)
        if not year and self.first:
            year = self.first.year + ((month, day) < (self.first.month, self.first.day))
        try:
            date = datetime.date(year + 2000 * (0 < year < 100), month, day)
        except ValueError:
            raise ValueError(
                f"{quote(text)} is no date{'' if year else ' without its year'}"
            ) from None
        if any(weekday_of(word) not in (None, date.weekday()) for word in names):
            raise ValueError(
                f"{quote(text)}: that date is a {WEEKDAYS[date.weekday()]}; for a weekday and a "
                "date, put a comma between them"
            )
        return date


def _weekdays(item: re.Match[str], cell: Cell) -> list[int]:
    if item[0] in ("weekend", "weekends", "weekdays"):
        return [0, 1, 2, 3, 4] if item[0] == "weekdays" else [5, 6]
    first = weekday_of(item["weekday"] or "")
    last = weekday_of(item["last_weekday"]) if item["last_weekday"] else first
    if first is None or last is None:
        raise ValueError(
            f"{quote(item[0])} in {quote(cell)} is no weekday or date; write Mon or 2027-03-17"
        )
    return run_of_weekdays(first, last)
