"""Keeps from a backend what it has not declared that it honours."""

from ndd_server.backends.protocol import Backend
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.model.options import Options
from ndd_server.model.problem import Problem

# The names that a backend's `honours` may hold. One without the attribute honours none.
DECLARED_FIELDS = frozenset(
    {
        *("holidays", "closedWeekdays", "closedDays", "weekdays"),
        *("weekdaysOff", "daysOff", "maxWeeklyTime", "baseline"),
    }
)

_BASELINE = Finding(
    "UNSUPPORTED_FIELD", "baseline", "this server's backend cannot honour a baseline; leave it out"
)


def honoured_fields(backend: Backend) -> frozenset[str]:
    """Raises ValueError for a declaration that cannot be meant."""
    honours = frozenset(getattr(backend, "honours", ()))
    if unknown := honours - DECLARED_FIELDS:
        raise ValueError(
            f"the backend honours {min(unknown)!r}, which is none of "
            + ", ".join(sorted(DECLARED_FIELDS))
        )
    return honours


def refuse_undeclared(backend: Backend, problem: Problem, options: Options) -> None:
    used = {**problem.calendar_fields, **({"baseline": _BASELINE} if options.baseline else {})}
    honours = honoured_fields(backend) if used else ()
    if refusals := [refusal for field, refusal in used.items() if field not in honours]:
        raise InvalidRequestError(refusals)
