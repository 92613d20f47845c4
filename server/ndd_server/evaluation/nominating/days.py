"""Finds the standing days behind the days on which a job is visited."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ndd_server.evaluation.frequency import keeps_frequency
from ndd_server.model.changes import patterns_behind, promise_to, unchanged_patterns
from ndd_server.model.options import Options
from ndd_server.model.patterns import day_rules
from ndd_server.model.problem import Job, Pattern, Problem
from ndd_server.model.promise import Promise


class Move(NamedTuple):
    from_day: int
    to_day: int | None  # It is None for a visit that is skipped.


class StandingDays(NamedTuple):
    every_weeks: int
    pattern: Pattern  # These are the days before any visit moves.
    moves: tuple[Move, ...] = ()


def planned_days(problem: Problem, options: Options, job: Job, days: Pattern) -> StandingDays:
    """Of the patterns that could lead to the days, takes an unchanged one with fewest moves."""
    if not keeps_frequency(problem, options, job, days):
        return observed_days(problem, job, days, problem.period_length // problem.week_length)
    if job.profile.floating or not (job.absences and job.absences.lost):
        return StandingDays(_interval(problem, job), days)
    rules = day_rules(problem, options, job)
    promise, lost = promise_to(problem, options, job), job.absences.lost
    unchanged = unchanged_patterns(rules, promise) if promise else ()
    pattern = min(
        patterns_behind(rules, days),
        key=lambda each: (each not in unchanged, len(lost.intersection(each)), each),
        default=None,
    )
    if pattern is None:  # The lists leave out some ways to move visits that have gaps.
        return observed_days(problem, job, days, problem.period_length // problem.week_length)
    return StandingDays(_interval(problem, job), pattern, _moves(problem, pattern, days))


def observed_days(
    problem: Problem, job: Job | None, days: Pattern, week_count: int, likely: Pattern = ()
) -> StandingDays:
    """Reads days that no rule need have made, such as last month's, over so many weeks.

    They are a pattern of the job's, the `likely` one on a tie, if that explains all but a few.
    Otherwise they stand as they are, in the shortest cycle that they repeat.
    """
    days, week = tuple(sorted(set(days))), problem.week_length
    if job is not None and job.profile.floating:
        return StandingDays(week_count, days)
    if job is not None:
        seen = Promise.of_days(days, week)
        closest = _closest_pattern(job, seen, problem.period_length)
        for pattern in likely, closest:
            due = tuple([day for day in pattern if day < week_count * week])
            is_closest = due and seen.kept_by(due) >= seen.kept_by(closest)
            if is_closest and _explains(problem, job, due, days):
                return StandingDays(_interval(problem, job), due, _moves(problem, due, days))
    return StandingDays(_shortest_cycle(days, week, week_count), days)


def _interval(problem: Problem, job: Job) -> int:
    if job.profile.weekly_visits:
        return 1
    return job.weeks_apart or problem.period_length // problem.week_length


def _closest_pattern(job: Job, seen: Promise, period: int) -> Pattern:
    in_week = (day // seen.week_length in seen.weeks for day in range(period))
    prices = [-(day in seen.days) - near / (period + 1) for day, near in enumerate(in_week)]
    for day in job.absences.lost if job.absences else ():
        prices[day] -= 0.5  # Its visit could not have been seen there.
    return job.profile.cheapest(prices)


def _explains(problem: Problem, job: Job, due: Pattern, days: Pattern) -> bool:
    """Tells whether the days are those due, but for some that were moved or skipped.

    Each standing visit must be made on most of its days, or on half if none was skipped.
    """
    week, cycle = problem.week_length, _interval(problem, job) * problem.week_length
    if not Counter([day // week for day in days]) <= Counter([day // week for day in due]):
        return False
    lead: defaultdict[int, int] = defaultdict(int)
    for day in set(due).difference(job.absences.lost if job.absences else ()):
        lead[day % cycle] += 1 if day in days else -1
    return min(lead.values(), default=1) >= (len(days) < len(due))


@lru_cache(maxsize=4096)
def _shortest_cycle(days: Pattern, week_length: int, week_count: int) -> int:
    span, visited = week_count * week_length, set(days)
    return next(
        weeks
        for weeks in range(1, week_count + 1)
        if week_count % weeks == 0
        and visited.issuperset([(day + weeks * week_length) % span for day in days])
    )


def _moves(problem: Problem, pattern: Pattern, days: Pattern) -> tuple[Move, ...]:
    """Pairs each day that was missed with one of its week that was not due, the nearest first."""
    missed, extra = (
        _by_week(set(some).difference(others), problem.week_length)
        for some, others in ((pattern, days), (days, pattern))
    )
    moves = []
    for week, own in missed.items():
        instead = extra.get(week, [])
        while len(own) > len(instead):
            skipped = max(own, key=lambda day: min((abs(day - d) for d in instead), default=0))
            own.remove(skipped)
            moves.append(Move(skipped, None))
        moves += map(Move, own, instead)
    return tuple(sorted(moves))


def _by_week(days: Iterable[int], week_length: int) -> dict[int, list[int]]:
    weeks: dict[int, list[int]] = {}
    for day in sorted(days):
        weeks.setdefault(day // week_length, []).append(day)
    return weeks
