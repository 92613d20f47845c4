"""One caller's connection, whose bytes are carried to and from the server unchanged."""

import asyncio
import contextlib
import socket
import time
from collections import deque
from collections.abc import Callable

from ndd_server.machine.sockets import unacknowledged_bytes, unread_bytes

# A caller that is still reading sends window updates, so one that is silent for this long is done.
_LINGER_SECONDS = 5.0
_CONFIRMING_SECONDS = 0.02
# A host may put off acknowledging the end of an answer, or hang up first. If it was heard just now,
# that much is taken as delivered.
_TAIL_BYTES = 2**17
_JUST_NOW_SECONDS = 1.0


class Connection:
    """Stays open after the server has closed its side, until the caller has all that was sent."""

    def __init__(
        self,
        caller: socket.socket,
        server: socket.socket,
        peer: str,
        buffer: memoryview,
        on_close: Callable[[], None],
    ) -> None:
        self.peer = peer
        self.opened_at = time.monotonic()
        self.is_served = True  # It is false once the server has closed its side.
        self.on_arrival: Callable[[int], None] | None = None
        self._caller, self._server = caller, server
        self._on_close = on_close
        self._loop = asyncio.get_running_loop()
        self._is_open = True
        self._has_hung_up = False
        self._heard_at = time.monotonic()
        self._unconfirmed: deque[tuple[int, Callable[[bool], None]]] = deque()
        self._confirming: asyncio.TimerHandle | None = None
        self._lingering: asyncio.TimerHandle | None = None
        self._last_acknowledged = 0
        self._inward = _Pump(caller, server, buffer, self._caller_ended, self._heard)
        self._outward = _Pump(server, caller, buffer, self._server_ended, self._check_sent)

    @property
    def is_flushed(self) -> bool:
        """Whether the caller's host has acknowledged every byte that was written."""
        return self._acknowledged_bytes() >= self.written_bytes()

    def written_bytes(self) -> int:
        """Returns all that the server has written to this connection so far."""
        return self._outward.taken + (unread_bytes(self._server) if self._is_open else 0)

    def confirm(self, on_outcome: Callable[[bool], None]) -> None:
        """Tells, now or later, whether what was written so far reached the caller's host."""
        self._unconfirmed.append((self.written_bytes(), on_outcome))
        self._settle()

    def close(self) -> None:
        if not self._is_open:
            return
        self._last_acknowledged = self._acknowledged_bytes()
        self._is_open = self.is_served = False
        self._inward.stop()
        self._outward.stop()
        self._caller.close()
        self._server.close()
        if self._lingering:
            self._lingering.cancel()
        self._settle()
        self._on_close()

    def _heard(self, size: int) -> None:
        self._heard_at = time.monotonic()
        if self.on_arrival:
            self.on_arrival(size)

    def _check_sent(self, _: int) -> None:
        if self._outward.sink_failed:
            self.close()

    def _caller_ended(self, cleanly: bool) -> None:
        self._has_hung_up = True
        if cleanly:
            self._heard_at = time.monotonic()
        if not (cleanly and self.is_served):
            self.close()

    def _server_ended(self, _: bool) -> None:
        self.is_served = False
        if self._has_hung_up:
            self.close()
        else:
            self._lingering = self._loop.call_later(_LINGER_SECONDS, self._linger)

    def _linger(self) -> None:
        is_quiet = time.monotonic() - self._heard_at >= _LINGER_SECONDS
        if is_quiet and not unacknowledged_bytes(self._caller):
            self.close()
        else:
            self._lingering = self._loop.call_later(_LINGER_SECONDS / 5, self._linger)

    def _acknowledged_bytes(self) -> int:
        if not self._is_open:
            return self._last_acknowledged
        return self._outward.passed - unacknowledged_bytes(self._caller)

    def _settle(self) -> None:
        if self._confirming:
            self._confirming.cancel()
        reached = self._acknowledged_bytes()
        if time.monotonic() - self._heard_at < _JUST_NOW_SECONDS:
            reached += _TAIL_BYTES
        while self._unconfirmed and (self._unconfirmed[0][0] <= reached or not self._is_open):
            end, on_outcome = self._unconfirmed.popleft()
            on_outcome(end <= reached)
        if self._unconfirmed:
            self._confirming = self._loop.call_later(_CONFIRMING_SECONDS, self._settle)


class _Pump:
    """Carries bytes one way, no faster than the sink takes them, and then passes on their end.

    An asyncio transport would not do, since it drops what it has yet to read when a write fails.
    """

    def __init__(
        self,
        source: socket.socket,
        sink: socket.socket,
        buffer: memoryview,
        on_end: Callable[[bool], None],
        on_piece: Callable[[int], None],
    ) -> None:
        """`on_end` is told whether the source ended cleanly, and `on_piece` each piece's size."""
        self.taken = self.passed = 0
        self.sink_failed = False  # From then on, what is read is dropped.
        self._source, self._sink = source, sink
        self._buffer = buffer
        self._on_end, self._on_piece = on_end, on_piece
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(source, self._read)

    def stop(self) -> None:
        self._loop.remove_reader(self._source)
        self._loop.remove_writer(self._sink)

    def _read(self) -> None:
        try:
            size, cleanly = self._source.recv_into(self._buffer), True
        except BlockingIOError:
            return
        except OSError:
            size, cleanly = 0, False
        if not size:
            self.stop()
            with contextlib.suppress(OSError):
                self._sink.shutdown(socket.SHUT_WR)
            self._on_end(cleanly)
            return
        self.taken += size
        if rest := self._write(self._buffer[:size]):
            self._loop.remove_reader(self._source)
            # The buffer is shared with every other connection, so the rest is copied.
            self._loop.add_writer(self._sink, self._resume, memoryview(bytes(rest)))
        self._on_piece(size)

    def _resume(self, piece: memoryview) -> None:
        if rest := self._write(piece):
            self._loop.add_writer(self._sink, self._resume, rest)
        else:
            self._loop.remove_writer(self._sink)
            self._loop.add_reader(self._source, self._read)

    def _write(self, piece: memoryview) -> memoryview | None:
        """Returns what is left to write."""
        try:
            size = self._sink.send(piece)
        except BlockingIOError:
            return piece
        except OSError:
            self.sink_failed = True
            return None
        self.passed += size
        return piece[size:]
