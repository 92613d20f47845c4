"""Whether a job is due in the period, and how often, by its last visit or else its nomination."""

from ndd_server.model.nomination import Nomination
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem


def is_due(problem: Problem, options: Options, job: Job) -> bool:
    """A job that is not due needs no visit, and pays no penalty for having none."""
    nomination = _guiding_nomination(options, job)
    if nomination is None:
        return job.is_due
    week_count = problem.period_length // problem.week_length
    last_week = nomination.visits[-1].week - nomination.every_weeks
    return min(nomination.visits[0].week, last_week + job.weeks_apart) < week_count


def nominated_visits(problem: Problem, options: Options, job: Job) -> int:
    """Returns the visits that the job may not escape by a change to a later week, or else 0."""
    nomination = _guiding_nomination(options, job)
    if nomination is None or nomination.every_weeks != job.weeks_apart:
        return 0
    week_count = problem.period_length // problem.week_length
    if week_count <= job.weeks_apart or week_count % job.weeks_apart == 0:
        return 0  # Every pattern has as many.
    return len(range(nomination.visits[-1].week, week_count, job.weeks_apart))


def _guiding_nomination(options: Options, job: Job) -> Nomination | None:
    if not (options.baseline and job.weeks_apart) or job.days_since_visit is not None:
        return None
    return options.baseline.nominations.get(job.id)
