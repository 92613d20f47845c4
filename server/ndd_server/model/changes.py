"""What it is for a job to be changed from the baseline."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, combinations, islice

from ndd_server.model.due import is_due
from ndd_server.model.nomination import Nomination
from ndd_server.model.options import Options
from ndd_server.model.patterns import (
    MAX_WEEKDAY_SETS,
    DayRules,
    choices_by_pattern,
    day_rules,
    of_choices,
    one_of,
    real_profile,
)
from ndd_server.model.problem import (
    Choice,
    Job,
    MovedVisits,
    Pattern,
    Plan,
    Problem,
    Profile,
    ProfileKind,
)
from ndd_server.model.promise import Promise


def promise_to(problem: Problem, options: Options, job: Job) -> Promise | None:
    """Returns None for a job that the baseline lacks."""
    baseline, week = options.baseline, problem.week_length
    if baseline is None or job.id not in baseline.visits:
        return None
    if nomination := baseline.nominations.get(job.id):
        return _nominated(nomination, week, problem.period_length // week)
    return Promise.of_days(baseline.visits[job.id], week)


def visits_of(problem: Problem, plan: Plan) -> dict[str, dict[int, int | None]]:
    visits: defaultdict[str, dict[int, int | None]] = defaultdict(dict)
    for (day, vehicle), tasks in sorted(plan.items()):
        for task in tasks:
            visits[problem.jobs[problem.tasks[task].job].id].setdefault(day, vehicle)
    return dict(visits)


def is_plainly_kept(options: Options, job: Job, days: Pattern) -> bool:
    """Tells, with no list of patterns, of most unchanged jobs that they are."""
    baseline = options.baseline
    if baseline is None or job.id not in baseline.visits:
        return True
    # A longer custom cycle might keep a nomination's weeks that these days lack.
    is_regular = job.weeks_apart or job.profile.weekly_visits or job.id not in baseline.nominations
    is_same = days == tuple(baseline.visits[job.id])
    return bool(is_same and is_regular and job.is_due and not baseline.keeps_vehicles)


def is_changed(
    problem: Problem, options: Options, job: Job, visits: Sequence[tuple[int, int]]
) -> bool:
    """Tells whether a job with these days and vehicles, in order, is changed."""
    baseline, promise = options.baseline, promise_to(problem, options, job)
    if not (baseline and promise and visits):
        return False
    if not is_due(problem, options, job):
        return True
    if baseline.keeps_vehicles:
        before = baseline.visits[job.id]
        if any(before.get(day) not in (None, vehicle) for day, vehicle in visits):
            return True
    days = tuple([day for day, _ in visits])
    return _changes_days(day_rules(problem, options, job), promise, days)


def unchanged_profile(
    problem: Problem, options: Options, job: Job, promise: Promise | None = None
) -> Profile:
    """Returns the patterns that leave a job unchanged, by the baseline's promise or this one.

    Of a free choice of weekdays in a very long week, at most MAX_WEEKDAY_SETS are listed.
    """
    promise = promise or promise_to(problem, options, job)
    assert promise is not None
    if not is_due(problem, options, job):
        return one_of([])
    return _unchanged_profile(day_rules(problem, options, job), promise)


@lru_cache(maxsize=4096)
def keeping_most(profile: Profile, promise: Promise) -> Profile:
    """Returns the patterns that keep most of the promise, of a profile that moves no visit."""
    if profile.floating:
        return profile._replace(floating=profile.floating._replace(promise=promise))
    if profile.kind is ProfileKind.PATTERNS:
        return one_of(_best_of(profile.options, promise))
    # A free choice of weekdays is in every week, so only the days count.
    kept = {option: len(promise.days.intersection(option)) for option in profile.options}
    least = sorted(kept.values())[-profile.picks]
    sure = [option for option, count in kept.items() if count > least]
    ties = combinations([o for o in kept if kept[o] == least], profile.picks - len(sure))
    return one_of(tuple(sorted(chain(*sure, *t))) for t in islice(ties, MAX_WEEKDAY_SETS))


@lru_cache(maxsize=4096)
def unchanged_patterns(rules: DayRules, promise: Promise) -> Sequence[Pattern]:
    """Returns those of a job that loses days, before any visit moves."""
    choices = choices_by_pattern(rules)
    best = _best_of(choices, promise)
    if promise.holds_moved_visits:
        # A job that stays on its very days is not changed, even if most of them were moves.
        same = patterns_behind(rules, tuple(sorted(promise.days)))
        if set(same).isdisjoint(best):
            best += same
    return best


def patterns_behind(rules: DayRules, days: Pattern) -> list[Pattern]:
    """Returns the patterns of a job that loses days, whose moves could give these days."""
    profile = real_profile(rules)
    return [
        pattern
        for pattern, choices in choices_by_pattern(rules).items()
        if any(profile.leads_to(choice, days) for choice in choices)
    ]


def keeping_days(days: frozenset[int], choices: Iterable[Choice]) -> list[Choice]:
    """Narrows the choices to the ways of moving that have as many of these days as any."""
    narrowed = [_moved_to(days, choice) for choice in choices]
    kept = [
        len(days.intersection(certain)) + sum(number for own, number in moved if own[0] in days)
        for certain, moved in narrowed
    ]
    most = max(kept, default=0)
    return [choice for choice, count in zip(narrowed, kept, strict=True) if count == most]


@lru_cache(maxsize=4096)
def _nominated(nomination: Nomination, week_length: int, week_count: int) -> Promise:
    days = nomination.vehicles_by_day(week_length, week_count)
    return Promise(frozenset(days), nomination.weeks(week_count), week_length)


def _best_of(patterns: Iterable[Pattern], promise: Promise) -> list[Pattern]:
    kept = {pattern: promise.kept_by(pattern) for pattern in patterns}
    most = max(kept.values(), default=None)
    return [pattern for pattern, each in kept.items() if each == most]


@lru_cache(maxsize=4096)
def _unchanged_profile(rules: DayRules, promise: Promise) -> Profile:
    if not _moves_visits(rules):
        return keeping_most(real_profile(rules), promise)
    choices = map(choices_by_pattern(rules).__getitem__, unchanged_patterns(rules, promise))
    if not promise.holds_moved_visits:
        return of_choices(chain(*choices), rules.skip_cost)
    held = chain(*(keeping_days(promise.days, ways) for ways in choices))
    return of_choices(held, rules.skip_cost)._replace(promised=promise.days)


def _moved_to(days: frozenset[int], choice: Choice) -> Choice:
    """Narrows the choice, so that its moved visits keep as many of these days as they can."""
    certain, free = list(choice[0]), []
    for spare, number in choice[1]:
        old = tuple(day for day in spare if day in days)
        if len(old) > number:
            free.append(MovedVisits(old, number))
            continue
        certain += old
        if len(old) < number:
            free.append(MovedVisits(tuple(d for d in spare if d not in days), number - len(old)))
    return tuple(sorted(certain)), tuple(free)


@lru_cache(maxsize=16384)
def _changes_days(rules: DayRules, promise: Promise, days: Pattern) -> bool:
    unchanged = _unchanged_profile(rules, promise)
    if not unchanged.options:
        return False
    if not _moves_visits(rules):
        best = unchanged.options[0]
        if unchanged.floating:
            best = unchanged.cheapest([0.0] * rules.period_length)
        return promise.kept_by(days) < promise.kept_by(best)
    if unchanged.allows(days):
        return False
    if real_profile(rules).allows(days):
        return True
    # Days that break the job's frequency are that rule's business, unless they also keep fewer.
    return promise.kept_by(days) < promise.kept_by(unchanged.options[0])


def _moves_visits(rules: DayRules) -> bool:
    return bool(rules.absences.lost) and not rules.profile.floating
