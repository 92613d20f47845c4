"""Reads a baseline's nominations."""

from ndd.v1 import request_pb2
from ndd_server.model.checks.findings import FieldPath
from ndd_server.model.checks.names import Names
from ndd_server.model.nomination import Nomination, StandingVisit
from ndd_server.stopping import check_stop

_Visits = tuple[tuple[int, int, str], ...]


def read_nominations(part: request_pb2.Baseline, path: FieldPath) -> dict[str, Nomination]:
    """Returns them by job, in this period's weeks. Raises InvalidRequestError."""
    if part.weeksAgo < 0:
        path.at("weeksAgo").error("NEGATIVE_VALUE", f"weeksAgo is {part.weeksAgo}")
    names, nominations = Names("nomination"), {}
    known: dict[tuple[int, _Visits], Nomination] = {}  # Many jobs have the same.
    for index, each in enumerate(part.nominations):
        check_stop()
        job_id = each.jobId
        here = path.at("nominations", index).named("job", job_id)
        names.declare(job_id, index, here, "jobId")
        given = each.everyWeeks, tuple([(v.week, v.weekday, v.vehicleId) for v in each.visits])
        if given not in known:
            if not _is_sound(*given, here):
                continue
            nomination = Nomination(given[0], tuple(map(StandingVisit._make, given[1])))
            known[given] = nomination.weeks_later(part.weeksAgo)
        nominations[job_id] = known[given]
    path.findings.raise_errors()
    return nominations


def _is_sound(every_weeks: int, visits: _Visits, path: FieldPath) -> bool:
    errors = path.findings.error_count
    if every_weeks < 1:
        path.at("everyWeeks").error(
            "BAD_NOMINATION", f"everyWeeks is {every_weeks or 'unset or 0'}; give at least 1"
        )
    if not visits:
        path.at("visits").error("BAD_NOMINATION", "a nomination needs at least one visit")
    first_on: dict[tuple[int, int], int] = {}
    for index, (week, weekday, _) in enumerate(visits):
        if every_weeks > 0 and not 0 <= week < every_weeks:
            path.at("visits", index).at("week").error(
                "DAY_OUT_OF_RANGE", f"week {week} is not in 0 to {every_weeks - 1}"
            )
        if weekday < 0:
            path.at("visits", index).at("weekday").error(
                "DAY_OUT_OF_RANGE", f"weekday {weekday} is below 0"
            )
        if (first := first_on.setdefault((week, weekday), index)) != index:
            path.at("visits", index).error("BAD_NOMINATION", f"visits[{first}] is on the same day")
    return path.findings.error_count == errors
