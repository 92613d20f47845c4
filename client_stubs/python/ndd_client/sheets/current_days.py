"""The columns of the Customers sheet that say what a customer has today."""

from collections.abc import Sequence
from typing import NamedTuple

from ndd_client.sheets.amounts import yes_or_no
from ndd_client.sheets.context import Context, Lookup
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell
from ndd_client.sheets.standing_words import has_interval, spoken, vehicle_names
from ndd_client.sheets.tables import Row, as_text
from ndd_client.sheets.vehicles import Vehicle


class Current(NamedTuple):
    row: Row
    days: dict[int, str]  # The vehicle on each day is empty if none is named.
    in_any_week: bool  # A rare visit was given only its weekday.
    pinned: bool
    unused: str  # This says why some of what was written is not among the days.


class _Given(NamedTuple):
    days: list[Sequence[int]]  # Each day that was written stands for these of the period.
    in_any_week: bool = False
    unused: str = ""


class CurrentReader:
    def __init__(self, context: Context, vehicles: Lookup[Vehicle], has_baseline: bool) -> None:
        """Beside a baseline these columns may be stale, so a day outside the plan is no fault."""
        self._context, self._vehicles, self._has_baseline = context, vehicles, has_baseline
        self._idle_pins: list[Row] = []
        self._pin_warning = 0  # This is its place among the warnings.

    def read(self, row: Row, weeks_apart: int) -> Current:
        given = row.read("current days", lambda cell: self._days(cell, weeks_apart)) or _Given([])
        text, pinned = row.read("current vehicle", as_text) or "", row.read("pinned", yes_or_no)
        if not given.days and row.is_sound:
            if pinned and not self._has_baseline:
                pinned = False
                self._warn_of_idle_pin(row)
            elif text:
                row.warn("current vehicle", "it has no effect without current days")
        ids = self._vehicle_ids(row, text, len(given.days)) if given.days else []
        days = {day: each for own, each in zip(given.days, ids, strict=True) for day in own}
        return Current(
            row, dict(sorted(days.items())), given.in_any_week, bool(pinned), given.unused
        )

    def _warn_of_idle_pin(self, row: Row) -> None:
        """Pins are often meant for a baseline that this run lacks, so they share one warning."""
        warnings, message = row.table.report.warnings, "it has no effect without current days"
        if not self._idle_pins:
            self._pin_warning = len(warnings)
            row.warn("pinned", message)
        else:
            message += f" or --baseline, here and in {len(self._idle_pins)} more"
            warnings[self._pin_warning] = self._idle_pins[0].at("pinned", message)
        self._idle_pins.append(row)

    def _vehicle_ids(self, row: Row, text: str, count: int) -> list[str]:
        names = vehicle_names(text, self._vehicles)
        found = [self._vehicles.all(name) for name in names]
        if not any(found):
            names, found = [text], [[]]
        if len(names) not in (1, count):
            row.warn(
                "current vehicle",
                f"it names {len(names)} vehicles for {count} current day{'s' * (count > 1)}, "
                "so only the days are kept",
            )
            return [""] * count
        if unknown := [name for name, own in zip(names, found, strict=True) if name and not own]:
            message = f"there is no vehicle {quote(unknown[0])}, so only the days are kept"
            row.warn("current vehicle", message)
        return [own[0].identity.id if own else "" for own in found] * (count // len(names))

    def _days(self, cell: Cell, weeks_apart: int) -> _Given:
        """A weekday alone stands for that of every week, so a rare visit may keep any of them."""
        context, calendar = self._context, self._context.calendar
        if has_interval(cell):
            words = spoken(cell, context.dates)
            each = (words._replace(days=[day]).on(calendar) for day in words.days)
            days: list[Sequence[int]] = [[*own.vehicles_by_day(calendar)] for own in each]
            unused = "" if all(days) else self._unused(f"{quote(cell)} names no day of this plan")
            return _Given(days, unused=unused)
        given, days, unused = context.dates.days(cell), [], ""
        week_length, cycle = calendar.week_length, calendar.week_length * weeks_apart
        for from_monday, week in given.weekdays:
            if (weekday := context.weekday(from_monday)) is None:
                unused = self._unused(f"{quote(cell)} names a day that is not a working day")
                days.append([])
            elif week is None:
                days.append(range(weekday, calendar.period_length, week_length))
            else:
                first = context.day_in_week(weekday, week) % cycle
                days.append(range(first, calendar.period_length, cycle))
        for date in given.dates:
            day, weekday = calendar.day(date), context.weekday(date.weekday())
            goes_on = calendar.first_date and (weeks_apart > 1 or self._has_baseline)
            if day is None and goes_on and weekday is not None:
                first = (calendar.week_and_weekday(date)[0] * week_length + weekday) % cycle
                days.append(range(first, calendar.period_length, cycle))
                continue
            if day is None:
                unused = self._unused(f"{date} is no day of this plan; write it as Tue week 2")
            days.append([] if day is None else [day])
        has_weeks = given.dates or any(week for _, week in given.weekdays)
        return _Given(days, weeks_apart > 1 and not has_weeks, unused)

    def _unused(self, why: str) -> str:
        if not self._has_baseline:
            raise ValueError(why)
        return why
