"""What it is for a job to be changed from the baseline."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain, combinations, islice

from ndd_server.model.options import Baseline, Visits
from ndd_server.model.patterns import MAX_WEEKDAY_SETS, of_choices, one_of
from ndd_server.model.problem import MovedVisits, Plan, Problem, Profile, ProfileKind


def visits_of(problem: Problem, plan: Plan) -> dict[str, dict[int, int | None]]:
    visits: defaultdict[str, dict[int, int | None]] = defaultdict(dict)
    for (day, vehicle), tasks in sorted(plan.items()):
        for task in tasks:
            visits[problem.jobs[problem.tasks[task].job].id].setdefault(day, vehicle)
    return dict(visits)


def is_changed(
    baseline: Baseline, before: Visits, profile: Profile, visits: Iterable[tuple[int, int]]
) -> bool:
    """Of a served job, from the day and the vehicle of each of its visits."""
    kept = [(day, vehicle) for day, vehicle in visits if day in before]
    if len({day for day, _ in kept}) < most_kept(profile, frozenset(before)):
        return True
    return baseline.keeps_vehicles and any(before[day] not in (None, own) for day, own in kept)


@lru_cache(maxsize=4096)
def most_kept(profile: Profile, days: frozenset[int]) -> int:
    """Of these days, by any one pattern."""
    prices = [-float(day in days) for day in range(max(profile.days, default=0) + 1)]
    return len(days.intersection(profile.cheapest(prices)))


@lru_cache(maxsize=4096)
def unchanged_profile(profile: Profile, days: frozenset[int]) -> Profile:
    """The patterns that keep most of these days."""
    if profile.kind is ProfileKind.WEEKDAYS:
        kept = {option: len(days.intersection(option)) for option in profile.options}
        least = sorted(kept.values())[-profile.picks]
        sure = [option for option, count in kept.items() if count > least]
        ties = combinations([o for o in kept if kept[o] == least], profile.picks - len(sure))
        return one_of(tuple(sorted(chain(*sure, *t))) for t in islice(ties, MAX_WEEKDAY_SETS))
    most, choices = most_kept(profile, days), []
    for fixed, moved in profile.choices():
        certain, free, count = list(fixed), [], len(days.intersection(fixed))
        for spare, number in moved:
            old = tuple(day for day in spare if day in days)
            count += min(len(old), number)
            if len(old) > number:
                free.append(MovedVisits(old, number))
                continue
            certain += old
            if len(old) < number:
                free.append(
                    MovedVisits(tuple(d for d in spare if d not in days), number - len(old))
                )
        if count == most:
            choices.append((tuple(sorted(certain)), tuple(free)))
    return of_choices(choices)
