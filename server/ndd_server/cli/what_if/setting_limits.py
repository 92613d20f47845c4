"""The limits that the settings and the sites put on every customer."""

from collections.abc import Iterator, Sequence
from functools import partial

from ndd.v1.model_pb2 import Job, Location
from ndd_client.depot_tasks import sites_of
from ndd_client.plan import tasks_of
from ndd_client.sheets.context import TIME
from ndd_client.sheets.hours import NEVER
from ndd_server.cli.plans import amounts
from ndd_server.cli.plans.measures import attribute
from ndd_server.cli.what_if.customer_limits import SEVERAL_A_WEEK, HeldToItsDays
from ndd_server.cli.what_if.limits import (
    Draft,
    Fact,
    Limit,
    Remedy,
    Way,
    discard,
    one_or_all,
    rounded_down,
    rounded_up,
)


class Holidays(Limit):
    def applies(self, job: Job) -> bool:
        return bool(self.measures.model.dimensions.holidays)

    def lift(self, draft: Draft, job_id: str) -> None:
        del draft.model.dimensions.holidays[:]

    def fact(self, way: Way, is_alone: bool) -> Fact:
        days = self._used(way)
        words = (
            f"{amounts.dates(days, self.measures)} {'are holidays' if days[1:] else 'is a holiday'}"
        )
        return Fact(**{"but" if is_alone else "aside": words}) if days else Fact()

    def remedies(self, way: Way) -> Iterator[Remedy]:
        for days in one_or_all(self._used(way)):
            yield Remedy(f"work on {amounts.dates(days, self.measures)}", partial(self._work, days))

    def _used(self, way: Way) -> list[int]:
        return sorted(
            {route.day for route in way.routes} & {*self.measures.model.dimensions.holidays}
        )

    def _work(self, days: Sequence[int], draft: Draft) -> None:
        discard(draft.model.dimensions.holidays, days)


class SiteHours(Limit):
    def applies(self, job: Job) -> bool:
        sites = {site for task in tasks_of(job) if task.taskId != job.id for site in sites_of(task)}
        return any(_has_hours(self.measures.locations[each]) for each in sites)

    def lift(self, draft: Draft, job_id: str) -> None:
        for site in (each for each in draft.model.locations if each.id not in self.measures.jobs):
            self._open(site.id, range(self.measures.calendar.period_length), None, draft)

    def fact(self, way: Way, is_alone: bool) -> Fact:
        site, calls = self._calls(way)
        return Fact(but=f"{self.measures.place(site)} is not open when it is needed" * bool(calls))

    def remedies(self, way: Way) -> Iterator[Remedy]:
        site, calls = self._calls(way)
        if not calls:
            return
        week = self.measures.calendar.week_length
        start = rounded_down(min(start for _, start, _ in calls))
        end = max(rounded_up(max(end for *_, end in calls)), rounded_up(start + 1))
        days = [day for day, *_ in calls]
        when = amounts.weekdays(sorted({day % week for day in days}), self.measures)
        words = (
            f"have {self.measures.place(site)} open {self.time(start)}-{self.time(end)} on {when}"
        )
        yield Remedy(words, partial(self._open, site, days, (start, end)))

    def _calls(self, way: Way) -> tuple[str, list[tuple[int, float, float]]]:
        """Returns the first site that the way uses, and the day and times of each call there."""
        calls = [
            (stop.locationId, route.day, attribute(stop.attributes, TIME))
            for route in way.routes
            for stop in route.stops[1:-1]
            if stop.locationId not in self.measures.jobs
            and _has_hours(self.measures.locations[stop.locationId])
        ]
        site = calls[0][0] if calls else ""
        return site, [(day, t.startValue, t.endValue) for at, day, t in calls if at == site]

    def _open(
        self, site_id: str, days: Sequence[int], span: tuple[float, float] | None, draft: Draft
    ) -> None:
        site = draft.locations[site_id]
        weekdays = sorted({day % self.measures.calendar.week_length for day in days})
        discard(site.closedWeekdays, weekdays)
        discard(site.closedDays, days)
        for each in filter(_are_hours, site.attributes):
            if span is None:
                del each.arrivalWindows[:]
            else:
                last = max(span[1] - each.quantity, span[0])
                each.arrivalWindows.add(start=span[0], end=last, weekdays=weekdays)


class MostChanges(HeldToItsDays):
    def applies(self, job: Job) -> bool:
        return self.measures.request.baseline.HasField("maxChanges") and self.has_days(job)

    def lift(self, draft: Draft, job_id: str) -> None:
        draft.request.baseline.ClearField("maxChanges")

    def fact(self, way: Way, is_alone: bool) -> Fact:
        more = "more " * bool(self.measures.request.baseline.maxChanges)
        return Fact(f"has to keep {self.days_words(way.job)}, as no {more}changes are allowed")

    def remedies(self, way: Way) -> list[Remedy]:
        most = self.measures.request.baseline.maxChanges + 1

        def change(draft: Draft) -> None:
            draft.request.baseline.maxChanges = most

        return [Remedy(f"raise max changes to {most:,}", change)]


class SameVehicle(Limit):
    def applies(self, job: Job) -> bool:
        return bool(self._settings)

    def lift(self, draft: Draft, job_id: str) -> None:
        draft.request.options.sameVehicle = False
        draft.request.options.ClearField("territories")

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact(but=f"no one {self.noun} can make all of its visits")

    def remedies(self, way: Way) -> list[Remedy]:
        words = f"set {' and '.join(self._settings)} to no"
        return [Remedy(words, partial(self.lift, job_id=way.job.id))]

    @property
    def _settings(self) -> list[str]:
        options = self.measures.request.options
        return ["same vehicle"] * options.sameVehicle + ["territories"] * options.territories


class EvenSpacing(Limit):
    def applies(self, job: Job) -> bool:
        is_several = job.profile.frequencyType in SEVERAL_A_WEEK
        return is_several and self.measures.request.options.spreadVisits

    def lift(self, draft: Draft, job_id: str) -> None:
        draft.request.options.spreadVisits = False

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact(but="its visits are to be spaced evenly")

    def remedies(self, way: Way) -> list[Remedy]:
        return [Remedy("set spread visits to no", partial(self.lift, job_id=way.job.id))]


def _has_hours(site: Location) -> bool:
    return bool(site.closedWeekdays or site.closedDays or any(map(_are_hours, site.attributes)))


def _are_hours(time: Location.Attribute) -> bool:
    """Sheets keep a vehicle out of another's depot by a window that it can never meet."""
    return any((each.start, each.end) != NEVER for each in time.arrivalWindows)
