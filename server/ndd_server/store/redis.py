"""A store that replicas share."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import cast

from ndd_server.store.redis_connection import RedisConnection
from ndd_server.store.redis_shares import RedisShares


class RedisStore:
    def __init__(self, url: str, seconds: float, timeout: float) -> None:
        self._milliseconds = math.ceil(seconds * 1000)
        self._connection = RedisConnection(url, timeout, "the model store")
        self._client, self._run = self._connection.client, self._connection.run
        self._shares: RedisShares | None = None

    def share_out(self, warn: Callable[[str], None]) -> None:
        """Gives each token a fair share from now on. `warn` is told if Redis does not allow it."""
        self._shares = RedisShares(self._client, warn)

    async def get(self, key: str) -> bytes | None:
        return cast("bytes | None", await self._run(lambda: self._client.get(key)))

    async def holds(self, keys: Sequence[str]) -> bool:
        # EXISTS would not count as a use, and Redis would evict a model that is in constant use.
        return await self._run(lambda: self._client.touch(*keys)) == len(keys)

    async def put(self, key: str, value: bytes) -> None:
        await self._run(lambda: self._write(key, value))

    async def renew(self, key: str) -> bool:
        return bool(await self._run(lambda: self._client.pexpire(key, self._milliseconds)))

    def close(self) -> None:
        self._connection.close()

    def _write(self, key: str, value: bytes) -> None:
        with self._shares.room_for(key, len(value)) if self._shares else contextlib.nullcontext():
            self._client.set(key, value, px=self._milliseconds)
