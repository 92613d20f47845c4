"""Admits solves to the store, and brings them from there to this replica's workers."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from structlog.typing import FilteringBoundLogger

from ndd_server.errors import ServiceError
from ndd_server.settings import Settings
from ndd_server.store.protocol import Store
from ndd_server.store.solves.protocol import Backlog, Conditions, SolveStore, Survey
from ndd_server.store.solves.records import RECORD_BYTES, Lease, SolveName, StoredSolve
from ndd_server.store.solves.room import check_room
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import describe
from ndd_server.workers.pool import Pool, cut_short
from ndd_server.workers.solves.attempt import Attempt, Ending
from ndd_server.workers.solves.turn import Turn
from ndd_server.workers.waiting import wait_for_any

POLLING_SECONDS = 0.25

_SURVEYS_A_LEASE = 8


class Runner:
    def __init__(
        self,
        settings: Settings,
        solves: SolveStore,
        models: Store,
        pool: Pool,
        budget: MemoryBudget,
        log: FilteringBoundLogger,
        observe: Callable[[Attempt, Ending], None],
    ) -> None:
        """`observe` is given each attempt once it has ended."""
        self.idle = asyncio.Event()  # It is set while this replica holds no solve.
        self.idle.set()
        self.is_draining = False
        self.is_store_failing = False
        self.waiting_solves = 0  # This counts those that any replica may take.
        self.attempts: dict[Attempt, asyncio.Task[None]] = {}
        self._settings = settings
        self._solves = solves
        self._models = models
        self._pool = pool
        self._budget = budget
        self._log = log
        self._observe = observe
        self._places = settings.solve_pool_size + settings.solve_queue_size
        self._survey = Survey({}, {})
        self._turns: dict[str, Turn] = {}
        # The pool would count a solve twice, or not at all, if these steps overlapped.
        self._counting = asyncio.Lock()
        self._has_news = asyncio.Event()
        self._watching: asyncio.Task[None] | None = None

    def start(self) -> None:
        self._watching = asyncio.create_task(self._watch())

    async def add(self, solve: StoredSolve, request: bytes, key: str, limits: Conditions) -> str:
        """Returns the id that the key already has, if it has one. Raises if there is no room."""
        scope = solve.name.scope
        async with self._counting:
            await self._look()
            try:
                size, tokens = len(request) + RECORD_BYTES, len(self._settings.tokens)
                check_room(self._survey.stored_bytes, scope, size, limits.room, tokens)
                self._pool.make_room(scope, len(request))
            except ServiceError:
                # The last place may have gone to this very solve, sent twice at once.
                if key and (known := await self._solves.find(scope, key)):
                    return known
                raise
            solve_id = await self._solves.add(solve, request, key)
            with contextlib.suppress(ServiceError):
                await self._look()
            return solve_id

    async def stop(self, name: SolveName) -> None:
        if lease := await self._solves.stop(name):
            self._follow(self._attempt(lease))
        for attempt in self.attempts:
            if attempt.turn and attempt.lease.solve.name == name:
                attempt.turn.changed.set()

    def drain(self) -> None:
        """Takes no more solves, if another replica can."""
        self.is_draining = True
        self._offer_turns()

    def hand_over(self, ending_after: float) -> None:
        """Stops the searches that would not have ended by then, for others to go on with."""
        for attempt in self.attempts:
            turn, is_committed = attempt.turn, attempt.progress.is_committed
            if turn and turn.outcome is None and turn.deadline > ending_after and not is_committed:
                turn.hurry()
                turn.changed.set()

    async def fail_the_waiting(self) -> None:
        """Ends the solves that no replica will ever take."""
        async with self._counting:
            for scope in (await self._solves.survey(0)).backlogs:
                while taken := await self._solves.take(scope):
                    attempt = Attempt(taken[0], self._solves, self._settings)
                    self._observe(attempt, await attempt.end_unrun(cut_short(self._settings)))

    async def close(self) -> None:
        """Call it once the pool has closed."""
        await wait_for_any([self.idle], min(self._settings.store_timeout_seconds, 2.0))
        for attempt in self.attempts:
            self._log.warning("solve unsaved", solve_id=attempt.lease.solve.name.id)
        tasks = [*self.attempts.values(), *filter(None, [self._watching])]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    @property
    def _takes_solves(self) -> bool:
        has_successor = self.is_draining and self._solves.is_shared
        pool = self._pool
        return pool.size > 0 and not (has_successor or pool.broken or pool.is_closing)

    async def _watch(self) -> None:
        pause = min(POLLING_SECONDS, self._settings.takeover_seconds / _SURVEYS_A_LEASE)
        while True:
            self._has_news.clear()
            try:
                async with self._counting:
                    await self._look()
            except Exception as error:  # Whatever is wrong in the store, it may be mended.
                self._note_store_fault(error)
            else:
                if self.is_store_failing:
                    self._log.info("solve store", message="the solve store answers again")
                self.is_store_failing = False
            await wait_for_any([self._has_news], pause)

    def _note_store_fault(self, error: Exception) -> None:
        if not self.is_store_failing:
            failure = describe(error)
            stack = {"stack": " > ".join(failure.stack)} if failure.stack else {}
            self._log.warning("solve store", message=failure.message, **stack)
        self.is_store_failing = True
        self._note_survey(Survey({}, {}))

    async def _look(self) -> None:
        self._note_survey(await self._solves.survey(self._places * self._takes_solves))

    def _note_survey(self, survey: Survey) -> None:
        """Has the pool count this replica's part of the backlog as calls that wait."""
        self._survey = survey
        self.waiting_solves = sum(each.solves for each in survey.backlogs.values())
        places, total = self._places, max(self._places + survey.other_places, 1)
        self._pool.waiting.backlogs = {
            scope: Backlog(each.solves * places // total, each.request_bytes * places // total)
            for scope, each in survey.backlogs.items()
        }
        self._offer_turns()

    def _offer_turns(self) -> None:
        backlogs = self._survey.backlogs if self._takes_solves else {}
        for scope, turn in list(self._turns.items()):
            if turn.outcome is not None or (scope not in backlogs and turn in self._pool.waiting):
                self._pool.withdraw(self._turns.pop(scope))
        for scope in backlogs.keys() - self._turns.keys():
            since = time.monotonic() - backlogs[scope].oldest_seconds
            self._turns[scope] = Turn(scope, since, self._models, self._budget, self._take)
            self._pool.enqueue(self._turns[scope])

    async def _take(self, turn: Turn) -> None:
        scope = turn.order.scope
        async with self._counting:
            try:
                taken = await self._solves.take(scope) if self._takes_solves else None
            except Exception as error:  # The pool would blame its worker.
                self._note_store_fault(error)
                return
            if taken is None:
                return
            attempt = self._attempt(taken[0])
            if attempt.needs_worker:
                attempt.begin(turn, taken[1])
            self._follow(attempt)
            self._turns.pop(scope, None)
            # The pool now counts the solve among those that run.
            if backlog := self._pool.waiting.backlogs.get(scope):
                left = Backlog(max(backlog.solves - 1, 0), backlog.request_bytes)
                self._pool.waiting.backlogs[scope] = left
        self._has_news.set()

    def _attempt(self, lease: Lease) -> Attempt:
        attempt = Attempt(lease, self._solves, self._settings)
        if attempt.needs_worker:
            write = self._log.warning if lease.is_takeover else self._log.info
            write(
                "solve taken",
                solve_id=lease.solve.name.id,
                request_id=lease.solve.origin.request_id,
                takeover=lease.is_takeover,
                seconds=round(attempt.progress.seconds, 3),
            )
        return attempt

    def _follow(self, attempt: Attempt) -> None:
        self.idle.clear()
        self.attempts[attempt] = asyncio.create_task(self._finish(attempt))

    async def _finish(self, attempt: Attempt) -> None:
        try:
            self._observe(attempt, await attempt.follow(self._pool))
        finally:
            del self.attempts[attempt]
            if not self.attempts:
                self.idle.set()
            self._has_news.set()
