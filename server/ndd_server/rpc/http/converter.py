"""Has bodies converted by a quick worker, within the usual queue and memory budget."""

import asyncio
import time

from ndd_server.errors import ServiceError
from ndd_server.model.limits import Limits
from ndd_server.rpc.record import CallRecord
from ndd_server.store.protocol import Store
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.conversion import Conversion, convert_body
from ndd_server.workers.failure import Failure, describe
from ndd_server.workers.messages import Order
from ndd_server.workers.pool import Pool
from ndd_server.workers.ticket import Ticket, never, order_numbers

# A body up to this size takes less time to convert than to hand over, so polls need no worker.
_SMALL_BYTES = {
    Conversion.FROM_GZIP: 2**8,
    Conversion.FROM_JSON: 2**8,
    Conversion.FROM_ENVELOPE: 2**15,
    Conversion.TO_JSON: 2**9,
    Conversion.TO_GZIPPED_JSON: 2**9,
    Conversion.TO_ENVELOPE: 2**15,
}


class Converter:
    def __init__(self, limits: Limits, pool: Pool, store: Store, budget: MemoryBudget) -> None:
        self._limits = limits
        self._pool = pool
        self._store = store
        self._budget = budget

    async def convert(
        self, call: CallRecord, conversion: Conversion, body: bytes
    ) -> bytes | Failure:
        try:
            if len(body) <= _SMALL_BYTES[conversion]:
                return convert_body(conversion, call.method, body, self._limits, lambda _: None)
            return await self._in_worker(call, conversion, body)
        except ServiceError as error:
            return describe(error)

    async def convert_answer(
        self, call: CallRecord, conversion: Conversion, answer: bytes
    ) -> bytes | Failure:
        """A solve's answer waits for room in a full queue, since it is dear to make again."""
        while True:
            outcome = await self.convert(call, conversion, answer)
            if isinstance(outcome, bytes) or outcome.retry_after is None or not call.method.solves:
                return outcome
            await asyncio.sleep(outcome.retry_after)

    async def _in_worker(
        self, call: CallRecord, conversion: Conversion, body: bytes
    ) -> bytes | Failure:
        now = time.monotonic()
        cutoff = min(call.deadline, now + self._limits.solve_seconds)
        # It has the call's place in the line, and so does not start at the back each time.
        order = Order(
            next(order_numbers), call.method, call.scope, call.began, cutoff, conversion=conversion
        )
        ticket = Ticket(order, body, self._store, self._budget, never)
        self._pool.submit(ticket)
        expiry = asyncio.get_running_loop().call_later(cutoff - now, self._pool.expire, ticket)
        try:
            while ticket.outcome is None:
                await ticket.changed.wait()
            return ticket.outcome
        finally:
            expiry.cancel()
            self._pool.withdraw(ticket)
