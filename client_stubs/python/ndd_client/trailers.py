"""Reads what the service sends beside a response."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True, slots=True)
class Trailers:
    model_id: str | None = None
    warnings: tuple[str, ...] = ()
    status_details: bytes | None = None
    options: bytes | None = None  # A stored solve has these two.
    baseline_id: str | None = None

    @classmethod
    def read(cls, metadata: Iterable[Any] | None) -> Self:
        pairs = [(key, value) for key, value in metadata or ()]
        last = dict(pairs)
        warnings = tuple(_unescape(value) for key, value in pairs if key == "ndd-warning")
        return cls(
            last.get("ndd-model-id"),
            warnings,
            last.get("grpc-status-details-bin"),
            last.get("ndd-options-bin"),
            last.get("ndd-baseline-id"),
        )


def _unescape(text: str) -> str:
    try:
        return text.encode("ascii").decode("unicode_escape")
    except UnicodeError:  # cut short inside an escape
        return text
