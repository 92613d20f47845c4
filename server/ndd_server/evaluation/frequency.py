"""Tests whether a job's days keep its frequency, from the days themselves.

The search and probing choose from the lists of `model/patterns.py`. Nothing here reads those lists,
so the gate catches a wrong one.
"""

import math
from bisect import bisect, bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from ndd_server.model.calendar import Absences, calendar_day, calendar_week
from ndd_server.model.due import nominated_visits
from ndd_server.model.floating import Floating
from ndd_server.model.gaps import Gaps
from ndd_server.model.options import Options
from ndd_server.model.patterns import NO_ABSENCES, habitual_weekdays, is_spread, spacing_week
from ndd_server.model.problem import Job, Pattern, Problem


class _OpenDays(NamedTuple):
    """The period as one job sees it."""

    week_length: int
    period_length: int
    absences: Absences


def keeps_frequency(problem: Problem, options: Options, job: Job, days: Pattern) -> bool:
    """Tells whether the job may be visited on just these days, which ascend and may repeat."""
    skipped = skipped_visits(problem, options, job, days)
    return skipped == 0 or (skipped is not None and job.skip_cost < math.inf)


def skipped_visits(problem: Problem, options: Options, job: Job, days: Pattern) -> int | None:
    """Counts the visits on lost days that could have moved, but were not made.

    Returns None if the days break the job's frequency in any other way.
    """
    week = problem.week_length
    calendar = _OpenDays(week, problem.period_length, job.absences or NO_ABSENCES)
    closed, lost = calendar.absences
    if not days or len(set(days)) < len(days) or not lost.isdisjoint(days):
        return None
    if _meets_closed_weekday(calendar, days):
        return None
    if job.profile.floating:
        return 0 if job.is_due and _floats(calendar, job.profile.floating, days) else None
    visits = job.profile.weekly_visits
    if not (visits or job.weeks_apart):
        return _skipped_from_a_cycle(calendar, job, days)

    # A lost day moves a visit only within its week, so weeks and weekdays are tested apart.
    weeks_apart, visits = job.weeks_apart or 1, visits or 1
    first_week = days[0] // week % weeks_apart
    step = job.next_week, nominated_visits(problem, options, job)
    due = _weeks_due(calendar, visits, weeks_apart, *step).get(first_week, [])
    covered, period = lost.union(days), problem.period_length
    weekdays = tuple(
        weekday
        for weekday in range(week)
        if weekday not in closed
        and covered.issuperset(range(first_week * week + weekday, period, weeks_apart * week))
    )
    if len(weekdays) < visits or not _can_spread(problem, options, job, weekdays):
        return None
    skipped = _shortfall(_weeks(calendar, days), due)
    if skipped is None or job.gaps is None:
        return skipped
    if job.weeks_apart and not job.gaps.allow(weeks_apart * calendar_week(week)):
        return None
    firsts = range(first_week * week, period, weeks_apart * week)
    for own in combinations(weekdays, visits):
        pattern = [first + weekday for first in firsts for weekday in own]
        is_spaced = job.weeks_apart or job.gaps.allow_round_the_week(own)
        if is_spaced and (skipped or _moves_keep_gaps(calendar, job.gaps, pattern, days)):
            return skipped
    return None


def _moves_keep_gaps(
    calendar: _OpenDays, gaps: Gaps, pattern: Sequence[int], days: Pattern
) -> bool:
    """Tells whether no moved visit breaks a gap that it could keep on another day of its week."""
    week, (closed, lost) = calendar.week_length, calendar.absences
    for moved in set(days).difference(pattern):
        own_week = range(moved - moved % week, moved - moved % week + week)
        free = [day for day in own_week if day not in lost and day % week not in closed]
        if gaps.better_day(days, moved, free) is not None:
            return False
    return True


def _floats(calendar: _OpenDays, floating: Floating, days: Pattern) -> bool:
    first, last = (calendar_day(days[end], calendar.week_length) for end in (0, -1))
    if floating.gaps.broken(days) or last < floating.last_from:
        return False
    count = floating.visits or _fewest_visits(calendar, floating)
    return floating.first_from <= first <= floating.first_by and len(days) == count


@lru_cache(maxsize=4096)
def _fewest_visits(calendar: _OpenDays, floating: Floating) -> float:
    week, (closed, lost) = calendar.week_length, calendar.absences
    dates: list[int] = []
    fewest: list[float] = []  # These are the visits up to and with one on each of the dates.
    for day in range(calendar.period_length):
        if day not in lost and day % week not in closed:
            date, gaps = calendar_day(day, week), floating.gaps
            earlier = fewest[
                bisect_left(dates, date - gaps.most) : bisect(dates, date - gaps.least)
            ]
            may_start = floating.first_from <= date <= floating.first_by
            fewest.append(1 if may_start else 1 + min(earlier, default=math.inf))
            dates.append(date)
    return min(fewest[bisect_left(dates, floating.last_from) :], default=math.inf)


def _can_spread(problem: Problem, options: Options, job: Job, weekdays: Pattern) -> bool:
    """Tells whether the job can have its visits on some of these weekdays, as evenly as asked."""
    visits = job.profile.weekly_visits
    if not is_spread(options, job):
        return True
    habit = habitual_weekdays(problem, options, job)
    if habit and set(habit).issubset(weekdays):
        return True
    week = spacing_week(problem, options)
    closed = (job.absences or NO_ABSENCES).closed.union(range(problem.week_length, week))
    return _can_space(weekdays, visits, week, _least_unevenness(closed, visits, week))


def _shortfall(weeks: list[int], due: list[int]) -> int | None:
    """Returns how many visits are missing, or None if some week has more than are due."""
    if weeks == due:
        return 0
    return len(due) - len(weeks) if Counter(weeks) <= Counter(due) else None


def _skipped_from_a_cycle(calendar: _OpenDays, job: Job, days: Pattern) -> int | None:
    """The cycles are the user's own, as the model gives them."""
    cycles, gaps = job.profile.options, job.gaps
    if not calendar.absences.lost:
        return 0 if days in cycles and not (gaps and gaps.broken(days)) else None
    covered, weeks, counts = calendar.absences.lost.union(days), _weeks(calendar, days), []
    for cycle, due in _weeks_by_cycle(calendar, cycles, gaps):
        skipped = _shortfall(weeks, due) if covered.issuperset(cycle) else None
        if skipped or (
            skipped == 0 and (not gaps or _moves_keep_gaps(calendar, gaps, cycle, days))
        ):
            counts.append(skipped)
    return min(counts, default=None)


@lru_cache(maxsize=1024)
def _weeks_by_cycle(
    calendar: _OpenDays, cycles: tuple[Pattern, ...], gaps: Gaps | None
) -> list[tuple[Pattern, list[int]]]:
    usable = [cycle for cycle in cycles if not _meets_closed_weekday(calendar, cycle)]
    usable = [cycle for cycle in usable if not (gaps and gaps.broken(cycle))]
    due = _least_skipping(calendar, [_weeks(calendar, cycle) for cycle in usable])
    return [(usable[number], weeks) for number, weeks in due.items()]


@lru_cache(maxsize=1024)
def _weeks_due(
    calendar: _OpenDays, visits: int, weeks_apart: int, next_week: int | None, least_visits: int
) -> dict[int, list[int]]:
    """Returns the week of each visit, for each week in which the job's rhythm may start."""
    count = calendar.period_length // calendar.week_length
    rhythms = [sorted([*range(first, count, weeks_apart)] * visits) for first in range(weeks_apart)]
    for first, weeks in enumerate(rhythms):
        if next_week not in (None, first) or len(weeks) < least_visits:
            weeks.clear()
    return _least_skipping(calendar, rhythms)


def _least_skipping(calendar: _OpenDays, rhythms: Sequence[list[int]]) -> dict[int, list[int]]:
    """Drops the visits that have no day from each list of weeks. Those that lose least stay."""
    week, (closed, lost) = calendar.week_length, calendar.absences
    losses = Counter(_weeks(calendar, lost))
    made = {}
    for number, weeks in enumerate(rhythms):
        planned = Counter(weeks)
        room = Counter({each: week - len(closed) - losses[each] for each in planned})
        if kept := list((planned & room).elements()):
            made[number] = kept
    skipped = {number: len(rhythms[number]) - len(kept) for number, kept in made.items()}
    fewest = min(skipped.values(), default=0)
    return {number: kept for number, kept in made.items() if skipped[number] == fewest}


def _weeks(calendar: _OpenDays, days: Iterable[int]) -> list[int]:
    week = calendar.week_length
    return [day // week for day in days]


def _meets_closed_weekday(calendar: _OpenDays, days: Pattern) -> bool:
    closed = calendar.absences.closed
    return bool(closed) and any(day % calendar.week_length in closed for day in days)


@lru_cache(maxsize=1024)
def _least_unevenness(closed: frozenset[int], visits: int, week: int) -> int:
    """Returns how little the longest and the shortest gap can differ, on the open weekdays."""
    weekdays = tuple(weekday for weekday in range(week) if weekday not in closed)
    return bisect_left(range(week), True, key=lambda most: _can_space(weekdays, visits, week, most))


@lru_cache(maxsize=4096)
def _can_space(weekdays: Pattern, visits: int, week: int, unevenness: int) -> bool:
    """Tells whether so many of the weekdays have gaps, round the week, that differ by no more."""
    allowed = sum(1 << weekday for weekday in weekdays)  # sets of weekdays are bits here
    for shortest in range(week // visits, max(0, -(-week // visits) - unevenness - 1), -1):
        gaps = range(shortest, shortest + unevenness + 1)
        for first in weekdays:
            reached = 1 << first
            for _ in range(visits - 1):
                reached = _stepped(reached, gaps) & allowed
            if _stepped(reached, gaps) >> (first + week) & 1:
                return True
    return False


def _stepped(days: int, gaps: range) -> int:
    reached = 0
    for gap in gaps:
        reached |= days << gap
    return reached
