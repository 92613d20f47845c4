"""Closes the connections that have no request under way, before they crowd out others."""

import asyncio
import contextlib
import time
from collections.abc import Iterator

from ndd_server.rpc.connection import Connection
from ndd_server.rpc.relay import Relay

_KEEP_ALIVE_SECONDS = 75.0  # Most proxies give up an idle connection sooner than this.
_LINGER_SECONDS = 10.0  # A caller that is still sending has this long to notice its refusal.
_MOST_IDLE = 256
_SWEEP_SECONDS = 1.0
_CLOSING_SWEEP_SECONDS = 0.02


class Idlers:
    """A connection is idle until a request's headers are whole, and once its reply has arrived."""

    def __init__(self, relay: Relay) -> None:
        self._relay = relay
        self._busy: set[Connection] = set()
        self._idle_since: dict[Connection, float] = {}
        self._is_closing = False
        self._timer = asyncio.get_running_loop().call_later(_SWEEP_SECONDS, self._sweep)

    @contextlib.contextmanager
    def busy(self, connection: Connection) -> Iterator[None]:
        self._busy.add(connection)
        self._idle_since.pop(connection, None)
        try:
            yield
        finally:
            self._busy.discard(connection)

    def close_each(self) -> None:
        """From now on, every connection is closed as soon as it is idle."""
        self._is_closing = True
        self._sweep()

    def stop(self) -> None:
        self._timer.cancel()

    def _sweep(self) -> None:
        now, earlier = time.monotonic(), self._idle_since
        self._idle_since = {
            connection: earlier.get(connection, now)
            for connection in self._relay.connections
            if connection not in self._busy and connection.is_flushed
        }
        surplus = len(self._idle_since) - min(_MOST_IDLE, self._relay.most_connections // 2)
        oldest_first = sorted(self._idle_since.items(), key=lambda item: item[1])
        for rank, (connection, since) in enumerate(oldest_first):
            patience = _KEEP_ALIVE_SECONDS if connection.is_served else _LINGER_SECONDS
            # One that has only just been seen idle may be about to make a request.
            if now - since > (0 if self._is_closing or rank < surplus else patience):
                connection.close()
        self._timer.cancel()
        pause = _CLOSING_SWEEP_SECONDS if self._is_closing else _SWEEP_SECONDS
        self._timer = asyncio.get_running_loop().call_later(pause, self._sweep)
