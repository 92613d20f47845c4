"""What is stored of a solve.

Replicas of different releases share these records. So a field may be added with a default, but any
other change needs a new version.
"""

import dataclasses
import enum
import json
import re
import secrets
from dataclasses import dataclass
from typing import NamedTuple, Self

FORMAT_VERSION = 1
RECORD_BYTES = 2048  # This is counted for each solve, beside its request or its frontier.

_ID = re.compile(r"[0-9a-f]{32}")


def new_id() -> str:
    return secrets.token_hex(16)


def is_id(text: object) -> bool:
    return isinstance(text, str) and _ID.fullmatch(text) is not None


class SolveName(NamedTuple):
    scope: str
    id: str


class State(enum.StrEnum):
    QUEUED = "QUEUED"
    RUNNING = "RUNNING"  # It stays so while it passes from one worker to another.
    DONE = "DONE"
    FAILED = "FAILED"

    @property
    def has_ended(self) -> bool:
        return self in (State.DONE, State.FAILED)


@dataclass(frozen=True)
class _JsonRecord:
    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        known = {field.name for field in dataclasses.fields(cls)}
        return cls(**{name: value for name, value in json.loads(text).items() if name in known})


@dataclass(frozen=True)
class Origin(_JsonRecord):
    """Describes the request, which is itself dropped when the solve ends."""

    request_id: str = ""  # This names the call that started it, in the log.
    digest: str = ""  # The SHA-256 of the request tells a repeat from a misused key.
    model_id: str = ""
    options: str = ""  # These are the serialised SolveOptions, in hex.
    baseline_id: str = ""


@dataclass(frozen=True)
class Progress(_JsonRecord):
    """Holds what the solve's holder reports, apart from the frontier."""

    warnings: list[str] = dataclasses.field(default_factory=list)
    steps: int | None = None
    seconds: float = 0.0
    gained_at: float = 0.0  # This was `seconds` when the frontier last improved.
    failed_attempts: int = 0  # A replica that falls silent is counted in `Lease.lapses` instead.
    is_committed: bool = False  # The work has been sent where it must not be sent twice.
    error_status: str = ""
    error_message: str = ""


@dataclass(frozen=True, slots=True)
class StoredSolve:
    name: SolveName
    state: State
    origin: Origin
    progress: Progress
    response: bytes = dataclasses.field(default=b"", repr=False)  # Empty means none yet.


@dataclass(frozen=True, slots=True)
class Lease:
    """Gives the right to write one solve, until a later lease on that solve replaces it."""

    solve: StoredSolve
    holder: str
    lapses: int  # This many earlier holders fell silent.
    is_takeover: bool  # The last holder was one of those.
    is_stopped: bool
