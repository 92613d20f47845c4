"""One call's passage through a worker, as the front sees it."""

import asyncio
import itertools
import time
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import replace

from ndd_server.errors import ServiceError
from ndd_server.model.needs import in_units
from ndd_server.search.statistics import SearchReport
from ndd_server.settings import SMALL_CALL_BYTES
from ndd_server.store.protocol import Store
from ndd_server.workers import messages
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.failure import Failure, Findings
from ndd_server.workers.process import Loss, Worker, WorkerGoneError

_STOP_SECONDS = 0.9  # a cancelled call's core is free within a second
_UNSENT_FRONTIERS = 8  # a slow reader misses the oldest, which the newer ones supersede
_WEIGHING_SECONDS = 0.02
_RESTING_SECONDS = 5.0  # for a worker to give back a call's memory, or be replaced
_BUSY_RETRY_SECONDS = 5.0
_STORING_SECONDS = 0.3
_STORED_BYTES_A_SECOND = 20e6

order_numbers = itertools.count()


async def never() -> bool:
    """Serves as the `commit` of a ticket that must start no work elsewhere."""
    return False


class Ticket:
    def __init__(
        self,
        order: messages.Order,
        request: bytes,
        store: Store,
        budget: MemoryBudget,
        commit: Callable[[], Awaitable[bool]],
    ) -> None:
        """`commit` ends the time in which the call may be retried; False if the caller has gone."""
        self.order = order
        self.need = 0  # the memory that it has asked for
        self.deadline = order.cutoff
        self.request = request
        self.frontiers: deque[bytes] = deque(maxlen=_UNSENT_FRONTIERS)
        self.changed = asyncio.Event()  # a frontier has come, or the ticket has finished
        self.outcome: bytes | Failure | None = None
        self.warnings = Findings()
        self.model_id: str | None = None
        self.storing: asyncio.Task[ServiceError | None] | None = None
        self.stored_by = 0.0  # when a healthy store will have finished
        self.started: float | None = None
        self.finished: float | None = None
        self.threads = 0
        self.search: SearchReport | None = None
        self.terms: messages.Terms | None = None
        self.searching_since: float | None = None
        self.gained_at: float | None = None  # This is when the last frontier came.
        self.steps: int | None = None
        self.holds_place = True  # It counts against the size of its queue.
        self.abandoned = False
        self.hurried = False
        self.interrupted = False
        self._is_committed = False
        self._store = store
        self._budget = budget
        self._commit = commit
        self._weighing: asyncio.TimerHandle | None = None
        self._worker: Worker | None = None
        self._watchdog: asyncio.TimerHandle | None = None

    def finish(self, outcome: bytes | Failure) -> None:
        if self.outcome is None:
            self.outcome = outcome
            self.finished = time.monotonic()
            self.request = b""
            self.changed.set()

    @property
    def work_seconds(self) -> float | None:
        return None if self.started is None else (self.finished or time.monotonic()) - self.started

    def hurry(self) -> None:
        """Asks for the best answer so far."""
        self.hurried = True
        if self._worker:
            self._worker.ask_to_stop(self.order.number)

    @property
    def can_start_again(self) -> bool:
        return self._worker is not None and self.outcome is None and not self._is_committed

    def interrupt(self) -> None:
        """Has the worker drop the call, which then waits for its turn again."""
        self.interrupted = True
        if self._worker:
            self._worker.ask_to_stop(self.order.number)

    def start_again(self) -> None:
        if self.interrupted:  # Its worker would stop an order with the old number at once.
            self._budget.leave_line(self.order)
            self.order = replace(self.order, number=next(order_numbers))
            self.interrupted = False

    def abandon(self) -> None:
        """The caller has gone: the worker stops, or is killed."""
        self.hurry()
        if self._worker:
            self._kill_at(time.monotonic() + _STOP_SECONDS, Loss.CANCELLED)
        self.abandoned = True

    async def run(
        self, worker: Worker, hung_seconds: float, grant: Callable[[int | None], int]
    ) -> None:
        """Leaves the ticket unfinished if it must start again, or the worker was dead."""
        self._worker = worker
        try:
            if self.hurried:
                self.hurry()
            self._kill_at(time.monotonic() + hung_seconds)
            await worker.send(self.order, self.request)
            self._weigh_later(worker)
            while self.outcome is None and await self._handle(worker, hung_seconds, grant):
                pass
        except WorkerGoneError:
            if self.started is not None:
                what = "stopped answering" if worker.loss else "died"
                message = f"the worker that ran this call {what}, and is being replaced"
                cause = "WorkerHung" if worker.loss else "WorkerDied"
                self.finish(Failure("INTERNAL", message, cause))
            worker.kill()
        finally:
            self._worker = None
            for timer in (self._watchdog, self._weighing):
                if timer:
                    timer.cancel()

    async def give_back_memory(self, worker: Worker) -> None:
        """Once the worker really has."""
        if self._budget.held_by(self.order):
            give_up = time.monotonic() + _RESTING_SECONDS
            while worker.excess_bytes() > 0:
                if time.monotonic() > give_up:
                    worker.kill(Loss.MEMORY)
                await asyncio.sleep(_WEIGHING_SECONDS)
            self._budget.release(self.order)

    def _weigh_later(self, worker: Worker) -> None:
        loop = asyncio.get_running_loop()
        self._weighing = loop.call_later(_WEIGHING_SECONDS, self._weigh, worker)

    def _weigh(self, worker: Worker) -> None:
        """A worker may pass its estimate for as long as there is room."""
        budget, excess = self._budget, worker.excess_bytes()
        if excess <= budget.held_by(self.order) or budget.grow(self.order, excess):
            self._weigh_later(worker)
            return
        worker.kill(Loss.MEMORY)
        crowded = excess <= budget.size
        message = (
            f"this call grew to {in_units(excess + SMALL_CALL_BYTES)} of memory, more than the "
            f"server's --memory leaves for it{' beside the others now' if crowded else ''}"
        )
        retry_after = _BUSY_RETRY_SECONDS if crowded else None
        self.finish(
            Failure("RESOURCE_EXHAUSTED", message, "OutgrewMemory", retry_after=retry_after)
        )

    async def _handle(
        self, worker: Worker, hung_seconds: float, grant: Callable[[int | None], int]
    ) -> bool:
        """False if the call must start again."""
        message, body = await worker.receive()
        match message:
            case messages.Accepted():
                self.started = time.monotonic()
                self._kill_at(self.order.cutoff + hung_seconds)
            case messages.Holds() | messages.Fetch():
                await worker.send(*await self._look_up(message))
            case messages.Claim(size):
                self.need = max(self.need, size)
                await worker.send(self._budget.reserve(self.order, size))
            case messages.Deferred():
                self.started = None
                return False
            case messages.Commit():
                self._is_committed = not (self.abandoned or self.interrupted)
                await worker.send(self._is_committed and await self._commit())
            case messages.Keep():
                self.stored_by = (
                    time.monotonic() + _STORING_SECONDS + len(body) / _STORED_BYTES_A_SECOND
                )
                self.storing = asyncio.create_task(self._keep(message, body))
            case messages.Begin(threads, deadline, due):
                self.request, self.deadline = b"", deadline
                self.threads, self.searching_since = grant(threads), time.monotonic()
                self._kill_at(due + hung_seconds)
                await worker.send(self.threads)
            case messages.Progress():
                self.frontiers.append(body)
                self.gained_at = time.monotonic()
                self.changed.set()
            case messages.Searched(report):
                self.search, self.steps = report, report.steps
            case messages.Stepped(steps):
                self.steps = steps
            case messages.Terms():
                self.terms = message
            case messages.Done() if self.interrupted:
                self.started = None
                return False
            case messages.Done(failure, warnings, model_id, assumed):
                if assumed and (await self._look_up(messages.Holds(assumed)))[0] is not True:
                    self.order, self.started = replace(self.order, may_assume=False), None
                    return False
                self.warnings = warnings
                self.model_id = model_id or self.model_id
                self.finish(failure or body)
        return True

    async def _look_up(self, question: messages.Holds | messages.Fetch) -> tuple[object, bytes]:
        scope = self.order.scope
        try:
            if isinstance(question, messages.Holds):
                return await self._store.holds([item.key(scope) for item in question.items]), b""
            content = await self._store.get(question.item.key(scope))
        except ServiceError as error:
            return error, b""
        return content is not None, content or b""

    async def _keep(self, keep: messages.Keep, content: bytes) -> ServiceError | None:
        """Runs beside the worker, so that a slow store costs a solve no time."""
        scope = self.order.scope
        try:
            for item in keep.refers_to:
                await self._store.renew(item.key(scope))
            await self._store.put(keep.item.key(scope), content)
        except ServiceError as error:
            return error.with_traceback(None)
        if keep.item.kind == "model":
            self.model_id = keep.item.id
        return None

    def _kill_at(self, when: float, cause: Loss = Loss.HUNG) -> None:
        if self._worker is None or self.abandoned:
            return
        if self._watchdog:
            self._watchdog.cancel()
        delay = when - time.monotonic()
        self._watchdog = asyncio.get_running_loop().call_later(delay, self._worker.kill, cause)
