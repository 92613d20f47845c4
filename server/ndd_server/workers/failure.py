"""A failed call, as plain and bounded data that can cross between processes."""

import traceback
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePath

from ndd_server import errors
from ndd_server.errors import Finding

STOPPED_BY_SHUTDOWN = Finding(
    "STOPPED_EARLY", "", "the server is shutting down, so this is the best found so far"
)

_MOST_FINDINGS = 64  # more than gRPC metadata has room for
_MOST_CHARACTERS = 600

_STATUSES: dict[type[errors.ServiceError], str] = {
    errors.InvalidRequestError: "INVALID_ARGUMENT",
    errors.NotFoundError: "NOT_FOUND",
    errors.ExhaustedError: "RESOURCE_EXHAUSTED",
    errors.UnavailableError: "UNAVAILABLE",
    errors.OutOfTimeError: "DEADLINE_EXCEEDED",
}


@dataclass(frozen=True)
class Findings:
    first: tuple[Finding, ...] = ()
    total: int = 0
    exact: bool = True  # false if the list had already been cut once

    def left_out(self, count: int) -> str:
        return f"{'' if self.exact else 'at least '}{count} more left out; call Validate for them"


@dataclass(frozen=True, slots=True)
class Failure:
    status: str  # the name of a gRPC status code
    message: str  # for the caller only: it may quote the model
    cause: str  # safe to log
    errors: Findings = Findings()
    retry_after: float | None = None
    invariant: str | None = None
    stack: tuple[str, ...] = ()  # of an unexpected exception; safe to log

    @property
    def is_final(self) -> bool:
        """Whether the same request would be refused again."""
        too_large = self.status == "RESOURCE_EXHAUSTED" and self.retry_after is None
        return too_large or self.status in ("INVALID_ARGUMENT", "NOT_FOUND")

    def facts(self) -> dict[str, str | None]:
        """Returns what a log may say of it."""
        stack = " > ".join(self.stack) or None
        return {"cause": self.cause, "invariant": self.invariant, "stack": stack}


def describe(error: BaseException) -> Failure:
    cause = type(error).__name__
    if not isinstance(error, errors.ServiceError):
        message = f"the server failed with an unexpected {cause}; its log has the details"
        return Failure("INTERNAL", message, cause, stack=_stack(error))
    status = next((s for kind, s in _STATUSES.items() if isinstance(error, kind)), "INTERNAL")
    found = error.errors if isinstance(error, errors.InvalidRequestError) else ()
    return Failure(
        status,
        shorten(str(error), _MOST_CHARACTERS),
        cause,
        errors=_bounded(list(found)),
        retry_after=error.retry_after if isinstance(error, errors.ExhaustedError) else None,
        invariant=error.invariant if isinstance(error, errors.InvariantError) else None,
    )


def summarise_warnings(warnings: Iterable[Finding]) -> Findings:
    """Takes the codes in turn, so that a cut never hides one kind behind many of another."""
    seen: Counter[str] = Counter()

    def turn(warning: Finding) -> int:
        seen[warning.code] += 1
        return seen[warning.code]

    return _bounded(sorted(dict.fromkeys(warnings), key=turn))


def warning_lines(warnings: Findings) -> list[str]:
    lines = [str(warning) for warning in warnings.first]
    if count := warnings.total - len(lines):
        lines.append(f"MORE_WARNINGS: {warnings.left_out(count)}")
    return lines


def shorten(text: str, length: int) -> str:
    """Cuts the middle, since a long id there is followed by what is wrong with it."""
    if len(text) <= length:
        return text
    tail = (length - 3) // 3
    return f"{text[: length - 3 - tail]}...{text[len(text) - tail :]}"


def _bounded(findings: list[Finding]) -> Findings:
    first = tuple(
        Finding(*(shorten(text, _MOST_CHARACTERS) for text in (f.code, f.path, f.message)))
        for f in findings[:_MOST_FINDINGS]
    )
    exact = not any(finding.code in ("MORE_ERRORS", "MORE_WARNINGS") for finding in findings)
    return Findings(first, len(findings), exact)


def _stack(error: BaseException) -> tuple[str, ...]:
    # Places only: an exception's text may quote the model.
    places = [
        f"{'/'.join(PurePath(frame.f_code.co_filename).parts[-2:])}:{line} {frame.f_code.co_name}"
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    return tuple(places[-20:])
