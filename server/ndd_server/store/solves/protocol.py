"""Where solves wait for a worker, and their answers for a caller."""

import enum
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ndd_server.store.solves.records import Lease, Progress, SolveName, State, StoredSolve

STORE_SHARE = 0.5  # Solves may take this much of a store, and the models then have less.


class Backlog(NamedTuple):
    """Counts one token's solves that wait for a worker."""

    solves: int
    request_bytes: int
    oldest_seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Survey:
    backlogs: Mapping[str, Backlog]  # The keys are the tokens' scopes.
    stored_bytes: Mapping[str, int]
    other_places: int = 0  # The other replicas have this many workers and places in their queues.


class Conditions(NamedTuple):
    room: float  # Solves may take this many bytes.
    may_evict: bool = False
    lacks_log: bool = False  # A Redis with no append-only file loses recent writes in a restart.


class Verdict(enum.StrEnum):
    """Tells a holder what came of a save."""

    SAVED = "saved"
    STOP = "stop"  # It was saved, and a caller has asked for the search to end.
    LOST = "lost"  # Nothing was saved, since the solve has another holder or has gone.


class SolveStore(Protocol):
    """Any method may raise UnavailableError, or ExhaustedError if the store is full."""

    @property
    def is_shared(self) -> bool:
        """Tells whether another replica can go on with a solve."""
        ...

    async def conditions(self) -> Conditions: ...

    async def add(self, solve: StoredSolve, request: bytes, key: str) -> str:
        """Queues the solve and returns its id, or returns the id that the key already has."""
        ...

    async def find(self, scope: str, key: str) -> str | None:
        """Returns the id of the solve that was added with this key."""
        ...

    async def get(self, name: SolveName) -> StoredSolve | None: ...

    async def still_open(self, names: Collection[SolveName]) -> set[SolveName]: ...

    async def survey(self, places: int) -> Survey:
        """Also drops what has expired, and tells other replicas of this one's `places`."""
        ...

    async def take(self, scope: str) -> tuple[Lease, bytes] | None:
        """Leases the token's oldest solve that has no live holder, and returns its request too."""
        ...

    async def stop(self, name: SolveName) -> Lease | None:
        """Marks an open solve as stopped. If it has no live holder, the caller must end it."""
        ...

    async def save(
        self, lease: Lease, state: State, progress: Progress, response: bytes, *, release: bool
    ) -> Verdict:
        """Renews the lease, or releases it. An empty response leaves the stored one as it is."""
        ...

    def close(self) -> None: ...
