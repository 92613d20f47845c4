"""Reads standing days from the words that `StandingDays` gives, however they have been retyped."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ndd_client.calendar import Calendar
from ndd_client.sheets.context import Lookup
from ndd_client.sheets.days import Dates
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell
from ndd_client.standing_days import ORDINALS, StandingDays, Visit

_INTERVALS = {name: at + 1 for at, name in enumerate(ORDINALS)} | {"other": 2}
_INTERVALS |= {"weekly": 1, "fortnightly": 2, "monthly": 4}
_INTERVAL = re.compile(
    r"\b(?:repeated )?every (\d{1,4}) weeks?\b|\bevery (\d{1,4})(?:st|nd|rd|th)\b(?: week\b)?"
    rf"|\bevery ({'|'.join(ORDINALS[1:])}|other)\b(?: week\b)?|\b(weekly|fortnightly|monthly)\b"
)
_FILLERS = re.compile(r"\b(?:of )?(?:each|every)(?: week\b)?|\bon\b")
_NUMBERED_DAY = re.compile(r"(\d{1,4})(?: of week (\d{1,4}))?")
_EXAMPLES = '"Mondays and Thursdays" or "every second Tuesday from 2 Mar 2027"'


class NamedDay(NamedTuple):
    week: int  # It counts from 0.
    from_monday: int


class Spoken(NamedTuple):
    """Standing days as they were written, in that order, before they are put on a calendar."""

    every_weeks: int
    days: Sequence[datetime.date | NamedDay | Visit]
    remark: str = ""  # It says how words that could be read otherwise were read.

    @property
    def dates(self) -> list[datetime.date]:
        return [day for day in self.days if isinstance(day, datetime.date)]

    def on(self, calendar: Calendar, vehicles: Sequence[str] = ()) -> StandingDays:
        """Takes one vehicle for all visits, or one for each visit of one or more cycles."""
        days, ids = [_place(day, calendar) for day in self.days], [*vehicles] or [""]
        if len(ids) == 1:
            ids *= len(days)
        if len(ids) % len(days):
            raise ValueError(f"it names {len(ids)} vehicles for {len(days)} days")
        cycles = range(0, len(ids) // len(days) * self.every_weeks, self.every_weeks)
        repeated = [(week + later, weekday) for later in cycles for week, weekday in days]
        visits = (Visit(*day, each) for day, each in zip(repeated, ids, strict=True))
        return StandingDays.repeating(cycles.stop, visits)


def has_interval(cell: Cell) -> bool:
    return bool(_INTERVAL.search(str(cell).casefold()))


def spoken(cell: Cell, dates: Dates) -> Spoken:
    """Raises ValueError."""
    text, every = " ".join(str(cell).casefold().split()), 1
    if found := _INTERVAL.search(text):
        word = next(filter(None, found.groups()))
        every, text = _INTERVALS.get(word) or int(word), text.replace(found[0], " ", 1)
    head, _, tail = (part.strip(" ,") for part in _FILLERS.sub(" ", text).partition(" from "))
    if every and re.match(r"days? \d", head):
        numbered = _NUMBERED_DAY.findall(head)
        return Spoken(every, [Visit(int(week or 1) - 1, int(day)) for day, week in numbered])
    start_week = re.fullmatch(r"week (\d{1,4})", tail)
    given, start = dates.days(head), dates.days("" if start_week else tail)
    is_clear = len(start.dates) <= 1 and not start.weekdays and not (tail and given.dates)
    if not (every and (given.weekdays or given.dates) and is_clear):
        raise ValueError(f"expected days such as {_EXAMPLES}, not {quote(cell)}")
    if given.dates and not found:
        raise ValueError(f"{quote(cell)} does not say how often; write days such as {_EXAMPLES}")
    if start.dates and every > 1:
        return _from_date(every, [weekday for weekday, _ in given.weekdays], start.dates[0])
    weeks = [week or int(start_week[1] if start_week else 0) for _, week in given.weekdays]
    if every > 1 and not all(weeks):
        raise ValueError(f"{quote(cell)} does not say which weeks; add from and a date")
    if not found and any(weeks):
        raise ValueError(f"{quote(cell)} does not say how often; write days such as {_EXAMPLES}")
    named = (
        NamedDay(max(w - 1, 0), day) for (day, _), w in zip(given.weekdays, weeks, strict=True)
    )
    return Spoken(every, [*named, *given.dates])


def vehicle_names(text: str, known: Lookup[Any]) -> list[str]:
    """Splits a list at its semicolons, or else at its commas, but never within a known name."""
    if known.all(text):
        return [text]
    mark = next((mark for mark in ";\n" if mark in text), ",")
    parts, names = text.split(mark), []
    while parts:
        lengths = range(min(len(parts), 4), 1, -1)
        length = next((n for n in lengths if known.all(mark.join(parts[:n]).strip())), 1)
        names.append(mark.join(parts[:length]).strip())
        del parts[:length]
    return names


def _from_date(every: int, weekdays: list[int], start: datetime.date) -> Spoken:
    firsts = [start + datetime.timedelta((each - start.weekday()) % 7) for each in weekdays]
    remark = f"{start} is another weekday, so the first visit is taken to be on {min(firsts)}"
    return Spoken(every, firsts, "" if start in firsts else remark)


def _place(day: datetime.date | NamedDay | Visit, calendar: Calendar) -> tuple[int, int]:
    if isinstance(day, NamedDay):
        return day.week, (day.from_monday - (calendar.first_weekday or 0)) % 7
    if isinstance(day, Visit):
        return day.week, day.weekday
    if calendar.first_date is None:
        raise ValueError("a date needs the setting first date")
    return calendar.week_and_weekday(day)
