"""Connections to Redis, whose faults become the service's errors."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from ndd_server.errors import ExhaustedError, UnavailableError

T = TypeVar("T")

_CONNECTIONS = 8


class RedisConnection:
    """Runs the blocking client on threads, which keeps large values off the event loop."""

    def __init__(self, url: str, timeout: float, name: str) -> None:
        """`name` is what its errors call the store."""
        self._timeout = timeout
        self._name = name
        self._silent_until = 0.0
        self._threads = ThreadPoolExecutor(_CONNECTIONS, thread_name_prefix="redis")
        self.client = redis.Redis.from_url(
            url,
            socket_timeout=timeout,
            socket_connect_timeout=timeout,
            # One more try replaces a pooled connection that a restart of Redis has closed.
            retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
        )
        # Opens nothing, but refuses a misspelt URL parameter now rather than at the first call.
        self.client.connection_pool.make_connection()

    async def run(self, command: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, self._try, command)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self.client.close()

    def _try(self, command: Callable[[], T]) -> T:
        # After a timeout, calls fail at once for a while instead of each waiting in turn.
        if time.monotonic() < self._silent_until:
            raise UnavailableError(f"{self._name} does not answer")
        try:
            return command()
        except redis.TimeoutError:
            self._silent_until = time.monotonic() + self._timeout
            raise UnavailableError(f"{self._name} does not answer") from None
        except redis.OutOfMemoryError:
            raise ExhaustedError(f"{self._name} is full") from None
        except (redis.RedisError, OSError) as error:
            # The client's own message may quote the address or the command.
            reason = type(error).__name__
            raise UnavailableError(f"{self._name} cannot be used ({reason})") from None
