"""Brings the sheet's last visits up to date with the plan that has been run since."""

import datetime
from collections.abc import Collection

from ndd.v1.model_pb2 import Job, Model
from ndd_client.calendar import Calendar
from ndd_client.cycles import floats, weeks_apart
from ndd_client.sheets.last_plan.saved import SavedPlan


def update_last_visits(
    model: Model, calendar: Calendar, saved: SavedPlan, nominated: Collection[str]
) -> list[str]:
    """Changes the model in place. Returns the jobs whose given last visit no longer counts."""
    first_date, old_first_date, outdated = calendar.first_date, saved.calendar.first_date, []
    if not (first_date and old_first_date):
        return []
    for job in model.jobs:
        given = job.daysSinceVisit
        if floats(job) and (days := _days_since(job, saved, first_date)):
            job.daysSinceVisit = min(given or days, days)
        elif job.id in nominated and old_first_date < first_date and _is_overdue(job):
            job.ClearField("daysSinceVisit")  # Its standing days say when it is due.
        if given and job.daysSinceVisit != given:
            outdated.append(job.id)
    return outdated


def floating_days(model: Model, calendar: Calendar, saved: SavedPlan) -> dict[str, dict[int, str]]:
    """Returns the visits of floating jobs that fall in the new period. They never repeat."""
    old, found = saved.calendar, {}
    for job in filter(floats, model.jobs):
        visits = saved.visits.get(job.id, {}).items()
        spots = [(calendar.line_up(old, *divmod(day, old.week_length)), own) for day, own in visits]
        found[job.id] = {
            week * calendar.week_length + weekday: vehicle
            for (week, weekday), vehicle in spots
            if 0 <= week < calendar.weeks and weekday < calendar.week_length
        }
    return found


def _days_since(job: Job, saved: SavedPlan, first_date: datetime.date) -> int | None:
    dates = [*map(saved.calendar.date, saved.visits.get(job.id, ()))]
    if not dates or job.id in saved.retyped:
        dates = [saved.last_visits.get(job.id)]
    ago = [(first_date - date).days for date in dates if date and date < first_date]
    return min(ago, default=None)


def _is_overdue(job: Job) -> bool:
    return job.daysSinceVisit > 7 * weeks_apart(job) > 0
