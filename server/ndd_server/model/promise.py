"""The days and weeks to which a baseline holds a job."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Promise(NamedTuple):
    """What the baseline holds a job to in this period."""

    days: frozenset[int]
    weeks: frozenset[int]
    week_length: int
    holds_moved_visits: bool = False  # Routes promise each day, and a nomination only a pattern.

    @classmethod
    def of_days(cls, days: Iterable[int], week_length: int) -> "Promise":
        days = frozenset(days)
        return cls(days, frozenset([day // week_length for day in days]), week_length, True)

    def kept_by(self, pattern: Sequence[int]) -> tuple[int, int]:
        """Returns how many of its days the pattern keeps, and how many of its weeks."""
        weeks = self.weeks.intersection([day // self.week_length for day in pattern])
        return len(self.days.intersection(pattern)), len(weeks)
