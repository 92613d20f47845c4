"""Reads a job's interval, its gaps and its last visit."""

import math
from dataclasses import replace
from typing import Literal

from ndd.v1 import model_pb2
from ndd_server.model.calendar import calendar_day, calendar_week
from ndd_server.model.checks.findings import FieldPath
from ndd_server.model.floating import Floating
from ndd_server.model.gaps import Gaps
from ndd_server.model.problem import Job, Profile, ProfileKind
from ndd_server.model.readers.context import Reading

MAX_EVERY_WEEKS = 104

_GAP_FIELDS: dict[Literal["minGapDays", "maxGapDays"], int] = {"minGapDays": 0, "maxGapDays": 1}


def read_every_weeks(reading: Reading, part: model_pb2.Profile, path: FieldPath) -> int:
    """Returns 0 if it is unset or faulty."""
    if not part.HasField("everyWeeks"):
        return 0
    reading.dimensions.note_use(path, "everyWeeks")
    here = path.at("everyWeeks")
    if part.frequencyType != model_pb2.Profile.CUSTOM or part.allowableCycles:
        here.error("CONFLICTING_FIELDS", "everyWeeks needs CUSTOM, with no allowableCycles")
    elif not 1 <= part.everyWeeks <= MAX_EVERY_WEEKS:
        here.error("BAD_CYCLE", f"everyWeeks is {part.everyWeeks}; give 1 to {MAX_EVERY_WEEKS}")
    else:
        return part.everyWeeks
    return 0


def read_gaps(reading: Reading, part: model_pb2.Profile, path: FieldPath) -> Gaps | None:
    given = list(filter(part.HasField, _GAP_FIELDS))
    for field in given:
        reading.dimensions.note_use(path, field)
        if (days := getattr(part, field)) < (least := _GAP_FIELDS[field]):
            path.at(field).error("BAD_CYCLE", f"{field} is {days}; give at least {least}")
            return Gaps(reading.dimensions.week_length)
    most = part.maxGapDays if part.HasField("maxGapDays") else math.inf
    if part.minGapDays > most:
        path.at("minGapDays").error(
            "BAD_CYCLE", f"minGapDays is {part.minGapDays}, which is above maxGapDays of {most}"
        )
    return Gaps(reading.dimensions.week_length, max(part.minGapDays, 1), most) if given else None


def floating_profile(
    reading: Reading, part: model_pb2.Profile, gaps: Gaps, path: FieldPath
) -> Profile:
    """The days just before and after the period count as visits, for the greatest gap."""
    period = reading.dimensions.period_length
    visits = part.numVisits if part.HasField("numVisits") else None
    if visits is None and not part.HasField("maxGapDays"):
        path.at("numVisits").error("BAD_CYCLE", "a floating job needs numVisits or maxGapDays")
    elif visits is not None and visits < 1:
        path.at("numVisits").error("BAD_CYCLE", f"numVisits is {visits}; give at least 1")
    end = calendar_day(period, gaps.week_length)
    floating = Floating(gaps, 0, gaps.most - 1, end - gaps.most, visits)
    # This is only a guess at the count, which each job's own open days settle.
    count = min(visits or math.ceil(end / gaps.most), period)
    days = reading.intern(tuple((day,) for day in range(period)))
    return Profile(ProfileKind.FLOATING, days, count, floating=floating)


def with_last_visit(reading: Reading, job: Job, part: model_pb2.Job, path: FieldPath) -> Job:
    reading.dimensions.note_use(path, "daysSinceVisit")
    days, here = part.daysSinceVisit, path.at("daysSinceVisit")
    weeks_apart = job.weeks_apart or part.profile.HasField("everyWeeks")
    if days < 1:
        here.error("BAD_CYCLE", f"daysSinceVisit is {days}; give at least 1")
    elif job.profile.floating:
        return _floating_from(reading, replace(job, days_since_visit=days), days, here)
    elif weeks_apart:
        return _in_step_with(reading, replace(job, days_since_visit=days), days, here)
    else:
        here.error(
            "CONFLICTING_FIELDS",
            "daysSinceVisit could have no effect; it is for a job that floats, has everyWeeks, "
            "or is visited every second week or monthly",
        )
    return job


def _in_step_with(reading: Reading, job: Job, days: int, path: FieldPath) -> Job:
    week, period = reading.dimensions.week_length, reading.dimensions.period_length
    next_week = -days // calendar_week(week) + (job.weeks_apart or 1)
    if next_week < 0:
        _warn_overdue(f"{-next_week} week{'s' * (next_week < -1)}", path)
        return job
    return replace(job, next_week=next_week, is_due=next_week * week < period)


def _floating_from(reading: Reading, job: Job, days: int, path: FieldPath) -> Job:
    assert job.profile.floating
    floating, gaps = job.profile.floating, job.profile.floating.gaps
    if days > gaps.most:
        _warn_overdue(f"{days - gaps.most} day{'s' * (days - gaps.most > 1)}", path)
        return job
    floating = floating._replace(first_from=max(gaps.least - days, 0), first_by=gaps.most - days)
    is_due = floating.visits is not None or -days < floating.last_from
    profile = reading.intern(job.profile._replace(floating=floating))
    return replace(job, profile=profile, is_due=is_due)


def _warn_overdue(late: str, path: FieldPath) -> None:
    path.warn("OVERDUE", f"it was due {late} before the period, so its last visit is not used")
