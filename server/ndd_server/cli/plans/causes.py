"""Says what has forced a customer off its standing days, or off its vehicle."""

from fractions import Fraction

from ndd_client import Nominated, StandingDays
from ndd_client.cycles import frequency_words
from ndd_client.standing_days import listing
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.plans.sentences import name_of_day


def cause_of_change(entry: Nominated, measures: Measures) -> str:
    """Is empty where the plan has just what the baseline asked for."""
    before, days = entry.before, entry.days
    if not (before and days):
        return ""
    is_moved = before.days_only() != days.days_only()
    causes = _causes_of_days(entry.job_id, before, days, measures) if is_moved else []
    ids = dict.fromkeys(visit.vehicle_id for visit in before.visits if measures.keeps_vehicles)
    if gone := [each for each in ids if each and each not in measures.days_off]:
        causes.append(f"{listing(gone)} {'have' if len(gone) > 1 else 'has'} gone")
    return "; ".join(causes)


def _causes_of_days(
    job_id: str, before: StandingDays, days: StandingDays, measures: Measures
) -> list[str]:
    calendar, job = measures.calendar, measures.jobs[job_id]
    closed, lost = measures.rules.absences(job_id)
    weekdays, week_length = {visit.weekday for visit in before.visits}, calendar.week_length
    shut = weekdays.intersection(measures.locations[measures.location_of(job)].closedWeekdays)
    ending = "s" * (calendar.first_weekday is not None)
    causes = [
        words.format(listing([calendar.weekday_name(each) + ending for each in sorted(own)]))
        for own, words in (
            ({each for each in weekdays if each >= week_length}, "we no longer work on {}"),
            (shut, "closed on {}"),
            (weekdays & closed - shut, "no vehicle can come on {}"),
        )
        if own
    ]
    if job.profile.allowableCycles:
        return causes or ["the old days are no longer among those allowed"]
    if _visits_a_week(before) != _visits_a_week(days):
        causes.append(f"the frequency is now {frequency_words(job)}")
    usable = {each for each in weekdays if each < week_length} - closed
    kept = usable.intersection(visit.weekday for visit in days.visits)
    if days.every_weeks == 1 and len(kept) < min(len(usable), len(days.visits)):
        has_gaps = job.profile.minGapDays or job.profile.maxGapDays
        causes.append(
            f"visits are {frequency_words(job)}" if has_gaps else "visits are spaced evenly"
        )
    if causes:
        return causes
    if job.daysSinceVisit:
        return ["its last visit sets its week"]
    weeks = [visit.week for visit in before.in_period(calendar)]
    for first in (week * week_length for week in weeks):
        if all(first + each in lost or each in closed for each in range(week_length)):
            return [f"no visit can be made in the week of {name_of_day(calendar, first)}"]
    return ["the old days do not fit the frequency"]


def _visits_a_week(days: StandingDays) -> Fraction:
    return Fraction(len(days.visits), days.every_weeks)
