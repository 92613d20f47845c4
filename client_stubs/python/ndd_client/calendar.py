"""A model's days as people know them."""

import datetime
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from ndd.v1.model_pb2 import Model

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


@dataclass(frozen=True, slots=True)
class Calendar:
    week_length: int = 1
    period_length: int = 1
    first_date: datetime.date | None = None
    first_weekday: int | None = None  # from Monday as 0; a spreadsheet may know it and no date

    @classmethod
    def of(cls, model: Model) -> Self:
        config, date = model.dimensions, None
        with suppress(ValueError):  # there is none, or the server will say what is wrong with it
            date = datetime.date.fromisoformat(config.firstDate)
        weekday = date.weekday() if date else None
        return cls(max(config.weekLength, 1), config.periodLength, date, weekday)

    @property
    def weeks(self) -> int:
        return self.period_length // self.week_length

    def date(self, day: int) -> datetime.date | None:
        weeks, weekday = divmod(day, self.week_length)
        return self.first_date and self.first_date + datetime.timedelta(7 * weeks + weekday)

    def day(self, date: datetime.date) -> int | None:
        """None for a date outside the period, or on no working day."""
        if self.first_date is None:
            return None
        weeks, weekday = divmod((date - self.first_date).days, 7)
        day = weeks * self.week_length + weekday
        return day if weekday < self.week_length and 0 <= day < self.period_length else None

    def name(self, day: int, *, year: bool = False) -> str:
        """Such as "Wed 17 Mar". With no date it is "Wed week 2", or else just the number."""
        if self.first_weekday is None:
            return str(day)
        weeks, weekday = divmod(day, self.week_length)
        if not self.first_date and self.period_length <= self.week_length:
            return self.weekday_name(weekday)[:3]
        return self.standing_name(weeks, weekday, year=year)

    def weekday_name(self, weekday: int) -> str:
        if self.first_weekday is None:
            return f"day {weekday}"
        return WEEKDAYS[(self.first_weekday + weekday) % 7]

    def days_into_week(self, weekday: int) -> int:
        """A day between two working weeks belongs to the nearer, so the result may be negative.

        On a tie it stays in its week from Monday to Sunday.
        """
        if weekday < self.week_length or self.first_weekday is None:
            return weekday
        after, before = weekday - self.week_length + 1, 7 - weekday
        is_early = before < after or (before == after and self.first_weekday + weekday >= 7)
        return weekday - 7 * is_early

    def standing_date(self, week: int, weekday: int) -> datetime.date | None:
        """Unlike `date`, this takes a weekday that is no working day."""
        days = datetime.timedelta(7 * week + self.days_into_week(weekday))
        return self.first_date and self.first_date + days

    def standing_name(self, week: int, weekday: int, *, year: bool = False) -> str:
        if date := self.standing_date(week, weekday):
            return date_name(date, year=year)
        if self.first_weekday is None:
            return f"day {weekday} of week {week + 1}"
        return f"{self.weekday_name(weekday)[:3]} week {week + 1}"

    def week_and_weekday(self, date: datetime.date) -> tuple[int, int]:
        """Reverses `standing_date`, for any date. The calendar must have a first date."""
        assert self.first_date is not None
        days = (date - self.first_date).days
        return (days - self.days_into_week(days % 7)) // 7, days % 7

    def line_up(self, old: "Calendar", week: int, weekday: int) -> tuple[int, int]:
        """Finds a day of the old calendar in this one: by date, or else by week and weekday."""
        if self.first_date and (date := old.standing_date(week, weekday)):
            return self.week_and_weekday(date)
        if self.first_weekday is None or old.first_weekday is None:
            return week, weekday
        return week, (old.first_weekday + weekday - self.first_weekday) % 7


def date_name(date: datetime.date, *, year: bool = False) -> str:
    """Such as "Wed 17 Mar", whatever the locale."""
    name = f"{WEEKDAYS[date.weekday()][:3]} {date.day} {MONTHS[date.month - 1][:3]}"
    return f"{name} {date.year}" if year else name
