"""Makes room in Redis before Redis does, since its own eviction knows nothing of tokens.

Nothing is recorded for this. When Redis is nearly full, its keys are listed with their sizes and
idle times, so the values of every replica and every release are counted.
"""

import contextlib
import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import redis

from ndd_server.store.keys import KEY_PREFIX, scope_of
from ndd_server.store.shares import Holding, keys_to_drop

_USABLE = 0.85  # The rest of `maxmemory` is for buffers, and for other replicas' writes.
_FREED = 0.1  # This share more is freed each time, so that the keys are seldom listed.

# Neither MEMORY nor OBJECT counts as a use. Under an LFU policy there is no idle time, and the time
# left to live gives the order instead.
_LIST_KEYS = """
local page = redis.call('SCAN', ARGV[1], 'MATCH', ARGV[2], 'COUNT', 1000)
local found = {}
for _, key in ipairs(page[2]) do
    local idle = redis.pcall('OBJECT', 'IDLETIME', key)
    local size = redis.call('MEMORY', 'USAGE', key)
    if size then
        table.insert(found, {key, size, tonumber(idle) or 0, redis.call('PTTL', key)})
    end
end
return {page[1], found}
"""


class RedisShares:
    def __init__(self, client: redis.Redis, warn: Callable[[str], None]) -> None:
        self._client: Any = client
        self._warn = warn
        self._has_warned = False
        self._dropping = threading.Lock()
        self._being_written: dict[object, int] = {}

    @contextlib.contextmanager
    def room_for(self, key: str, size: int) -> Iterator[None]:
        """Keeps room while the value is written, or raises ExhaustedError."""
        write = object()
        self._being_written[write] = size
        try:
            try:
                if self._free_bytes() < 0 and not self._client.touch(key):
                    with self._dropping:
                        self._make_room(key, size)
            except redis.ResponseError:
                if not self._has_warned:
                    self._warn("Redis refuses INFO, EVAL, MEMORY or DEL, so tokens have no shares")
                self._has_warned = True
            yield
        finally:
            del self._being_written[write]

    def _free_bytes(self) -> float:
        """Returns what will be free once this replica's writes have ended."""
        coming = sum(self._being_written.copy().values())
        memory = self._client.info("memory")
        if not memory.get("maxmemory") or memory.get("maxmemory_policy") == "noeviction":
            return math.inf
        return float(_USABLE * memory["maxmemory"] - memory["used_memory"] - coming)

    def _make_room(self, key: str, size: int) -> None:
        if (free := self._free_bytes()) >= 0:  # Another thread has just made some.
            return
        holdings = self._holdings()
        capacity = max(int(free) + size + sum(each.total for each in holdings.values()), 0)
        if keys := keys_to_drop(holdings, scope_of(key), size, capacity, int(_FREED * capacity)):
            self._client.delete(*keys)

    def _holdings(self) -> dict[str, Holding]:
        found, cursor = [], None
        while cursor != b"0":
            cursor, page = self._client.eval(_LIST_KEYS, 0, cursor or 0, f"{KEY_PREFIX}*")
            found += page
        holdings: defaultdict[str, Holding] = defaultdict(Holding)
        for key, size, _, _ in sorted(found, key=lambda each: (-each[2], each[3])):
            name = key.decode(errors="replace")
            holdings[scope_of(name)].add(name, size)
        return holdings
