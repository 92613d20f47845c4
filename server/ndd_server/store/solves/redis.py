"""Keeps solves in Redis, where any replica can answer for them and go on with them."""

import contextlib
import functools
import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

import redis

from ndd_server.errors import UnavailableError
from ndd_server.store.redis_connection import RedisConnection
from ndd_server.store.solves import redis_scripts as scripts
from ndd_server.store.solves.protocol import STORE_SHARE, Backlog, Conditions, Survey, Verdict
from ndd_server.store.solves.records import (
    Lease,
    Origin,
    Progress,
    SolveName,
    State,
    StoredSolve,
    new_id,
)

_FOR_EVER_MILLISECONDS = 10**12  # Only an entry that was released has been idle this long.


class RedisSolves:
    is_shared = True

    def __init__(
        self,
        connection: RedisConnection,
        keep_seconds: float,
        takeover_seconds: float,
        on_lost: Callable[[str], None],
    ) -> None:
        """`on_lost` is given the id of each queued solve whose record Redis no longer has."""
        self._connection = connection
        self._client: Any = connection.client
        self._script = functools.cache(self._client.register_script)
        self._keep_milliseconds = math.ceil(1000 * keep_seconds)
        self._takeover_seconds = takeover_seconds
        self._takeover_milliseconds = math.ceil(1000 * takeover_seconds)
        self._on_lost = on_lost
        self._replica = new_id()
        # Redis may have granted these after their calls failed. Left to lapse, they would count
        # against their solves.
        self._doubtful_leases: dict[str, str] = {}
        self._save_numbers = itertools.count(1)
        self._last_answered = self._in_touch_since = -math.inf

    async def conditions(self) -> Conditions:
        return await self._connection.run(self._read_conditions)

    async def add(self, solve: StoredSolve, request: bytes, key: str) -> str:
        arguments = *solve.name, key, solve.origin.to_json(), solve.progress.to_json()
        transaction = self._client.pipeline()
        transaction.hset(scripts.record_key(solve.name), "request", request)
        transaction.eval(scripts.ADD, 0, *arguments)
        known: bytes = (await self._connection.run(transaction.execute))[-1]
        return known.decode()

    async def find(self, scope: str, key: str) -> str | None:
        known = await self._run(scripts.FIND, scope, key)
        return known.decode() if known else None

    async def get(self, name: SolveName) -> StoredSolve | None:
        fields = await self._run(scripts.GET, *name)
        return _read_solve(name, fields) if fields else None

    async def still_open(self, names: Collection[SolveName]) -> set[SolveName]:
        flags = await self._run(scripts.STILL_OPEN, *itertools.chain(*names))
        return set(itertools.compress(names, flags))

    async def survey(self, places: int) -> Survey:
        for holder, scope in list(self._doubtful_leases.items()):
            await self._run(scripts.GIVE_BACK, scope, self._replica, holder)
            self._doubtful_leases.pop(holder, None)
        queues, ended, other_places = await self._run(
            scripts.SURVEY, self._replica, places, self._silence(), self._takeover_milliseconds
        )
        backlogs, stored = {}, Counter[str]()
        for scope, size in zip(ended[::2], ended[1::2], strict=True):
            stored[scope.decode()] += int(size)
        for scope, count, waiting_bytes, age, open_bytes in queues:
            stored[scope.decode()] += open_bytes
            if count:
                backlogs[scope.decode()] = Backlog(count, waiting_bytes, age / 1000)
        return Survey(backlogs, stored, other_places)

    async def take(self, scope: str) -> tuple[Lease, bytes] | None:
        holder = new_id()
        try:
            return await self._take(scope, holder)
        except UnavailableError:
            self._doubtful_leases[holder] = scope
            raise

    async def stop(self, name: SolveName) -> Lease | None:
        holder = new_id()
        fields = await self._run(scripts.STOP, *name, holder, self._silence())
        return _read_lease(name.scope, holder, fields) if fields else None

    async def save(
        self, lease: Lease, state: State, progress: Progress, response: bytes, *, release: bool
    ) -> Verdict:
        step = "end" if state.has_ended else "release" if release else "renew"
        verdict = await self._run(
            scripts.SAVE,
            *(*lease.solve.name, self._replica, lease.holder, next(self._save_numbers), step),
            *(self._keep_milliseconds, state.value, progress.to_json(), response),
        )
        return Verdict(verdict.decode())

    def close(self) -> None:
        self._connection.close()

    async def _take(self, scope: str, holder: str) -> tuple[Lease, bytes] | None:
        lost, *taken = await self._run(scripts.TAKE, scope, self._replica, holder, self._silence())
        for solve_id in lost:
            self._on_lost(solve_id.decode())
        if not taken:
            return None
        lease = _read_lease(scope, holder, taken[0])
        read = functools.partial(self._client.hget, scripts.record_key(lease.solve.name), "request")
        request = await self._connection.run(read)
        return None if request is None else (lease, request)

    def _silence(self) -> int:
        """Returns the milliseconds after which a holder counts as gone.

        No holder can renew its lease while Redis is down. So a replica takes none over until it
        has itself been in touch for long enough for the holder to have done so.
        """
        now, seconds = time.monotonic(), self._takeover_seconds
        is_sure = self._in_touch_since + seconds <= now <= self._last_answered + seconds / 2
        return self._takeover_milliseconds if is_sure else _FOR_EVER_MILLISECONDS

    async def _run(self, script: str, *arguments: str | int | bytes) -> Any:
        command = functools.partial(self._script(script), args=arguments)
        try:
            answer = await self._connection.run(command)
        except UnavailableError:
            self._last_answered = -math.inf
            raise
        now = time.monotonic()
        if now > self._last_answered + self._takeover_seconds / 2:
            self._in_touch_since = now
        self._last_answered = now
        return answer

    def _read_conditions(self) -> Conditions:
        info: dict[str, Any] = {}
        with contextlib.suppress(redis.ResponseError):  # A managed Redis may forbid INFO.
            info = self._client.info()
        limit = info.get("maxmemory", 0)
        return Conditions(
            room=STORE_SHARE * limit or math.inf,
            may_evict=bool(limit) and info.get("maxmemory_policy", "").startswith("allkeys"),
            lacks_log=info.get("aof_enabled") == 0,
        )


def _read_solve(name: SolveName, fields: list[bytes]) -> StoredSolve:
    state, origin, progress, response = fields
    return StoredSolve(
        name,
        State(state.decode()),
        Origin.from_json(origin),
        Progress.from_json(progress),
        response,
    )


def _read_lease(scope: str, holder: str, fields: list[Any]) -> Lease:
    solve_id, solve, lapses, is_takeover, is_stopped = fields
    stored = _read_solve(SolveName(scope, solve_id.decode()), solve)
    return Lease(stored, holder, lapses, bool(is_takeover), bool(is_stopped))
