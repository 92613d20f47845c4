"""When a night shift can visit a place whose hours go by the clock and the calendar.

A shift's clock runs on past 24:00, so Tuesday's 02:00 is 26:00 on Monday's shift. Calendar days
count from the plan's first, with seven to a week, and weekdays from the first working one.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ndd_client.calendar import Calendar
from ndd_client.sheets.context import Absence
from ndd_client.sheets.hours import ALL_DAY, DAY, Span, joined, shared

Spans = tuple[Span, ...]


class NightOpening(NamedTuple):
    starts: list[Spans]  # They are by the weekday of the shift.
    closed_days: set[int]  # These are days of the plan.
    visit_weekdays: list[int]  # Each shift's visit falls on its own weekday, or on the next.
    is_cautious: bool  # A closed date has taken more time away than it covers.


class NightVisits:
    def __init__(self, calendar: Calendar, shifts: Sequence[Spans]) -> None:
        """Takes, by weekday, the hours of all the vehicles that may come."""
        self._calendar = calendar
        every = tuple(span for own in shifts for span in own)
        self._shifts = [own or every for own in shifts]

    def opening(
        self, week: Sequence[Spans], closed: Absence, minutes: Sequence[float]
    ) -> NightOpening:
        """Takes the hours and the minutes of a visit on all seven weekdays."""
        weekdays = range(self._calendar.week_length)
        usual = Absence(closed.weekdays, set())
        hours = [_open_spans(week, usual, weekday) for weekday in weekdays]
        visit_weekdays = [self._visit_weekday(weekday, hours[weekday]) for weekday in weekdays]
        lengths = [minutes[weekday] for weekday in visit_weekdays]
        reached = [self._reached(w, hours[w], lengths[w]) for w in weekdays]
        closed_days, is_cautious = set[int](), False
        if not any(reached):  # The server can then say that it is the hours that are in the way.
            reached = [tuple(span for span in own if span[0] < DAY) or own for own in hours]
        else:
            closed_days, is_cautious = self._close_dates(week, closed, reached, lengths)
        starts = [
            tuple((start, end - length) for start, end in own if end - length >= start)
            for own, length in zip(reached, lengths, strict=True)
        ]
        return NightOpening(starts, closed_days, visit_weekdays, is_cautious)

    def _close_dates(
        self, week: Sequence[Spans], closed: Absence, reached: list[Spans], lengths: Sequence[float]
    ) -> tuple[set[int], bool]:
        """Returns the shifts that the closed dates take away. It may narrow `reached` instead.

        A plan has the same windows in every week. So where a date covers only a part of a shift,
        either that shift goes, or that part does in every week.
        """
        calendar, closed_days, is_cautious = self._calendar, set[int](), False
        for date in sorted({each - eve for each in closed.days for eve in (0, 1)}):
            number, weekday = divmod(date, 7)
            if not (0 <= number < calendar.weeks and weekday < calendar.week_length):
                continue
            still_open = shared(reached[weekday], _open_spans(week, closed, date))
            left = self._reached(weekday, still_open, lengths[weekday])
            shifts = self._shifts[weekday]
            if shared(left, shifts) == shared(reached[weekday], shifts):
                continue
            has_day_shift = shared(left, tuple(span for span in shifts if span[1] <= DAY))
            if left and (calendar.weeks == 1 or has_day_shift):
                reached[weekday] = left
            else:
                closed_days.add(number * calendar.week_length + weekday)
            is_cautious |= bool(left) and calendar.weeks > 1
        return closed_days, is_cautious

    def _reached(self, weekday: int, hours: Spans, minutes: float) -> Spans:
        """Returns the spans that share enough time for a visit with some shift."""
        shifts = self._shifts[weekday]
        return tuple(
            span
            for span in hours
            if any(end - start >= minutes for start, end in shared([span], shifts))
        )

    def _visit_weekday(self, weekday: int, hours: Spans) -> int:
        both = shared(hours, self._shifts[weekday])
        return (weekday + bool(both and min(both)[0] >= DAY)) % 7


def _open_spans(week: Sequence[Spans], closed: Absence, date: int) -> Spans:
    """Returns when the place is open on this calendar day and the next, on the first's clock."""
    hours = joined(
        (start + step * DAY, (DAY if end == ALL_DAY[1] else end) + step * DAY)
        for step in (-1, 0, 1)
        for start, end in week[(date + step) % 7]
    )
    days = joined(
        (step * DAY, (step + 1) * DAY)
        for step in (0, 1)
        if (date + step) % 7 not in closed.weekdays and date + step not in closed.days
    )
    return tuple(
        (start, ALL_DAY[1] if end == 2 * DAY else end) for start, end in shared(hours, days)
    )
