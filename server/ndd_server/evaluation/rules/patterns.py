"""A job is visited once on each day of a pattern that its frequency and the calendar allow."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from ndd_server.evaluation.facts import job_columns
from ndd_server.evaluation.faults import Code
from ndd_server.evaluation.frequency import keeps_frequency
from ndd_server.evaluation.infos import Info, day_list, job_label, make_info
from ndd_server.evaluation.rules.cycle_words import cycle_words
from ndd_server.evaluation.rules.interface import JobRule, Openings, Room, Terms
from ndd_server.model.due import nominated_visits
from ndd_server.model.options import Options
from ndd_server.model.patterns import allowed_profile, habitual_weekdays, is_spread
from ndd_server.model.problem import Job, Problem, Profile, ProfileKind
from ndd_server.stopping import check_stop

_MOST_REMEMBERED = 2_000
_EVENLY = "spreadVisits needs its visits spaced evenly round the week"


class Patterns(JobRule):
    code = "PATTERN"

    @classmethod
    def applies(cls, problem: Problem, options: Options) -> bool:
        return True

    def offenders(self, jobs: Sequence[int]) -> Iterable[int]:
        """Most jobs share their kind and their days with others, and need no test of their own."""
        problem, options = self.problem, self.options
        kinds: Iterable[object] = map(job_columns(problem).kinds.__getitem__, jobs)
        if options.baseline:  # It has a say in the days of some jobs.
            kinds = zip(kinds, map(self._from_the_baseline, jobs), strict=True)
        cases = list(zip(kinds, map(self.plan.days.__getitem__, jobs), strict=True))
        spacing = options.spread_visits, options.spread_over_weekend
        sound, wrong = job_columns(problem).sound_days.setdefault(spacing, set()), set()
        for case, job in dict(zip(cases, jobs, strict=True)).items():
            if case[1] and case not in sound:
                check_stop()
                if not keeps_frequency(problem, options, problem.jobs[job], case[1]):
                    wrong.add(case)
                elif len(sound) < _MOST_REMEMBERED:
                    sound.add(case)
        return [j for j, case in zip(jobs, cases, strict=True) if case in wrong] if wrong else ()

    def info(self, job: Job) -> Info:
        problem, days = self.problem, tuple([day for day, _ in self.plan.job_visits(job)])
        visited = f"{self.code}: job {job_label(problem, job)} is visited"
        by = f"by {self.vehicle_words(job)}"
        if repeated := [day for day, visits in Counter(days).items() if visits > 1]:
            return make_info(f"{visited} more than once on {day_list(problem, repeated)}, {by}")
        profile = allowed_profile(problem, self.options, job)
        like = profile.cheapest([-float(day in days) for day in range(problem.period_length)])
        if keeps_frequency(problem, self._unspread, job, days):
            need = _EVENLY
        elif not job.is_due:
            need = "by its last visit it is not due in this period"
        elif cycle := cycle_words(problem, self.options, job):
            need = f"{cycle}, as on {day_list(problem, like)}" if like else cycle
        elif not like:
            need = "the calendar leaves its profile no days"
        elif job.absences:
            such = day_list(problem, like)
            need = f"its profile and the calendar allow only other days, such as {such}"
        elif profile.kind is ProfileKind.WEEKDAYS:
            weekdays = f"{profile.picks} weekday{'s' * (profile.picks > 1)}"
            need = f"its profile needs {weekdays}, the same in every week"
        else:
            such = day_list(problem, profile.options[0])
            need = f"its profile allows only other days, such as {such}"
        return make_info(f"{visited} on {day_list(problem, days)}, {by}, but {need}")

    def narrow(self, job: Job, room: Room) -> Room:
        profile = allowed_profile(self.problem, self.options, job)
        return room if profile is job.profile else room._replace(terms=(Terms(profile),))

    def causes(self, job: Job, openings: Openings) -> Iterator[str]:
        problem, room, by_vehicle = self.problem, openings.room, openings.days_by_vehicle
        profile, open_days = room.profile, set().union(*by_vehicle.values())
        if not profile.options:
            yield from self._why_no_days(job)
            return
        unspread = allowed_profile(problem, self._unspread, job)
        for days in by_vehicle.values() if room.one_vehicle else [open_days]:
            is_free = not (room.held_by or has_pattern(problem, profile, days))
            if is_free and has_pattern(problem, unspread, days):
                where = day_list(problem, sorted(days))
                yield f"{self.code}: it would fit on {where}, but {_EVENLY}"
                break
        fleet = [problem.vehicles[vehicle] for vehicle in by_vehicle]
        worked = {day for day in profile.days if any(problem.works(each, day) for each in fleet)}
        if fleet and not has_pattern(problem, profile, worked | open_days):
            who = "no vehicle" if job.vehicles is None else "no vehicle that may do it"
            days_off = day_list(problem, sorted(set(profile.days) - worked))
            yield f"{self.code}: {who} works on {days_off}, and it cannot do without"

    @cached_property
    def _unspread(self) -> Options:
        return replace(self.options, spread_visits=False)

    def _from_the_baseline(self, index: int) -> object:
        problem, options, job = self.problem, self.options, self.problem.jobs[index]
        if is_spread(options, job):
            return habitual_weekdays(problem, options, job)
        return nominated_visits(problem, options, job)

    def _why_no_days(self, job: Job) -> Iterator[str]:
        problem, options = self.problem, self.options
        if allowed_profile(problem, options, job).options:
            return  # Another rule has taken them, and says so.
        cycle = cycle_words(problem, options, job)
        if allowed_profile(problem, options, replace(job, absences=None)).options:
            yield f"{Code.CLOSED}: {self._absence_words(job)}" + f", since {cycle}" * bool(cycle)
        else:
            yield f"{self.code}: no days of the period keep its gaps: {cycle}"

    def _absence_words(self, job: Job) -> str:
        assert job.absences is not None
        problem, (closed, lost) = self.problem, job.absences
        when = [problem.calendar.weekday_names(sorted(closed))] if closed else []
        when += [day_list(problem, sorted(lost))] if lost else []
        return (
            f"it is shut, or its vehicles are off, on {' and on '.join(when)}, which leaves its "
            "profile no days"
        )


def has_pattern(problem: Problem, profile: Profile, days: set[int]) -> bool:
    """Tells whether some pattern of the profile uses only these days."""
    if profile.skip_cost < math.inf:
        prices = [0.0 if day in days else math.inf for day in range(problem.period_length)]
        return any(profile.cheapest_days(each, prices)[0] < math.inf for each in profile.choices())
    found = profile.cheapest([day not in days for day in range(problem.period_length)])
    return bool(found) and days.issuperset(found)
