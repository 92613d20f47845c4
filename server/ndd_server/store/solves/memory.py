"""Keeps solves inside the server's own process, so a restart loses them."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from ndd_server.store.memory import MemoryStore
from ndd_server.store.solves.protocol import STORE_SHARE, Backlog, Conditions, Survey, Verdict
from ndd_server.store.solves.records import (
    RECORD_BYTES,
    Lease,
    Progress,
    SolveName,
    State,
    StoredSolve,
    new_id,
)


@dataclass(slots=True)
class _Entry:
    solve: StoredSolve
    request: bytes
    key: str
    added: float
    holder: str = ""
    is_stopped: bool = False
    counted_bytes: int = 0


class MemorySolves:
    """Takes its bytes from the store of models, so that the two stay within one size."""

    is_shared = False

    def __init__(
        self, models: MemoryStore, seconds: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._models = models
        self._seconds = seconds
        self._clock = clock
        self._entries: dict[SolveName, _Entry] = {}
        self._open: dict[SolveName, _Entry] = {}  # The oldest is first.
        self._expiries: deque[tuple[float, SolveName]] = deque()
        self._ids_by_key: dict[tuple[str, str], str] = {}
        self._bytes: Counter[str] = Counter()

    async def conditions(self) -> Conditions:
        return Conditions(STORE_SHARE * self._models.capacity)

    async def add(self, solve: StoredSolve, request: bytes, key: str) -> str:
        name = solve.name
        if known := await self.find(name.scope, key):
            return known
        if key:
            self._ids_by_key[name.scope, key] = name.id
        entry = self._entries[name] = self._open[name] = _Entry(solve, request, key, self._clock())
        self._count(entry, RECORD_BYTES + len(request))
        return name.id

    async def find(self, scope: str, key: str) -> str | None:
        self._drop_expired()
        return self._ids_by_key.get((scope, key))

    async def get(self, name: SolveName) -> StoredSolve | None:
        self._drop_expired()
        return self._entries[name].solve if name in self._entries else None

    async def still_open(self, names: Collection[SolveName]) -> set[SolveName]:
        return self._open.keys() & names

    async def survey(self, places: int) -> Survey:
        self._drop_expired()
        lines: defaultdict[str, list[_Entry]] = defaultdict(list)
        for name, entry in self._open.items():
            if not entry.holder:
                lines[name.scope].append(entry)
        now = self._clock()
        backlogs = {
            scope: Backlog(len(line), sum(len(each.request) for each in line), now - line[0].added)
            for scope, line in lines.items()
        }
        return Survey(backlogs, +self._bytes)

    async def take(self, scope: str) -> tuple[Lease, bytes] | None:
        for name, entry in self._open.items():
            if name.scope == scope and not entry.holder:
                return _lease(entry), entry.request
        return None

    async def stop(self, name: SolveName) -> Lease | None:
        if (entry := self._open.get(name)) is None:
            return None
        entry.is_stopped = True
        return None if entry.holder else _lease(entry)

    async def save(
        self, lease: Lease, state: State, progress: Progress, response: bytes, *, release: bool
    ) -> Verdict:
        name = lease.solve.name
        entry = self._open.get(name)
        if entry is None or entry.holder != lease.holder:
            return Verdict.LOST
        response = response or entry.solve.response
        entry.solve = replace(entry.solve, state=state, progress=progress, response=response)
        if state.has_ended:
            del self._open[name]
            entry.request = b""
            self._expiries.append((self._clock() + self._seconds, name))
        elif release:
            entry.holder = ""
        words = sum(map(len, progress.warnings))
        self._count(entry, RECORD_BYTES + len(entry.request) + len(response) + words)
        return Verdict.STOP if entry.is_stopped else Verdict.SAVED

    def close(self) -> None:
        """Has nothing to close, since the solves end with the process."""

    def _count(self, entry: _Entry, size: int) -> None:
        self._bytes[entry.solve.name.scope] += size - entry.counted_bytes
        entry.counted_bytes = size
        self._models.set_aside(self._bytes.total())

    def _drop_expired(self) -> None:
        while self._expiries and self._expiries[0][0] <= self._clock():
            _, name = self._expiries.popleft()
            entry = self._entries.pop(name)
            self._ids_by_key.pop((name.scope, entry.key), None)
            self._count(entry, 0)


def _lease(entry: _Entry) -> Lease:
    entry.holder = new_id()
    return Lease(entry.solve, entry.holder, 0, is_takeover=False, is_stopped=entry.is_stopped)
