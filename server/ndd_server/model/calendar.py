"""Days as people know them, and on which of them a job can be visited."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

CALENDAR_WEEK = 7

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def calendar_week(week_length: int) -> int:
    """Returns the calendar days from the start of one week to the next."""
    return max(week_length, CALENDAR_WEEK)


def calendar_day(day: int, week_length: int) -> int:
    """Returns the calendar days from day 0, with the days that the model's week leaves out."""
    week, weekday = divmod(day, week_length)
    return week * calendar_week(week_length) + weekday


class Calendar(NamedTuple):
    week_length: int = 1
    first_date: datetime.date | None = None
    holidays: frozenset[int] = frozenset()

    def date(self, day: int) -> datetime.date | None:
        later = datetime.timedelta(calendar_day(day, self.week_length))
        return self.first_date and self.first_date + later

    def day_name(self, day: int) -> str:
        """Such as "Wed 17 Mar", or "day 2" with no first date."""
        date = self.date(day)
        if date is None:
            return f"day {day}"
        return f"{_WEEKDAYS[date.weekday()]} {date.day} {_MONTHS[date.month - 1]}"

    def weekday_names(self, weekdays: Sequence[int]) -> str:
        if self.first_date is None:
            return f"weekday{'s' * (len(weekdays) > 1)} {', '.join(map(str, weekdays))}"
        return ", ".join(self.day_name(weekday).split()[0] for weekday in weekdays)


class Absences(NamedTuple):
    """When a job cannot be visited, by any vehicle that may serve it."""

    closed: frozenset[int]  # weekdays, which no pattern uses
    lost: frozenset[int]  # other days, from which a visit moves
