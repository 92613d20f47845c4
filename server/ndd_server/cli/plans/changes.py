"""Who is affected by going from the baseline to a plan."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from ndd.v1.request_pb2 import Baseline
from ndd_client import Plan
from ndd_server.cli.plans.measures import Measures

Visits = Mapping[int, str]  # the vehicle, by day


class Kind(StrEnum):
    CHANGED = "changed"
    FORCED = "forced"  # by a holiday, a new frequency or a vehicle that has gone
    LEFT_OUT = "left out"
    NEW = "new"
    GONE = "gone"


class Change(NamedTuple):
    job_id: str
    kind: Kind
    before: str  # only the visits that differ
    after: str


def list_changes(plan: Plan, measures: Measures) -> list[Change]:
    baseline = measures.request.baseline
    if not measures.request.HasField("baseline") or not measures.model.jobs:
        return []
    before: dict[str, dict[int, str]] = {}
    for sequence in baseline.routes:
        for task in sequence.taskId:
            job = measures.job_of_task.get(task)
            visits = before.setdefault(job.id if job else task, {})
            visits.setdefault(sequence.dayIndex, sequence.vehicleId)
    after, changed, found = visits_of(plan), measures.rules.changed(plan), []
    by_vehicle = baseline.keep == Baseline.DAYS_AND_VEHICLES
    for job_id in {**measures.jobs, **before}:
        old, new = before.get(job_id, {}), after.get(job_id, {})
        if job_id not in measures.jobs:
            kind = Kind.GONE
            if job_id.startswith("load ") and job_id.removeprefix("load ") in before:
                continue  # a spreadsheet's customer has this task too
        elif old and new:
            kind = Kind.CHANGED if job_id in changed else Kind.FORCED
        else:
            kind = Kind.NEW if new else Kind.LEFT_OUT
        kept = {d for d in old if d in new and (not by_vehicle or old[d] in ("", new[d]))}
        sides = [_words(each, kept, measures, by_vehicle) for each in (old, new)]
        if any(sides):
            found.append(Change(job_id, kind, *sides))
    return sorted(found, key=lambda change: list(Kind).index(change.kind))


def tally(changes: list[Change]) -> str:
    counts = {kind: sum(change.kind is kind for change in changes) for kind in Kind}
    return ", ".join(f"{n:,} {kind}" for kind, n in counts.items() if n or kind is Kind.CHANGED)


def visits_of(plan: Plan) -> dict[str, dict[int, str]]:
    visits: dict[str, dict[int, str]] = {}
    for route in plan.routes:
        for stop in route.stops[1:-1]:
            visits.setdefault(stop.jobId, {})[route.day] = route.vehicleId
    return visits


def _words(visits: Visits, kept: set[int], measures: Measures, by_vehicle: bool) -> str:
    def name(day: int) -> str:
        known = measures.names_days and 0 <= day < measures.calendar.period_length
        return measures.calendar.name(day) if known else f"day {day}"

    return ", ".join(
        name(day) + (f" ({visits[day]})" if by_vehicle and visits[day] else "")
        for day in sorted(visits.keys() - kept)
    )
