"""What Nominate says of a plan, arranged for a planner who has customers to phone."""

import hashlib
from collections.abc import Iterable, Mapping
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from ndd_client import Nominated, Plan, StandingDays
from ndd_client.cycles import date_of_last_visit, floats, frequency_words, next_visit
from ndd_client.sheets.last_plan.schedule import Cells, floating_cells, schedule_cells
from ndd_server.cli.plans import sentences
from ndd_server.cli.plans.broken import Broken, broken_rules
from ndd_server.cli.plans.causes import cause_of_change
from ndd_server.cli.plans.comparison import Comparison
from ndd_server.cli.plans.fleet import Fleet, fleet_of
from ndd_server.cli.plans.left_out import LeftOut, as_the_server_says
from ndd_server.cli.plans.measures import Measures

Visits = Mapping[int, str]  # It has the vehicle on each day.


class Kind(StrEnum):
    CHANGED = "changed"
    FORCED = "forced"
    LEFT_OUT = "left out"
    NEW = "new"
    GONE = "gone"


_KINDS = {kind.name: kind for kind in Kind}


class Change(NamedTuple):
    job_id: str
    kind: Kind
    before: str  # These two have only this period's visits that differ.
    after: str
    words: str  # It is empty if the standing days stay.


class Notice(NamedTuple):
    job_id: str
    words: str
    kind: str = ""  # Only a change for good has one.


class Briefing:
    """Every output of a plan takes its words and its tables from here, so that they agree."""

    def __init__(self, plan: Plan, entries: Iterable[Nominated], measures: Measures) -> None:
        self._measures, self._visits = measures, visits_of(plan)
        self._plan = plan
        # A command fills these in, since they take more than the plan to work out.
        self.origin = self.note = ""
        self.left_out: list[LeftOut] = as_the_server_says(plan.left_out, measures)
        self.cost_to_serve: dict[str, float] = {}
        self.today: Comparison | None = None
        self.entries = {each.job_id: each for each in entries}
        self._rhythms: dict[str, str] = {}
        has_baseline = measures.request.HasField("baseline")
        changes = map(self._change, self.entries.values() if has_baseline else ())
        self.changes = sorted(filter(None, changes), key=lambda each: [*Kind].index(each.kind))
        self.for_good = [Notice(c.job_id, c.words, c.kind.value) for c in self.changes if c.words]
        once = (Notice(job, self._this_once(entry)) for job, entry in self.entries.items())
        self.this_once = [notice for notice in once if notice.words]

    @cached_property
    def name(self) -> str:
        """Such as "week.xlsx, point 2, plan 3f9a1c". Any change to a route changes the code."""
        digest = hashlib.sha256()
        for route in self._plan.routes:
            digest.update(self._measures.sequence(route).SerializeToString(deterministic=True))
        return ", ".join(filter(None, (self.origin, f"plan {digest.hexdigest()[:6]}")))

    @cached_property
    def broken(self) -> list[Broken]:
        return broken_rules(self._plan, self._measures)

    @cached_property
    def fleet(self) -> Fleet:
        return fleet_of(self._plan, self._measures)

    @property
    def tally(self) -> str:
        counts = {kind: sum(change.kind is kind for change in self.changes) for kind in Kind}
        return ", ".join(f"{n:,} {kind}" for kind, n in counts.items() if n or kind is Kind.CHANGED)

    def cells(self, job_id: str) -> Cells:
        """A job that is left out has the standing days that it is to come back to."""
        entry, visits = self.entries.get(job_id), self._visits.get(job_id, {})
        calendar = self._measures.calendar
        if self._floats(job_id):
            date = date_of_last_visit(self._measures.jobs[job_id], visits, calendar)
            return floating_cells(date, visits, calendar)
        return schedule_cells(entry.carried_on if entry else None, visits, calendar)

    def next_visit(self, job_id: str) -> str:
        """Names the job's first visit after the period."""
        entry, measures = self.entries.get(job_id), self._measures
        standing, visits = entry.carried_on if entry else None, self._visits.get(job_id, {})
        return next_visit(measures.jobs[job_id], standing, visits, measures.calendar)

    def rhythm(self, job_id: str) -> str:
        """Such as "every second Tuesday". Each of a job's visits asks, so it is kept."""
        if job_id not in self._rhythms:
            days = self.entries[job_id].days if job_id in self.entries else None
            if self._floats(job_id):
                self._rhythms[job_id] = frequency_words(self._measures.jobs[job_id])
            else:
                self._rhythms[job_id] = days.rhythm(self._measures.calendar) if days else ""
        return self._rhythms[job_id]

    def _floats(self, job_id: str) -> bool:
        return job_id in self._measures.jobs and floats(self._measures.jobs[job_id])

    def _this_once(self, entry: Nominated) -> str:
        if not self._floats(entry.job_id):
            return sentences.this_once(entry, self._visits.get(entry.job_id, {}), self._measures)
        if entry.status not in ("CHANGED", "FORCED"):
            return ""
        old, new = self._differences(entry.job_id, entry.before)
        return f"{new} instead of {old}" if old and new else old and f"No visit on {old}"

    def _change(self, entry: Nominated) -> Change | None:
        measures, kind, before, why = self._measures, _KINDS.get(entry.status), entry.before, ""
        if self._floats(entry.job_id):  # It was promised no standing days, and gets none.
            differences = self._differences(entry.job_id, before)
            return Change(entry.job_id, kind, *differences, "") if kind and before else None
        # Nominate compares with what the planner has retyped, but the customer knows the old days.
        if entry.days and (overruled := measures.overruled.get(entry.job_id)):
            before, why = overruled
        words = sentences.for_good(before, entry, measures)
        kind = kind or (Kind.FORCED if words else None)
        if kind is None or not (before or entry.days) or (kind is Kind.FORCED and not words):
            return None
        if kind is Kind.FORCED and (cause := cause_of_change(entry, measures) or why):
            words += f" ({cause})"
        return Change(entry.job_id, kind, *self._differences(entry.job_id, before), words)

    def _differences(self, job_id: str, before: StandingDays | None) -> tuple[str, str]:
        measures, calendar = self._measures, self._measures.calendar
        old = (
            {visit[:2]: visit.vehicle_id for visit in before.in_period(calendar)} if before else {}
        )
        visits = sorted(self._visits.get(job_id, {}).items())
        new = {divmod(day, calendar.week_length): vehicle for day, vehicle in visits}
        by_vehicle = measures.keeps_vehicles
        kept = {d for d in old if d in new and (not by_vehicle or old[d] in ("", new[d]))}

        def names(own: Mapping[tuple[int, int], str]) -> str:
            return ", ".join(
                sentences.day_name(calendar, *day) + f" ({vehicle})" * bool(by_vehicle and vehicle)
                for day, vehicle in own.items()
                if day not in kept
            )

        return names(old), names(new)


def visits_of(plan: Plan) -> dict[str, dict[int, str]]:
    visits: dict[str, dict[int, str]] = {}
    for route in plan.routes:
        for stop in route.stops[1:-1]:
            visits.setdefault(stop.jobId, {}).setdefault(route.day, route.vehicleId)
    return visits
