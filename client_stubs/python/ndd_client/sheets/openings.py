"""When a customer or a site can be visited, from its hours and its closed days."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ndd_client.sheets.context import NEEDS_FIRST_DATE, Absence, Context, loose
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell
from ndd_client.sheets.hours import ALL_DAY, DAY, Span, joined
from ndd_client.sheets.hours_columns import HoursReader, RowHours
from ndd_client.sheets.nights import NightVisits
from ndd_client.sheets.tables import Row, Table, as_text
from ndd_client.sheets.vehicles import Vehicle


class Opening(NamedTuple):
    starts: list[tuple[Span, ...]]  # A visit may start then, by weekday. A closed one has none.
    closed: Absence
    visit_weekdays: Sequence[int]  # A night shift's visit may fall on the weekday after its own.

    @property
    def has_hours(self) -> bool:
        return any(each and each != (ALL_DAY,) for each in self.starts)


class OpeningReader:
    """Weekdays count from the first working one, and go on through those that are not worked."""

    def __init__(self, table: Table, context: Context, fleet: Sequence[Vehicle]) -> None:
        self._context, self._hours = context, HoursReader(table, context, ALL_DAY)
        shifts = (span for vehicle in fleet for own in vehicle.shift.hours for span in own)
        self._first_start = min((start for start, _ in shifts), default=0)
        self._fleet = fleet
        self._day_starts = cache(self._starts_by_day)  # Many rows have the same hours.
        self._nights: dict[tuple[int, ...], NightVisits | None] = {}  # by the rows of the crew

    def read(self, row: Row, minutes: Sequence[float], crew: Sequence[Vehicle] = ()) -> Opening:
        """Takes a visit's minutes on all seven weekdays, and the only vehicles that may come."""
        if nights := self._night_visits(crew):
            opening = self._at_night(row, minutes, nights)
        else:
            opening = self._by_day(row, minutes)
        opening.closed.weekdays.update(day for day, own in enumerate(opening.starts) if not own)
        return opening

    def _night_visits(self, crew: Sequence[Vehicle]) -> NightVisits | None:
        if (rows := tuple(each.row.number for each in crew)) not in self._nights:
            calendar = self._context.calendar
            shifts = [
                tuple(sorted({s for each in crew or self._fleet for s in each.shift.hours[day]}))
                for day in range(calendar.week_length)
            ]
            has_nights = any(each.shift.passes_midnight for each in crew or self._fleet)
            self._nights[rows] = NightVisits(calendar, shifts) if has_nights else None
        return self._nights[rows]

    def _by_day(self, row: Row, minutes: Sequence[float]) -> Opening:
        closed, given = self._context.read_absence(row, "closed"), self._hours.read(row)
        _check_lengths(row, given, minutes, joins_at_midnight=False)
        starts = [*self._day_starts(tuple(given.seven_days), tuple(minutes))]
        weekdays = range(len(starts))
        closed.days.update(given.closed_days)
        closed.weekdays.update(
            w for w in row.read("open days", self._others) or () if w in weekdays
        )
        return Opening(starts, closed, weekdays)

    def _starts_by_day(
        self, seven_days: Sequence[tuple[Span, ...]], minutes: Sequence[float]
    ) -> list[tuple[Span, ...]]:
        starts = []
        for weekday in range(self._context.calendar.week_length):
            own, eve, length = seven_days[weekday], seven_days[weekday - 1], minutes[weekday]
            starts.append(
                tuple((start, end - length) for start, end in own if end - length >= start)
            )
            # A night that lasts until the vehicles start is open to the next day's routes too.
            if eve and DAY + self._first_start + length < eve[-1][1] < ALL_DAY[1]:
                starts[-1] = joined([(0, eve[-1][1] - DAY - length), *starts[-1]])
        return starts

    def _at_night(self, row: Row, minutes: Sequence[float], nights: NightVisits) -> Opening:
        closed = row.read("closed", self._calendar_days) or Absence(set(), set())
        given, week_length = self._hours.read(row), self._context.calendar.week_length
        _check_lengths(row, given, minutes, joins_at_midnight=True)
        if closed.days and not any(0 <= d <= 7 * self._context.calendar.weeks for d in closed.days):
            row.warn("closed", "none of its dates is in this plan, so they have no effect")
        closed.days.update(
            7 * (day // week_length) + day % week_length for day in given.closed_days
        )
        closed.weekdays.update(row.read("open days", self._others) or ())
        found = nights.opening(given.seven_days, closed, minutes)
        if found.is_cautious:
            row.warn_once(
                "closed",
                "a closed date covers only a part of a night shift, and a plan has the same hours "
                "in every week, so some open time beside it is not used",
            )
        return Opening(found.starts, Absence(set(), found.closed_days), found.visit_weekdays)

    def _calendar_days(self, cell: Cell) -> Absence:
        """Counts seven days to a week, since a night shift may end on a day that is not worked."""
        context, first = self._context, self._context.calendar.first_date
        given, closed = context.dates.days(cell), Absence(set(), set())
        if given.dates and context.needs_first_date:
            raise ValueError(NEEDS_FIRST_DATE)
        for from_monday, week in given.weekdays:
            weekday = context.days_from_first_weekday(from_monday)
            if week is None:
                closed.weekdays.add(weekday)
            else:
                context.day_in_week(0, week)  # This refuses a week that the plan lacks.
                closed.days.add(7 * (week - 1) + weekday)
        closed.days.update((date - first).days for date in given.dates if first)
        return closed

    def _others(self, cell: Cell) -> set[int]:
        """Returns the weekdays that the cell does not name."""
        if loose(as_text(cell)) in ("any", "all", "daily", "every day"):
            return set()
        days = self._context.dates.days(cell)
        if days.dates or not days.weekdays or any(week for _, week in days.weekdays):
            raise ValueError(f"expected weekdays, such as Mon-Wed, Fri, not {quote(cell)}")
        return set(range(7)) - {self._context.days_from_first_weekday(d) for d, _ in days.weekdays}


def _check_lengths(
    row: Row, given: RowHours, minutes: Sequence[float], joins_at_midnight: bool
) -> None:
    """Reports the spans that are too short for a visit."""

    def fits(span: Span, length: float) -> bool:
        goes_on = joins_at_midnight and (span[0] == 0 or span[1] == DAY)
        return goes_on or span[1] - length >= span[0]

    distinct = dict.fromkeys(
        (*each, length) for each, length in zip(given.week, minutes, strict=False)
    )
    for column, own, length in distinct:
        if not all(fits(span, length) for span in own):
            # A week's hours in one cell may still leave other days.
            is_left = any(
                fits(span, other_length)
                for source, other, other_length in distinct
                for span in other
                if source == column
            )
            message = f"a span is too short for a visit of {length:g} minutes"
            (row.warn if is_left else row.fault)(column.field, message, column.qualifier)
