"""What the messages about broken constraints and about unserved jobs have in common."""

from collections.abc import Iterable, Sequence

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.model.checks.findings import label
from ndd_server.model.problem import Dimension, DimensionKind, Job, Problem
from ndd_server.model.readers.dimensions import SECONDS_IN

Info = SolutionResponse.Infeasibility.Info

_FLOAT32_MAX = 3.4028234e38
_MOST_LISTED = 12
_LONGEST_CLOCK = 48 * 3600  # seconds; a night shift runs on past 24:00


def make_info(
    message: str,
    dimension_id: str | None = None,
    limit: float | None = None,
    value: float | None = None,
    count: int | None = None,
    in_the_way: Sequence[str] = (),
) -> Info:
    """A number that float32 cannot hold is left out."""
    return Info(
        message=message,
        dimId=dimension_id,
        limit=limit if limit is not None and abs(limit) <= _FLOAT32_MAX else None,
        value=value if value is not None and abs(value) <= _FLOAT32_MAX else None,
        count=count,
        constrainingTaskIds=in_the_way,
    )


def figure(number: float) -> str:
    """Writes the digits that float32 has, with no exponent for a clock in epoch seconds."""
    return f"{number:.0f}" if 1e7 <= abs(number) < 1e15 else f"{number:.7g}"


def reading(dimension: Dimension, value: float) -> str:
    """Words a running value. A time is read off the clock, unless it is no time of a day."""
    if dimension.kind is DimensionKind.TIME:
        seconds = value * SECONDS_IN[dimension.unit]
        if 0 <= seconds < _LONGEST_CLOCK:
            minutes, rest = divmod(round(seconds), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
    return figure(value)


def amount(dimension: Dimension, value: float) -> str:
    """Words a difference of two values."""
    if dimension.kind is not DimensionKind.TIME:
        return figure(float(f"{value:.6g}"))
    seconds = value * SECONDS_IN[dimension.unit]
    if seconds < 1:
        return "under a second"
    minutes, rest = divmod(round(seconds), 60)
    parts = zip((minutes // 60, minutes % 60, rest), ("h", "min", "s"), strict=True)
    return " ".join(f"{number} {unit}" for number, unit in parts if number)


def listing(noun: str, items: Iterable[object]) -> str:
    """Words a list such as "day 1" or "days 1, 3 and 4". A long list is cut."""
    words = list(map(repr, items))
    return f"{noun}s {_series(words)}" if len(words) > 1 else f"{noun} {''.join(words)}"


def day_list(problem: Problem, days: Iterable[int]) -> str:
    if problem.calendar.first_date is None:
        return listing("day", days)
    return _series([problem.calendar.day_name(day) for day in days])


def location_label(problem: Problem, location: int) -> str:
    return label(problem.locations[location].id, problem.locations[location].name)


def task_label(problem: Problem, task: int) -> str:
    return label(problem.tasks[task].id, problem.locations[problem.tasks[task].location].name)


def job_label(problem: Problem, job: Job) -> str:
    """Returns a job's id with the name of its customer, who is not at a depot or a tip."""
    locations = [problem.tasks[task].location for task in job.tasks]
    if len(locations) > 1 and (
        problem.tasks[job.tasks[1]].choices
        or any(locations[1] == v.shifts[0].start.location for v in problem.vehicles)
    ):
        del locations[1]
    return label(job.id, problem.locations[locations[-1]].name)


def _series(words: list[str]) -> str:
    if len(words) > _MOST_LISTED:
        words[_MOST_LISTED - 1 :] = [f"{len(words) - _MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
