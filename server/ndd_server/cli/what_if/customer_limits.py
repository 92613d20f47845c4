"""The limits that a customer's own row sets."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

from ndd.v1.model_pb2 import Job, Profile
from ndd_client import StandingDays
from ndd_client.cycles import floats, frequency_words
from ndd_client.sheets.context import TIME
from ndd_client.standing_days import listing
from ndd_server.cli.plans import amounts
from ndd_server.cli.what_if.limits import (
    DAY,
    Draft,
    Fact,
    Limit,
    Remedy,
    Way,
    discard,
    one_or_all,
    open_on,
    rounded_down,
    rounded_up,
    window_lists,
)
from ndd_server.cli.what_if.today import todays_days

# The enum counts up as visits get rarer.
SEVERAL_A_WEEK = [
    f for f in Profile.eFrequency.values() if Profile.CUSTOM < f < Profile.ONCE_A_WEEK
]


class CustomerLimit(Limit):
    is_shared = False

    def lifted(self, words: str, way: Way) -> list[Remedy]:
        """Is the remedy for a limit that can only be dropped whole."""
        return [Remedy(words, partial(self.lift, job_id=way.job.id), is_shared=False)]


class Hours(CustomerLimit):
    customer_fields = ("hours", "opens", "closes", "minutes")

    def applies(self, job: Job) -> bool:
        return bool(self.opening_hours(job))

    def lift(self, draft: Draft, job_id: str) -> None:
        for windows in window_lists(draft.jobs[job_id]):
            del windows[:]

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact(self.open_words(way.job))

    def remedies(self, way: Way) -> Iterator[Remedy]:
        visits = list(way.visits(self.measures))
        spans = [(rounded_down(each.startValue), rounded_up(each.endValue)) for each in visits]
        whole = min(start for start, _ in spans), max(end for _, end in spans)
        for start, end in dict.fromkeys([spans[0], whole]):
            end = max(end, rounded_up(start + 1))
            words = f"change its hours to include {self.time(start)}-{self.time(end)}"
            yield Remedy(words, partial(self._widen, way.job.id, start, end), is_shared=False)

    def _widen(self, job_id: str, start: float, end: float, draft: Draft) -> None:
        for each in self.measures.customer_task(draft.jobs[job_id]).attributes:
            if each.dimensionId == TIME and each.windows and end - each.quantity >= start:
                each.windows.add(start=start, end=end - each.quantity)


class Closed(CustomerLimit):
    customer_fields = ("closed", "open days", "hours")

    def applies(self, job: Job) -> bool:
        return any(self._closed(job))

    def lift(self, draft: Draft, job_id: str) -> None:
        self._open(job_id, *self._closed(draft.jobs[job_id]), draft)

    def fact(self, way: Way, is_alone: bool) -> Fact:
        weekdays, days = self._closed(way.job)
        usual = [each for each in range(self.measures.calendar.week_length) if each not in weekdays]
        parts = [f"is closed on {self._when(weekdays, [], way)}"] * bool(weekdays)
        if 0 < len(usual) < len(weekdays):
            parts = [f"is open only on {self._when(usual, [], way)}"]
        return Fact(listing(parts + [f"is closed on {self._when([], days, way)}"] * bool(days)))

    def remedies(self, way: Way) -> Iterator[Remedy]:
        (weekdays, days), week = self._closed(way.job), self.measures.calendar.week_length
        used = {(True, r.day % week) for r in way.routes if r.day % week in weekdays}
        used |= {(False, route.day) for route in way.routes if route.day in days}
        for chosen in one_or_all(sorted(used)):
            weekly, once = ([d for is_weekly, d in chosen if is_weekly is k] for k in (True, False))
            change = partial(self._open, way.job.id, weekly, once)
            yield Remedy(f"have it open on {self._when(weekly, once, way)}", change, False)

    def _when(self, weekdays: Sequence[int], days: Sequence[int], way: Way) -> str:
        """A model's days are those of its shifts, and a night's visit may fall on the next."""
        when = amounts.weekdays_and_dates(weekdays, days, self.measures)
        if any(each.endValue > DAY for each in way.visits(self.measures)):
            return f"the nights that begin on {when}"
        return when

    def _closed(self, job: Job) -> tuple[list[int], list[int]]:
        location = self.measures.locations[self.measures.location_of(job)]
        return [*location.closedWeekdays], [*location.closedDays]

    def _open(
        self, job_id: str, weekdays: Sequence[int], days: Sequence[int], draft: Draft
    ) -> None:
        job = draft.jobs[job_id]
        location = draft.locations[self.measures.location_of(job)]
        discard(location.closedWeekdays, weekdays)
        discard(location.closedDays, days)
        for windows in window_lists(job):
            for weekday in weekdays:
                open_on(windows, weekday)


class Frequency(CustomerLimit):
    customer_fields = ("frequency",)

    def applies(self, job: Job) -> bool:
        return job.profile.frequencyType in SEVERAL_A_WEEK or floats(job)

    def lift(self, draft: Draft, job_id: str) -> None:
        self._set(job_id, Profile.ONCE_A_WEEK, draft)

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact(but=f"is to be visited {frequency_words(way.job)}" * is_alone)

    def remedies(self, way: Way) -> Iterator[Remedy]:
        own = way.job.profile.frequencyType
        rarer = [each for each in SEVERAL_A_WEEK if own and each > own]
        for fewer in (*rarer, Profile.ONCE_A_WEEK):
            words = frequency_words(Job(profile=Profile(frequencyType=fewer)))
            yield Remedy(f"visit it {words}", partial(self._set, way.job.id, fewer), False)

    def _set(self, job_id: str, frequency: "Profile.eFrequency.ValueType", draft: Draft) -> None:
        job = draft.jobs[job_id]
        if floats(job):  # Its gaps are its frequency.
            job.profile.Clear()
            job.ClearField("daysSinceVisit")
        job.profile.frequencyType = frequency


class Gaps(CustomerLimit):
    customer_fields = ("frequency", "min gap", "max gap")

    def applies(self, job: Job) -> bool:
        return bool(job.profile.minGapDays or job.profile.maxGapDays) and not floats(job)

    def lift(self, draft: Draft, job_id: str) -> None:
        draft.jobs[job_id].profile.ClearField("minGapDays")
        draft.jobs[job_id].profile.ClearField("maxGapDays")

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact(but=f"is to be visited {frequency_words(way.job)}")

    def remedies(self, way: Way) -> list[Remedy]:
        gaps = {"min gap": way.job.profile.minGapDays, "max gap": way.job.profile.maxGapDays}
        return self.lifted(f"clear its {listing([name for name in gaps if gaps[name]])}", way)


class LastVisit(CustomerLimit):
    customer_fields = ("frequency", "last visit")

    def applies(self, job: Job) -> bool:
        return bool(job.daysSinceVisit)

    def lift(self, draft: Draft, job_id: str) -> None:
        draft.jobs[job_id].ClearField("daysSinceVisit")

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact("is due when its last visit says")

    def remedies(self, way: Way) -> list[Remedy]:
        return self.lifted("clear its last visit", way)


class Site(CustomerLimit):
    customer_fields = ("site",)

    def applies(self, job: Job) -> bool:
        return bool(job.togetherId)

    def lift(self, draft: Draft, job_id: str) -> None:
        draft.jobs[job_id].ClearField("togetherId")

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact(f"goes with the others of the site {way.job.togetherId}")

    def remedies(self, way: Way) -> list[Remedy]:
        return self.lifted("clear its site", way)


class NamedVehicles(CustomerLimit):
    customer_fields = ("vehicles",)

    def applies(self, job: Job) -> bool:
        return 0 < len(job.vehicleRelations.vehicleIds) < len(self.measures.vehicles)

    def lift(self, draft: Draft, job_id: str) -> None:
        draft.jobs[job_id].ClearField("vehicleRelations")

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact(f"may be served only by {amounts.some(way.job.vehicleRelations.vehicleIds)}")

    def remedies(self, way: Way) -> Iterator[Remedy]:
        named = way.job.vehicleRelations.vehicleIds
        for others in one_or_all([each for each in way.vehicles if each not in named]):
            change = partial(self._allow, way.job.id, others)
            yield Remedy(f"add {listing(others)} to its vehicles", change, is_shared=False)

    def _allow(self, job_id: str, others: Sequence[str], draft: Draft) -> None:
        draft.jobs[job_id].vehicleRelations.vehicleIds.extend(others)


class Skills(CustomerLimit):
    customer_fields = vehicle_fields = ("skills",)

    def applies(self, job: Job) -> bool:
        return len(self._able(job)) < len(self.measures.vehicles)

    def lift(self, draft: Draft, job_id: str) -> None:
        draft.jobs[job_id].ClearField("skills")

    def fact(self, way: Way, is_alone: bool) -> Fact:
        job, fleet = way.job, self.measures.model.vehicles
        if able := self._able(job):
            verb = "have" if able[1:] else "has"
            return Fact(f"needs {_skills(job.skills)}, which only {amounts.some(able)} {verb}")
        unknown = [each for each in job.skills if not any(each in v.skills for v in fleet)]
        lacks = (
            f"no {self.noun} has {'it' if len(unknown) == 1 else 'them' if unknown else 'them all'}"
        )
        return Fact(f"needs {_skills(unknown or job.skills)}", lacks)

    def remedies(self, way: Way) -> Iterator[Remedy]:
        vehicles, needed = self.measures.vehicles, way.job.skills
        for ids in one_or_all([each for each in way.vehicles if each not in self._able(way.job)]):
            skills = [s for s in needed if any(s not in vehicles[each].skills for each in ids)]
            yield Remedy(
                f"give {listing(ids)} {_skills(skills)}", partial(self._teach, ids, skills)
            )

    def _able(self, job: Job) -> list[str]:
        return [v.id for v in self.measures.model.vehicles if set(job.skills) <= set(v.skills)]

    def _teach(self, ids: Sequence[str], skills: Sequence[str], draft: Draft) -> None:
        for vehicle in (draft.vehicles[each] for each in ids):
            vehicle.skills.extend([each for each in skills if each not in vehicle.skills])


class HeldToItsDays(Limit):
    """Is a rule that keeps a customer to what it has in the baseline."""

    customer_fields = ("current days", "current vehicle", "pinned")

    @cached_property
    def _days(self) -> dict[str, StandingDays]:
        return todays_days(self.measures) if self.measures.request.HasField("baseline") else {}

    def has_days(self, job: Job) -> bool:
        return job.id in self._days

    def days_words(self, job: Job) -> str:
        days, calendar = self._days[job.id], self.measures.calendar
        vehicles = [*dict.fromkeys(filter(None, days.vehicles(calendar)))]
        kept = f" with {listing(vehicles)}" * bool(vehicles and self.measures.keeps_vehicles)
        return days.words(calendar) + kept


class Pin(HeldToItsDays, CustomerLimit):
    def applies(self, job: Job) -> bool:
        return job.id in self.measures.request.baseline.pinnedJobIds and self.has_days(job)

    def lift(self, draft: Draft, job_id: str) -> None:
        discard(draft.request.baseline.pinnedJobIds, [job_id])

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact(f"is pinned to {self.days_words(way.job)}")

    def remedies(self, way: Way) -> list[Remedy]:
        return self.lifted("unpin it", way)


def _skills(skills: Sequence[str]) -> str:
    return f"the skill{'s' * (len(skills) > 1)} {listing(skills)}"
