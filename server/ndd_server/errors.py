"""The ways a call can fail. The gRPC front gives each its status."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """An error or a warning about one field of a request."""

    code: str  # stable, in UPPER_SNAKE_CASE
    path: str  # from the request's root, such as model.jobs[3].dropoffTask.locationId
    message: str  # in plain words, with the user's own id

    def __str__(self) -> str:
        where = f"{self.path}: " if self.path else ""
        return f"{self.code}: {where}{self.message}"


class ServiceError(Exception):
    """A failure whose message is meant for the caller."""


class InvalidRequestError(ServiceError):
    """INVALID_ARGUMENT: a bad model, plan or option, or one past a limit."""

    def __init__(self, errors: Iterable[Finding], warnings: Iterable[Finding] = ()) -> None:
        self.errors = tuple(errors)
        self.warnings = tuple(warnings)
        super().__init__(self.errors, self.warnings)

    def __str__(self) -> str:
        return str(self.errors[0])


class NotFoundError(ServiceError):
    """NOT_FOUND: an unknown or expired modelID or requestId."""


class ExhaustedError(ServiceError):
    """RESOURCE_EXHAUSTED: no room now. `retry_after` is in seconds, if trying again can help."""

    def __init__(self, message: str, retry_after: float | None = None) -> None:
        super().__init__(message, retry_after)
        self.retry_after = retry_after

    def __str__(self) -> str:
        return str(self.args[0])


class TooLargeError(ExhaustedError):
    """RESOURCE_EXHAUSTED: a request that this server could never serve."""

    def __init__(self, path: str, message: str) -> None:
        self.finding = Finding("TOO_LARGE", path, message)
        super().__init__(str(self.finding))


class UnavailableError(ServiceError):
    """UNAVAILABLE: draining, or a backend, store or road service cannot be reached."""


class OutOfTimeError(ServiceError):
    """DEADLINE_EXCEEDED: no plan could be made in the time given."""


class BackendError(ServiceError):
    """INTERNAL: the backend failed, or its worker died."""


class InvariantError(BackendError):
    """INTERNAL: a backend's answer broke the named invariant."""

    def __init__(self, invariant: str, detail: str) -> None:
        super().__init__(invariant, detail)
        self.invariant = invariant
        self.detail = detail

    def __str__(self) -> str:
        return f"the backend's answer broke the invariant {self.invariant}: {self.detail}"
