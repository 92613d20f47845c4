"""How stored solves get their turns in the queue of the solve pool."""

import math
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace

from ndd_server.store.protocol import Store
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.messages import Method, Order, Resumption
from ndd_server.workers.process import Worker
from ndd_server.workers.ticket import Ticket, never, order_numbers

_LEAST_SECONDS = 1.0


class Turn(Ticket):
    """Stands in line for a token's stored solves, and takes one only once it has a worker.

    So stored solves and open calls share one order, and the first free replica gets the solve.
    """

    def __init__(
        self,
        scope: str,
        waiting_since: float,
        store: Store,
        budget: MemoryBudget,
        take: Callable[["Turn"], Awaitable[None]],
    ) -> None:
        """`take` calls `fill` if there is still a solve to run."""
        order = Order(next(order_numbers), Method.START_OPTIMISE, scope, waiting_since, math.inf)
        super().__init__(order, b"", store, budget, never)
        self.holds_place = False
        self._take = take
        self._most_seconds = math.inf

    def fill(
        self,
        request: bytes,
        resumption: Resumption,
        most_seconds: float,
        commit: Callable[[], Awaitable[bool]],
    ) -> None:
        self.request, self.holds_place, self._commit = request, True, commit
        self.order = replace(self.order, resumption=resumption)
        self._most_seconds = max(most_seconds - resumption.spent_seconds, _LEAST_SECONDS)

    async def run(
        self, worker: Worker, hung_seconds: float, grant: Callable[[int | None], int]
    ) -> None:
        if not self.holds_place:
            await self._take(self)
        if not self.holds_place:
            self.finish(b"")
            return
        self.order = replace(self.order, cutoff=time.monotonic() + self._most_seconds)
        await super().run(worker, hung_seconds, grant)
