"""Collects errors and warnings, each with its field path and the user's id."""

from collections import Counter
from collections.abc import Sequence

from ndd_server.errors import Finding, InvalidRequestError

MAX_ERRORS_LISTED = 1_000
MAX_ERRORS_COUNTED = 50_000
MAX_WARNINGS_OF_A_CODE = 10
_MAX_QUOTED_CHARACTERS = 120


def quote(text: str | bytes) -> str:
    """The user's text, cut short and with control characters escaped."""
    cut = "..." if len(text) > _MAX_QUOTED_CHARACTERS else ""
    return f"{text[:_MAX_QUOTED_CHARACTERS]!r}{cut}"


def label(user_id: str | bytes, name: str) -> str:
    """An id, with the name of its location beside it."""
    if not name or name == user_id:
        return quote(user_id)
    return f"{quote(user_id)} ({repr(name[:_MAX_QUOTED_CHARACTERS])[1:-1]})"


class Findings:
    def __init__(self) -> None:
        self.error_count = 0
        self.count = 0  # errors and warnings, listed or not
        self._errors: list[Finding] = []
        self._warnings: list[Finding] = []
        self._warned: Counter[str] = Counter()

    def add_error(self, path: "FieldPath", code: str, message: str) -> None:
        self.count += 1
        self.error_count += 1
        if self.error_count <= MAX_ERRORS_LISTED:
            self._errors.append(path.finding(code, message))
        elif self.error_count >= MAX_ERRORS_COUNTED:
            self.raise_errors()

    def add_warning(self, path: "FieldPath", code: str, message: str) -> None:
        self.count += 1
        self._warned[code] += 1
        if self._warned[code] <= MAX_WARNINGS_OF_A_CODE:
            self._warnings.append(path.finding(code, message))

    def has_warned(self, code: str) -> bool:
        return code in self._warned

    def has_listed_all(self, code: str) -> bool:
        """Tells whether further warnings with this code are only counted."""
        return self._warned[code] >= MAX_WARNINGS_OF_A_CODE

    def warnings(self) -> tuple[Finding, ...]:
        left_out = [
            Finding("MORE_WARNINGS", "", f"{count - MAX_WARNINGS_OF_A_CODE:,} more of {code}")
            for code, count in self._warned.items()
            if count > MAX_WARNINGS_OF_A_CODE
        ]
        return (*self._warnings, *left_out)

    def raise_errors(self) -> None:
        """Raises InvalidRequestError if there is any error."""
        if not self._errors:
            return
        errors = list(self._errors)
        if left_out := self.error_count - len(errors):
            at_least = "at least " if self.error_count >= MAX_ERRORS_COUNTED else ""
            errors.append(Finding("MORE_ERRORS", "", f"{at_least}{left_out:,} more are not listed"))
        raise InvalidRequestError(errors, self.warnings())


class FieldPath:
    """A field of a request. Its path is spelt out only when something is found there."""

    __slots__ = ("_index", "_name", "_owner", "_parent", "findings")

    def __init__(
        self,
        findings: Findings,
        name: str,
        index: int | None = None,
        parent: "FieldPath | None" = None,
    ) -> None:
        self.findings = findings
        self._name = name
        self._index = index
        self._parent = parent
        self._owner: tuple[str, str | bytes, str] | None = None

    def at(self, name: str, index: int | None = None) -> "FieldPath":
        return FieldPath(self.findings, name, index, self)

    def named(self, kind: str, user_id: str | bytes, name: str = "") -> "FieldPath":
        """Makes messages from here down start with, say, `job 'J1'`."""
        self._owner = (kind, user_id, name)
        return self

    def error(self, code: str, message: str) -> None:
        self.findings.add_error(self, code, message)

    def warn(self, code: str, message: str) -> None:
        self.findings.add_warning(self, code, message)

    def warn_once(self, code: str, message: str) -> None:
        """For a cause that one change to the model mends everywhere."""
        if not self.findings.has_warned(code):
            self.warn(code, message)

    def finding(self, code: str, message: str) -> Finding:
        lineage = self._lineage()
        spelt = ".".join(
            path._name if path._index is None else f"{path._name}[{path._index}]"
            for path in lineage
            if path._name
        )
        owners = [path._owner for path in lineage if path._owner]
        subject = ", ".join(f"{kind} {label(user_id, name)}" for kind, user_id, name in owners)
        return Finding(code, spelt, f"{subject}: {message}" if subject else message)

    def _lineage(self) -> Sequence["FieldPath"]:
        return [*self._parent._lineage(), self] if self._parent else [self]
