"""The tables of each job's choice of days, over the period or folded onto its first days."""

from statistics import mean
from typing import Any

import numpy as np

from ndd_server.model.options import Options
from ndd_server.model.patterns import effective_profile
from ndd_server.model.problem import Pattern, Problem, Profile, ProfileKind
from ndd_server.search.kernels.data.instance import PATTERNS, WEEKDAYS, ProfileSpec, Slice

_KINDS = {ProfileKind.WEEKDAYS: WEEKDAYS, ProfileKind.PATTERNS: PATTERNS}


class DayTables:
    def __init__(self, problem: Problem, options: Options, day_count: int) -> None:
        self.count = day_count
        numbers: dict[Profile, int] = {}
        of_job = [numbers.setdefault(job.profile, len(numbers)) for job in problem.jobs]
        whole = [effective_profile(problem, each, options.spread_visits) for each in numbers]
        folded = [_folded(profile, day_count) for profile in whole]
        self._bounds: list[tuple[int, int]] = []
        self._days: list[int] = []
        self.profiles = [folded[number] for number in of_job]
        self.specs = ProfileSpec.rows(map(self._add, folded))[of_job]
        self.day_options, self.option_days = Slice.rows(self._bounds), np.array(self._days)
        self.most_visits = np.array([profile.most_visits for profile in folded])[of_job]
        # Of the repeats of a folded day, the part in which the job is really visited.
        repeats = problem.period_length // day_count
        self.shares = np.array([_overlap(each, day_count) / repeats for each in whole])[of_job]

    @property
    def likeness(self) -> float:
        """The part of all visits that are in every repeat of their day."""
        visits = self.most_visits * self.shares
        return float(visits[self.shares == 1.0].sum() / visits.sum())

    def _add(self, profile: Profile) -> tuple[Any, ...]:
        first = len(self._bounds)
        for days in profile.options:
            self._bounds.append((len(self._days), len(self._days) + len(days)))
            self._days += days
        return _KINDS[profile.kind], (first, len(self._bounds)), profile.picks


def folded_days(days: Pattern, day_count: int) -> Pattern:
    return tuple(sorted({day % day_count for day in days}))


def _folded(profile: Profile, day_count: int) -> Profile:
    options = dict.fromkeys(folded_days(option, day_count) for option in profile.options)
    return profile._replace(options=tuple(options))


def _overlap(profile: Profile, day_count: int) -> float:
    """How many of its visits fall on each folded day."""
    return mean(len(option) / len(folded_days(option, day_count)) for option in profile.options)
