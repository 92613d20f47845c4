"""A slow network on loopback, which is otherwise too fast to show what a closing connection loses.

The link reads from the server at a set rate through a small buffer, so that an answer waits in the
server's own socket as it would on a real network. A reset from either end resets the other.
"""

import contextlib
import socket
import struct
import threading
import time
from collections.abc import Iterator

_PIECE_BYTES = 2**14


class SlowLink:
    def __init__(self, server_address: str, megabits: float) -> None:
        host, _, port = server_address.rpartition(":")
        self._server = host, int(port)
        self.set_rate(megabits)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets: list[socket.socket] = []
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.bytes_down = 0
        threading.Thread(target=self._accept, daemon=True).start()

    def set_rate(self, megabits: float) -> None:
        self._bytes_a_second = megabits * 1e6 / 8

    def cut(self) -> None:
        """Resets every open connection."""
        while self._sockets:
            _reset(self._sockets.pop())

    def close(self) -> None:
        _reset(self._listener)
        self.cut()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                self._join(self._listener.accept()[0])

    def _join(self, caller: socket.socket) -> None:
        server = socket.socket()
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2 * _PIECE_BYTES)
        self._sockets += caller, server
        if server.connect_ex(self._server):
            _reset(caller)
            return
        for source, sink in (caller, server), (server, caller):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            arguments = source, sink, source is server
            threading.Thread(target=self._carry, args=arguments, daemon=True).start()

    def _carry(self, source: socket.socket, sink: socket.socket, is_down: bool) -> None:
        free_at = 0.0
        try:
            while piece := source.recv(_PIECE_BYTES):
                # A sleep that ran a little long is made up for, but idle time is not.
                free_at = max(free_at, time.monotonic() - 0.01) + len(piece) / self._bytes_a_second
                time.sleep(max(free_at - time.monotonic(), 0))
                sink.sendall(piece)
                self.bytes_down += len(piece) * is_down
            sink.shutdown(socket.SHUT_WR)
        except OSError:
            _reset(source)
            _reset(sink)


def _reset(end: socket.socket) -> None:
    with contextlib.suppress(OSError):
        end.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        end.shutdown(socket.SHUT_RD)  # This wakes a thread that is reading from it.
    end.close()


@contextlib.contextmanager
def slow_link(server_address: str, megabits: float) -> Iterator[SlowLink]:
    with contextlib.closing(SlowLink(server_address, megabits)) as link:
        yield link
