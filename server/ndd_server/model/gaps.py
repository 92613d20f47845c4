"""Bounds on the calendar days from one of a job's visits to the next."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ndd_server.model.calendar import calendar_day, calendar_week


class Gaps(NamedTuple):
    week_length: int
    least: int = 1
    most: float = math.inf

    def allow(self, calendar_days: int) -> bool:
        return self.least <= calendar_days <= self.most

    def allow_round_the_week(self, weekdays: Sequence[int]) -> bool:
        lap = (*weekdays, weekdays[0] + calendar_week(self.week_length))
        return all(self.allow(later - earlier) for earlier, later in pairwise(lap))

    def broken(self, days: Iterable[int]) -> list[tuple[int, int]]:
        """Returns each two visits in a row that are too close, or too far apart."""
        week = self.week_length
        return [
            (earlier, later)
            for earlier, later in pairwise(sorted(days))
            if not self.allow(calendar_day(later, week) - calendar_day(earlier, week))
        ]

    def better_day(self, days: Collection[int], moved: int, spare: Iterable[int]) -> int | None:
        """Returns a spare day on which a moved visit would keep the gaps that it now breaks."""
        broken = self.broken(days)
        if any(moved in pair for pair in broken):
            for day in sorted(set(spare).difference(days)):
                left = self.broken({*days, day} - {moved})
                if len(left) < len(broken) and not any(day in pair for pair in left):
                    return day
        return None
