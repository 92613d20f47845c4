"""Finds the jobs that could escape visits by starting late, and how many each of them owes."""

from collections import defaultdict
from statistics import fmean
from typing import Any

from numpy.typing import NDArray

from ndd_server.model.problem import Problem, Profile
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.tables.days import DayTables


def note_cohorts(problem: Problem, days: DayTables, jobs: NDArray[Any]) -> int:
    """Notes each job's cohort and the visits that it owes, and returns the number of cohorts.

    A job owes the mean of its patterns' visits. If the baseline gives a cohort fewer than that, it
    owes only those, so that the search can improve on the baseline.
    """
    jobs["cohort"] = NONE
    if days.count < problem.period_length:
        return 0
    known: dict[int, list[int]] = {}  # Most jobs share their profiles.
    cohorts: defaultdict[int, dict[int, tuple[float, float]]] = defaultdict(dict)
    for index, (job, profile) in enumerate(zip(problem.jobs, days.profiles, strict=True)):
        if not job.weeks_apart:
            continue
        sizes = known.get(id(profile)) or known.setdefault(id(profile), _sizes(profile))
        if len(set(sizes)) > 1:
            fair = before = fmean(sizes)
            if promise := days.promises[index]:
                before = min(max(len(promise.days), min(sizes)), max(sizes))
            cohorts[job.weeks_apart][index] = fair, before
    for number, members in enumerate(cohorts.values()):
        jobs["cohort"][[*members]] = number
        jobs["owed_visits"][[*members]] = min(zip(*members.values(), strict=True), key=sum)
    return len(cohorts)


def _sizes(profile: Profile) -> list[int]:
    return [len(kept) + sum(each.number for each in moved) for kept, moved in profile.choices()]
