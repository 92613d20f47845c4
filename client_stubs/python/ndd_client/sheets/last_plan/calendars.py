"""Finds the calendar that a saved plan's stops were planned for."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ndd_client.calendar import Calendar
from ndd_client.sheets.days import Dates
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell, clean
from ndd_client.sheets.standing_words import NamedDay
from ndd_client.sheets.tables import Row, as_text

_MOST_WEEKS = 160
_When = datetime.date | NamedDay


class _Written(NamedTuple):
    """What a row says of its day. It may have a number, a date or name, or both."""

    number: int | None
    when: _When | None
    is_garbled: bool = False  # Its date cannot be read, so the number has to do.


def saved_days(rows: Sequence[Row], dates: Dates, new: Calendar) -> tuple[Calendar, list[int]]:
    """Returns the calendar that the rows follow, and each one's day in it.

    The calendar has a first date or weekday only if the rows show it.
    """
    written = [_written(row, dates) for row in rows]
    old = _calendar(written, new)
    last = max((each.number for each in written if each.number is not None), default=0)
    places, doubtful = list[tuple[int, int]](), []
    for row, (number, when, is_garbled) in zip(rows, written, strict=True):
        by_number = None if number is None else divmod(number, old.week_length)
        place = _place(when, old) if when else None
        if by_number and (is_garbled or (when and place != by_number)):
            doubtful.append(len(places))
            place = place if place and 0 <= place[0] <= last // old.week_length else None
        place = place or by_number
        if not (place and 0 <= place[0] < _MOST_WEEKS):
            if row.is_sound:
                why = "it is far from the other rows' days" if place else "it needs a day or a date"
                row.fault("date" if when or not row.table.has("day") else "day", why)
            place = 0, 0
        places.append(place)
    week_length = max([old.week_length, *(weekday + 1 for _, weekday in places)])
    weeks = max((week for week, _ in places), default=0) + 1
    old = replace(old, week_length=week_length, period_length=weeks * week_length)
    days = [week * week_length + weekday for week, weekday in places]
    if doubtful:
        read = "day " * (old.first_weekday is None) + old.name(days[doubtful[0]])
        more = f", and {len(doubtful) - 1} more rows are like it" * (len(doubtful) > 1)
        rows[doubtful[0]].warn("date", f"the day and the date disagree; it is read as {read}{more}")
    return old, days


def _written(row: Row, dates: Dates) -> _Written:
    text = as_text(clean(row.raw("day")))
    if not re.fullmatch(r"[0-9]{1,4}([.,]0+)?", text):
        whens = (row.read(field, lambda cell: _when(cell, dates)) for field in ("date", "day"))
        return _Written(None, next(filter(None, whens), None))
    number, cell = int(re.split("[.,]", text)[0]), clean(row.raw("date"))
    with suppress(ValueError):
        return _Written(number, None if cell is None else _when(cell, dates))
    return _Written(number, None, is_garbled=True)


def _when(cell: Cell, dates: Dates) -> _When:
    given = dates.days(cell)
    if len(given.dates) + len(given.weekdays) != 1:
        raise ValueError(f"{quote(cell)} is not one day")
    if given.dates:
        return given.dates[0]
    from_monday, week = given.weekdays[0]
    return NamedDay((week or 1) - 1, from_monday)


def _calendar(written: Sequence[_Written], new: Calendar) -> Calendar:
    """Takes the length of week and the first day on which most days' numbers and dates agree."""
    pairs = {(number, when) for number, when, _ in written if number is not None and when}
    if not pairs:
        return _calendar_of_dates([each.when for each in written if each.when], new)
    lengths = dict.fromkeys([min(new.week_length, 5), 5, 6, 7, 4, 3, 2, 1])
    votes = Counter(filter(None, (_implied(*pair, n) for n in lengths for pair in pairs)))
    for calendar, count in votes.most_common(1):
        if 2 * count > len(pairs):
            return calendar
    return Calendar(new.week_length)


def _implied(number: int, when: _When, week_length: int) -> Calendar | None:
    week, weekday = divmod(number, week_length)
    if isinstance(when, NamedDay):
        first_weekday = (when.from_monday - weekday) % 7
        return Calendar(week_length, 1, None, first_weekday) if when.week == week else None
    first = datetime.date.fromordinal(max(when.toordinal() - 7 * week - weekday, 1))
    return Calendar(week_length, 1, first, first.weekday())


def _calendar_of_dates(whens: Sequence[_When], new: Calendar) -> Calendar:
    """With no numbers, the week is the new one if the days fit that, and else starts on Monday."""
    if not whens:
        return Calendar(new.week_length)
    weekdays = {w.from_monday if isinstance(w, NamedDay) else w.weekday() for w in whens}
    start = new.first_weekday or 0
    if any((weekday - start) % 7 >= new.week_length for weekday in weekdays):
        start = 0
    first = min((each for each in whens if isinstance(each, datetime.date)), default=None)
    if first:
        first = datetime.date.fromordinal(max(first.toordinal() - (first.weekday() - start) % 7, 1))
    return Calendar(min(new.week_length, 5), 1, first, start)


def _place(when: _When, old: Calendar) -> tuple[int, int] | None:
    if not isinstance(when, NamedDay):
        return divmod((when - old.first_date).days, 7) if old.first_date else None
    if old.first_weekday is None:
        return None
    return when.week, (when.from_monday - old.first_weekday) % 7
