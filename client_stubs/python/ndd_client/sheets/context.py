"""What reading a customer and reading a vehicle have in common."""

import datetime
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from ndd_client.calendar import Calendar
from ndd_client.sheets.amounts import Amounts
from ndd_client.sheets.days import Dates
from ndd_client.sheets.grids import Cell
from ndd_client.sheets.hours import Span
from ndd_client.sheets.tables import Row

T = TypeVar("T")

TIME, DISTANCE = "time", "distance"
NEEDS_FIRST_DATE = "a date needs the setting first date"


class Absence(NamedTuple):
    weekdays: set[int]
    days: set[int]


class Contact(NamedTuple):
    name: str = ""
    phone: str = ""
    notes: str = ""


class Lookup(Generic[T]):
    """Finds a name as it is, or else in another case or without its leading zeros."""

    def __init__(self, entries: Iterable[tuple[str, T]]) -> None:
        self._found: list[dict[str, list[T]]] = [{}, {}]
        for name, value in entries:
            for names, spelling in zip(self._found, (name, loose(name)), strict=True):
                names.setdefault(spelling, []).append(value)

    def all(self, name: str) -> list[T]:
        return self._found[0].get(name) or self._found[1].get(loose(name), [])


@dataclass(slots=True)
class Context:
    calendar: Calendar
    dates: Dates
    amounts: Amounts
    units: Sequence[str]
    needs_first_date: bool  # it is not given; if it is faulty, that has been said

    def weekday(self, from_monday: int) -> int | None:
        """None if it is no working day."""
        weekday = self.days_from_first_weekday(from_monday)
        return weekday if weekday < self.calendar.week_length else None

    def days_from_first_weekday(self, from_monday: int) -> int:
        return (from_monday - (self.calendar.first_weekday or 0)) % 7

    def read_duration(self, row: Row, field: str, unit: str, qualifier: str = "") -> float | None:
        """Returns minutes. A bare number counts `unit`, unless the header names another."""
        scale = row.table.minutes_in_unit(field, unit, qualifier)
        return row.read(field, partial(self.amounts.duration, unit_minutes=scale), qualifier)

    def absence(self, cell: Cell) -> tuple[Absence, list[datetime.date]]:
        """With the dates that are no day of the plan."""
        given, absence, calendar = self.dates.days(cell), Absence(set(), set()), self.calendar
        if given.dates and self.needs_first_date:
            raise ValueError(NEEDS_FIRST_DATE)
        for from_monday, week in given.weekdays:
            if (weekday := self.weekday(from_monday)) is None:
                continue
            if week is None:
                absence.weekdays.add(weekday)
            else:
                absence.days.add(self.day_in_week(weekday, week))
        days = {date: calendar.day(date) for date in given.dates if calendar.first_date}
        absence.days.update(day for day in days.values() if day is not None)
        return absence, [date for date, day in days.items() if day is None]

    def read_absence(self, row: Row, column: str) -> Absence:
        absence, outside = row.read(column, self.absence) or (Absence(set(), set()), [])
        if outside and not absence.days:
            row.warn(column, f"{outside[0]} is no working day of this plan, and has no effect")
        return absence

    def day_in_week(self, weekday: int, week: int) -> int:
        weeks = self.calendar.period_length // self.calendar.week_length
        if not 1 <= week <= weeks:
            raise ValueError(f"there is no week {week}: the plan has {weeks}")
        return (week - 1) * self.calendar.week_length + weekday

    def dimension(self, unit: str) -> str:
        return f"{unit} load" if unit in (TIME, DISTANCE) else unit


def add_windows(windows: Any, hours: Sequence[tuple[Span, ...]]) -> None:
    """`hours` is by weekday. One that is closed is left to the weekdays that its owner is shut."""
    for span in sorted({span for own in hours for span in own}):
        weekdays = [weekday for weekday, own in enumerate(hours) if span in own]
        always = len(weekdays) == sum(map(bool, hours))
        windows.add(start=span[0], end=span[1], weekdays=None if always else weekdays)


def unique(name: str, taken: Any) -> str:
    while name in taken:
        name += "*"
    return name


def loose(name: str) -> str:
    """Gives the spelling by which two names are taken to be the same."""
    spelling = " ".join(
        unicodedata.normalize("NFKC", name).replace("\u2019", "'").casefold().split()
    )
    return spelling.lstrip("0") if spelling.isdecimal() else spelling
