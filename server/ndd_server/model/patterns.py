"""The patterns that a job is allowed: by its frequency, `spreadVisits` and the calendar."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import accumulate, chain, combinations, pairwise

from ndd_server.model.calendar import Absences
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, MovedVisits, Pattern, Problem, Profile, ProfileKind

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


def effective_profile(problem: Problem, profile: Profile, spread_visits: bool) -> Profile:
    """Under `spreadVisits`, in a model with no calendar and a call with no baseline."""
    period = problem.week_length, problem.period_length
    return _allowed(profile, NO_ABSENCES, spread_visits, (), *period)


def allowed_profile(problem: Problem, options: Options, job: Job, usual: bool = False) -> Profile:
    """The `usual` one is as if no day were lost."""
    profile, week = job.profile, problem.week_length
    spread = options.spread_visits and profile.weekly_visits > 1
    if job.absences is None and not spread:
        return profile
    absences = job.absences or NO_ABSENCES
    habit = habitual_weekdays(problem, options, job) if spread else ()
    absences = absences._replace(lost=frozenset()) if usual else absences
    return _allowed(profile, absences, spread, habit, week, problem.period_length)


def listed(profile: Profile) -> Iterator[Pattern]:
    """Every pattern of a profile with no moved visit."""
    for picked in combinations(profile.options, profile.picks):
        yield tuple(sorted(chain(*picked)))


def of_choices(choices: Iterable[tuple[Pattern, tuple[MovedVisits, ...]]]) -> Profile:
    options = list(dict.fromkeys(choices))
    moved = tuple(each for _, each in options) if any(each for _, each in options) else ()
    return Profile(ProfileKind.PATTERNS, tuple(kept for kept, _ in options), 1, moved)


def habitual_weekdays(problem: Problem, options: Options, job: Job) -> Pattern:
    """Returns the weekdays on which the baseline visits a job most, if it has enough of them."""
    count = job.profile.weekly_visits
    if not (options.baseline and count > 1):
        return ()
    visits = Counter(day % problem.week_length for day in options.baseline.visits.get(job.id, ()))
    ranked = sorted(visits, key=lambda weekday: (-visits[weekday], weekday))
    return tuple(sorted(ranked[:count])) if len(ranked) >= count else ()


@lru_cache(maxsize=4096)
def _allowed(
    profile: Profile, absences: Absences, spread: bool, habit: Pattern, week: int, period: int
) -> Profile:
    closed = absences.closed
    options = tuple(each for each in profile.options if not any(d % week in closed for d in each))
    profile = profile._replace(options=options)
    if len(options) < profile.picks:
        return one_of([])
    if spread and profile.weekly_visits > 1:
        sets = _spread_weekdays(profile.picks, closed, week)
        sets |= {habit} if habit and closed.isdisjoint(habit) else set()
        profile = one_of(repeat_weekly(weekdays, week, period) for weekdays in sets)
    if not absences.lost:
        return profile
    around = [_around_lost_days(pattern, absences, week) for pattern in listed(profile)]
    around = [each for each in around if any(each[1])]  # a job with no visit is not served
    fewest = min((skipped for skipped, _ in around), default=0)
    return of_choices(choice for skipped, choice in around if skipped == fewest)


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


def _around_lost_days(
    pattern: Pattern, absences: Absences, week: int
) -> tuple[int, tuple[Pattern, tuple[MovedVisits, ...]]]:
    """The number of visits skipped; then the days that are certain, and the visits that move."""
    kept, moved, skipped = [day for day in pattern if day not in absences.lost], [], 0
    for number, lost in Counter(day // week for day in pattern if day in absences.lost).items():
        spare = tuple(
            day
            for day in range(number * week, (number + 1) * week)
            if not (day in pattern or day in absences.lost or day % week in absences.closed)
        )
        if len(spare) > lost:
            moved.append(MovedVisits(spare, lost))
        else:
            kept += spare
            skipped += lost - len(spare)
    return skipped, (tuple(sorted(kept)), tuple(moved))
