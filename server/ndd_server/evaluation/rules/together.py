"""Jobs with one `togetherId` share the days and the vehicles of the one with most visits."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import chain, combinations, islice, product

from ndd_server.evaluation.facts import RouteKey
from ndd_server.evaluation.infos import Info, day_list, job_label, make_info
from ndd_server.evaluation.rules.interface import JobRule, Room, Terms
from ndd_server.model.changes import keeping_days
from ndd_server.model.options import Options
from ndd_server.model.patterns import MAX_WEEKDAY_SETS, allowed_profile, listed, of_choices
from ndd_server.model.problem import Choice, Job, Pattern, Problem, Profile, ProfileKind
from ndd_server.stopping import check_stop

_Visits = Mapping[int, int]  # By day, the vehicle.
_MOST_WAYS_TO_LEAD = 100  # No more ways to move one pattern's visits are tried for a new lead.


class Together(JobRule):
    code = "TOGETHER"
    binds_a_job_alone = False

    @classmethod
    def applies(cls, problem: Problem, options: Options) -> bool:
        return "togetherId" in problem.calendar_fields

    def offenders(self, jobs: Sequence[int]) -> Iterator[int]:
        """A job has a part in its whole group, since it may be the lead."""
        for together_id in dict.fromkeys([self.problem.jobs[job].together_id for job in jobs]):
            check_stop()
            yield from self._apart(self._served(together_id))

    def info(self, job: Job) -> Info:
        problem, served = self.problem, self._served(job.together_id)
        lead, own = _lead(served), dict(self.plan.job_visits(job))
        shared = sorted(own.keys() & served[lead].keys())
        with_lead = f"job {job_label(problem, problem.jobs[lead])}, which has its togetherId"
        if split := [day for day in shared if own[day] != served[lead][day]]:
            words = f"has another vehicle than {with_lead}, on {day_list(problem, split)}"
        else:
            most = self._most_shared(job, served[lead])
            words = f"shares {len(shared)} of its days with {with_lead}, and could share {most}"
        return make_info(f"{self.code}: job {job_label(problem, job)} {words}")

    def narrow(self, job: Job, room: Room) -> Room:
        served = self._served(job.together_id)
        if not served:
            return room
        lead = _lead(served)
        when = day_list(self.problem, sorted(served[lead]))
        label = job_label(self.problem, self.problem.jobs[lead])
        words = f"{self.code}: it goes with job {label}, which is visited on {when}"
        return room._replace(
            terms=tuple(self._joining(job, terms, served) for terms in room.terms),
            held_by=f"{room.held_by}. {words}" if room.held_by else words,
        )

    def uses_up(self, job: Job, routes: Sequence[RouteKey]) -> Iterable[Hashable]:
        return [job.together_id] if job.together_id else []

    @cached_property
    def _groups(self) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for index, job in enumerate(self.problem.jobs):
            if job.together_id:
                groups.setdefault(job.together_id, []).append(index)
        return groups

    def _served(self, together_id: str) -> dict[int, _Visits]:
        jobs, plan = self._groups.get(together_id, ()), self.plan
        return {j: dict(plan.job_visits(self.problem.jobs[j])) for j in jobs if plan.days[j]}

    def _apart(self, served: Mapping[int, _Visits]) -> list[int]:
        if len(served) < 2:
            return []
        lead = _lead(served)
        return [j for j in served if j != lead and not self._follows(j, served[j], served[lead])]

    def _follows(self, job: int, own: _Visits, lead: _Visits) -> bool:
        shared = own.keys() & lead.keys()
        if any(own[day] != lead[day] for day in shared):
            return False
        return len(shared) >= self._most_shared(self.problem.jobs[job], lead)

    def _most_shared(self, job: Job, days: Iterable[int]) -> int:
        profile = allowed_profile(self.problem, self.options, job)
        return _most_shared(profile, frozenset(days), self.problem.period_length)

    def _joining(self, job: Job, terms: Terms, served: Mapping[int, _Visits]) -> Terms:
        """Narrows the terms to the days on which the job joins its group, as the lead or not."""
        index, lead, profile = self.problem.tasks[job.tasks[0]].job, _lead(served), terms.profile
        lead_days, most = frozenset(served[lead]), self._most_shared(job, served[lead])
        takes_the_lead_at = len(lead_days) + (lead < index)
        vehicles, choices, leading = dict(served[lead]), list[Choice](), list[Pattern]()
        for choice in _choices(profile):
            check_stop()
            if len(choice[0]) + sum(number for _, number in choice[1]) >= takes_the_lead_at:
                leading += islice(_ways(choice), _MOST_WAYS_TO_LEAD)
            elif _shared(lead_days, closest := keeping_days(lead_days, [choice])[0]) >= most:
                choices.append(closest)
        if leading:
            vehicles = {day: own for visits in served.values() for day, own in visits.items()}
            vehicles |= served[lead]
        apart = set(self._apart(served))
        for days in leading:
            visits = {day: vehicles.get(day, -1) for day in days}
            if all(j in apart or self._follows(j, own, visits) for j, own in served.items()):
                choices.append((days, ()))
        # Where another rule wants another vehicle, the day is of no use.
        barred = {day for day, own in terms.vehicles.items() if vehicles.get(day, own) != own}
        usable = (each for each in choices if barred.isdisjoint(each[0]))
        narrowed = of_choices(usable, profile.skip_cost)
        narrowed = narrowed._replace(promised=profile.promised | lead_days)
        vehicles = {**vehicles, **terms.vehicles} | dict.fromkeys(barred, -1)
        return terms._replace(profile=narrowed, vehicles=vehicles)


def _lead(served: Mapping[int, _Visits]) -> int:
    return max(served, key=lambda job: len(served[job]))


@lru_cache(maxsize=16384)
def _most_shared(profile: Profile, days: frozenset[int], period: int) -> int:
    return len(days.intersection(profile.cheapest([-(day in days) for day in range(period)])))


def _choices(profile: Profile) -> Iterable[Choice]:
    if profile.kind is ProfileKind.WEEKDAYS:
        return ((pattern, ()) for pattern in islice(listed(profile), MAX_WEEKDAY_SETS))
    return profile.choices()


def _ways(choice: Choice) -> Iterator[Pattern]:
    for taken in product(*(combinations(*moved) for moved in choice[1])):
        yield tuple(sorted(chain(choice[0], *taken)))


def _shared(days: frozenset[int], choice: Choice) -> int:
    return len(days.intersection(next(_ways(choice))))
