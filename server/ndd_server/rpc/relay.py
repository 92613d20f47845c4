"""The service's port, behind which gRPC listens on a local socket of its own.

gRPC closes an old connection as soon as its last answer is in the system's send buffer. The
caller's next frame then draws a reset, and whatever it has not yet read is lost. gRPC gives no
handle on its sockets, so we hold the callers' ourselves, and close each only when that is safe.
The HTTP port has a relay of its own, for the same reason.
"""

import asyncio
import contextlib
import socket

from structlog.typing import FilteringBoundLogger

from ndd_server.machine.inner_ports import inner_port
from ndd_server.rpc import sockets
from ndd_server.rpc.connection import Connection

_BUFFER_BYTES = 2**18
_FAILURE_PAUSE_SECONDS = 1.0


class Relay:
    def __init__(self, log: FilteringBoundLogger, ports: int = 1) -> None:
        """`ports` is the number of relays that share the process's descriptors."""
        self.empty = asyncio.Event()
        self.empty.set()
        self._log = log
        self._ports = ports
        self.inner = inner_port()
        self._buffer = memoryview(bytearray(_BUFFER_BYTES))
        self._listeners: list[socket.socket] = []
        self._connections: dict[str, Connection] = {}

    @property
    def has_callers(self) -> bool:
        """Whether the server behind it still serves any connection."""
        return any(connection.is_served for connection in self._connections.values())

    @property
    def connections(self) -> list[Connection]:
        return [*self._connections.values()]

    @property
    def most_connections(self) -> int:
        return sockets.most_connections() // self._ports

    def connection(self, grpc_peer: str) -> Connection | None:
        """Returns the connection that gRPC knows by this name, unless it has closed."""
        return self.connection_named(self.inner.grpc_peer_name(grpc_peer))

    def connection_named(self, socket_name: str) -> Connection | None:
        return self._connections.get(socket_name)

    def listen(self, address: str) -> int:
        """Returns the port, or raises OSError."""
        self._listeners = sockets.listen(address)
        self._watch_listeners()
        return int(self._listeners[0].getsockname()[1])

    def stop_accepting(self) -> None:
        self._ignore_listeners()
        while self._listeners:
            with self._listeners.pop() as listener:
                # Closing it would reset the connections that have already been made.
                while self._accept(listener):
                    pass

    def close(self) -> None:
        self.stop_accepting()
        for connection in self.connections:
            connection.close()
        self.inner.close()

    def _watch_listeners(self) -> None:
        for listener in self._listeners:
            asyncio.get_running_loop().add_reader(listener, self._accept, listener)

    def _ignore_listeners(self) -> None:
        for listener in self._listeners:
            asyncio.get_running_loop().remove_reader(listener)

    def _accept(self, listener: socket.socket) -> bool:
        """Returns whether there may be another caller to accept."""
        # gRPC's own listener may never recover once it has found no descriptor left.
        if len(self._connections) >= self.most_connections:
            return self._pause("the limit on open files allows no more connections")
        try:
            self._join(*listener.accept())
        except BlockingIOError:
            return False
        except ConnectionError:  # The caller has left already, or gRPC has stopped.
            pass
        except OSError as error:
            return self._pause(str(error))
        return True

    def _pause(self, reason: str) -> bool:
        self._log.error("cannot accept", reason=reason)
        self._ignore_listeners()
        asyncio.get_running_loop().call_later(_FAILURE_PAUSE_SECONDS, self._watch_listeners)
        return False

    def _join(self, caller: socket.socket, address: tuple[str, int]) -> None:
        with contextlib.ExitStack() as on_failure:
            on_failure.enter_context(caller)
            caller.setblocking(False)
            sockets.tune(caller)
            # The server sees this name as each call's peer, so a call can find its connection.
            server, name = self.inner.connect()
            on_failure.pop_all()
        peer = sockets.peer_name(*address[:2])
        self._connections[name] = Connection(
            caller, server, peer, self._buffer, lambda: self._forget(name)
        )
        self.empty.clear()

    def _forget(self, name: str) -> None:
        del self._connections[name]
        if not self._connections:
            self.empty.set()
