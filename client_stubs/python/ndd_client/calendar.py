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
        name = WEEKDAYS[(self.first_weekday + weekday) % 7][:3]
        if date := self.date(day):
            return f"{name} {date.day} {MONTHS[date.month - 1][:3]}" + f" {date.year}" * year
        return f"{name} week {weeks + 1}" if self.period_length > self.week_length else name
