"""One call's passage through a worker, as the front sees it."""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from ndd_server.errors import ServiceError
from ndd_server.search.statistics import SearchReport
from ndd_server.store.protocol import Store
from ndd_server.workers import messages
from ndd_server.workers.failure import Failure, Findings
from ndd_server.workers.process import Worker, WorkerGoneError

_STOP_SECONDS = 0.9  # a cancelled call's core is free within a second
_UNSENT_FRONTIERS = 8  # a slow reader misses the oldest, which the newer ones supersede


class Ticket:
    def __init__(self, order: messages.Order, request: bytes, store: Store) -> None:
        self.order = order
        self.request = request
        self.frontiers: deque[bytes] = deque(maxlen=_UNSENT_FRONTIERS)
        self.changed = asyncio.Event()  # a frontier has come, or the ticket has finished
        self.outcome: bytes | Failure | None = None
        self.warnings = Findings()
        self.model_id: str | None = None
        self.storing: asyncio.Task[ServiceError | None] | None = None
        self.started: float | None = None
        self.finished: float | None = None
        self.threads = 0
        self.search: SearchReport | None = None
        self.abandoned = False
        self.hurried = False
        self._store = store
        self._worker: Worker | None = None
        self._watchdog: asyncio.TimerHandle | None = None

    def finish(self, outcome: bytes | Failure) -> None:
        if self.outcome is None:
            self.outcome = outcome
            self.finished = time.monotonic()
            self.request = b""
            self.changed.set()

    def hurry(self) -> None:
        """Asks for the best answer so far."""
        self.hurried = True
        if self._worker:
            self._worker.ask_to_stop(self.order.number)

    def abandon(self) -> None:
        """The caller has gone: the worker stops, or is killed."""
        self.hurry()
        if self._worker:
            self._kill_at(time.monotonic() + _STOP_SECONDS)
        self.abandoned = True

    async def run(
        self, worker: Worker, hung_seconds: float, grant: Callable[[int | None], int]
    ) -> None:
        """Leaves the ticket unfinished if the worker was dead before it saw the order."""
        self._worker = worker
        try:
            if self.hurried:
                self.hurry()
            self._kill_at(time.monotonic() + hung_seconds)
            await worker.send(self.order, self.request)
            while self.outcome is None:
                await self._handle(worker, hung_seconds, grant)
        except WorkerGoneError:
            if self.started is not None:
                what = "stopped answering" if worker.killed else "died"
                message = f"the worker that ran this call {what}, and is being replaced"
                cause = "WorkerHung" if worker.killed else "WorkerDied"
                self.finish(Failure("INTERNAL", message, cause))
            worker.kill()
        finally:
            self._worker = None
            if self._watchdog:
                self._watchdog.cancel()

    async def _handle(
        self, worker: Worker, hung_seconds: float, grant: Callable[[int | None], int]
    ) -> None:
        message, body = await worker.receive()
        match message:
            case messages.Accepted():
                self.started = time.monotonic()
                self.request = b""
                self._kill_at(self.order.cutoff + hung_seconds)
            case messages.Holds() | messages.Fetch():
                await worker.send(*await self._look_up(message))
            case messages.Keep():
                self.storing = asyncio.create_task(self._keep(message, body))
            case messages.Begin(threads, due):
                self.threads = grant(threads)
                self._kill_at(due + hung_seconds)
                await worker.send(self.threads)
            case messages.Progress():
                self.frontiers.append(body)
                self.changed.set()
            case messages.Searched(report):
                self.search = report
            case messages.Done(failure, warnings, model_id):
                self.warnings = warnings
                self.model_id = model_id or self.model_id
                self.finish(failure or body)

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

    def _kill_at(self, when: float) -> None:
        if self._worker is None or self.abandoned:
            return
        if self._watchdog:
            self._watchdog.cancel()
        delay = when - time.monotonic()
        self._watchdog = asyncio.get_running_loop().call_later(delay, self._worker.kill)
