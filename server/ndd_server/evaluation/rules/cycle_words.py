"""Words for what a job's interval, its gaps and its last visit ask of its days."""

import math

from ndd_server.model.due import nominated_visits
from ndd_server.model.gaps import Gaps
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem


def cycle_words(problem: Problem, options: Options, job: Job) -> str:
    """Returns a clause such as "it is next due in the week from Mon 8 Mar", or nothing."""
    needs = [f"its visits must be {_apart(job.gaps)}"] if job.gaps else []
    if floating := job.profile.floating:
        if floating.visits:
            needs.append(f"it has {floating.visits:,} of them")
        if job.days_since_visit and job.days_since_visit <= floating.gaps.most:
            needs.append(f"its last visit was {_days(job.days_since_visit)} before the period")
    elif job.next_week is not None and job.weeks_apart:
        start = problem.calendar.day_name(job.next_week * problem.week_length)
        needs.append(f"by its last visit it is next due in the week from {start}")
    elif (visits := nominated_visits(problem, options, job)) > 1:
        needs.append(f"its nomination gives it {visits:,} visits")
    return ", and ".join(needs)


def _apart(gaps: Gaps) -> str:
    if gaps.most == math.inf:
        return f"at least {_days(gaps.least)} apart"
    if gaps.least == gaps.most:
        return f"{_days(gaps.least)} apart"
    return f"{f'{gaps.least:,} to' if gaps.least > 1 else 'at most'} {_days(gaps.most)} apart"


def _days(count: float) -> str:
    return f"{count:,.0f} day{'s' * (count != 1)}"
