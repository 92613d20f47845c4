"""The patterns that a job is allowed: by its frequency, its gaps and the calendar."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, chain, combinations, pairwise
from typing import NamedTuple

from ndd_server.model.calendar import CALENDAR_WEEK, Absences, calendar_week
from ndd_server.model.due import nominated_visits
from ndd_server.model.gaps import Gaps
from ndd_server.model.lost_days import around_lost_days
from ndd_server.model.options import Options
from ndd_server.model.problem import (
    Choice,
    Job,
    Pattern,
    Problem,
    Profile,
    ProfileKind,
)

MAX_WEEKDAY_SETS = 10_000  # that a job with closed or lost days could choose from

NO_ABSENCES = Absences(frozenset(), frozenset())


def any_weekdays(count: int, week_length: int, period_length: int) -> Profile:
    options = (repeat_weekly([day], week_length, period_length) for day in range(week_length))
    return Profile(ProfileKind.WEEKDAYS, tuple(options), count)


def one_of(patterns: Iterable[Pattern]) -> Profile:
    return Profile(ProfileKind.PATTERNS, tuple(sorted(patterns)), 1)


def repeat_weekly(weekdays: Iterable[int], week_length: int, period_length: int) -> Pattern:
    ordered = sorted(weekdays)
    return tuple(week + day for week in range(0, period_length, week_length) for day in ordered)


class DayRules(NamedTuple):
    """All that a job's patterns depend on, so that most jobs share the work of finding them."""

    profile: Profile
    week_length: int
    period_length: int
    absences: Absences = NO_ABSENCES
    spread_round: int = 0  # Visits are spaced evenly round a week of so many days, if any.
    habit: Pattern = ()  # These weekdays are allowed however they are spaced.
    skip_cost: float = math.inf
    gaps: Gaps | None = None
    weeks_apart: int = 0
    first_week: int | None = None
    least_visits: int = 0


def day_rules(problem: Problem, options: Options, job: Job) -> DayRules:
    spreads = is_spread(options, job)
    absences = job.absences or NO_ABSENCES
    return DayRules(
        job.profile if job.is_due else one_of([]),
        problem.week_length,
        problem.period_length,
        absences,
        spacing_week(problem, options) if spreads else 0,
        habitual_weekdays(problem, options, job) if spreads else (),
        job.skip_cost if absences.lost else math.inf,
        job.gaps,
        job.weeks_apart,
        job.next_week,
        nominated_visits(problem, options, job),
    )


def is_spread(options: Options, job: Job) -> bool:
    """Tells whether `spreadVisits` applies to the job. Its own gaps take the place of that."""
    return options.spread_visits and job.profile.weekly_visits > 1 and job.gaps is None


def spacing_week(problem: Problem, options: Options) -> int:
    """Returns the length of the week round which `spreadVisits` counts its gaps."""
    return CALENDAR_WEEK if options.spread_over_weekend else problem.week_length


def effective_profile(problem: Problem, profile: Profile, spread_visits: bool) -> Profile:
    """Returns the patterns in a model with no calendar, for a call with no baseline."""
    week = problem.week_length
    return usual_profile(
        DayRules(profile, week, problem.period_length, spread_round=week * spread_visits)
    )


def allowed_profile(problem: Problem, options: Options, job: Job, usual: bool = False) -> Profile:
    """Returns the patterns that the job may have. The `usual` ones are as if no day were lost."""
    is_narrowed = job.absences or job.gaps or job.next_week is not None or is_spread(options, job)
    if not (is_narrowed or nominated_visits(problem, options, job)):
        return job.profile
    rules = day_rules(problem, options, job)
    return usual_profile(rules) if usual else real_profile(rules)


def listed(profile: Profile) -> Iterator[Pattern]:
    """Every pattern of a profile with no moved visit."""
    for picked in combinations(profile.options, profile.picks):
        yield tuple(sorted(chain(*picked)))


def of_choices(choices: Iterable[Choice], skip_cost: float = math.inf) -> Profile:
    options = list(dict.fromkeys(choices))
    moved = tuple(each for _, each in options) if any(each for _, each in options) else ()
    kept = tuple(each for each, _ in options)
    return Profile(ProfileKind.PATTERNS, kept, 1, moved, skip_cost if moved else math.inf)


def habitual_weekdays(problem: Problem, options: Options, job: Job) -> Pattern:
    """Returns the weekdays on which the baseline visits a job most, if it has enough of them."""
    count = job.profile.weekly_visits
    if not (options.baseline and count > 1):
        return ()
    visits = Counter(day % problem.week_length for day in options.baseline.visits.get(job.id, ()))
    ranked = sorted(visits, key=lambda weekday: (-visits[weekday], weekday))
    return tuple(sorted(ranked[:count])) if len(ranked) >= count else ()


@lru_cache(maxsize=4096)
def usual_profile(rules: DayRules) -> Profile:
    """Returns the patterns as if no day were lost."""
    profile, week, closed = rules.profile, rules.week_length, rules.absences.closed
    options = tuple(each for each in profile.options if not any(d % week in closed for d in each))
    if profile.floating:
        return _floating_on(profile, options)
    if profile.kind is ProfileKind.PATTERNS:
        return one_of(each for each in options if _is_in_step(rules, each))
    if len(options) < profile.picks:
        return one_of([])
    if rules.gaps:
        weekdays = combinations([option[0] for option in options], profile.picks)
        spaced = filter(rules.gaps.allow_round_the_week, weekdays)
        return one_of(repeat_weekly(each, week, rules.period_length) for each in spaced)
    if not (rules.spread_round and profile.weekly_visits > 1):
        return profile._replace(options=options)
    weekend = range(week, rules.spread_round)
    sets = _spread_weekdays(profile.picks, closed.union(weekend), rules.spread_round)
    sets |= {rules.habit} if rules.habit and closed.isdisjoint(rules.habit) else set()
    return one_of(repeat_weekly(weekdays, week, rules.period_length) for weekdays in sets)


@lru_cache(maxsize=4096)
def choices_by_pattern(rules: DayRules) -> Mapping[Pattern, Sequence[Choice]]:
    """Returns each allowed pattern of a job that loses days, with what becomes of its visits."""
    may_skip = rules.skip_cost < math.inf
    around = {
        pattern: around_lost_days(pattern, rules.absences, rules.week_length, may_skip, rules.gaps)
        for pattern in listed(usual_profile(rules))
    }
    # A job with no visit is not served.
    around = {pattern: each for pattern, each in around.items() if any(each[1][0])}
    fewest = min((skipped for skipped, _ in around.values()), default=0)
    return {pattern: ways for pattern, (skipped, ways) in around.items() if skipped == fewest}


@lru_cache(maxsize=4096)
def real_profile(rules: DayRules) -> Profile:
    """Returns the patterns with the job's lost days taken into account."""
    usual, lost = usual_profile(rules), rules.absences.lost
    if not lost:
        return usual
    if usual.floating:
        return _floating_on(usual, tuple(each for each in usual.options if each[0] not in lost))
    return of_choices(chain(*choices_by_pattern(rules).values()), rules.skip_cost)


def _floating_on(profile: Profile, options: tuple[Pattern, ...]) -> Profile:
    assert profile.floating
    count = profile.floating.visit_count(tuple(chain(*options)))
    return profile._replace(options=options, picks=count) if count else one_of([])


def _is_in_step(rules: DayRules, pattern: Pattern) -> bool:
    """Tells whether a listed pattern starts in the right week, and keeps its visits and gaps."""
    week, gaps = rules.week_length, rules.gaps
    if rules.first_week not in (None, pattern[0] // week) or len(pattern) < rules.least_visits:
        return False
    if gaps and rules.weeks_apart:
        return gaps.allow(rules.weeks_apart * calendar_week(week))
    return not (gaps and gaps.broken(pattern))


def _spread_weekdays(visits: int, closed: frozenset[int], week: int) -> set[Pattern]:
    """The open sets whose longest and shortest gap differ least."""
    short_gap, long_gaps = divmod(week, visits)
    even = set()
    for longer in combinations(range(visits), long_gaps):
        offsets = list(accumulate(short_gap + (gap in longer) for gap in range(visits)))
        for first in range(week):
            even.add(tuple(sorted((first + offset) % week for offset in offsets)))
    if even := {weekdays for weekdays in even if closed.isdisjoint(weekdays)}:
        return even

    def unevenness(weekdays: Pattern) -> int:
        gaps = [later - earlier for earlier, later in pairwise((*weekdays, weekdays[0] + week))]
        return max(gaps) - min(gaps)

    sets = list(combinations([day for day in range(week) if day not in closed], visits))
    least = min(map(unevenness, sets))
    return {weekdays for weekdays in sets if unevenness(weekdays) == least}
