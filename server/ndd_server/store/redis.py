"""A store that replicas share."""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, cast

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from ndd_server.errors import ExhaustedError, UnavailableError
from ndd_server.store.redis_shares import RedisShares

T = TypeVar("T")

_CONNECTIONS = 8


class RedisStore:
    """Runs the blocking client on threads, which keeps large values off the event loop."""

    def __init__(self, url: str, seconds: float, timeout: float) -> None:
        self._milliseconds = math.ceil(seconds * 1000)
        self._timeout = timeout
        self._silent_until = 0.0
        self._threads = ThreadPoolExecutor(_CONNECTIONS, thread_name_prefix="redis")
        self._client = redis.Redis.from_url(
            url,
            socket_timeout=timeout,
            socket_connect_timeout=timeout,
            # One more try replaces a pooled connection that a restart of Redis has closed.
            retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
        )
        # Opens nothing, but refuses a misspelt URL parameter now rather than at the first call.
        self._client.connection_pool.make_connection()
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
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._client.close()

    def _write(self, key: str, value: bytes) -> None:
        with self._shares.room_for(key, len(value)) if self._shares else contextlib.nullcontext():
            self._client.set(key, value, px=self._milliseconds)

    async def _run(self, command: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, self._try, command)

    def _try(self, command: Callable[[], T]) -> T:
        # After a timeout, calls fail at once for a while instead of each waiting in turn.
        if time.monotonic() < self._silent_until:
            raise UnavailableError("the model store does not answer")
        try:
            return command()
        except redis.TimeoutError:
            self._silent_until = time.monotonic() + self._timeout
            raise UnavailableError("the model store does not answer") from None
        except redis.OutOfMemoryError:
            raise ExhaustedError("the model store is full") from None
        except (redis.RedisError, OSError) as error:
            # The client's own message may quote the address or the command.
            reason = type(error).__name__
            raise UnavailableError(f"the model store cannot be used ({reason})") from None
