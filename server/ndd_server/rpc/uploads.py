"""Bounds the requests that arrive at once, since the size of each is known only afterwards."""

import asyncio
import contextlib

import grpc

from ndd_server.settings import Settings

_MEMORY_IN_UPLOADS = 8  # times the size of those that may be under way
_PATIENCE_SECONDS = 1.0  # a slow caller holds up another for no longer


def largest_upload(settings: Settings) -> int:
    """Up to this size, we refuse a request ourselves, and can tell its caller not to retry."""
    fitting = settings.memory // _MEMORY_IN_UPLOADS
    return min(max(settings.limits.message_bytes, fitting), 2**31 - 1)


class Uploads:
    def __init__(self, settings: Settings) -> None:
        fitting = settings.memory // (_MEMORY_IN_UPLOADS * settings.limits.message_bytes)
        self._turns = asyncio.Semaphore(max(fitting, 2))

    async def read(self, context: grpc.aio.ServicerContext[bytes, bytes]) -> object:
        with contextlib.ExitStack() as turn:
            await self._turns.acquire()
            turn.callback(self._turns.release)
            timer = asyncio.get_running_loop().call_later(_PATIENCE_SECONDS, turn.close)
            turn.callback(timer.cancel)
            return await context.read()
