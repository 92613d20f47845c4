"""One replica's hold on one solve: it saves the progress, and decides what the ending means."""

import asyncio
import enum
import time
from dataclasses import replace

from ndd_server.errors import Finding, ServiceError
from ndd_server.settings import Settings
from ndd_server.store.solves.protocol import SolveStore, Verdict
from ndd_server.store.solves.records import Lease, State
from ndd_server.workers.failure import STOPPED_BY_SHUTDOWN, Failure, warning_lines
from ndd_server.workers.messages import Resumption
from ndd_server.workers.pool import Pool, cut_short
from ndd_server.workers.solves.turn import Turn
from ndd_server.workers.waiting import wait_for_any

MOST_ATTEMPTS = 3

_SAVING_SECONDS = 0.5
_SAVES_A_LEASE = 5
_PAUSE_SECONDS = 2.0  # An attempt that lacked a service or memory is not repeated sooner.
_WORKER_LOSSES = ("WorkerDied", "WorkerHung")
_STOPPED_BY_CALLER = Finding(
    "STOPPED_EARLY", "", "StopSolve ended the search, so this is the best found by then"
)
_NO_PLAN_YET = Failure("CANCELLED", "the solve was stopped before it had a plan", "Stopped")
_REPLICA_LOST = Failure(
    "INTERNAL", "the replica that ran this solve died or stopped answering", "ReplicaLost"
)


class Ending(enum.StrEnum):
    DONE = "done"
    FAILED = "failed"
    RETRIED = "retried"  # The attempt failed, and the solve is in the queue again.
    HANDED_OVER = "handed_over"  # It is in the queue again, through no fault.
    SUPERSEDED = "superseded"  # Another replica has taken it over, or the store has lost it.


class Attempt:
    def __init__(self, lease: Lease, store: SolveStore, settings: Settings) -> None:
        self.lease = lease
        self.turn: Turn | None = None  # It has none if the solve ends without a worker.
        self.failure: Failure | None = None
        self.progress = lease.solve.progress
        self._store = store
        self._settings = settings
        self._interval = min(_SAVING_SECONDS, settings.takeover_seconds / _SAVES_A_LEASE)
        self._state = lease.solve.state
        self._frontier = lease.solve.response
        self._is_frontier_saved = True
        self._is_stopped = lease.is_stopped
        self._is_lost = False
        self._saving = asyncio.Lock()
        if not self._frontier and self.needs_worker:  # The time that was spent has left nothing.
            self.progress = replace(self.progress, seconds=0.0, gained_at=0.0, steps=None)
        self._earlier = self.progress

    @property
    def needs_worker(self) -> bool:
        is_hopeless = self.progress.is_committed or self._failed_attempts >= MOST_ATTEMPTS
        return not (self._is_stopped or is_hopeless)

    def begin(self, turn: Turn, request: bytes) -> None:
        self.turn, self._state = turn, State.RUNNING
        resumption = Resumption(self._frontier, self.progress.seconds)
        turn.fill(request, resumption, self._settings.limits.solve_seconds, self._commit)

    async def follow(self, pool: Pool) -> Ending:
        """Returns once the store has the attempt's ending, or has refused it."""
        if (turn := self.turn) is None:
            return await self.end_unrun(_REPLICA_LOST)
        try:
            while turn.outcome is None and not self._is_lost:
                turn.changed.clear()
                self._note_progress(turn)
                await self._try_to_save()
                if self._is_stopped and turn.outcome is None:
                    turn.hurry()
                if turn.hurried and turn in pool.waiting:
                    pool.withdraw(turn)
                    turn.finish(cut_short(self._settings))
                await wait_for_any([turn.changed], self._interval)
        finally:
            pool.withdraw(turn)
        if turn.outcome is None:
            return Ending.SUPERSEDED
        self._note_progress(turn)
        if turn.warnings.total or isinstance(turn.outcome, bytes):
            self.progress = replace(self.progress, warnings=warning_lines(turn.warnings))
        if isinstance(turn.outcome, bytes):
            return await self._answered(turn, turn.outcome)
        return await self._failed(turn, turn.outcome, pool.is_closing)

    async def end_unrun(self, failure: Failure) -> Ending:
        """Ends a solve that gets no worker: with this failure, unless a caller stopped it."""
        if self._is_stopped:
            return await self._keep_best(_STOPPED_BY_CALLER, _NO_PLAN_YET)
        return await self._give_up(failure)

    @property
    def _failed_attempts(self) -> int:
        return self.progress.failed_attempts + self.lease.lapses

    async def _answered(self, turn: Turn, response: bytes) -> Ending:
        if turn.hurried and not self._is_stopped and self._can_move:
            return await self._release(Ending.HANDED_OVER)
        self._frontier, self._is_frontier_saved = response, False
        if not turn.hurried:
            return await self._end(State.DONE)
        warning = _STOPPED_BY_CALLER if self._is_stopped else STOPPED_BY_SHUTDOWN
        return await self._keep_best(warning, _NO_PLAN_YET)

    async def _failed(self, turn: Turn, failure: Failure, is_closing: bool) -> Ending:
        if failure.invariant or failure.is_final:
            return await self._fail(failure)
        if self._is_stopped:
            return await self._keep_best(_STOPPED_BY_CALLER, _NO_PLAN_YET)
        if turn.hurried or is_closing:
            if self._can_move:
                return await self._release(Ending.HANDED_OVER)
            return await self._keep_best(STOPPED_BY_SHUTDOWN, cut_short(self._settings))
        if turn.started is None:  # It lost its place while it waited for memory.
            return await self._release(Ending.HANDED_OVER)
        if failure.status == "DEADLINE_EXCEEDED" and self._frontier:
            return await self._end(State.DONE)
        is_shortage = failure.status in ("UNAVAILABLE", "RESOURCE_EXHAUSTED")
        if not (is_shortage or failure.cause in _WORKER_LOSSES):
            return await self._fail(failure)
        self.progress = replace(self.progress, failed_attempts=self.progress.failed_attempts + 1)
        if not self.needs_worker:
            return await self._give_up(failure)
        self.failure = failure
        if is_shortage:
            await self._pause()
        return await self._release(Ending.RETRIED)

    @property
    def _can_move(self) -> bool:
        return self._store.is_shared and not self.progress.is_committed

    async def _pause(self) -> None:
        until = time.monotonic() + _PAUSE_SECONDS
        while time.monotonic() < until and not (self._is_stopped or self._is_lost):
            await self._try_to_save()
            await asyncio.sleep(self._interval)

    async def _keep_best(self, warning: Finding, without_plan: Failure) -> Ending:
        if not self._frontier:
            return await self._fail(without_plan)
        self.progress = replace(self.progress, warnings=[str(warning), *self.progress.warnings])
        return await self._end(State.DONE)

    async def _give_up(self, failure: Failure) -> Ending:
        message = failure.message
        if self.progress.is_committed:
            message += "; the backend may have started the solve, so it was not sent again"
        elif self._failed_attempts >= MOST_ATTEMPTS:
            message = (
                f"the solve was given up after {MOST_ATTEMPTS} attempts; in the last, {message}"
            )
        return await self._fail(replace(failure, message=message))

    async def _fail(self, failure: Failure) -> Ending:
        self.failure = failure
        self.progress = replace(
            self.progress, error_status=failure.status, error_message=failure.message
        )
        return await self._end(State.FAILED)

    async def _end(self, state: State) -> Ending:
        self._state = state
        return await self._release(Ending.DONE if state is State.DONE else Ending.FAILED)

    async def _release(self, ending: Ending) -> Ending:
        await self._save(release=True)
        return Ending.SUPERSEDED if self._is_lost else ending

    async def _commit(self) -> bool:
        if self.turn and self.turn.hurried:
            return False
        self.progress = replace(self.progress, is_committed=True)
        await self._save()
        return not self._is_lost

    def _note_progress(self, turn: Turn) -> None:
        earlier, progress = self._earlier, self.progress
        if turn.searching_since is not None:
            searched = (turn.finished or time.monotonic()) - turn.searching_since
            progress = replace(progress, seconds=earlier.seconds + searched)
            if turn.gained_at is not None:
                gained = turn.gained_at - turn.searching_since
                progress = replace(progress, gained_at=earlier.seconds + gained)
        if turn.steps is not None:
            progress = replace(progress, steps=(earlier.steps or 0) + turn.steps)
        self.progress = progress
        if turn.frontiers:
            self._frontier, self._is_frontier_saved = turn.frontiers[-1], False
            turn.frontiers.clear()

    async def _save(self, *, release: bool = False) -> None:
        """Waits out an outage of the store."""
        while not await self._try_to_save(release=release):
            await asyncio.sleep(self._interval)

    async def _try_to_save(self, *, release: bool = False) -> bool:
        async with self._saving:
            frontier = self._frontier
            news = b"" if self._is_frontier_saved else frontier
            try:
                verdict = await self._store.save(
                    self.lease, self._state, self.progress, news, release=release
                )
            except ServiceError:
                return False
            self._is_frontier_saved = self._frontier is frontier
        self._is_stopped |= verdict is Verdict.STOP
        self._is_lost |= verdict is Verdict.LOST
        return True
