"""A job's call cycle in words, and when it is next due after the period."""

import datetime
from collections.abc import Collection

from ndd.v1.model_pb2 import Job, Profile
from ndd_client.calendar import Calendar, date_name
from ndd_client.standing_days import StandingDays

_WEEKS_APART = {Profile.EVERY_SECOND_WEEK: 2, Profile.ONCE_A_MONTH: 4}


def floats(job: Job) -> bool:
    """Tells whether the job has only gaps to keep, and so no standing days."""
    profile = job.profile
    is_custom = profile.frequencyType == Profile.CUSTOM
    return is_custom and not (profile.allowableCycles or profile.everyWeeks)


def weeks_apart(job: Job) -> int:
    """Returns the job's interval, or 0 if it has none."""
    return _WEEKS_APART.get(job.profile.frequencyType, job.profile.everyWeeks)


def frequency_words(job: Job) -> str:
    """Such as "once a month", "every 3 weeks" or "twice a week, at least 2 days apart"."""
    profile, gaps = job.profile, _gap_words(job.profile)
    if floats(job) and not profile.numVisits:
        return f"every {gaps}" if profile.minGapDays > 1 else f"{gaps} apart"
    if floats(job):
        how_often = f"{profile.numVisits:,} visit{'s' * (profile.numVisits > 1)}"
    elif profile.everyWeeks:
        how_often = f"every {profile.everyWeeks} weeks" if profile.everyWeeks > 1 else "every week"
    else:
        how_often = Profile.eFrequency.Name(profile.frequencyType).replace("_", " ").lower()
    return f"{how_often}, {gaps} apart" if gaps else how_often


def date_of_last_visit(job: Job, days: Collection[int], calendar: Calendar) -> datetime.date | None:
    last = _last_visit(job, days, calendar)
    return None if last is None else _date(last, calendar)


def _last_visit(job: Job, days: Collection[int], calendar: Calendar) -> int | None:
    """Returns the calendar days from day 0 to the job's latest visit, in the plan or before it."""
    if not days:
        return -job.daysSinceVisit or None
    week, weekday = divmod(max(days), calendar.week_length)
    return week * _days_a_week(calendar) + weekday


def next_visit(
    job: Job, standing: StandingDays | None, days: Collection[int], calendar: Calendar
) -> str:
    """Names the first visit after the period, or a floating job's range for it. It may be empty."""
    if floats(job):
        last = _last_visit(job, days, calendar)
        return "" if last is None else _range_after(last, job.profile, calendar)
    if standing is None:
        return ""
    later = (
        (calendar.weeks + (week - calendar.weeks) % standing.every_weeks, weekday)
        for week, weekday, _ in standing.visits
    )
    return calendar.standing_name(*min(later), year=True)


def _gap_words(profile: Profile) -> str:
    least, most = profile.minGapDays, profile.maxGapDays
    days = f"{most or least:,} day{'s' * ((most or least) > 1)}"
    if not most:
        return f"at least {days}" if least else ""
    if least == most:
        return days
    return f"{least:,} to {days}" if least > 1 else f"at most {days}"


def _range_after(last: int, profile: Profile, calendar: Calendar) -> str:
    start = calendar.weeks * _days_a_week(calendar)
    opens, closes = max(last + profile.minGapDays, start), last + profile.maxGapDays
    if not profile.maxGapDays:
        return f"from {_name(opens, calendar)}"
    if closes < start:
        return "overdue"
    return f"{_name(opens, calendar)} to " * (opens < closes) + _name(closes, calendar)


def _name(calendar_day: int, calendar: Calendar) -> str:
    if date := _date(calendar_day, calendar):
        return date_name(date, year=True)
    week, weekday = divmod(calendar_day, _days_a_week(calendar))
    if calendar.first_weekday is None:
        return f"day {weekday} of week {week + 1}"
    return f"{calendar.weekday_name(weekday)[:3]} week {week + 1}"


def _date(calendar_day: int, calendar: Calendar) -> datetime.date | None:
    try:
        return calendar.first_date and calendar.first_date + datetime.timedelta(calendar_day)
    except OverflowError:
        return None


def _days_a_week(calendar: Calendar) -> int:
    return max(calendar.week_length, 7)
