"""Builds the tables of each job's choice of days, over the period or over a fold of it."""

import math
from dataclasses import replace
from statistics import mean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.calendar import calendar_day
from ndd_server.model.changes import keeping_most, promise_to, unchanged_profile
from ndd_server.model.due import is_due
from ndd_server.model.options import Baseline, Options, Visits
from ndd_server.model.patterns import allowed_profile, one_of
from ndd_server.model.problem import Pattern, Problem, Profile, ProfileKind
from ndd_server.model.promise import Promise
from ndd_server.search.kernels.data.instance import (
    FLOATING,
    NONE,
    PATTERNS,
    WEEKDAYS,
    MovedSpec,
    ProfileSpec,
    Slice,
)
from ndd_server.search.tables.floating import FloatingTables

_KINDS = {ProfileKind.WEEKDAYS: WEEKDAYS, ProfileKind.PATTERNS: PATTERNS}
_NO_DAYS = one_of([])
_STAND_IN = one_of([(0,)])  # for a job with no pattern, which no vehicle is then let near


class DayTables:
    """Holds the patterns over `day_count` days. A fold takes them as if no day were lost."""

    def __init__(
        self, problem: Problem, options: Options, day_count: int, baseline: Baseline | None = None
    ) -> None:
        self.count = day_count
        repeats = problem.period_length / day_count
        self._week_length = problem.week_length
        usual = _profiles(problem, options, usual=True)
        folded = {id(each): _folded(each, day_count) for each in _distinct(usual)}
        self.usual_profiles = [folded[id(each)] for each in usual]
        loses_days = any(job.absences and job.absences.lost for job in problem.jobs)
        self.profiles = self.usual_profiles
        if loses_days and repeats == 1:
            self.profiles = _profiles(problem, options, usual=False)
        # Of the repeats of a folded day, the part in which the job is really visited.
        shares = {
            id(each): _share(each, day_count, problem.period_length) for each in _distinct(usual)
        }
        self.shares = np.array([shares[id(each)] for each in usual])

        before = [baseline.visits.get(job.id, {}) if baseline else {} for job in problem.jobs]
        self.baseline = [_folded_visits(visits, day_count) for visits in before]
        with_baseline = replace(options, baseline=baseline)
        promises = [promise_to(problem, with_baseline, job) for job in problem.jobs]
        self.promises = [each and _folded_promise(each, day_count) for each in promises]
        self.is_faithful = not loses_days and all(
            len(whole.days) == repeats * len(folded.days)
            and len(whole.weeks) == repeats * len(folded.weeks)
            and all(own[day % day_count] == vehicle for day, vehicle in visits.items())
            for whole, folded, visits, own in zip(
                promises, self.promises, before, self.baseline, strict=True
            )
            if whole and folded
        )
        self.has_skips = any(each.skip_cost < math.inf for each in _distinct(self.profiles))
        self._options: list[tuple[tuple[int, int], tuple[int, int]]] = []
        self._moved: list[tuple[tuple[int, int], int, float]] = []
        self._days: list[int] = []
        self._floating = FloatingTables(day_count)
        self._open_days: dict[Pattern, tuple[int, int]] = {}
        self._specs: dict[Profile, tuple[Any, ...]] = {}
        own = {id(each): self._spec(each) for each in _distinct(self.profiles)}
        self.specs = ProfileSpec.rows(own[id(each)] for each in self.profiles)
        visits = {id(each): each.most_visits or 1 for each in _distinct(self.profiles)}
        self.most_visits = np.array([visits[id(each)] for each in self.profiles])
        self.unchanged_specs, self.most_kept = self.specs.copy(), np.full(len(usual), NONE)
        for job, (profile, promise) in enumerate(zip(self.profiles, self.promises, strict=True)):
            if promise and profile.options:
                if repeats == 1:
                    unchanged = unchanged_profile(problem, options, problem.jobs[job], promise)
                else:
                    unchanged = keeping_most(profile, promise)
                self.unchanged_specs[job] = self._spec(unchanged)
                best = unchanged.cheapest([-float(day in promise.days) for day in range(day_count)])
                self.most_kept[job] = promise.kept_by(best)[0]

    @property
    def likeness(self) -> float:
        """Returns the share of all visits that are in every repeat of their day."""
        visits = self.most_visits * self.shares
        return float(visits[self.shares == 1.0].sum() / visits.sum())

    def option_tables(self) -> dict[str, NDArray[Any]]:
        return {
            "day_options": Slice.rows(days for days, _ in self._options),
            "option_moves": Slice.rows(moves for _, moves in self._options),
            "moved_visits": MovedSpec.rows(self._moved),
            "option_days": np.array(self._days),
            "dates": np.array([calendar_day(day, self._week_length) for day in range(self.count)]),
            **self._floating.tables(),
        }

    def _spec(self, profile: Profile) -> tuple[Any, ...]:
        profile = profile if profile.options else _STAND_IN
        if profile.floating and profile not in self._specs:
            row, days = self._floating.add(profile)
            self._specs[profile] = FLOATING, self._open_option(days), profile.picks, False, row
        if profile not in self._specs:
            first = len(self._options)
            for days, moved in profile.choices():
                moves = len(self._moved), len(self._moved) + len(moved)
                for each in moved:
                    skip_cost = profile.skip_cost if profile.may_skip(each) else math.inf
                    self._moved.append((self._slice(each.days), each.number, skip_cost))
                self._options.append((self._slice(days), moves))
            options = first, len(self._options)
            kind = _KINDS[profile.kind]
            self._specs[profile] = kind, options, profile.picks, bool(profile.moved), NONE
        return self._specs[profile]

    def _open_option(self, days: Pattern) -> tuple[int, int]:
        """Floating jobs share the list of their open days, whatever their gaps."""
        if days not in self._open_days:
            self._open_days[days] = len(self._options), len(self._options) + 1
            self._options.append((self._slice(days), (len(self._moved), len(self._moved))))
        return self._open_days[days]

    def _slice(self, days: Pattern) -> tuple[int, int]:
        self._days += days
        return len(self._days) - len(days), len(self._days)


def folded_days(days: Pattern, day_count: int) -> Pattern:
    return tuple(sorted({day % day_count for day in days}))


def _profiles(problem: Problem, options: Options, usual: bool) -> list[Profile]:
    return [
        allowed_profile(problem, options, job, usual) if is_due(problem, options, job) else _NO_DAYS
        for job in problem.jobs
    ]


def _distinct(profiles: list[Profile]) -> list[Profile]:
    """Tells profiles apart by identity, since most jobs share theirs and hashing one is slow."""
    return list({id(profile): profile for profile in profiles}.values())


def _folded(profile: Profile, day_count: int) -> Profile:
    options = dict.fromkeys(folded_days(option, day_count) for option in profile.options)
    return profile._replace(options=tuple(options))


def _folded_visits(visits: Visits, day_count: int) -> Visits:
    """Each folded day has the vehicle of the first of its repeats that has one."""
    days = sorted(visits, key=lambda day: (visits[day] is None, day), reverse=True)
    return {day % day_count: visits[day] for day in days}


def _folded_promise(promise: Promise, day_count: int) -> Promise:
    week_count = day_count // promise.week_length
    return promise._replace(
        days=frozenset([day % day_count for day in promise.days]),
        weeks=frozenset([week % week_count for week in promise.weeks]),
    )


def _share(profile: Profile, day_count: int, period: int) -> float:
    """Returns the part of its folded days' repeats on which a pattern has a visit, on average."""
    if day_count == period:
        return 1.0
    return mean(
        len(option)
        / sum(len(range(day, period, day_count)) for day in folded_days(option, day_count))
        for option in (profile if profile.options else _STAND_IN).options
    )
