"""The calls that start, read and stop a stored solve, and what a server's life means for them."""

import asyncio
import contextlib
import dataclasses
import math
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable

from structlog.typing import FilteringBoundLogger

from ndd_server.errors import Finding, InvalidRequestError, NotFoundError, UnavailableError
from ndd_server.rpc.metrics import Metrics
from ndd_server.rpc.record import CallRecord
from ndd_server.rpc.solves.answers import keep_answer, kept_answer
from ndd_server.rpc.solves.endings import Endings
from ndd_server.rpc.solves.messages import KEY_HEADER, read_key, read_query, write_solve
from ndd_server.settings import Settings
from ndd_server.store.keys import content_id
from ndd_server.store.opening import open_solves
from ndd_server.store.protocol import Store
from ndd_server.store.solves.protocol import Conditions
from ndd_server.store.solves.records import (
    Origin,
    Progress,
    SolveName,
    State,
    StoredSolve,
    is_id,
    new_id,
)
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import Failure, shorten, warning_lines
from ndd_server.workers.pool import Pool
from ndd_server.workers.solves.attempt import Attempt, Ending
from ndd_server.workers.solves.runner import Runner
from ndd_server.workers.ticket import Ticket
from ndd_server.workers.waiting import wait_for_any

_STOPPING_SECONDS = 10.0  # StopSolve waits at least this long for the final answer.
_STOP_AGAIN_SECONDS = 1.0
_READERS = 4
_READERS_A_TOKEN = 2
_HASHED_ON_A_THREAD_BYTES = 2**18
_MAY_BE_LOST = Finding(
    "SOLVE_MAY_BE_LOST",
    "",
    "the server's Redis may evict any key when it is full, and this solve would then be NOT_FOUND; "
    "its maxmemory-policy should be volatile-lru",
)
_NO_LOG = "Redis has no append-only file, so a restart of it loses solves; set appendonly yes"


class Solves:
    def __init__(
        self,
        settings: Settings,
        models: Store,
        pool: Pool,
        budget: MemoryBudget,
        log: FilteringBoundLogger,
        metrics: Metrics,
    ) -> None:
        self._settings = settings
        self._models = models
        self._log = log
        self._metrics = metrics
        self._store = open_solves(settings, models, lambda id: log.error("solve lost", solve_id=id))
        self._runner = Runner(settings, self._store, models, pool, budget, log, self._observe)
        self._endings = Endings(self._store)
        self._warned_of: set[str] = set()
        self._readers = asyncio.Semaphore(_READERS)
        self._readers_by_scope: defaultdict[str, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(_READERS_A_TOKEN)
        )
        metrics.watch_solves(self._runner)

    async def start(
        self, call: CallRecord, ticket: Ticket, check: Callable[[], Awaitable[bytes | Failure]]
    ) -> bytes | Failure:
        """`check` has a quick worker read the ticket's request."""
        request, key = ticket.request, read_key(call.headers)
        digest = await _digest(request) if key else ""
        if key and (known := await self._find(call.scope, key)):
            return await self._repeat(call, known, digest)
        if isinstance(packed := await check(), Failure):
            return packed
        if self._runner.is_draining and not self._store.is_shared:
            raise UnavailableError("the server is shutting down")
        conditions = await self._store.conditions()
        self._warn_of(conditions)
        warnings = [str(_MAY_BE_LOST)] * conditions.may_evict + warning_lines(ticket.warnings)
        assert ticket.terms is not None
        model_id, options, baseline_id = dataclasses.astuple(ticket.terms)
        origin = Origin(call.request_id, digest, model_id, options.hex(), baseline_id)
        name = SolveName(call.scope, new_id())
        solve = StoredSolve(name, State.QUEUED, origin, Progress(warnings))
        known = await self._runner.add(solve, packed or request, key, conditions)
        if known != name.id:
            return await self._repeat(call, known, digest)
        self._metrics.count_start()
        return _answer(call, solve)

    async def get(self, call: CallRecord, content: bytes, cutoff: float) -> bytes:
        query = read_query(content)
        until = min(time.monotonic() + query.waitSeconds, cutoff)
        solve = await self._read(call, query.id)
        if not solve.state.has_ended and until > time.monotonic():
            del solve  # Its frontier would stay in memory for the whole wait.
            await self._endings.wait(SolveName(call.scope, query.id), until - time.monotonic())
            solve = await self._read(call, query.id)
        return _answer(call, solve)

    async def stop(self, call: CallRecord, content: bytes, cutoff: float) -> bytes:
        query = read_query(content)
        until = min(time.monotonic() + max(query.waitSeconds, _STOPPING_SECONDS), cutoff)
        solve = await self._read(call, query.id)
        while not solve.state.has_ended:
            # It is asked again, since its holder may have let go of it or fallen silent.
            await self._runner.stop(solve.name)
            await self._endings.wait(solve.name, min(until - time.monotonic(), _STOP_AGAIN_SECONDS))
            solve = await self._read(call, query.id)
            if time.monotonic() >= until or self._endings.is_closed:
                break
        return _answer(call, solve)

    async def keep_answer(self, call: CallRecord, response: bytes) -> str:
        return await keep_answer(self._models, call, response)

    def open(self) -> None:
        self._runner.start()

    def drain(self) -> None:
        """Call it when the server is told to stop."""
        self._runner.drain()

    def hand_over(self, grace_ends: float) -> None:
        """Call it when the grace period begins. Solves that will end within it may run on."""
        if self._store.is_shared:
            self._endings.close()
            self._runner.hand_over(grace_ends)

    async def let_finish(self, until: float, *interruptions: asyncio.Event) -> None:
        """Waits for this replica's solves to be saved, if anybody could then still get them."""
        if self._store.is_shared:
            await wait_for_any([self._runner.idle, *interruptions], until - time.monotonic())

    async def hurry(self) -> None:
        """Call it once the solve pool has been hurried."""
        self._runner.hand_over(-math.inf)
        if not self._store.is_shared:
            await self._runner.fail_the_waiting()

    async def close(self) -> None:
        """Call it once the pools have closed."""
        await self._runner.close()
        self._endings.close()
        if not self._store.is_shared and (await self._store.survey(0)).stored_bytes:
            self._log.warning("solve store", message="the solves in the memory store are now lost")

    def close_store(self) -> None:
        self._store.close()

    async def _repeat(self, call: CallRecord, solve_id: str, digest: str) -> bytes:
        solve = await self._read(call, solve_id)
        if solve.origin.digest != digest:
            message = "this key was sent before with another request; give each solve its own"
            raise InvalidRequestError([Finding("KEY_REUSED", KEY_HEADER, message)])
        return _answer(call, solve)

    @contextlib.asynccontextmanager
    async def _turn_to_read(self, scope: str) -> AsyncIterator[None]:
        """Keeps a flood of polls from delaying another token's, or the renewal of a lease."""
        async with self._readers_by_scope[scope], self._readers:
            yield

    async def _find(self, scope: str, key: str) -> str | None:
        async with self._turn_to_read(scope):
            return await self._store.find(scope, key)

    async def _read(self, call: CallRecord, solve_id: str) -> StoredSolve:
        name = SolveName(call.scope, solve_id)
        async with self._turn_to_read(call.scope):
            if is_id(solve_id):
                solve = await self._store.get(name)
            else:
                solve = await kept_answer(self._models, name)
        if solve is None:
            restart = "" if self._store.is_shared else ", or the server has restarted"
            raise NotFoundError(
                f"id: the solve {shorten(repr(solve_id), 80)} is unknown, is another token's or "
                f"has expired{restart}; start it again"
            )
        call.solve_id = solve_id
        return solve

    def _warn_of(self, conditions: Conditions) -> None:
        faults = {_MAY_BE_LOST.message: conditions.may_evict, _NO_LOG: conditions.lacks_log}
        for message, applies in faults.items():
            if applies and message not in self._warned_of:
                self._warned_of.add(message)
                self._log.warning("solve store", message=message)

    def _observe(self, attempt: Attempt, ending: Ending) -> None:
        solve, failure, progress = attempt.lease.solve, attempt.failure, attempt.progress
        self._metrics.count_attempt(attempt, ending)
        facts = {
            "solve_id": solve.name.id,
            "request_id": solve.origin.request_id,
            "ending": ending.value,
            "seconds": round(progress.seconds, 3),
            "steps": progress.steps,
            "threads": attempt.turn and attempt.turn.threads,
        }
        write = self._log.warning if ending is Ending.SUPERSEDED else self._log.info
        if failure:
            facts |= {"status": failure.status, **failure.facts()}
            if failure.status != "CANCELLED":
                write = self._log.error if failure.status == "INTERNAL" else self._log.warning
        write("solve", **{name: value for name, value in facts.items() if value is not None})
        if ending in (Ending.DONE, Ending.FAILED):
            self._endings.announce(solve.name)


def _answer(call: CallRecord, solve: StoredSolve) -> bytes:
    call.solve_id, call.origin = solve.name.id, solve.origin
    return write_solve(solve)


async def _digest(request: bytes) -> str:
    if len(request) > _HASHED_ON_A_THREAD_BYTES:
        return await asyncio.to_thread(content_id, request)
    return content_id(request)
