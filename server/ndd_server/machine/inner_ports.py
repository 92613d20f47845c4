"""Where a server listens behind its relay. Each connection has a name that both of them know."""

import contextlib
import itertools
import os
import secrets
import socket
import sys
import tempfile
from typing import Any, Protocol
from urllib.parse import unquote

_LOOPBACK = "127.0.0.1"
_UNIX = getattr(socket, "AF_UNIX", -1)


class InnerPort(Protocol):
    @property
    def grpc_address(self) -> str: ...

    def note_port(self, port: int) -> None:
        """Takes the port that gRPC bound for `grpc_address`."""

    def listen(self) -> socket.socket:
        """Returns a listening socket, for a server other than gRPC."""
        ...

    def connect(self) -> tuple[socket.socket, str]:
        """Returns a new connection that does not block, and its name. Raises OSError."""
        ...

    def grpc_peer_name(self, peer: str) -> str:
        """Returns the name of the connection that gRPC knows by this peer."""
        ...

    def socket_peer_name(self, peer: Any) -> str:
        """Returns the name of the connection whose accepted socket has this peer."""
        ...

    def close(self) -> None: ...


def inner_port() -> InnerPort:
    return LoopbackPort() if sys.platform == "win32" else UnixPort()


class UnixPort:
    """On Linux its sockets need no writable folder."""

    def __init__(self) -> None:
        self._folder = contextlib.ExitStack()
        if sys.platform == "linux":
            self._prefix = f"\0ndd-{secrets.token_hex(16)}-"
        else:
            folder = self._folder.enter_context(tempfile.TemporaryDirectory(prefix="ndd-"))
            self._prefix = f"{folder}/"
        self._name = f"{self._prefix}server"
        self._numbers = itertools.count()

    @property
    def grpc_address(self) -> str:
        name = self._name
        return f"unix-abstract:{name[1:]}" if name.startswith("\0") else f"unix:{name}"

    def note_port(self, port: int) -> None:
        """Does nothing, since a Unix socket has no port."""

    def listen(self) -> socket.socket:
        return socket.create_server(self._name, family=_UNIX)

    def connect(self) -> tuple[socket.socket, str]:
        name = f"{self._prefix}{next(self._numbers)}"
        with contextlib.ExitStack() as on_failure:
            end = on_failure.enter_context(socket.socket(_UNIX))
            end.setblocking(False)
            end.bind(name)
            if os.path.isabs(name):
                os.unlink(name)
            end.connect(self._name)
            on_failure.pop_all()
        return end, name

    def grpc_peer_name(self, peer: str) -> str:
        scheme, _, name = unquote(peer).partition(":")
        return f"\0{name}" if scheme == "unix-abstract" else name

    def socket_peer_name(self, peer: Any) -> str:
        return os.fsdecode(peer or "")

    def close(self) -> None:
        self._folder.close()


class LoopbackPort:
    """It serves where Python has no Unix sockets. A connection's name is its own port."""

    grpc_address = f"{_LOOPBACK}:0"

    def __init__(self) -> None:
        self._port = 0

    def note_port(self, port: int) -> None:
        self._port = port

    def listen(self) -> socket.socket:
        listener = socket.create_server((_LOOPBACK, 0))
        self._port = listener.getsockname()[1]
        return listener

    def connect(self) -> tuple[socket.socket, str]:
        end = socket.create_connection((_LOOPBACK, self._port), timeout=1.0)
        end.setblocking(False)
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return end, f"{_LOOPBACK}:{end.getsockname()[1]}"

    def grpc_peer_name(self, peer: str) -> str:
        return unquote(peer).removeprefix("ipv4:")

    def socket_peer_name(self, peer: Any) -> str:
        return f"{peer[0]}:{peer[1]}" if peer else ""

    def close(self) -> None:
        """Does nothing, since the server closes its own socket."""
