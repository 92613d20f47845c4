"""A row's hours, from one column, a column for each weekday, or pairs for opening and closing."""

import re
from collections import defaultdict
from functools import partial
from typing import NamedTuple

from ndd_client.calendar import WEEKDAYS
from ndd_client.sheets.cells import Cell, as_text, clean
from ndd_client.sheets.context import Context
from ndd_client.sheets.headers import IGNORE, Column
from ndd_client.sheets.hours import CLOSED, DAY, Clock, Span, has_date, in_words, time_of_day
from ndd_client.sheets.opening_hours import opening_hours
from ndd_client.sheets.tables import Row, Table
from ndd_client.sheets.weekly_hours import Hours

Week = list[tuple[Column, tuple[Span, ...]]]  # by working weekday, each with its source


class RowHours(NamedTuple):
    week: Week  # A closed weekday has no span.
    seven_days: list[tuple[Span, ...]]  # These go on through the weekdays that are not worked.
    closed_days: set[int]  # of the plan


_SIDES = ("opens", "closes")
_EVERY_DAY = ""
_WHOLE_WEEK = 5  # With so many weekday columns and no other, they are the whole of the hours.
_IS_CLOSED = re.compile(CLOSED, re.IGNORECASE)


class HoursReader:
    def __init__(
        self, table: Table, context: Context, default: Span, clock: Clock | None = None
    ) -> None:
        self._table, self._calendar, self._default = table, context.calendar, (default,)
        first = self._calendar.first_weekday or 0
        self._seven_days = [(first + at) % 7 for at in range(7)]
        self._weekdays = self._seven_days[: self._calendar.week_length]
        self._clock = clock or Clock.of({as_text(c) for c in table.cells("hours", *_SIDES)})
        # The qualifiers are by the weekdays that they stand for, and then by kind.
        self._groups: defaultdict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for field, qualifier in sorted(table.positions, key=lambda column: column.qualifier):
            if field in ("hours", *_SIDES):
                own = self._groups[qualifier.partition("#")[0]][field != "hours"]
                own += [] if qualifier in own else [qualifier]
        self._order = sorted(self._groups, key=lambda days: -len(days or "every day"))
        named = {int(day) for days in self._groups for day in days}
        self._is_whole_week = named >= set(self._weekdays) or (
            len(named) >= _WHOLE_WEEK and _EVERY_DAY not in self._groups
        )
        numbers = {int(text) for cell in table.cells(*_SIDES) if _is_large(text := as_text(cell))}
        is_clock = all(number % 100 < 60 and number <= 2400 for number in numbers)
        self._is_hhmm = is_clock and max(numbers, default=0) > DAY

    def read(self, row: Row) -> RowHours:
        given: dict[int, tuple[Column, tuple[Span, ...]]] = {}
        closed_days: set[int] = set()
        for days in self._order:
            if found := self._read_group(row, days):
                column, hours = found
                own = [*map(int, days)] if days else range(7)
                given |= {day: (column, hours.week[day]) for day in own}
                for date in hours.closed_dates:
                    if date.weekday() in own:
                        closed_days.add(self._calendar.day(date) or 0)
                for remark in hours.remarks:
                    row.warn_once(column.field, remark, column.qualifier)
        blank: tuple[Span, ...] = self._default
        # Someone who writes "closed" on some days means something else by a blank.
        if self._is_whole_week and given and all(own for _, own in given.values()):
            blank = ()
            if days := ", ".join(WEEKDAYS[d][:3] for d in self._weekdays if d not in given):
                message = f"it has hours on other weekdays, so a blank is read as closed: {days}"
                row.warn_once("", message, kind="blank weekdays")
        usual = Column("hours"), blank
        week = [given.get(day, usual) for day in self._seven_days]
        return RowHours(week[: len(self._weekdays)], [own for _, own in week], closed_days)

    def _read_group(self, row: Row, days: str) -> tuple[Column, Hours] | None:
        whole, paired = self._groups[days]
        first = self._read_whole(row, whole) if whole else None
        second = self._read_pairs(row, paired) if paired else None
        if first and second and any(first[1].week[d] != second[1].week[d] for d in self._weekdays):
            label, ours = self._table.label(first[0]), in_words(second[1].week[0])
            if self._table.is_exact(*first[0]) and not self._table.is_exact(*second[0]):
                message = f"it is not used where column {label} gives other hours"
                row.warn_once(second[0].field, message, second[0].qualifier)
            else:
                advice = f"mend one, or add {self._table.flag(first[0], IGNORE)}"
                message = f"{ours} disagrees with column {label}; {advice}"
                row.fault(second[0].field, message, second[0].qualifier)
        return first or second

    def _read_whole(self, row: Row, qualifiers: list[str]) -> tuple[Column, Hours] | None:
        column = Column("hours", qualifiers[0])
        if len(qualifiers) > 1:
            filled = [each for each in qualifiers if row.is_filled("hours", each)]
            return self._of_texts(row, column, [row.read("hours", as_text, q) for q in filled])
        if column.qualifier and not row.is_filled(*column):
            return None
        hours = row.read("hours", self._hours, column.qualifier)
        return (column, hours) if hours else None

    def _read_pairs(self, row: Row, qualifiers: list[str]) -> tuple[Column, Hours] | None:
        texts: list[str | None] = []
        for qualifier in qualifiers:
            opens, closes = (self._time(row, Column(side, qualifier)) for side in _SIDES)
            if "closed" in (opens, closes):
                texts.append("closed")
            elif opens and closes:
                texts.append(f"{opens}-{closes}")
            elif opens or closes:
                texts.append(f"after {opens}" if opens else f"before {closes}")
        side = "opens" if ("opens", qualifiers[0]) in self._table.positions else "closes"
        return self._of_texts(row, Column(side, qualifiers[0]), texts)

    def _time(self, row: Row, column: Column) -> str | None:
        if not row.is_filled(*column):
            return None
        cell, unit = clean(row.raw(*column)), self._table.unit(*column) or "hhmm" * self._is_hhmm
        if isinstance(cell, str) and _IS_CLOSED.fullmatch(cell):
            return "closed"
        if not unit and _is_large(as_text(cell)):
            flags = (self._table.flag(column, f"{column.field} {u}") for u in ("minutes", "hhmm"))
            message = "a bare number may be minutes from midnight, or a time with no colon"
            row.fault_once(column.field, f"{message}; add {' or '.join(flags)}", column.qualifier)
            return None
        if has_date(cell):
            message = "only the time of day is read, and it holds on any day"
            row.warn_once(column.field, message, column.qualifier)
        return row.read(column.field, partial(time_of_day, unit=unit), column.qualifier)

    def _of_texts(
        self, row: Row, column: Column, texts: list[str | None]
    ) -> tuple[Column, Hours] | None:
        if not any(texts) or not row.is_sound:
            return None
        text = ", ".join(each for each in texts if each and not _IS_CLOSED.fullmatch(each))
        try:
            return column, self._hours(text or "closed")
        except ValueError as error:
            row.fault(column.field, str(error), column.qualifier)
            return None

    def _hours(self, cell: Cell) -> Hours:
        return opening_hours(cell, self._clock, self._calendar)


def _is_large(text: str) -> bool:
    """Tells whether it is a bare number that is no hour."""
    return re.fullmatch(r"[1-9][0-9]{1,5}", text) is not None and int(text) > 24
