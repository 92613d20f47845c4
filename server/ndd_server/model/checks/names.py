"""The ids of one kind of thing, and references to them."""

from difflib import get_close_matches

from ndd_server.model.checks.findings import FieldPath, quote

MAX_ID_LENGTH = 1_000  # a response repeats ids on every stop
_MAX_IDS_SEARCHED = 200
_MAX_SUGGESTED_LENGTH = 60
_MAX_SUGGESTIONS = 20


class Names:
    def __init__(self, kind: str, index: dict[str, int] | None = None) -> None:
        self.kind = kind
        self.index = {} if index is None else index

    def declare(self, user_id: str, number: int, path: FieldPath, field: str = "id") -> None:
        if self.index.setdefault(user_id, number) != number:
            path.at(field).error("DUPLICATE_ID", f"an earlier {self.kind} has the same id")
        elif not user_id:
            path.at(field).error("EMPTY_ID", f"a {self.kind} needs an id that is not empty")
        elif len(user_id) > MAX_ID_LENGTH:
            report_long_id(user_id, path.at(field))

    def find(
        self, user_id: str, path: FieldPath, field: str, index: int | None = None
    ) -> int | None:
        number = self.index.get(user_id)
        if number is None:
            # Searching is slow, so only the first few errors get a suggestion.
            hint = self.hint(user_id) if path.findings.error_count < _MAX_SUGGESTIONS else ""
            path.at(field, index).error(
                "UNKNOWN_ID", f"there is no {self.kind} {quote(user_id)}{hint}"
            )
        return number

    def hint(self, user_id: str) -> str:
        """Words the known id that was probably meant, if there is one."""
        if len(user_id) > _MAX_SUGGESTED_LENGTH:
            return ""
        folded = user_id.strip().casefold()
        matches = [known for known in self.index if known.strip().casefold() == folded]
        if not matches and len(self.index) <= _MAX_IDS_SEARCHED:
            matches = get_close_matches(user_id, self.index, n=1, cutoff=0.75)
        return f"; did you mean {quote(matches[0])}?" if matches else ""


def report_long_id(user_id: str, path: FieldPath) -> None:
    path.error("OVER_LIMIT", f"{len(user_id):,} characters are over the limit of {MAX_ID_LENGTH:,}")
