"""Keeps from a backend what it has not declared that it honours."""

from ndd_server.backends.protocol import Backend
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.model.options import Options
from ndd_server.model.problem import Problem

# The names that a backend's `honours` may hold. One without the attribute honours none.
DECLARED_FIELDS = frozenset(
    {
        *("holidays", "closedWeekdays", "closedDays", "weekdays"),
        *("weekdaysOff", "daysOff", "maxWeeklyTime", "skipCost"),
        *("baseline", "nominations", "spreadOverWeekend", "coverLeave"),
        *("everyWeeks", "minGapDays", "maxGapDays", "daysSinceVisit", "togetherId"),
        *("skills", "periodCost", "VEHICLES", "territories"),
        *("otherLocationIds", "attributeWeekdays", "overtimeAfter", "overtimeCostCoef"),
        *("latest", "counts"),
    }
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
    used = {**problem.calendar_fields, **_used_by_the_call(options)}
    honours = honoured_fields(backend) if used else ()
    if refusals := [refusal for field, refusal in used.items() if field not in honours]:
        raise InvalidRequestError(refusals)


def _used_by_the_call(options: Options) -> dict[str, Finding]:
    """Returns the refusal of each declared field that is set outside the model."""
    is_set = {
        "baseline": options.baseline,
        "baseline.nominations": options.baseline and options.baseline.nominations,
        "options.spreadOverWeekend": options.spread_over_weekend,
        "options.coverLeave": options.cover_leave,
        "options.territories": options.territories,
    }
    used = {}
    for path in filter(is_set.get, is_set):
        field = path.rpartition(".")[2]
        what = "a baseline" if field == "baseline" else field
        used[field] = _refusal(path, what)
    if options.balance_vehicles:
        used["VEHICLES"] = _refusal("options.balanceOver", "balanceOver VEHICLES")
    return used


def _refusal(path: str, what: str) -> Finding:
    message = f"this server's backend cannot honour {what}; leave it out"
    return Finding("UNSUPPORTED_FIELD", path, message)
