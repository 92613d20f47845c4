"""A store inside the server's own process."""

import time
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Sequence

from ndd_server.store.keys import scope_of
from ndd_server.store.shares import Holding, keys_to_drop

ENTRY_OVERHEAD = 512  # the key and the bookkeeping, so that many tiny values are bounded too


class MemoryStore:
    """Drops what has expired and then, to stay within its bytes, what `keys_to_drop` says."""

    def __init__(
        self, capacity: int, seconds: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.capacity = self._room = capacity
        self._seconds = seconds
        self._clock = clock
        self._values: dict[str, bytes] = {}
        self._holdings: defaultdict[str, Holding] = defaultdict(Holding)
        self._expiries: OrderedDict[str, float] = OrderedDict()  # soonest first
        self.used_bytes = 0

    async def get(self, key: str) -> bytes | None:
        return self._values[key] if self._use(key) else None

    async def holds(self, keys: Sequence[str]) -> bool:
        return all(self._use(key) for key in keys)

    async def put(self, key: str, value: bytes) -> None:
        size = len(value) + ENTRY_OVERHEAD
        if self._use(key):
            self._drop(key)
        if self.used_bytes + size > self._room:
            for other in keys_to_drop(self._holdings, scope_of(key), size, self._room):
                self._drop(other)
        self._holdings[scope_of(key)].add(key, size)
        self._values[key] = value
        self._expiries[key] = self._clock() + self._seconds
        self.used_bytes += size

    async def renew(self, key: str) -> bool:
        if not self._use(key):
            return False
        self._expiries[key] = self._clock() + self._seconds
        self._expiries.move_to_end(key)
        return True

    def set_aside(self, size: int) -> None:
        """Leaves this many bytes in all for another use, and drops what then has no room."""
        self._room = max(self.capacity - size, 0)
        if self.used_bytes > self._room:
            for key in keys_to_drop(self._holdings, "", 0, self._room):
                self._drop(key)

    def close(self) -> None:
        for key in list(self._values):
            self._drop(key)

    def _use(self, key: str) -> bool:
        self._drop_expired()
        if key not in self._values:
            return False
        holding = self._holdings[scope_of(key)]
        holding.add(key, holding.sizes[key])
        return True

    def _drop_expired(self) -> None:
        now = self._clock()
        while self._expiries:
            key, expiry = next(iter(self._expiries.items()))
            if expiry > now:
                return
            self._drop(key)

    def _drop(self, key: str) -> None:
        self.used_bytes -= len(self._values.pop(key)) + ENTRY_OVERHEAD
        self._holdings[scope_of(key)].remove(key)
        del self._expiries[key]
