"""A job's standing days, which outlast one period."""

import math
from typing import NamedTuple, Self


class StandingVisit(NamedTuple):
    week: int
    weekday: int  # In a baseline it may be one that the model lacks.
    vehicle_id: str = ""


class Nomination(NamedTuple):
    """The visits in a cycle of weeks, whose week 0 is the period's first."""

    every_weeks: int
    visits: tuple[StandingVisit, ...]  # They ascend.

    def weeks_later(self, weeks: int) -> Self:
        """Returns the same arrangement, for a period that starts so many weeks later."""
        moved = (v._replace(week=(v.week - weeks) % self.every_weeks) for v in self.visits)
        return self._replace(visits=tuple(sorted(moved)))

    def weeks(self, week_count: int) -> frozenset[int]:
        """Returns the weeks of the period in which it has a visit."""
        firsts = {visit.week for visit in self.visits}
        return frozenset(week for week in range(week_count) if week % self.every_weeks in firsts)

    def vehicles_by_day(self, week_length: int, week_count: int) -> dict[int, str]:
        return {
            week * week_length + weekday: vehicle_id
            for first, weekday, vehicle_id in self.visits
            if weekday < week_length
            for week in range(first, week_count, self.every_weeks)
        }

    def has_days_of(self, other: "Nomination") -> bool:
        """Tells whether both give the same days for ever, though their cycles may differ."""
        mine, theirs = ({visit[:2] for visit in each.visits} for each in (self, other))
        if self.every_weeks == other.every_weeks:
            return mine == theirs
        # Days that repeat in both cycles repeat in their greatest common divisor.
        shared = math.gcd(self.every_weeks, other.every_weeks)
        folded = {(week % shared, weekday) for week, weekday in mine | theirs}
        return all(
            len(days) * shared == len(folded) * each.every_weeks
            for days, each in ((mine, self), (theirs, other))
        )
