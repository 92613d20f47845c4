"""Lets calls wait for solves to end, with one look at the store for all of them."""

import asyncio
import contextlib

from ndd_server.errors import ServiceError
from ndd_server.store.solves.protocol import SolveStore
from ndd_server.store.solves.records import SolveName
from ndd_server.workers.solves.runner import POLLING_SECONDS
from ndd_server.workers.waiting import wait_for_any


class Endings:
    def __init__(self, store: SolveStore) -> None:
        self.is_closed = False
        self._store = store
        self._waiters: dict[asyncio.Event, SolveName] = {}
        self._watching: asyncio.Task[None] | None = None

    async def wait(self, name: SolveName, seconds: float) -> None:
        if self.is_closed:
            return
        ended = asyncio.Event()
        self._waiters[ended] = name
        if self._watching is None or self._watching.done():
            self._watching = asyncio.create_task(self._watch())
        try:
            await wait_for_any([ended], seconds)
        finally:
            del self._waiters[ended]

    def announce(self, name: SolveName) -> None:
        for ended, awaited in self._waiters.items():
            if awaited == name:
                ended.set()

    def close(self) -> None:
        """Ends every wait, and any later one at once."""
        self.is_closed = True
        for ended in self._waiters:
            ended.set()
        if self._watching:
            self._watching.cancel()

    async def _watch(self) -> None:
        while waiters := dict(self._waiters):
            with contextlib.suppress(ServiceError):  # The calls wait on through an outage.
                still_open = await self._store.still_open(set(waiters.values()))
                for ended, name in waiters.items():
                    if name not in still_open:
                        ended.set()
            await asyncio.sleep(POLLING_SECONDS)
