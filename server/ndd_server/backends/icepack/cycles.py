"""Writes call cycles as custom cycles, which are all that the host's schema has."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice

from ndd.v1 import model_pb2
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.model.checks.findings import quote
from ndd_server.model.options import Options
from ndd_server.model.patterns import allowed_profile, listed
from ndd_server.model.problem import Job, Pattern, Plan, Problem, Profile

HONOURED = frozenset({"everyWeeks", "minGapDays", "maxGapDays", "daysSinceVisit"})
MOST_CYCLES = 1_000  # of one job
MOST_FLAGS = 20_000_000  # Each is one day of one cycle, and takes two bytes.


def cycles_by_job(model: model_pb2.Model, problem: Problem) -> dict[int, Sequence[Pattern]]:
    """Returns the cycles of the jobs that need them, and none for a job that is not due."""
    cycles: dict[int, Sequence[Pattern]] = {}
    flags = 0
    for index, (job, part) in enumerate(zip(problem.jobs, model.jobs, strict=True)):
        if not _needs_cycles(problem, job, part):
            continue
        cycles[index] = _patterns(allowed_profile(problem, Options(), job), problem.period_length)
        flags += len(cycles[index]) * problem.period_length
        if job.is_due and not cycles[index]:
            raise _refusal(index, job, "no days keep its gaps")
        if len(cycles[index]) > MOST_CYCLES:
            raise _refusal(index, job, f"it has over {MOST_CYCLES:,} patterns")
        if flags > MOST_FLAGS:
            raise _refusal(index, job, f"the cycles up to it have over {MOST_FLAGS:,} days in all")
    return cycles


def write_cycles(model: model_pb2.Model, problem: Problem, plan: Plan) -> None:
    """Rewrites the model in place, and takes out the jobs that are not due."""
    planned = {problem.tasks[task].job for tasks in plan.values() for task in tasks}
    period = range(problem.period_length)
    for index, patterns in reversed(cycles_by_job(model, problem).items()):
        if not patterns and index in planned:
            raise _refusal(index, problem.jobs[index], "it is not due, but the plan visits it")
        if not patterns:
            del model.jobs[index]
            continue
        part = model.jobs[index]
        part.ClearField("daysSinceVisit")
        part.profile.CopyFrom(model_pb2.Profile(frequencyType=model_pb2.Profile.CUSTOM))
        for days in map(set, patterns):
            part.profile.allowableCycles.add(visitProfile=[day in days for day in period])


def _needs_cycles(problem: Problem, job: Job, part: model_pb2.Job) -> bool:
    weeks = problem.period_length // problem.week_length
    is_uneven = 0 < job.weeks_apart < weeks and weeks % job.weeks_apart
    return bool(is_uneven or job.gaps or job.days_since_visit or part.profile.everyWeeks)


@lru_cache(maxsize=256)
def _patterns(profile: Profile, period: int) -> Sequence[Pattern]:
    every = listed(profile)
    if profile.floating:
        every = profile.floating.ranked(profile.days, profile.picks, [0.0] * period)
    return list(islice(every, MOST_CYCLES + 1))


def _refusal(index: int, job: Job, why: str) -> InvalidRequestError:
    message = f"job {quote(job.id)}: the icepack backend must send it as custom cycles, and {why}"
    return InvalidRequestError(
        [Finding("UNSUPPORTED_FIELD", f"model.jobs[{index}].profile", message)]
    )
