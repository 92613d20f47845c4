"""A fixed number of workers, the calls that wait for them, and their replacement."""

import asyncio
import time
from collections.abc import Callable

from structlog.typing import FilteringBoundLogger

from ndd_server.errors import ExhaustedError, OutOfTimeError, ServiceError, UnavailableError
from ndd_server.machine import resident_bytes
from ndd_server.settings import SMALL_CALL_BYTES, Settings, SettingsError, StartError
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import Failure, describe
from ndd_server.workers.messages import Ready, Setup
from ndd_server.workers.process import Loss, Worker, WorkerGoneError
from ndd_server.workers.queue import PACE_SECONDS, FairQueue
from ndd_server.workers.ticket import Ticket

_LONGEST_RESTART_PAUSE = 30.0


def cut_short(settings: Settings) -> Failure:
    """For a call that a shutdown left with no answer. Callers retry only UNAVAILABLE."""
    kind = OutOfTimeError if settings.backend_is_hosted else UnavailableError
    return describe(kind("the server shut down before this call was answered"))


class Pool:
    def __init__(
        self,
        settings: Settings,
        log: FilteringBoundLogger,
        on_change: Callable[[], None],
        budget: MemoryBudget,
        *,
        solves: bool,
    ) -> None:
        """`on_change` is called when `broken` may have changed."""
        self.name = "solve" if solves else "quick"
        self.size = settings.solve_pool_size if solves else settings.quick_pool_size
        queue_size = settings.solve_queue_size if solves else settings.quick_queue
        self.waiting = FairQueue(self.size + queue_size, settings.queue_bytes)
        self.running = self.waiting.running
        self.ready_workers = 0
        self.is_closing = False
        self.warnings: set[str] = set()  # that workers gave as they started
        self.losses = dict.fromkeys(Loss, 0)
        self._setup = Setup(settings, solves)
        self._settings = settings
        self._log = log.bind(pool=self.name)
        self._on_change = on_change
        self._budget = budget
        budget.on_release.append(self._dispatch)
        self._idle: list[asyncio.Future[Ticket | None]] = []  # the last has the warmest cache
        self._slots: list[asyncio.Task[None]] = []
        self._failing_slots = 0
        self._next_review: asyncio.TimerHandle | None = None
        self._typical_seconds = 1.0 if solves else 0.01

    @property
    def broken(self) -> bool:
        """Whether every worker is gone and none can be started."""
        return 0 < self.size == self._failing_slots

    async def start(self) -> None:
        """Returns when every worker is warm, or raises StartError."""
        loop = asyncio.get_running_loop()
        started: list[asyncio.Future[None]] = [loop.create_future() for _ in range(self.size)]
        self._slots = [asyncio.create_task(self._keep_slot(future)) for future in started]
        await asyncio.gather(*started)

    def submit(self, ticket: Ticket) -> None:
        """Admits the ticket or refuses it at once. Every admitted ticket must be withdrawn."""
        self.make_room(ticket.order.scope, len(ticket.request))
        self.enqueue(ticket)

    def withdraw(self, ticket: Ticket) -> None:
        if ticket.outcome is None and ticket in self.running:
            ticket.abandon()
        elif ticket.outcome is None and ticket in self.waiting:
            self.waiting.remove(ticket)
        self._budget.leave_line(ticket.order)

    def forget(self, ticket: Ticket) -> None:
        """Withdraws it, but lets it finish if it has begun, which spares its worker."""
        if ticket in self.running:
            ticket.abandoned = True
            self._budget.leave_line(ticket.order)
        else:
            self.withdraw(ticket)

    def expire(self, ticket: Ticket) -> None:
        if ticket in self.waiting:
            self.waiting.remove(ticket)
            awaited = "memory" if ticket.need else "a worker"
            ticket.finish(describe(OutOfTimeError(f"the time ran out while waiting for {awaited}")))

    def hurry(self) -> None:
        """Running tickets answer now, and waiting ones are sent to try elsewhere."""
        self.is_closing = True
        self._turn_away(UnavailableError("the server is shutting down"))
        for ticket in self.running:
            if ticket.outcome is None:
                ticket.hurry()

    async def close(self) -> None:
        self.is_closing = True
        self._turn_away(UnavailableError("the server is shutting down"))
        for ticket in self.running:
            ticket.finish(cut_short(self._settings))
        slots, self._slots = self._slots, []
        for slot in slots:
            slot.cancel()
        await asyncio.gather(*slots, return_exceptions=True)

    def make_room(self, scope: str, size: int) -> None:
        """Frees a place for a token's request of this size, or raises a ServiceError."""
        if self.size == 0:
            raise UnavailableError("this server runs no solves: it was started with --workers 0")
        if self.broken:
            raise UnavailableError(f"the server cannot start its {self.name} workers")
        if self._idle and not self.waiting.has_waiting(scope):
            return
        displaced = self.waiting.displaced_by(scope, size)
        if displaced is None:
            raise self._queue_full("try again later")
        for other in displaced:
            refusal = self._queue_full("another token needed this call's place; try again later")
            self.waiting.remove(other)
            other.finish(describe(refusal))

    def _queue_full(self, remark: str) -> ExhaustedError:
        return ExhaustedError(
            f"the {self.name} queue is full ({len(self.running)} running, "
            f"{self.waiting.depth} waiting); {remark}",
            retry_after=min(max(self._typical_seconds / self.size, 0.1), 10.0),
        )

    def enqueue(self, ticket: Ticket) -> None:
        """Adds a ticket that has its place already, or needs none."""
        self.waiting.add(ticket)
        self._dispatch()
        self._review_later()

    def _review_later(self) -> None:
        if self.waiting.is_shared and self.waiting and not self._next_review:
            self._next_review = asyncio.get_running_loop().call_later(PACE_SECONDS, self._review)

    def _review(self) -> None:
        """Starts a call that was held back, or frees a quick worker that another token is owed."""
        self._next_review = None
        self._dispatch()
        if not (self._setup.solves or self._idle) and (ticket := self.waiting.in_the_way()):
            ticket.interrupt()
        self._review_later()

    def _dispatch(self) -> None:
        while self._slots and self._idle and (ticket := self._take()):
            self._idle.pop().set_result(ticket)

    def _take(self) -> Ticket | None:
        """Starts the first in turn that does not have to wait for memory."""
        for ticket in self.waiting.in_turn(self.ready_workers - len(self.running)):
            if not ticket.need or self._budget.reserve(ticket.order, ticket.need):
                self.waiting.start(ticket)
                return ticket
        return None

    def _turn_away(self, error: ServiceError) -> None:
        for ticket in [*self.waiting]:
            self.waiting.remove(ticket)
            ticket.finish(describe(error))

    def _grant_threads(self, wanted: int | None) -> int:
        cores = self._settings.cores
        if wanted is not None:
            return min(wanted, cores)
        # The ticket that asks is among the running, and counts as one like any other in set-up.
        busy = sum(max(ticket.threads, 1) for ticket in self.running if not ticket.abandoned) - 1
        return min(max(cores - busy, 1), cores)

    async def _keep_slot(self, started: asyncio.Future[None]) -> None:
        try:
            worker = await self._start_worker()
        except StartError as error:
            if not started.done():
                started.set_exception(error)
            return
        if not started.done():
            started.set_result(None)
        while True:
            self.ready_workers += 1
            try:
                await self._serve(worker)
            finally:
                self.ready_workers -= 1
                status = await worker.close()
            cause = worker.loss or Loss.CRASH
            self.losses[cause] += 1
            self._log.warning("worker lost", pid=worker.pid, cause=cause, exit_status=status)
            worker = await self._replace_worker()

    async def _start_worker(self) -> Worker:
        try:
            worker = await Worker.start(self.name)
        except OSError as error:
            raise StartError(f"cannot start a {self.name} worker: {error}") from error
        try:
            await worker.send(self._setup)
            ready, _ = await worker.receive()
        except WorkerGoneError:
            status = await worker.close()
            raise StartError(f"a {self.name} worker died while starting ({status})") from None
        except asyncio.CancelledError:
            await worker.close()
            raise
        assert isinstance(ready, Ready)
        if ready.problem is not None:
            await worker.close()
            raise (SettingsError if ready.bad_settings else StartError)(ready.problem)
        for warning in ready.warnings:
            self._log.warning("kernels", message=warning)
        self.warnings.update(ready.warnings)
        # One that is heavier than the settings allow for, such as an adapter's, keeps its weight.
        own = self._settings.worker_bytes(solves=self._setup.solves)
        worker.own_bytes = max(own, resident_bytes(worker.pid) + SMALL_CALL_BYTES)
        self._log.info("worker ready", pid=worker.pid)
        return worker

    async def _replace_worker(self) -> Worker:
        pause = 0.0
        while True:
            try:
                worker = await self._start_worker()
            except StartError as error:
                self._log.error("worker failed to start", reason=str(error))
                if not pause:
                    self._count_failing(1)
                pause = min(2 * pause or 0.5, _LONGEST_RESTART_PAUSE)
                await asyncio.sleep(pause)
            else:
                if pause:
                    self._count_failing(-1)
                return worker

    def _count_failing(self, change: int) -> None:
        self._failing_slots += change
        if self.broken:
            self._turn_away(UnavailableError(f"the server cannot start its {self.name} workers"))
        self._on_change()

    async def _serve(self, worker: Worker) -> None:
        while not worker.loss and (ticket := await self._next_ticket(worker)):
            began = time.monotonic()
            try:
                if not ticket.abandoned:
                    await ticket.run(worker, self._settings.hung_seconds, self._grant_threads)
            except Exception as error:  # a fault of ours must not cost the pool a slot
                ticket.finish(describe(error))
                worker.kill()
            try:
                await ticket.give_back_memory(worker)
            finally:
                self.waiting.end(ticket)
            if ticket.holds_place:
                self._typical_seconds += 0.2 * (time.monotonic() - began - self._typical_seconds)
            if ticket.outcome is None and not ticket.abandoned:
                ticket.start_again()
                self.enqueue(ticket)
                if time.monotonic() >= ticket.order.cutoff:
                    self.expire(ticket)
            else:
                self._budget.leave_line(ticket.order)
            del ticket  # an idle slot must not hold the last response

    async def _next_ticket(self, worker: Worker) -> Ticket | None:
        """None if the worker dies first."""
        if worker.exited.done():
            return None
        if ticket := self._take():
            return ticket
        offer: asyncio.Future[Ticket | None] = asyncio.get_running_loop().create_future()

        def give_up(_: object) -> None:
            if not offer.done():
                self._idle.remove(offer)
                offer.set_result(None)

        self._idle.append(offer)
        worker.exited.add_done_callback(give_up)
        try:
            return await offer
        finally:
            if offer.cancelled():
                self._idle.remove(offer)
            worker.exited.remove_done_callback(give_up)
