"""Makes the profiles that frequencies and `spreadVisits` stand for."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, combinations

from ndd_server.model.problem import Pattern, Problem, Profile, ProfileKind


def any_weekdays(count: int, week_length: int, period_length: int) -> Profile:
    options = (repeat_weekly([day], week_length, period_length) for day in range(week_length))
    return Profile(ProfileKind.WEEKDAYS, tuple(options), count)


def one_of(patterns: Iterable[Pattern]) -> Profile:
    return Profile(ProfileKind.PATTERNS, tuple(sorted(patterns)), 1)


def repeat_weekly(weekdays: Iterable[int], week_length: int, period_length: int) -> Pattern:
    ordered = sorted(weekdays)
    return tuple(week + day for week in range(0, period_length, week_length) for day in ordered)


def effective_profile(problem: Problem, profile: Profile, spread_visits: bool) -> Profile:
    """The profile under `spreadVisits`."""
    if not spread_visits or profile.weekly_visits < 2:
        return profile
    return _spread_profile(profile.weekly_visits, problem.week_length, problem.period_length)


@lru_cache(maxsize=64)
def _spread_profile(visits: int, week_length: int, period_length: int) -> Profile:
    short_gap, long_gaps = divmod(week_length, visits)
    weekday_sets = set()
    for longer in combinations(range(visits), long_gaps):
        offsets = list(accumulate(short_gap + (gap in longer) for gap in range(visits)))
        for first in range(week_length):
            weekday_sets.add(frozenset((first + offset) % week_length for offset in offsets))
    return one_of(repeat_weekly(days, week_length, period_length) for days in weekday_sets)
