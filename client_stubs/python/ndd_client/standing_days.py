"""A job's standing days: in words, as dates, and in another period's weeks."""

import datetime
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from ndd.v1.request_pb2 import Nomination
from ndd_client.calendar import Calendar, date_name

ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth"),
    *("seventh", "eighth", "ninth", "tenth", "eleventh", "twelfth"),
)
_SHORTEST_RUN = 4  # So many weekdays in a row are named by the first and the last.


class Visit(NamedTuple):
    week: int
    weekday: int  # It counts from the period's first day, and may be no working day.
    vehicle_id: str = ""


class StandingDays(NamedTuple):
    """The visits in a cycle of weeks, whose week 0 is the period's first."""

    every_weeks: int
    visits: tuple[Visit, ...]  # They ascend.

    @classmethod
    def of(cls, nomination: Nomination) -> Self:
        visits = [Visit(each.week, each.weekday, each.vehicleId) for each in nomination.visits]
        return cls.repeating(nomination.everyWeeks, visits)

    @classmethod
    def repeating(cls, every_weeks: int, visits: Iterable[Visit]) -> Self:
        """Takes visits in any week, and keeps the first of those on one day of the cycle."""
        vehicles: dict[tuple[int, int], str] = {}
        for week, weekday, vehicle_id in visits:
            vehicles.setdefault((week % every_weeks, weekday), vehicle_id)
        return cls(every_weeks, tuple(Visit(*day, vehicles[day]) for day in sorted(vehicles)))

    def nomination(self, job_id: str) -> Nomination:
        nomination = Nomination(jobId=job_id, everyWeeks=self.every_weeks)
        for week, weekday, vehicle_id in self.visits:
            nomination.visits.add(week=week, weekday=weekday, vehicleId=vehicle_id or None)
        return nomination

    def shortest(self) -> Self:
        """Returns the same visits in the shortest cycle that they repeat."""
        every, visits = self.every_weeks, set(self.visits)
        weeks = next(
            weeks
            for weeks in range(1, every + 1)
            if every % weeks == 0
            and all(each._replace(week=(each.week + weeks) % every) in visits for each in visits)
        )
        return self.repeating(weeks, self.visits)

    def days_only(self) -> Self:
        """Drops the vehicles, so that two results are equal if they mean the same days."""
        return self.repeating(self.every_weeks, (Visit(*v[:2]) for v in self.visits)).shortest()

    def in_period(self, calendar: Calendar) -> list[Visit]:
        """Returns each of its visits in the period's weeks, in order of time."""
        visits = [
            visit._replace(week=week)
            for visit in self.visits
            for week in range(visit.week, calendar.weeks, self.every_weeks)
        ]
        return _in_order(visits, calendar)

    def vehicles_by_day(self, calendar: Calendar) -> dict[int, str]:
        """Leaves out any visit that is on no working day."""
        return {
            week * calendar.week_length + weekday: vehicle_id
            for week, weekday, vehicle_id in self.in_period(calendar)
            if weekday < calendar.week_length
        }

    def first(self, calendar: Calendar) -> Visit:
        return _in_order(self.visits, calendar)[0]

    def vehicles(self, calendar: Calendar) -> list[str]:
        """Returns the one vehicle of all its visits, or else that of each in order of time."""
        ids = [visit.vehicle_id for visit in _in_order(self.shortest().visits, calendar)]
        return ids if len(set(ids)) > 1 else ids[:1]

    def lined_up(self, old: Calendar, new: Calendar) -> Self:
        """Returns the same dates in the new period's weeks. With no dates, week 0 stays week 0."""
        moved = (Visit(*new.line_up(old, *each[:2]), each.vehicle_id) for each in self.visits)
        return self.repeating(self.every_weeks, moved)

    def words(self, calendar: Calendar) -> str:
        """Such as "Mondays and Thursdays", or "every second Tuesday from 2 Mar 2027"."""
        every, visits = self.days_only()
        if every == 1 or len(visits) > 1 or calendar.first_weekday is None:
            return self.rhythm(calendar)
        date = calendar.standing_date(*visits[0][:2])
        start = date_name(date, year=True).partition(" ")[2] if date else f"week {visits[0][0] + 1}"
        return f"{self.rhythm(calendar)} from {start}"

    def rhythm(self, calendar: Calendar) -> str:
        """Is `words`, but for the start of a single visit's cycle."""
        every, visits = self.days_only()
        ordered = _in_order(visits, calendar)
        if every == 1:
            return _weekly([each.weekday for each in ordered], calendar)
        if len(ordered) == 1 and calendar.first_weekday is not None:
            return f"every {_ordinal(every)} {calendar.weekday_name(ordered[0].weekday)}"
        days = [calendar.standing_name(*each[:2], year=True) for each in ordered]
        return f"{listing(days)}, repeated every {every} weeks"

    def dates(self, calendar: Calendar) -> list[datetime.date]:
        """Returns those in the period's weeks, before any visit moves. They need a first date."""
        dates = (calendar.standing_date(*each[:2]) for each in self.in_period(calendar))
        return [date for date in dates if date]


def listing(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _in_order(visits: Iterable[Visit], calendar: Calendar) -> list[Visit]:
    return sorted(visits, key=lambda visit: (visit.week, calendar.days_into_week(visit.weekday)))


def _weekly(weekdays: list[int], calendar: Calendar) -> str:
    if calendar.first_weekday is None:
        return f"day{'s' * (len(weekdays) > 1)} {listing([*map(str, weekdays)])} of each week"
    names = [f"{calendar.weekday_name(weekday)}s" for weekday in weekdays]
    if len(names) >= _SHORTEST_RUN and (weekdays[-1] - weekdays[0]) % 7 == len(names) - 1:
        return f"{names[0]} to {names[-1]}"
    return listing(names)


def _ordinal(number: int) -> str:
    if number <= len(ORDINALS):
        return ORDINALS[number - 1]
    is_teen = number % 100 in (11, 12, 13)
    return f"{number}{'th' if is_teen else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
